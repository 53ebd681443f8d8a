// 1/sqrt(h) to working precision, from an estimate and the series of 1/sqrt(1 - x).
#pragma once

#include "Lanewise.h"
#include "RootEstimate.h"

namespace sqrtfree::internal {

/// p with 1 + x p = 1/sqrt(1 - x), from the first `Terms` terms of 1/2 + 3x/8 + 5x^2/16 + ...
template <int Terms, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V rootSeries(const V& x, Target target = {}) {
  static_assert(Terms >= 2 && Terms <= 5, "the series is tabulated for two to five terms");
  if constexpr (Terms == 2) {
    return mulAdd(constant<V>(3.0 / 8), x, constant<V>(0.5), target);
  } else if constexpr (Terms == 3) {
    return mulAdd(mulAdd(constant<V>(5.0 / 16), x, constant<V>(3.0 / 8), target), x, constant<V>(0.5),
                  target);
  } else {
    const V square = x * x;
    V tail = mulAdd(constant<V>(35.0 / 128), x, constant<V>(5.0 / 16), target);
    if constexpr (Terms == 5) tail = mulAdd(constant<V>(63.0 / 256), square, tail, target);
    return mulAdd(square, tail, rootSeries<2>(x, target), target);
  }
}

/// d with 1 + d = 1/sqrt(1 - x).
template <int Terms, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V rootCorrection(const V& x, Target target = {}) {
  return x * rootSeries<Terms>(x, target);
}

/// The terms that take an estimate to 3 bits beyond float or double. Here |x| < 2^(1 - bits).
template <class Estimator, class V>
inline constexpr int termsAfter = (std::numeric_limits<ElementOf<V>>::digits + 2) / (Estimator::bits - 1) < 2
                                      ? 2
                                      : (std::numeric_limits<ElementOf<V>>::digits + 2) /
                                            (Estimator::bits - 1);

/// y corrected towards 1/sqrt(h).
template <int Terms, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V refineRoot(const V& h, const V& y, Target target = {}) {
  return mulAdd(y, rootCorrection<Terms>(negMulAdd<V>(h * y, y, constant<V>(1), target), target), y, target);
}

/// 1/sqrt(h) within about an ulp, for a normal h > 0.
template <class Estimator, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V reciprocalRoot(const V& h, Target target = {}) {
  if constexpr (isNative<ElementOf<V>>) {
    return refineRoot<termsAfter<Estimator, V>, V>(h, Estimator::of(h, target), target);
  } else {
    const V scale = powerOfTwo<V>(-exponentOf(h) / 2);
    V y = V(reciprocalRoot<Estimator>(static_cast<double>(V(h * scale * scale)), target)) * scale;
    for (int bits = 50; bits < significandBits<V>() + 3; bits = 3 * bits - 3) y = refineRoot<2>(h, y, target);
    return y;
  }
}

/// sqrt(x^2 + e^2) - |x| with the sign of x, to the bits of the processor's estimate. That does for a shift,
/// in which this term vanishes at convergence. x^2 + e^2 must be normal.
template <class T, class Target = TargetOf<T>>
SQRTFREE_DEVICE_INLINE T roughExcess(T x, T e, Target target = {}) {
  const T h = mulAdd(x, x, e * e, target);
  return e * e / mulAdd(copySign(h, x), HardwareEstimate<Target>::of(h, target), x, target);
}

/// The true square root, for the Classic kernel alone.
template <class V>
SQRTFREE_DEVICE_INLINE V hardwareSquareRoot(const V& x) {
  if constexpr (isSimd<V>) {
    V roots = x;
    for (Index k = 0; k < laneCount<V>; ++k) roots.setLane(k, std::sqrt(x.raw[k]));
    return roots;
  } else {
    using std::sqrt;
    return sqrt(x);
  }
}

}  // namespace sqrtfree::internal
