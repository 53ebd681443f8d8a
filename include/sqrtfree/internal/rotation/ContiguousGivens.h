// Making many independent rotations.
#pragma once

#include "AnyRotation.h"

namespace sqrtfree::internal {

/// (c[i], s[i], r[i]) = givens(f[i], g[i]) for i < count. An output may be an input.
template <class Kernel, unsigned Options, bool WithNorms, class T, class Real, class Target>
SQRTFREE_INLINE void contiguousGivens(Target target, Index count, const T* f, const T* g, T* c, T* s,
                                      [[maybe_unused]] Real* r) {
  Target::run([=] {
    forEachPacket<Widest<T, Target>>(count, [=](auto tag, Index i) SQRTFREE_INLINE_LAMBDA {
      using V = typename decltype(tag)::Type;
      const auto result = makeRotation<Kernel, Options>(load<V>(f + i), load<V>(g + i), target);
      store(c + i, result.c);
      store(s + i, result.s);
      if constexpr (WithNorms) store(r + i, result.r);
    });
  });
}

}  // namespace sqrtfree::internal
