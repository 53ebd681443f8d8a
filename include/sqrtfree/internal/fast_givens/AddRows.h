// Adding rows to a triangle by fast Givens: startReduction, resumeReduction if there is a triangle
// already, then addRowBlocks, and last finishReduction.
#pragma once

#include "Tsqr.h"
#include "Underflow.h"

namespace sqrtfree::internal {

/// Starts from no rows.
template <class T>
SQRTFREE_INLINE void startReduction(RowReduction<T>& f) {
  using Real = RealOf<T>;
  f.rowsDone = f.bandEnd = f.tsqrSteps = 0;
  f.inRange = true;
  f.lost = 0;
  f.negligibleFrom = f.pivots;
  std::fill_n(f.triangle, (f.pivots + 1) * f.stride, T(0));
  std::fill_n(f.squares, f.cols - f.unknowns, 0.0);
  if (f.panelQ.blocks == nullptr) return;
  std::fill(f.panelQ.startingSquares, f.panelQ.squaresOf(f.panelQ.steps), Real(-1));
  std::fill_n(f.panelQ.pivotSources, f.pivots, -1);
  if (f.lanes != nullptr) std::fill_n(f.tsqrQ.pivotSources, f.pivots * Block<T>::width, -1);
}

/// Adds the `rows` rows [a b], with weights unless those are null. Each call but the last must bring whole
/// blocks. With a handover, it adds this thread's blocks of them.
template <class T, class Target>
SQRTFREE_INLINE void addRowBlocks(Target target, RowReduction<T>& f, const Strided<const T>& a,
                                  const Strided<const T>& b, const RealOf<T>* weights, Index rows) {
  Target::run([=, &f, &a, &b] {
    const Index height = f.blockRows();
    Buffer<RealOf<T>, Block<T>::maxTsqrRows> d;
    if (weights != nullptr) f.lightestAllowed = smallestNormal<RealOf<T>>() / smallestWeight<RealOf<T>>();
    Handover* const handover = f.handover;
    const Index start = f.rowsDone;
    const Index step = handover != nullptr ? handover->threads * height : height;
    for (Index i = handover != nullptr ? handover->thread * height : 0; i < rows && f.inRange; i += step) {
      const Index count = (std::min)(height, rows - i);
      const Index top = start + i;
      const Block<T> x = f.blockAt(f.lanes != nullptr ? f.tsqrQ : f.panelQ, top, top + count, height);
      const Loaded inA = loadBlock(target, x, a.from(i, 0), count, f.unknowns);
      const Loaded inB = f.cols > f.unknowns
                             ? loadBlock(target, x.from(f.unknowns), b.from(i, 0), count, f.cols - f.unknowns)
                             : inA;
      bool mayUnderflow = f.isScaled || inA.hasTiny || inB.hasTiny;
      if (f.isScaled) {
        scaleColumns(target, x, f.scales(), f.cols);
      } else if (mayUnderflow || inA.hasHuge || inB.hasHuge) {
        // A column that starts tiny may be so throughout, and it costs least to find that out now.
        f.inRange = !inA.hasHuge && !inB.hasHuge && (top > 0 || f.resumes());
        if (!f.inRange) return;
      }
      if (!loadWeights(target, d.data(), x.rows(), weights != nullptr ? weights + i : nullptr, count)) {
        rescaleRows(target, x, d.data(), {0, f.cols});
        mayUnderflow = true;
      }
      const bool flushes = invitesUnderflow(target, x, inA.end) &&
                           outweighsFlushing(target, x, inA.end, x.from(f.unknowns), f.cols - f.unknowns);
      if (flushes) zeroSubnormals(target, x, f.cols);
      if (flushes || mayUnderflow) f.allowForUnderflow(count);
      const FlushToZero mode(flushes);
      f.rowsDone = top + count;
      f.bandEnd = (std::max)(f.bandEnd, inA.end);
      if (handover != nullptr) {
        handover->block = i / height;
        if (!handover->waitFor(0)) return;
        f.bandEnd = *handover->bandEnd = (std::max)(*handover->bandEnd, f.bandEnd);
        handover->leave(0);
      }
      if (f.lanes != nullptr) {
        const bool fromMemory = rows * f.cols > tuning::entriesInCache && i + 2 * height <= rows;
        addBlockToLanes(target, f, x, d.data(), top, fromMemory ? &a(i + height, 0) : nullptr,
                        a.rowStep == 1 ? a.colStep : height);
      } else {
        addBlockByPanels(target, f, x, d.data(), top, leadingZeros(target, x, f.unknowns));
      }
    }
  });
}

/// Multiplies a padded row of `cols` entries by `factor`, from about entry i on. Returns whether it is all
/// finite.
template <class T, class Target>
SQRTFREE_INLINE bool scaleRow(Target /*target*/, T* row, Index i, Index cols, RealOf<T> factor) {
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  Real* const parts = reinterpret_cast<Real*>(row);
  V total(Real(0));
  for (Index k = (i * partsOf<T>)&-laneCount<V>; k < cols * partsOf<T>; k += laneCount<V>) {
    const V entries = load<V>(parts + k) * V(factor);
    total = total + absolute(entries);
    store(parts + k, entries);
  }
  return allAtMost(total, V(largestFinite<Real>()));
}

/// Takes in the earlier triangle.
template <class T, class Target>
SQRTFREE_INLINE void resumeReduction(Target target, RowReduction<T>& f) {
  Target::run([=, &f] {
    using Real = RealOf<T>;
    f.bandEnd = f.unknowns;
    for (Index i = 0; i <= f.earlier.pivots; ++i) {
      const T* const from = f.earlier.entries + i * f.stride;
      T* const to = f.row(i < f.earlier.pivots ? i : f.pivots);
      const Index start = f.startOfEarlierRow(i);
      std::copy(from + start, from + f.cols, to + start);
      for (Index j = start; f.isScaled && j < f.cols; ++j) to[j] *= f.scales()[j];
    }
    if (f.isScaled) f.allowForUnderflow(f.pivots);
    for (Index j = 0; j < f.cols; ++j) {
      if (j < f.pivots && f.row(j)[j] != T(0)) continue;
      Real size(0);
      for (Index i = 0; i <= f.pivots; ++i) size += magnitude(f.row(i)[j]);
      if (size != Real(0) && !inSafeRange(size, size)) f.inRange = false;
    }
    for (Index i = 0; i < f.pivots && f.inRange; ++i) {
      T* const row = f.row(i);
      const Real r = std::real(row[i]);
      const bool usable = r == Real(0) ? std::count(row + i, row + f.cols, T(0)) == f.cols - i
                                       : inSafeRange(r, r) && row[i] == r;
      if (!usable || !scaleRow(target, row, i, f.cols, r)) f.inRange = false;
    }
    for (Index j = f.unknowns; j < f.cols; ++j) {
      const auto norm = static_cast<double>(std::real(f.row(f.pivots)[j]));
      f.squares[j - f.unknowns] = norm * norm;
    }
  });
}

/// Leaves the true triangle. Returns false if the data was out of range, and then the triangle is lost.
template <class T, class Target>
SQRTFREE_INLINE bool finishReduction(Target target, RowReduction<T>& f) {
  return Target::run([=, &f] {
    using Real = RealOf<T>;
    if (f.lanes != nullptr && f.inRange) mergeLanes(target, f);
    f.leastPivot = largestFinite<Real>();
    f.leastResidual = largestFinite<double>();
    for (Index i = 0; i < f.pivots && f.inRange; ++i) {
      const Real h = std::real(f.row(i)[i]);
      const Real y = inverseRootOrZero(h, target);
      if (f.panelQ.inverseRoots != nullptr) f.panelQ.inverseRoots[i] = y;
      if (i >= f.negligibleFrom) continue;
      f.leastPivot = smaller(f.leastPivot, h);
      // In a wide matrix, a row that found no pivot has no place in R.
      f.inRange = h <= largestSquare<Real>() && scaleRow(target, f.row(i), i, f.cols, y) &&
                  (h > Real(0) || f.pivots == f.unknowns);
    }
    for (Index j = f.unknowns; j < f.cols && f.inRange; ++j) {
      const double square = f.squares[j - f.unknowns];
      f.row(f.pivots)[j] = T(static_cast<Real>(square * inverseRootOrZero(square, target)));
      f.leastResidual = smaller(f.leastResidual, square);
      f.inRange = isFinite(square);
    }
    return f.inRange;
  });
}

}  // namespace sqrtfree::internal
