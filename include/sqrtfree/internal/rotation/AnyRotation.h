// The rotation for every scalar type and option: what `givens` is in each instruction set.
#ifndef SQRTFREE_SET
#include "ComplexRotation.h"

#define SQRTFREE_PER_SET "rotation/AnyRotation.h"
#include "../PerSet.h"
#pragma once
#else

template <class Kernel, unsigned Options, class V>
SQRTFREE_INLINE GivensResult<V> rotationWithOptions(const V& f, const V& g) {
  GivensResult<V> result = realRotation<Kernel>(f, g);
  if constexpr ((Options & NoZeroBranch) != 0) {
    const V nan(notANumber<ElementOf<V> >());
    result.c = selectIfLess(constant<V>(0), result.r, result.c, nan);
    result.s = selectIfLess(constant<V>(0), result.r, result.s, nan);
  }
  if constexpr ((Options & NonNegativeCosine) != 0) {
    const V sign = copySign(constant<V>(1), f);
    result = {result.c * sign, result.s * sign, result.r * sign};
  }
  return result;
}

template <class Kernel, unsigned Options = 0, class V>
SQRTFREE_INLINE auto makeRotation(const V& f, const V& g) {
  if constexpr (isComplex<V>) {
    static_assert(Options == 0, "GivensOptions apply to real rotations only");
    return complexRotation<Kernel>(f, g);
  } else {
    return rotationWithOptions<Kernel, Options>(f, g);
  }
}

#endif
