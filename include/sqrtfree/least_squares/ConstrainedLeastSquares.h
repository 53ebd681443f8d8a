#pragma once

#include "ConstrainedLeastSquaresResult.h"
#include "LinearConstraints.h"

namespace sqrtfree {
namespace internal {

/// For at most `MaxRows` rows of C. Small bounds share one type.
template <class A, int MaxRows>
using ConstrainedResultFor =
    ConstrainedLeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime,
                                  squareBound(MaxRows) == Eigen::Dynamic
                                      ? boundIfFixed(MaxRows, squareBound(A::ColsAtCompileTime))
                                      : usualRowsOfC(A::ColsAtCompileTime)>;

template <class Kernel, int MaxRows, class A, class B, class T>
ConstrainedResultFor<A, MaxRows> solveConstrained(const Eigen::MatrixBase<A>& a,
                                                  const Eigen::MatrixBase<B>& b,
                                                  const ConstraintsView<T>& constraints,
                                                  const LeastSquaresOptions<RealOf<T>>& options,
                                                  const WarmStart<T>& earlier) {
  eigen_assert(b.cols() == 1 && "b must be one column");
  const Index p = constraints.matrix.rows;
  ConstrainedResultFor<A, MaxRows> result;
  result.rowMultipliers.resize(p);
  result.rowAtLower.resize(p);
  result.rowAtUpper.resize(p);
  ConstrainedFit<T> fit{};
  fit.rowMultipliers = result.rowMultipliers.data();
  fit.rows = {result.rowAtLower.data(), result.rowAtUpper.data()};
  ConstrainedAccess::solve<Kernel, MaxRows>(a, b, constraints, options, earlier, result, fit);
  result.constraintRank = fit.heldRows;
  return result;
}

}  // namespace internal

/// Minimises |A x - b| under bounds, inequalities and equalities, for a real A of any shape and rank. The
/// constraints may repeat one another. If no x meets them, it is a NumericalIssue. The result of a similar
/// problem, as a warm start, saves most of the iterations.
///
///   auto fit = sqrtfree::constrainedLeastSquares(A, b, constraints);
template <class Kernel = Estimate, class A, class B, class T, int MaxCols, int MaxRows,
          int EarlierRows = internal::usualRowsOfC(A::ColsAtCompileTime)>
internal::ConstrainedResultFor<A, MaxRows> constrainedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LinearConstraints<T, MaxCols, MaxRows>& constraints,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options,
    const ConstrainedLeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime, EarlierRows>& warmStart =
        {}) {
  static_assert(std::is_same_v<T, typename A::Scalar>, "the constraints must have the scalar type of A");
  const Eigen::Index p = constraints.matrix.rows();
  const auto viewOf = [](const auto& limits, [[maybe_unused]] Eigen::Index size) {
    eigen_assert((limits.size() == 0 || limits.size() == size) &&
                 "give a limit for each unknown, or for each row of the matrix, or none");
    return internal::readerOf<T>(limits).column();
  };
  eigen_assert((p == 0 || constraints.matrix.cols() == a.cols()) &&
               "the matrix needs a column for each unknown");
  internal::WarmStart<T> earlier = internal::ConstrainedAccess::startOf(warmStart, a.cols(), 1);
  // If the number of rows has changed, they are others.
  if (earlier.x != nullptr && warmStart.rowAtLower.size() == p)
    earlier.rows = {warmStart.rowAtLower.data(), warmStart.rowAtUpper.data()};
  return internal::solveConstrained<Kernel, MaxRows>(
      a, b,
      internal::ConstraintsView<T>{viewOf(constraints.lower, a.cols()), viewOf(constraints.upper, a.cols()),
                                   internal::readerOf<T>(constraints.matrix).matrix(),
                                   viewOf(constraints.rowLower, p), viewOf(constraints.rowUpper, p)},
      options, earlier);
}

/// Minimises |A x - b| with C x = d, real or complex, as LAPACK's gglse does, but at any rank of A and of C.
///
///   auto fit = sqrtfree::constrainedLeastSquares(A, b, C, d);
template <class Kernel = Estimate, class A, class B, class C, class D>
internal::ConstrainedResultFor<A, C::MaxRowsAtCompileTime> constrainedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b, const Eigen::MatrixBase<C>& c,
    const Eigen::MatrixBase<D>& d,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options) {
  using T = typename A::Scalar;
  static_assert(std::is_same_v<T, typename C::Scalar> && std::is_same_v<T, typename D::Scalar>,
                "C and d must have the scalar type of A");
  eigen_assert(c.cols() == a.cols() && d.size() == c.rows() && "C must be p x n, and d must have p entries");
  const auto values = internal::readerOf<T>(d);
  return internal::solveConstrained<Kernel, C::MaxRowsAtCompileTime>(
      a, b,
      internal::ConstraintsView<T>{
          {}, {}, internal::readerOf<T>(c).matrix(), values.column(), values.column()},
      options, {});
}

}  // namespace sqrtfree
