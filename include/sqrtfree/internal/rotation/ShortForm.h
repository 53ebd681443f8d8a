// The paper's correction, applied before c and s are rounded and not after. This form is not in the paper.
//
// With y near 1/sqrt(f^2 + g^2), the unrounded pair (f y, g y) has the defect x = 1 - (f^2 + g^2) y^2, and
//
//   1/sqrt(f^2 + g^2) = y (1 + x p),   p = 1/2 + 3x/8 + 5x^2/16 + ...
//
// So c = f y + f y x p, whose second term is small, and one multiply-add rounds the sum. s and r are alike.
#pragma once

#include "../scalar/ReciprocalRoot.h"
#include "Types.h"

namespace sqrtfree::internal {

/// The defect x. `rough` comes sooner, and is within 3 units of roundoff of it, which does for p.
template <class V>
struct Defect {
  V rough;
  V exact;
};

/// 1 - h y^2, for y within 2^-10 of 1/sqrt(h). `Short` says that y has so few bits that its square is exact.
template <bool Short, class V, class Target>
SQRTFREE_DEVICE_INLINE Defect<V> rootDefect(const DoubleWord<V>& h, const V& y, Target target) {
  const V one = constant<V>(1);
  if constexpr (Short) {
    const V square = y * y;
    const V rough = rounded(negMulAdd(h.high, square, one, target));
    return {rough, negMulAdd(h.low, square, rough, target)};
  } else {
    const DoubleWord<V> root = doubledProduct(y, h, target);
    const V rough = rounded(residual(root.high, y, one, target));
    return {rough, negMulAdd(root.low, y, rough, target)};
  }
}

/// What the processor's estimate leads to: y, x and p.
template <class V>
struct RootSeries {
  V y;
  V x;
  V p;
};

template <class V, class Target>
inline constexpr bool hasShortEstimate =
    2 * HardwareEstimate<Target>::significantBits <= std::numeric_limits<ElementOf<V>>::digits;

template <class V, class Target>
SQRTFREE_DEVICE_INLINE RootSeries<V> seriesFromEstimate(const DoubleWord<V>& h, Target target) {
  using Estimator = HardwareEstimate<Target>;
  // With |x| < 2^(1 - bits), these leave out about as much as the roundings of x p cost.
  constexpr int terms =
      (std::numeric_limits<ElementOf<V>>::digits + Estimator::bits - 3) / (Estimator::bits - 1);
  const V y = Estimator::of(h.high, target);
  const Defect<V> x = rootDefect<hasShortEstimate<V, Target>>(h, y, target);
  return {y, x.exact, rootSeries<(terms < 2 ? 2 : (terms > 5 ? 5 : terms))>(x.rough, target)};
}

/// The rotation for float and double with FMA. About one c or s in 30000 is not correctly rounded.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE GivensResult<V> shortGivens(const V& f, const V& g, Target target) {
  const DoubleWord<V> h = sumOfSquares(f, g, target);
  const auto [y, x, p] = seriesFromEstimate(h, target);
  // Whichever of x and p is ready later joins last.
  constexpr bool pIsLater = hasShortEstimate<V, Target>;
  const V early = rounded<V>(y * (pIsLater ? x : p));
  const V late = pIsLater ? p : x;
  return {mulAdd<V>(f, y, rounded<V>(f * early) * late, target),
          mulAdd<V>(g, y, rounded<V>(g * early) * late, target),
          mulAdd(h.high, y, mulAdd<V>(h.high * early, late, h.low * y, target), target)};
}

}  // namespace sqrtfree::internal
