#pragma once

#include "../internal/constrained/Equalities.h"
#include "LeastSquares.h"

namespace sqrtfree {

/// What constrainedLeastSquares returns. Unless `info` is Success, x and the norm are NaN.
template <class Scalar, int Cols = Eigen::Dynamic>
struct ConstrainedLeastSquaresResult {
  /// Where many fit equally well, one of them.
  internal::MatrixOf<Scalar, Cols, 1> x;
  /// The weighted norm of b - A x, without the ridge and the damping.
  internal::RealOf<Scalar> residualNorm = internal::RealOf<Scalar>(0);
  /// The number of independent constraints.
  Eigen::Index constraintRank = 0;
  Eigen::ComputationInfo info = Eigen::InvalidInput;
};

namespace internal {

/// Clears the columns of `a` that depend on the others, if each is judged against its entry of `sizes` and
/// not against its length.
template <class Kernel, class A, class Sizes, class Real>
SQRTFREE_NOINLINE void clearDependentColumns(A& a, const Sizes& sizes, const Real& threshold) {
  WorkMatrix<
      BoundedMatrix<typename A::Scalar, A::MaxRowsAtCompileTime, A::MaxColsAtCompileTime, Eigen::RowMajor>>
      scaled(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) scaled.col(j) = a.col(j) * Real(Real(1) / sizes(j));
  Eigen::PermutationMatrix<Eigen::Dynamic, A::MaxColsAtCompileTime> order;
  order.setIdentity(a.cols());
  const BoundedVector<Real, 1> none{};
  for (Index k = pivotGreedily<Kernel>(scaled, order, 0, a.cols(), threshold, none, none); k < a.cols(); ++k)
    a.col(order.indices()(k)).setZero();
}

/// Minimises over the unknowns that the constraints leave, and then finds the others.
template <class T, int Cols, int MaxConstraints, class Kernel, class X>
Eigen::ComputationInfo solveWithEqualities(ReducedProblem<T, Cols, Kernel>& problem,
                                           Equalities<T, Cols, MaxConstraints, Kernel>& equalities, X& x) {
  using Real = RealOf<T>;
  constexpr int maxCols = ReducedProblem<T, Cols, Kernel>::maxCols;
  const Index n = x.size();
  const Index rows = problem.work.pivots();
  typename ReducedProblem<T, Cols, Kernel>::Sizes sizes(n, 1);
  problem.findNorms(sizes);
  equalities.factor(sizes);
  equalities.growNorms(sizes);
  const Index rank = equalities.rank();

  // A fixed size keeps its number of columns: each spare one gets an equation that sets it to zero.
  const Index spare = maxCols == Eigen::Dynamic ? 0 : rank;
  constexpr int maxRows = boundIfFixed(2 * Index{maxCols}, maxCols);
  WorkMatrix<MatrixOf<T, Eigen::Dynamic, maxCols, maxRows, maxCols>> a(rows + spare, n - rank + spare);
  WorkMatrix<BoundedVector<T, maxRows>> b(rows + spare, 1);
  a.setZero();
  b.setZero();
  a.bottomRightCorner(spare, spare).setIdentity();
  equalities.substitute(problem.work.row(0), problem.work.stride(), rows, 0, rank);
  for (Index i = 0; i < rows; ++i) {
    const T* const row = problem.work.row(i);
    for (Index k = rank; k < n; ++k) a(i, k - rank) = row[equalities.unknownAt(k)];
    b(i) = row[n];
  }
  // A column that has cancelled keeps the rounding errors of its terms.
  typename ReducedProblem<T, Cols, Kernel>::Sizes terms(a.cols(), 1);
  terms.setOnes();
  Real leastSquare(1);
  Index columnsLeft = a.cols();
  for (Index k = 0; k < n - rank; ++k) {
    terms(k) = larger(sizes(equalities.unknownAt(rank + k)), smallestNormal<Real>());
    const Real square = (a.col(k) * Real(Real(1) / terms(k))).squaredNorm();
    if (square <= problem.threshold * problem.threshold) {
      a.col(k).setZero();
      --columnsLeft;
    } else {
      leastSquare = smaller(leastSquare, square);
    }
  }
  LeastSquaresOptions<Real> options;
  options.threshold = problem.threshold / root<Kernel>(leastSquare);
  auto fit = leastSquares<Kernel>(a, b, options);
  // That threshold suits the worst column. If it has cost the others half their digits, each gets its own.
  const Real widest = larger(problem.threshold, powerOfTwo<Real>(-significandBits<Real>() / 2 - 4));
  if (fit.rank < (std::min)(a.rows(), columnsLeft) && *options.threshold > widest) {
    clearDependentColumns<Kernel>(a, terms, problem.threshold);
    options.threshold = problem.threshold;
    fit = leastSquares<Kernel>(a, b, options);
  }
  if (fit.info != Eigen::Success) return Eigen::NumericalIssue;
  x.setZero();
  for (Index k = rank; k < n; ++k) x(equalities.unknownAt(k)) = fit.x(k - rank);
  equalities.complete(x);
  return equalities.areMet(x) ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace internal

/// Minimises |A x - b| with C x = d, as LAPACK's gglse does, but at any rank of A and of C. Constraints may
/// repeat one another. If they contradict one another, it is a NumericalIssue.
///
///   auto fit = sqrtfree::constrainedLeastSquares(A, b, C, d);
template <class Kernel = Estimate, class A, class B, class C, class D>
ConstrainedLeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime> constrainedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b, const Eigen::MatrixBase<C>& c,
    const Eigen::MatrixBase<D>& d,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options) {
  using T = typename A::Scalar;
  static_assert(std::is_same_v<T, typename C::Scalar> && std::is_same_v<T, typename D::Scalar>,
                "C and d must have the scalar type of A");
  eigen_assert(c.cols() == a.cols() && d.size() == c.rows() && "C must be p x n, and d must have p entries");
  ConstrainedLeastSquaresResult<T, A::ColsAtCompileTime> result;
  result.x.resize(a.cols());
  internal::Equalities<T, A::ColsAtCompileTime, C::MaxRowsAtCompileTime, Kernel> equalities(c.derived(),
                                                                                            d.derived());
  internal::ReducedProblem<T, A::ColsAtCompileTime, Kernel> problem;
  Eigen::ComputationInfo info =
      equalities.isFinite() ? problem.reduce(a.derived(), b.derived(), options) : Eigen::InvalidInput;
  if (info == Eigen::Success) info = internal::solveWithEqualities(problem, equalities, result.x);
  result.constraintRank = equalities.rank();
  problem.finish(result, info);
  return result;
}

}  // namespace sqrtfree
