// How far a pair is from the unit circle, and the smallest correction that brings it there.
#pragma once

#include <array>

#include "../scalar/Exact.h"

namespace sqrtfree::internal {

/// 1 - a^2 - b^2 with an error far below epsilon, for (a, b) near the unit circle.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V unitDefect(const V& a, const V& b, Target target = {}) {
  const V one = constant<V>(1);
  if constexpr (isFused<V, Target>) {
    // Rounded near 2, the square lies on a grid where subtracting from 1 or from 2 is exact.
    const V two = constant<V>(2);
    const V rest = rounded(negMulAdd(a, a, two, target));
    return negMulAdd<V>(b, b, rest - one, target) + negMulAdd<V>(a, a, two - rest, target);
  } else {
    // Cut to a common grid of half the precision, the squares and their sum are exact.
    using T = ElementOf<V>;
    const V grid(T(T(3) * powerOfTwo<T>(significandBits<T>() / 2 - 1)));
    const V aCut = rounded<V>(rounded<V>(a + grid) - grid);
    const V bCut = rounded<V>(rounded<V>(b + grid) - grid);
    return rounded<V>(one - aCut * aCut - bCut * bCut) - ((a - aCut) * (a + aCut) + (b - bCut) * (b + bCut));
  }
}

/// (a, b) scaled to unit length, if it is within a few roundings of it. One term of the series is then
/// enough.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE std::array<V, 2> polished(const V& a, const V& b, Target target = {}) {
  const V d = unitDefect(a, b, target) * constant<V>(0.5);
  return {mulAdd(d, a, a, target), mulAdd(d, b, b, target)};
}

}  // namespace sqrtfree::internal
