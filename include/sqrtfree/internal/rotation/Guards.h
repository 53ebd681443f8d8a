// Real rotations for any input: one predictable branch sends zeros, extremes and NaN to a cold path.
#pragma once

#include "../scalar/Scaling.h"
#include "Kernels.h"

namespace sqrtfree::internal {

/// The power of two that divides max(|f|, |g|) into [32, 64). The head-room keeps the smaller of the two from
/// losing bits that a subnormal s would show.
template <class V>
SQRTFREE_DEVICE_INLINE V rotationScaleFactor(const V& big) {
  return scaleFactorOf<V>(big * constant<V>(1.0 / 32));
}

/// The rotation of a pair whose larger member is near 32. A tiny c or s is found at a larger size, or
/// flush-to-zero would take its correction. Its square counts for nothing at either size.
template <class Kernel, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> scaledRotation(const V& x, const V& y, Target target = {}) {
  if constexpr (isNative<ElementOf<V>>) {
    const V one = constant<V>(1);
    const V tiny = safeMin<V>() * safeMin<V>();
    const V liftX = selectIfLess(absolute(x), tiny, safeMax<V>(), one);
    const V liftY = selectIfLess(absolute(y), tiny, safeMax<V>(), one);
    const GivensResult<V> lifted =
        rotationInRange<Kernel>(rounded<V>(x * liftX), rounded<V>(y * liftY), target);
    // Left free, clang would do both divisions in one packet, whose spare lanes raise exceptions.
    return {rounded<V>(rounded(lifted.c) / liftX), rounded<V>(rounded(lifted.s) / liftY), rounded(lifted.r)};
  } else {
    return rotationInRange<Kernel>(x, y, target);
  }
}

/// The rotation of a pair with a zero, an infinity, a NaN, or a size outside the safe range.
template <class Kernel, class T, class Target = TargetOf<T>>
SQRTFREE_DEVICE_INLINE GivensResult<T> unusualRotation(T f, T g, Target target = {}) {
  return Target::run([=]() -> GivensResult<T> {
    const T zero(0);
    const T one(1);
    if (isNan(f) || isNan(g) || (!isFinite(f) && !isFinite(g))) {
      return {notANumber<T>(), notANumber<T>(), notANumber<T>()};
    }
    if (!isFinite(f) || (isFinite(g) && g == zero)) return {copySign(one, f), copySign(zero, g), absolute(f)};
    if (!isFinite(g) || f == zero) return {copySign(zero, f), copySign(one, g), absolute(g)};

    const T big = larger(absolute(f), absolute(g));
    const T scaleFactor = rotationScaleFactor(big);
    const T x = rounded<T>(f / scaleFactor);
    const T y = rounded<T>(g / scaleFactor);
    const GivensResult<T> scaled = scaledRotation<Kernel>(x, y, target);
    T r = scaled.r;
    if (!std::is_same_v<Kernel, Compensated> && big > largestFinite<T>() / T(2)) {
      // Here an ulp decides whether r overflows, so a Newton step rounds it correctly.
      DoubleWord<T> excess = sumOfSquares(x, y, target);
      addProduct<T>(excess, -r, r, target);
      r += (excess.high + excess.low) / (r + r);
    }
    return {copySign(scaled.c, f), copySign(scaled.s, g), rounded<T>(rounded(r) * scaleFactor)};
  });
}

/// Zeros and scaling stay vectorised, as sparse and badly scaled matrices are full of them.
template <class Kernel, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> unusualRotations(const V& f, const V& g, Target target = {}) {
  return Target::run([=, &f, &g]() -> GivensResult<V> {
    using T = ElementOf<V>;
    const V limit(largestFinite<T>() / 2);
    if (allAtMost(absolute(f), limit) && allAtMost(absolute(g), limit)) {
      const V zero = constant<V>(0);
      const V big = larger(absolute(f), absolute(g));
      const V scaleFactor = rotationScaleFactor(big);
      const V x = selectIfLess(zero, big, rounded(f / scaleFactor), constant<V>(1));
      const GivensResult<V> scaled = scaledRotation<Kernel>(x, rounded(g / scaleFactor), target);
      const V r = selectIfLess(zero, smaller(absolute(f), absolute(g)), rounded(scaled.r) * scaleFactor, big);
      return {copySign(scaled.c, f), copySign(scaled.s, g), r};
    }
    std::array<T, laneCount<V>> c{};
    std::array<T, laneCount<V>> s{};
    std::array<T, laneCount<V>> r{};
    store(c.data(), f);
    store(s.data(), g);
    for (std::size_t i = 0; i < r.size(); ++i) {
      const GivensResult<T> lane = unusualRotation<Kernel>(c[i], s[i], target);
      c[i] = lane.c;
      s[i] = lane.s;
      r[i] = lane.r;
    }
    return {load<V>(c.data()), load<V>(s.data()), load<V>(r.data())};
  });
}

/// The derivatives come from dr = c df + s dg and the change of angle (c dg - s df)/r. Differentiating the
/// kernel itself would lose them wherever it takes a special case, as at g = 0.
template <class Dual, class Value>
GivensResult<Dual> withDerivatives(const GivensResult<Value>& value, Dual df, Dual dg) {
  using Parts = DualTraits<Dual>;
  Parts::value(df) = Parts::value(dg) = Value(0);
  const Dual sideways = Dual(dg * value.c) - Dual(df * value.s);
  const Dual turn = value.r == Value(0) ? Dual(sideways * Value(0)) : Dual(sideways / value.r);
  GivensResult<Dual> result{turn * Value(-value.s), turn * value.c, Dual(df * value.c) + Dual(dg * value.s)};
  Parts::value(result.c) = value.c;
  Parts::value(result.s) = value.s;
  Parts::value(result.r) = value.r;
  return result;
}

/// The paper works in half itself. Every other sixteen-bit case works in float and rounds at the end.
template <class Kernel, class V>
inline constexpr bool worksInFloat =
    isSixteenBit<V> &&
    !(std::is_same_v<V, Eigen::half> && (std::is_same_v<Kernel, Minimax> || std::is_same_v<Kernel, Classic>));

template <class Kernel, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> realRotation(const V& f, const V& g, Target target = {}) {
  if constexpr (worksInFloat<Kernel, V>) {
    const GivensResult<float> wide =
        realRotation<Kernel>(static_cast<float>(f), static_cast<float>(g), target);
    return {V(wide.c), V(wide.s), V(wide.r)};
  } else if constexpr (isDual<V>) {
    return withDerivatives(realRotation<Kernel>(DualTraits<V>::value(f), DualTraits<V>::value(g), target), f,
                           g);
  } else {
    if (SQRTFREE_LIKELY(inSafeRange(f, g))) return rotationInRange<Kernel>(f, g, target);
    // Copied member by member, the result of the usual path stays in registers.
    GivensResult<V> unusual;
    if constexpr (isSimd<V>) {
      unusual = unusualRotations<Kernel>(V(f), V(g), target);
    } else {
      unusual = unusualRotation<Kernel>(f, g, target);
    }
    return {unusual.c, unusual.s, unusual.r};
  }
}

}  // namespace sqrtfree::internal
