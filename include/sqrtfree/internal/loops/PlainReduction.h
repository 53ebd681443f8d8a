// The plain path from a dense matrix to Hessenberg form.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "Sink.h"

#define SQRTFREE_PER_SET "loops/PlainReduction.h"
#include "../PerSet.h"
#pragma once
#else

/// Makes the sweep from the bottom that folds entries `top` up to `end` of a vector into the first of them.
template <class Kernel, class T>
void makeSweep(Set /*set*/, T* vector, Index step, Index top, Index end, RotationList<T>& sweep) {
  sweep.clear();
  for (Index i = end - 1; i > top; --i) {
    if (vector[i * step] == T(0)) continue;
    const auto g = makeRotation<Kernel>(vector[(i - 1) * step], vector[i * step]);
    vector[(i - 1) * step] = T(g.r);
    vector[i * step] = T(0);
    send(Sink<T>{&sweep}, i - 1, g.c, g.s);
  }
}

template <class T>
void sendAll(Set /*set*/, const Sink<T>& sink, const RotationList<T>& sweep) {
  for (const PlaneRotation<T>& g : sweep) send(sink, g.p, g.c, g.s);
}

/// Reduces the columns of the n x n matrix `h` from `first` on, each by a sweep from the bottom.
template <class Kernel, class T>
void reduceOneByOne(Set /*set*/, const Strided<T>& h, Index n, Index first, bool selfAdjoint,
                    const Sink<T>& q) {
  for (Index j = first; j + 2 < n; ++j) {
    const Index top = selfAdjoint ? j + 1 : 0;
    for (Index i = n - 1; i > j + 1; --i) {
      if (h(i, j) == T(0)) continue;
      const auto g = makeRotation<Kernel>(h(i - 1, j), h(i, j));
      h(i - 1, j) = T(g.r);
      h(i, j) = T(0);
      rotatePair(g.c, g.s, &h(i - 1, j + 1), &h(i, j + 1), n - j - 1, h.colStep);
      rotatePair(conjugate(g.c), conjugate(g.s), &h(top, i - 1), &h(top, i), n - top, h.rowStep);
      send(q, i - 1, conjugate(g.c), conjugate(g.s));
    }
  }
}

#endif
