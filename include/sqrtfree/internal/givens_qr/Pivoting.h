// Givens QR with column pivoting.
#pragma once

#include "../rotation/Eliminate.h"
#include "../rotation/Norms.h"
#include "../storage/Matrices.h"

namespace sqrtfree::internal {

enum class PivotRule {
  UnitColumns,  ///< Each column is first scaled to unit length.
  Norms,        ///< The column with most left of it, as in Eigen.
};

template <class Matrix, class Permutation>
void swapColumns(Matrix& work, Permutation& permutation, Index j, Index k) {
  for (Index i = 0; i < work.rows(); ++i) std::swap(work(i, j), work(i, k));
  permutation.applyTranspositionOnTheRight(j, k);
}

/// Moves pivot `k` of a row-major trapezoid to the place before `end`, and restores the zeros.
template <class Kernel, class Matrix, class Permutation>
void postponePivot(Matrix& work, Permutation& permutation, Index k, Index end) {
  for (; k + 1 < end; ++k) {
    swapColumns(work, permutation, k, k + 1);
    eliminate<Kernel, NewPivot::Rotated>(&work(k, k), &work(k + 1, k), work.cols() - k, 1);
  }
}

/// Reduces `work`, whose columns have unit length, from pivot `first` on, while one of the first `candidates`
/// has more than `threshold` left. Returns the end of the pivots. Unless `lengths` is empty, columns are
/// compared at those lengths. Unless `rowScales` is, what is left at pivot k is divided by scale k.
template <class Kernel, class Matrix, class Permutation, class Real, class Lengths, class RowScales>
Index pivotGreedily(Matrix& work, Permutation& permutation, Index first, Index candidates,
                    const Real& threshold, const Lengths& lengths, const RowScales& rowScales) {
  using T = typename Matrix::Scalar;
  BoundedVector<Real, Matrix::MaxColsAtCompileTime> squares(candidates);
  for (Index k = first; k < (std::min)(work.rows(), candidates); ++k) {
    const Real inverseScale = rowScales.size() > 0 ? Real(Real(1) / rowScales(k)) : Real(1);
    squares.setZero();
    for (Index i = k; i < work.rows(); ++i) {
      for (Index j = k; j < candidates; ++j)
        squares(j) +=
            realPart<T>(mulAdd<T>(conjugate<T>(work(i, j) * inverseScale), work(i, j) * inverseScale, T(0)));
    }
    Index best = k;
    for (Index j = k; j < candidates; ++j) {
      if (lengths.size() > 0) squares(j) = root<Kernel>(squares(j)) * lengths(permutation.indices()(j));
      if (squares(j) > squares(best)) best = j;
    }
    if (!(squares(best) > threshold * threshold)) return k;
    swapColumns(work, permutation, k, best);
    for (Index i = k + 1; i < work.rows(); ++i) {
      if (!isZero(work(i, k)))
        eliminate<Kernel, NewPivot::Rotated>(&work(k, k), &work(i, k), work.cols() - k, 1);
    }
  }
  return (std::min)(work.rows(), candidates);
}

}  // namespace sqrtfree::internal
