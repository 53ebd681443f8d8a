// Adding one row to a row-major triangle of n pivots and a row of norms, and fading the whole.
//
// Rows are whole packets. Adding may leave rounding noise below the diagonal.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "Deferred.h"
#include "Rotate.h"

#define SQRTFREE_PER_SET "loops/RowUpdates.h"
#include "../PerSet.h"
#pragma once
#else

/// Folds the waiting row w into the triangle.
///
/// Its rotations are the fan of (1, p) with R^T p = w, so forward substitution finds them and no root waits
/// for another. Meanwhile the true row is w / sqrt(h), where h is the running sum 1 + p_0^2 + ... A pivot
/// that is too small for that takes an ordinary rotation.
template <class Kernel, class T>
void addWaitingRow(Set /*set*/, T* row, Index stride, Index n, Index cols, T* w) {
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  const Index end = roundUp(cols, lanes);
  T h(1);
  T y(1);
  for (Index j = 0; j < n; ++j, row += stride) {
    const Index left = j / lanes * lanes;
    if constexpr (defersScaling<T, Kernel> && !isComplex<T>) {
      // Together these keep h below 2^17, within the head-room of largestUpdate.
      const T size = absolute(row[j]);
      if (SQRTFREE_LIKELY(absolute(w[j]) < T(256) * size && h < T(65536) && size > smallestNormal<T>())) {
        const T p = w[j] * (T(1) / row[j]);
        const T next = mulAdd(p, p, h);
        const T nextY = inverseRoot<Kernel>(next);
        const V c(h * y * nextY);
        const V s(p * y * nextY);
        for (Index k = left; k < end; k += lanes) {
          const V pivot = load<V>(row + k);
          const V entry = load<V>(w + k);
          store(w + k, mulAdd(V(-p), pivot, entry));
          store(row + k, mulAdd(c, pivot, s * entry));
        }
        h = next;
        y = nextY;
        continue;
      }
      for (Index k = left; k < end; ++k) w[k] *= y;
      h = y = T(1);
    }
    if (isZero(w[j])) continue;
    const auto g = makeRotation<Kernel>(row[j], w[j]);
    rotatePair(g.c, g.s, row + left, w + left, end - left);
    if constexpr (isComplex<T>) row[j] = g.r;
  }
  for (Index k = n; k < cols; ++k) row[k] = T(makeRotation<Kernel>(row[k], T(w[k] * y)).r);
}

/// Multiplies the triangle by `factor` <= 1, without ever making a subnormal number, which would be slow.
///
/// A row whose pivot is below `floor` stops fading. It weighs nothing against new rows by then, but it still
/// holds its part of the solution.
template <class T, class Real>
void fade(Set /*set*/, T* triangle, Index stride, Index n, Index cols, const Real& factor,
          const Real& floor) {
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  const Real vanishing = smallestNormal<Real>() / factor;
  for (Index i = 0; i <= n; ++i) {
    T* const row = triangle + i * stride;
    if (i < n && magnitude(row[i]) * factor < floor && magnitude(row[i]) * factor > floor * epsilon<Real>())
      continue;
    for (Index j = i / lanes * lanes; j < cols; j += lanes) {
      if constexpr (isSimd<V>) {
        const V entries = load<V>(row + j);
        store(row + j, selectIfLess(absolute(entries), V(vanishing), V(T(0)), entries) * V(factor));
      } else {
        row[j] = magnitude(row[j]) < vanishing ? T(0) : T(row[j] * factor);
      }
    }
  }
}

#endif
