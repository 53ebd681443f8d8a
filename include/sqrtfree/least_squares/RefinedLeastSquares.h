#pragma once

#include "../internal/least_squares/Refinement.h"
#include "LeastSquares.h"

namespace sqrtfree {
/// leastSquares, refined until x is right to the last digit or two. It keeps Q, so it takes O(m n) memory.
///
/// `info` is NoConvergence if the problem is too ill-conditioned for that. x is then the last iterate.
template <class Kernel = Estimate, class A, class B>
internal::ResultFor<Kernel, A, B> refinedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options = {}) {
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
  const auto observations = static_cast<double>(weighted ? (options.weights.array() > Real(0)).count() : m);
  if (options.ridge == Real(0)) {
    return internal::refine<Result, Kernel>(MatrixRef(a), MatrixRef(Matrix(b)), options.weights, m,
                                            observations, options.threshold);
  }
  // The ridge is the weight of n more rows, x = 0. That keeps it exact.
  Matrix stacked(m + n, n);
  stacked.topRows(m) = a;
  stacked.bottomRows(n).setIdentity();
  Matrix rhs = Matrix::Zero(m + n, b.cols());
  rhs.topRows(m) = b;
  typename Refiner::RealVector weights = Refiner::RealVector::Ones(m + n);
  if (weighted) weights.head(m) = options.weights;
  weights.tail(n).setConstant(options.ridge);
  return internal::refine<Result, Kernel>(MatrixRef(stacked), MatrixRef(rhs), weights, m, observations,
                                          options.threshold);
}

}  // namespace sqrtfree
