// The rotation for every scalar type and option: what `givens` is, for scalars and packets.
#pragma once

#include "ComplexRotation.h"

namespace sqrtfree::internal {

template <class Kernel, unsigned Options, class V, class Target = TargetOf<V>>
SQRTFREE_INLINE GivensResult<V> rotationWithOptions(const V& f, const V& g, Target target = {}) {
  GivensResult<V> result = realRotation<Kernel>(f, g, target);
  if constexpr ((Options & NoZeroBranch) != 0) {
    const V nan(notANumber<ElementOf<V>>());
    result.c = selectIfLess(constant<V>(0), result.r, result.c, nan);
    result.s = selectIfLess(constant<V>(0), result.r, result.s, nan);
  }
  if constexpr ((Options & NonNegativeCosine) != 0) {
    const V sign = copySign(constant<V>(1), f);
    result = {result.c * sign, result.s * sign, result.r * sign};
  }
  return result;
}

template <class Kernel, unsigned Options = 0, class V, class Target = TargetOf<V>>
SQRTFREE_INLINE auto makeRotation(const V& f, const V& g, Target target = {}) {
  if constexpr (isComplex<V>) {
    static_assert(Options == 0, "GivensOptions apply to real rotations only");
    return complexRotation<Kernel>(f, g, target);
  } else {
    return rotationWithOptions<Kernel, Options>(f, g, target);
  }
}

}  // namespace sqrtfree::internal
