// The plain path of every QR factorisation: the paper's rotations one at a time, for any scalar, kernel and
// range.
#ifndef SQRTFREE_SET
#include "../arithmetic/Strided.h"
#include "../rotation/Roots.h"
#include "Rotate.h"

#define SQRTFREE_PER_SET "loops/PlainFold.h"
#include "../PerSet.h"
#pragma once
#else

/// Folds a row into the first `pivots` rows of a row-major triangle, and leaves zeros under them. It calls
/// record(j, entry) for each entry that it eliminates.
///
/// A pivot is rotated like any other entry, so that equal columns stay equal.
template <class Kernel, class T, class Record>
SQRTFREE_NOINLINE void foldRow(Set /*set*/, T* triangle, Index stride, Index pivots, T* row, Index cols,
                               Record record) {
  constexpr Index lanes = laneCount<Widest<T> >;
  Index j = 0;
  while (j + lanes <= pivots && allZero(load<Widest<T> >(row + j))) j += lanes;
  for (; j < pivots; ++j) {
    if (isZero(row[j])) continue;
    record(j, row[j]);
    T* const pivotRow = triangle + j * stride;
    const auto g = makeRotation<Kernel>(pivotRow[j], row[j]);
    rotatePair(g.c, g.s, pivotRow + j, row + j, cols - j);
    row[j] = T(0);
  }
}

/// Makes the rotations of one pivot again, and returns the phase that it ends with. `entries` has the pivot
/// as it was at first, and then what each of the next `count` - 1 rows had under it. Cosines and sines go to
/// `work` in pairs, unless that is null.
template <class Kernel, class T>
SQRTFREE_NOINLINE T phaseOfPivot(const T* entries, Index count, T* work = nullptr) {
  T pivot = entries[0];
  for (Index i = 1; i < count; ++i) {
    if (isZero(entries[i])) continue;
    const auto g = makeRotation<Kernel>(pivot, entries[i]);
    T eliminated = entries[i];
    rotate(g.c, g.s, pivot, eliminated);
    if (work == nullptr) continue;
    work[2 * i] = g.c;
    work[2 * i + 1] = g.s;
  }
  return polar<Kernel>(pivot).phase;
}

/// Applies those rotations to `cols` columns of a matrix, or undoes them. `work` holds 2 count numbers.
template <class Kernel, bool Inverse, class T>
SQRTFREE_NOINLINE void replayPivot(Set /*set*/, const T* entries, Index count, Strided<T> matrix, Index cols,
                                   T* work) {
  const T phase = phaseOfPivot<Kernel>(entries, count, work);
  for (Index j = 0; Inverse && j < cols; ++j) matrix(0, j) *= phase;
  for (Index step = 1; step < count; ++step) {
    const Index i = Inverse ? count - step : step;
    if (isZero(entries[i])) continue;
    rotatePair<T>(Inverse ? conjugate(work[2 * i]) : work[2 * i],
                  Inverse ? T(-work[2 * i + 1]) : work[2 * i + 1], &matrix(0, 0), &matrix(i, 0), cols,
                  matrix.colStep);
  }
  for (Index j = 0; !Inverse && j < cols; ++j) matrix(0, j) *= conjugate(phase);
}

#endif
