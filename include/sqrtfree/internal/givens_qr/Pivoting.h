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

/// Reduces `work`, whose columns have unit length, while one of the first `candidates` has more than
/// `threshold` left. Returns how many did. Unless `lengths` is empty, columns are compared at those lengths.
/// Unless `rowScales` is, row k is divided by scale k.
template <class Kernel, class Matrix, class Permutation, class Real, class Lengths, class RowScales>
Index pivotGreedily(Matrix& work, Permutation& permutation, Index candidates, const Real& threshold,
                    const Lengths& lengths, const RowScales& rowScales) {
  using T = typename Matrix::Scalar;
  BoundedVector<Real, Matrix::MaxColsAtCompileTime> squares(candidates);
  for (Index k = 0; k < (std::min)(work.rows(), candidates); ++k) {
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
    for (Index i = 0; i < work.rows(); ++i) std::swap(work(i, k), work(i, best));
    permutation.applyTranspositionOnTheRight(k, best);

    for (Index i = k + 1; i < work.rows(); ++i) {
      if (!isZero(work(i, k)))
        eliminate<Kernel, NewPivot::Rotated>(&work(k, k), &work(i, k), work.cols() - k, 1);
    }
    for (Index j = k; j < work.cols(); ++j) work(k, j) *= inverseScale;
  }
  return (std::min)(work.rows(), candidates);
}

}  // namespace sqrtfree::internal
