// Deferred rotations with column pivoting: every block meets a pivot before the next pivot is chosen.
#ifndef SQRTFREE_SET
#include "Fold.h"

#define SQRTFREE_PER_SET "loops/PivotedFold.h"
#include "../PerSet.h"
#pragma once
#else

/// Folds all `rows` rows of `a`, which must go on a tape. Each pivot is the column with most left of it:
/// relative to its length if `unitColumns`. `order` gets the columns in turn. `work` holds the rows in whole
/// lines, and three numbers a column.
///
/// The squares of what is left are downdated, and found afresh when half their digits have cancelled (Drmac
/// and Bujanovic 2008).
template <class T>
void foldPivoted(Set /*set*/, Folding<T>& f, Strided<const T> a, Index rows, bool unitColumns, int* order,
                 RealOf<T>* work) {
  using Real = RealOf<T>;
  constexpr Index height = Block<T>::maxRows;
  Real* const d = work;
  Real* const left = d + roundUp(rows, Block<T>::width);
  Real* const lastFound = left + f.cols;
  Real* const units = lastFound + f.cols;
  Index firstLive = 0;
  const auto blockFrom = [&](Index top) { return blockAt(f, f.scanTape, top, rows); };
  const auto findSquare = [&](Index j) {
    double sum = 0;
    for (Index top = firstLive; top < rows; top += height) sum += weightedSquares(blockFrom(top), j, d + top);
    left[j] = lastFound[j] = static_cast<Real>(sum);
  };

  for (Index top = 0; top < rows && f.inRange; top += height)
    f.inRange = loadBlock(blockFrom(top), a, top, (std::min)(height, rows - top), f.cols) >= 0;
  if (!f.inRange) return;
  loadWeights<Real>(d, roundUp(rows, Block<T>::width), nullptr, rows);
  for (Index j = 0; j < f.cols; ++j) {
    findSquare(j);
    order[j] = static_cast<int>(j);
    units[j] = unitColumns && left[j] > Real(0) ? left[j] : Real(1);
  }

  const Real cancelled = powerOfTwo<Real>(-significandBits<Real>() / 2);
  for (Index j = 0; j < f.pivots && f.inRange; ++j) {
    Index best = j;
    Real most = left[j] / units[j];
    for (Index k = j + 1; k < f.cols; ++k) {
      const Real share = left[k] / units[k];
      if (share > most) most = share, best = k;
    }
    if (best != j) {
      for (Real* numbers : {left, lastFound, units}) std::swap(numbers[j], numbers[best]);
      std::swap(order[j], order[best]);
      for (Index i = 0; i < j; ++i) std::swap(f.row(i)[j], f.row(i)[best]);
    }
    T* const u = f.row(j);
    for (Index top = firstLive; top < rows; top += height) {
      const Block<T> x = blockFrom(top);
      for (Index k = 0; best != j && k < x.step(); k += laneCount<Widest<Real> >) {
        const auto entries = load<Widest<Real> >(x.column(j) + k);
        store(x.column(j) + k, load<Widest<Real> >(x.column(best) + k));
        store(x.column(best) + k, entries);
      }
      if (scanPivot(f, x, d + top, top, 0, j, f.shears))
        applyShears<false>(f.shears, x.from(j + 1), u + j + 1, f.cols - j - 1);
    }
    if (firstLive < rows &&
        firstLiveLane(blockFrom(firstLive), d + firstLive, Block<T>::width - 1) == Block<T>::width &&
        firstLiveLane(blockFrom(firstLive), d + firstLive, 0) == Block<T>::width) {
      firstLive += height;
    }
    if (j + 1 == f.pivots) return;
    const Real y = inverseRootOrZero(std::real(u[j]));
    for (Index k = j + 1; k < f.cols; ++k) {
      left[k] -= Eigen::numext::abs2(u[k] * y);
      if (left[k] < cancelled * lastFound[k]) findSquare(k);
    }
  }
}

#endif
