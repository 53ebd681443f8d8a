// The plain path of column pivoting, and the search for a dependence that pivoting has missed.
#pragma once

#include "../loops/Rotate.h"
#include "../rotation/Norms.h"
#include "Dependence.h"
#include "SolveTriangle.h"

namespace sqrtfree::internal {

enum class PivotRule {
  UnitColumns,  ///< Each column is first scaled to unit length.
  Norms,        ///< The column with most left of it, as in Eigen.
};

/// The column that weighs most in a near null vector of the leading `rank` columns of a row-major triangle,
/// or `rank` if there is none. Its columns have unit length.
template <class Kernel, class Matrix, class Real>
Index hiddenDependence(const Matrix& r, Index rank, const Real& threshold) {
  using T = typename Matrix::Scalar;
  constexpr int room =
      boundIfFixed(roundUp(Matrix::MaxColsAtCompileTime, lineSize<T>), Matrix::MaxColsAtCompileTime);
  const BoundedVector<Real, room> sizes = BoundedVector<Real, room>::Ones(rank);
  BoundedVector<T, room> y(rank);
  BoundedVector<T, room> sums(roundUp(rank, lineSize<T>));
  const Index first = onChosenSet<T>([&](auto set) {
    return firstDependentColumn(set, r.data(), r.rowStride(), rank, sizes.data(), threshold, y.data(),
                                sums.data());
  });
  const Index size = (std::min)(rank, first + 1);
  if (size == 0) return rank;
  const Real before = euclideanNorm<Kernel>(y.head(size));
  solveTriangle<false>(r, size, y);
  if (!(before < threshold * euclideanNorm<Kernel>(y.head(size)))) return rank;
  Index heaviest = 0;
  for (Index j = 1; j < size; ++j) {
    if (magnitude(y(j)) > magnitude(y(heaviest))) heaviest = j;
  }
  return heaviest;
}

/// Reduces `work`, whose columns have unit length, while one of the first `candidates` has more than
/// `threshold` left. Returns how many did. Unless `lengths` is empty, columns are compared at those lengths.
/// Unless `grades` is, row k is divided by grade k.
template <class Kernel, class Matrix, class Permutation, class Real, class Lengths, class Grades>
Index pivotGreedily(Matrix& work, Permutation& permutation, Index candidates, const Real& threshold,
                    const Lengths& lengths, const Grades& grades) {
  using T = typename Matrix::Scalar;
  BoundedVector<Real, Matrix::MaxColsAtCompileTime> squares(candidates);
  for (Index k = 0; k < (std::min)(work.rows(), candidates); ++k) {
    const Real inverseGrade = grades.size() > 0 ? Real(Real(1) / grades(k)) : Real(1);
    squares.setZero();
    for (Index i = k; i < work.rows(); ++i) {
      for (Index j = k; j < candidates; ++j)
        squares(j) +=
            realPart<T>(mulAdd<T>(conjugate<T>(work(i, j) * inverseGrade), work(i, j) * inverseGrade, T(0)));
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
      if (isZero(work(i, k))) continue;
      const auto g = makeRotation<Kernel>(work(k, k), work(i, k));
      rotatePair(g.c, g.s, &work(k, k), &work(i, k), work.cols() - k);
    }
    for (Index j = k; j < work.cols(); ++j) work(k, j) *= inverseGrade;
  }
  return (std::min)(work.rows(), candidates);
}

}  // namespace sqrtfree::internal
