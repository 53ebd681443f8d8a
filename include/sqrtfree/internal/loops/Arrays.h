// Making many independent rotations.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"

#define SQRTFREE_PER_SET "loops/Arrays.h"
#include "../PerSet.h"
#pragma once
#else

template <class Kernel, unsigned Options, bool WithNorms, class T, class Real>
void contiguousGivens(Set /*set*/, Index count, const T* f, const T* g, T* c, T* s,
                      [[maybe_unused]] Real* r) {
  forEachPacket<T>(count, [=](auto tag, Index i) {
    using V = decltype(tag);
    const auto result = makeRotation<Kernel, Options>(load<V>(f + i), load<V>(g + i));
    store(c + i, result.c);
    store(s + i, result.s);
    if constexpr (WithNorms) store(r + i, result.r);
  });
}

#endif
