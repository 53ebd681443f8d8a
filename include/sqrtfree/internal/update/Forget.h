// Lowering the weight of all the rows in a triangle.
#pragma once

#include <algorithm>

#include "../rotation/Increments.h"

namespace sqrtfree::internal {

/// Multiplies the row-major triangle of n pivots and a row of norms, with its low words, by the root `factor`
/// of lambda <= 1. It never makes a subnormal number, which would be slow.
///
/// A row whose entries of R are all below `floor` stops fading. It weighs nothing against new rows by then,
/// but it still holds its part of the solution. A far larger entry of Z beside it is a residual, and must
/// fade.
template <class T, class Real, class Target>
SQRTFREE_INLINE void fade(Target /*target*/, T* triangle, T* lows, Index stride, Index n, Index cols,
                          const Real& lambda, const Real& factor, const Real& floor) {
  Target::run([=, &lambda, &factor, &floor] {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    const Real vanishing = smallestNormal<Real>() / factor;
    const Real loss = (lambda - Real(1)) / (Real(1) + factor);
    // Smaller entries take the plain product. So do all if the rounding errors fade as fast as they come.
    const Real least = factor > Real(0.5) ? lowestInTwoWords<Real>() : largestFinite<Real>();
    for (Index i = 0; i <= n; ++i) {
      T* const row = triangle + i * stride;
      T* const lowRow = lows + i * stride;
      if (i < n && magnitude(row[i]) * factor < floor) {
        Real size(0);
        for (Index j = i; j < n; ++j) size = larger<Real>(size, magnitude(row[j]) * factor);
        const bool holdsResidual = std::any_of(
            row + n, row + cols, [&](const T& z) { return magnitude(z) * epsilon<Real>() > floor; });
        if (size < floor && size > floor * epsilon<Real>() && !holdsResidual) continue;
      }
      for (Index j = i / lanes * lanes; j < cols; j += lanes) {
        if constexpr (isSimd<V>) {
          const V entries = load<V>(row + j);
          const V size = absolute(entries);
          const V zero(T(0));
          V high = selectIfLess(size, V(least), zero, entries);
          V low = selectIfLess(size, V(least), zero, load<V>(lowRow + j));
          sumInTwoWords(high, low, mulAdd(high, V(loss), low));
          store(lowRow + j, low);
          store(row + j, selectIfLess(size, V(least),
                                      selectIfLess(size, V(vanishing), zero, entries) * V(factor), high));
        } else if (magnitude(row[j]) < least) {
          row[j] = magnitude(row[j]) < vanishing ? T(0) : T(row[j] * factor);
          lowRow[j] = T(0);
        } else {
          sumInTwoWords<T>(row[j], lowRow[j], lowRow[j] + row[j] * loss);
        }
      }
    }
  });
}

}  // namespace sqrtfree::internal
