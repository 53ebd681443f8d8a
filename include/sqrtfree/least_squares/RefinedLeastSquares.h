#pragma once

#include "../internal/least_squares/Refinement.h"
#include "LeastSquares.h"

namespace sqrtfree {
/// leastSquares, refined until x is right to the last digit or two. It keeps Q, so it takes O(m n) memory.
///
/// `info` is NoConvergence if the problem is too ill-conditioned for that. x is then the last iterate, or if
/// the corrections grew, the unrefined solution.
template <class Kernel = Estimate, class A, class B>
internal::ResultFor<Kernel, A, B> refinedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options) {
  using Real = typename A::RealScalar;
  using Result = internal::ResultFor<Kernel, A, B>;
  using Refiner = internal::Refinement<typename A::Scalar, Kernel>;
  using Matrix = typename Refiner::Matrix;
  using MatrixRef = typename Refiner::MatrixRef;
  internal::assertProblem<Kernel>(a, b, options);
  if (!internal::areValid(options))
    return internal::ResultAccess::failure<Result>(Eigen::InvalidInput, a.cols(), b.cols());

  const Eigen::Index m = a.rows();
  const Eigen::Index n = a.cols();
  const bool weighted = options.weights.size() > 0;
  const Eigen::Index observations = weighted ? (options.weights.array() > Real(0)).count() : m;
  if (!internal::isDamped(options)) {
    return internal::refine<Result, Kernel>(MatrixRef(a), MatrixRef(Matrix(b)), options.weights, m,
                                            observations, options.threshold);
  }
  // The ridge is the weight of n more rows x = 0, and the damping is n rows of its own. That keeps both
  // exact.
  const Eigen::Index ridgeRows = options.ridge > Real(0) ? n : 0;
  const Eigen::Index rows = m + ridgeRows + options.damping.size();
  Matrix stacked = Matrix::Zero(rows, n);
  stacked.topRows(m) = a;
  stacked.middleRows(m, ridgeRows).setIdentity();
  for (Eigen::Index j = 0; j < options.damping.size(); ++j)
    stacked(m + ridgeRows + j, j) = options.damping(j);
  Matrix rhs = Matrix::Zero(rows, b.cols());
  rhs.topRows(m) = b;
  typename Refiner::RealVector weights = Refiner::RealVector::Ones(rows);
  if (weighted) weights.head(m) = options.weights;
  weights.segment(m, ridgeRows).setConstant(options.ridge);
  return internal::refine<Result, Kernel>(MatrixRef(stacked), MatrixRef(rhs), weights, m, observations,
                                          options.threshold);
}

}  // namespace sqrtfree
