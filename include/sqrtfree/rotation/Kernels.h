// The four ways to make a rotation. Each takes real scalars or packets in the safe range;
// internal/rotation/Guards.h does the rest.
#ifndef SQRTFREE_SET
#include "../internal/arithmetic/Lanewise.h"
#include "../internal/rotation/Approximations.h"
#include "Renormalize.h"

namespace sqrtfree {

/// The paper's SqrtFreeGivens. No root hardware of any kind, and the same bits on every FMA machine.
struct SQRTFREE_ALLOCATOR_TAG Minimax {};
/// The processor's reciprocal-root estimate, renormalised. The fastest.
struct SQRTFREE_ALLOCATOR_TAG Estimate {};
/// Carries the rounding errors along, so that c, s and r are rounded once.
struct SQRTFREE_ALLOCATOR_TAG Compensated {};
/// The paper's Algorithm 1, with a square root. For comparison.
struct SQRTFREE_ALLOCATOR_TAG Classic {};

/// c = f/r, s = g/r and r = sqrt(|f|^2 + |g|^2).
template <class Scalar, class Real = Scalar>
struct GivensResult {
  Scalar c;
  Scalar s;
  Real r;
};

/// The paper's two variations, for real input. Combine them with |.
enum GivensOptions : unsigned {
  /// Bindel, Demmel and Kahan's signs: c >= 0, and r has the sign of f.
  NonNegativeCosine = 1U,
  /// No special case for (0, 0): c and s are NaN there.
  NoZeroBranch = 2U,
};

namespace internal {

template <class Kernel>
inline constexpr bool isKernel = std::is_same_v<Kernel, Minimax> || std::is_same_v<Kernel, Estimate> ||
                                 std::is_same_v<Kernel, Compensated> || std::is_same_v<Kernel, Classic>;

}  // namespace internal
}  // namespace sqrtfree

#define SQRTFREE_PER_SET "../rotation/Kernels.h"
#include "../internal/PerSet.h"
#pragma once
#else

/// 1/sqrt(h) for a normal h > 0, by the means that the kernel allows itself.
template <class Kernel, class V>
SQRTFREE_INLINE V inverseRoot(const V& h) {
  if constexpr (std::is_same_v<Kernel, Classic>) {
    return constant<V>(1) / hardwareSquareRoot(h);
  } else if constexpr (std::is_same_v<Kernel, Minimax>) {
    return reciprocalRoot<PortableEstimate>(h);
  } else {
    return reciprocalRoot<HardwareEstimate>(h);
  }
}

/// r = c f + s g: a sum of two non-negative terms, and more accurate than h/sqrt(h).
template <class V>
SQRTFREE_INLINE GivensResult<V> withNorm(const V& c, const V& s, const V& f, const V& g) {
  return {c, s, mulAdd<V>(c, f, s * g)};
}

/// The frame of the paper's Algorithms 1 and 4, with selection in place of their branch on |f| >= |g|.
/// `unitPair` maps t in [0, 1] to (1, t)/sqrt(1 + t^2).
template <class V, class UnitPair>
SQRTFREE_INLINE GivensResult<V> fromTangent(const V& f, const V& g, UnitPair unitPair) {
  const V x = absolute(f);
  const V y = absolute(g);
  const std::array<V, 2> unit = unitPair(V(smaller(x, y) / larger(x, y)));
  return withNorm(copySign(selectIfLess(x, y, unit[1], unit[0]), f),
                  copySign(selectIfLess(x, y, unit[0], unit[1]), g), f, g);
}

/// Algorithm 1, Givens.
template <class V>
SQRTFREE_INLINE GivensResult<V> rotation(Classic /*kernel*/, const V& f, const V& g) {
  return fromTangent(f, g, [](const V& t) {
    // The paper's table is matched with 1 + t^2 fused in float and double, and not in half.
    const V one = constant<V>(1);
    const V c = inverseRoot<Classic, V>(isSixteenBit<V> ? V(one + t * t) : mulAdd(t, t, one));
    return std::array<V, 2>{c, c * t};
  });
}

/// Algorithm 4, SqrtFreeGivens.
template <class V>
SQRTFREE_INLINE GivensResult<V> rotation(Minimax /*kernel*/, const V& f, const V& g) {
  return fromTangent(f, g, [](const V& t) {
    const V one = constant<V>(1);
    V oneplus = pHat(t);
    if constexpr (!isNative<ElementOf<V> > && !isSixteenBit<V>) {
      // Each renormalisation triples the correct bits. Taking s afresh from t keeps the angle exact.
      for (int bits = 20; 3 * bits - 2 < significandBits<V>() + 3; bits = 3 * bits - 2) {
        oneplus = one + renormalize<V>(oneplus - one, (oneplus - one) * t)[0];
      }
    }
    const V c = rounded<V>(oneplus - one);
    return renormalize<V>(c, c * t);
  });
}

/// (f, g) y for y near 1/sqrt(f^2 + g^2), renormalised. A longer series makes up for the short estimate.
template <class V>
SQRTFREE_INLINE GivensResult<V> fromEstimate(const V& f, const V& g, const V& y) {
  constexpr bool native = isNative<ElementOf<V> >;
  const V c = f * y;
  const V s = g * y;
  constexpr int terms = native ? termsAfter<HardwareEstimate, std::conditional_t<native, V, double> > : 2;
  const V d = rootCorrection<terms>(unitDefect(c, s));
  const V r = withNorm(c, s, f, g).r;
  return {mulAdd(d, c, c), mulAdd(d, s, s), mulAdd(d, r, r)};
}

/// The paper's hardware variant, without its division.
template <class V>
SQRTFREE_INLINE GivensResult<V> rotation(Estimate /*kernel*/, const V& f, const V& g) {
  if constexpr (isNative<ElementOf<V> >) {
    // At 1 an estimate changes from exact to inexact. Unless unit pairs are moved off that edge, only those
    // that are too long get rounded afresh, and on average they shrink.
    return fromEstimate<V>(f, g, HardwareEstimate::of(mulAdd<V>(f, f, V(g * constant<V>(1 + 0x1p-16)) * g)));
  } else {
    return fromEstimate<V>(f, g, inverseRoot<Estimate>(mulAdd<V>(f, f, g * g)));
  }
}

/// h = f^2 + g^2 and y = 1/sqrt(h) in doubled precision, then f y, g y and h y rounded once each.
template <class V>
SQRTFREE_INLINE GivensResult<V> rotation(Compensated /*kernel*/, const V& f, const V& g) {
  const DoubleWord<V> h = sumOfSquares(f, g);
  const V y = inverseRoot<Compensated>(h.high);
  const DoubleWord<V> r = exactProduct(h.high, y);
  const V rLow = mulAdd(h.low, y, r.low);
  const DoubleWord<V> nearOne = exactProduct(r.high, y);
  const V d = constant<V>(0.5) * (rounded<V>(constant<V>(1) - nearOne.high) - mulAdd(rLow, y, nearOne.low));
  const DoubleWord<V> inverse{y, y * d};
  return {roundedProduct(f, inverse), roundedProduct(g, inverse), r.high + mulAdd(r.high, d, rLow)};
}

#endif
