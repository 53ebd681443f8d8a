// Adding one row to a row-major triangle of n pivots and a row of norms.
//
// Rows are whole packets. Adding may leave rounding noise below the diagonal.
#pragma once

#include "../Paths.h"
#include "../rotation/AnyRotation.h"
#include "../rotation/Rotate.h"
#include "Method.h"

namespace sqrtfree::internal {

/// Adds the row w of `cols` entries to the triangle that starts at `row`, and overwrites w.
///
/// Its rotations are those that reduce (1, p) to its first entry, with R^T p = w, so forward substitution
/// finds them and no root waits for another. Meanwhile the true row is w / sqrt(h), where h is the running
/// sum 1 + p_0^2 + ... A pivot that is too small for that takes an ordinary rotation.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void addWaitingRow(Target target, T* row, Index stride, Index n, Index cols, T* w) {
  Target::run([=]() mutable {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    const Index end = roundUp(cols, lanes);
    T h(1);
    T y(1);
    for (Index j = 0; j < n; ++j, row += stride) {
      const Index left = j / lanes * lanes;
      if constexpr (usesFastGivens<T, Kernel> && !isComplex<T>) {
        // Together these keep h below 2^17, within the head-room of largestUpdate.
        const T size = absolute(row[j]);
        if (SQRTFREE_LIKELY(absolute(w[j]) < T(256) * size && h < T(65536) && size > smallestNormal<T>())) {
          const T p = w[j] * (T(1) / row[j]);
          const T next = mulAdd(p, p, h, target);
          const T nextY = inverseRoot<Kernel>(next, target);
          const V c(h * y * nextY);
          const V s(p * y * nextY);
          for (Index k = left; k < end; k += lanes) {
            const V pivot = load<V>(row + k);
            const V entry = load<V>(w + k);
            store(w + k, mulAdd(V(-p), pivot, entry, target));
            store(row + k, mulAdd(c, pivot, s * entry, target));
          }
          recordPath(Path::RowBySubstitution);
          h = next;
          y = nextY;
          continue;
        }
        for (Index k = left; k < end; ++k) w[k] *= y;
        h = y = T(1);
      }
      if (isZero(w[j])) continue;
      const auto g = makeRotation<Kernel>(row[j], w[j], target);
      rotatePair(g.c, g.s, row + left, w + left, end - left, 1, target);
      if constexpr (isComplex<T>) row[j] = g.r;
    }
    for (Index k = n; k < cols; ++k) row[k] = T(makeRotation<Kernel>(row[k], T(w[k] * y), target).r);
  });
}

}  // namespace sqrtfree::internal
