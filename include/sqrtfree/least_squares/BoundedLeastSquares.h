#pragma once

#include "../internal/constrained/ActiveSet.h"

namespace sqrtfree {

/// What boundedLeastSquares and nonNegativeLeastSquares return. After NoConvergence x is feasible but not
/// optimal. After any other failure x and the norm are NaN, and no unknown is at a bound.
template <class Scalar, int Cols = Eigen::Dynamic>
struct BoundedLeastSquaresResult {
  /// Where many fit equally well, one of them.
  internal::MatrixOf<Scalar, Cols, 1> x;
  /// The weighted norm of b - A x, without the ridge and the damping.
  Scalar residualNorm = Scalar(0);
  /// The unknowns that equal their lower bounds, and their upper ones.
  Eigen::Array<bool, Cols, 1> atLower;
  Eigen::Array<bool, Cols, 1> atUpper;
  /// The times that an unknown left its bound.
  Eigen::Index iterations = 0;
  /// InvalidInput until a solver has filled it in.
  Eigen::ComputationInfo info = Eigen::InvalidInput;
};

namespace internal {

template <class A>
using BoundedResultFor = BoundedLeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime>;

template <class Kernel, class A, class B, class Lower, class Upper, class T>
BoundedResultFor<A> solveBounded(const A& a, const B& b, const Lower& lower, const Upper& upper,
                                 const LeastSquaresOptions<T>& options, const BoundedResultFor<A>* previous,
                                 Index maxSteps) {
  static_assert(!isComplex<typename A::Scalar>, "bounds need real numbers");
  static_assert(std::is_same_v<typename Lower::Scalar, T> && std::is_same_v<typename Upper::Scalar, T>,
                "the bounds must have the scalar type of A");
  const Index n = a.cols();
  eigen_assert(lower.size() == n && upper.size() == n && "give two bounds for each unknown");
  if (previous != nullptr && previous->info != Eigen::Success && previous->info != Eigen::NoConvergence)
    previous = nullptr;
  eigen_assert((previous == nullptr || previous->x.size() == n) && "the warm start has the wrong size");

  using Problem = ReducedProblem<T, A::ColsAtCompileTime, Kernel>;
  WorkMatrix<BoundedMatrix<T, Problem::maxCols, 2>> bounds(n, 2);
  bounds.col(0) = lower.reshaped();
  bounds.col(1) = upper.reshaped();
  BoundedResultFor<A> result;
  result.x.resize(n);
  bool valid = true;
  for (Index j = 0; j < n; ++j) {
    const T& low = bounds(j, 0);
    const T& high = bounds(j, 1);
    T start = previous != nullptr && isFinite(previous->x(j)) ? previous->x(j) : T(0);
    // An unknown that was at a bound follows it.
    if (previous != nullptr && previous->atLower(j) && isFinite(low)) start = low;
    if (previous != nullptr && previous->atUpper(j) && isFinite(high)) start = high;
    result.x(j) = smaller(larger(low, start), high);
    valid = valid && !isNan(low) && !isNan(high) && low <= high && isFinite(result.x(j));
  }

  Problem problem;
  Eigen::ComputationInfo info = valid ? problem.reduce(a, b, options) : Eigen::InvalidInput;
  if (info == Eigen::Success && n > 0) {
    // Among weighted rows, a gain that is small against the heavy ones may be all that the light ones have.
    const T noise = options.weights.size() > 0 ? T(0) : T(T(4) * epsilon<T>());
    ActiveSet<T, A::ColsAtCompileTime, Kernel> method(problem, &bounds(0, 0), &bounds(0, 1), result.x.data(),
                                                      noise);
    info = method.run(maxSteps);
    result.iterations = method.steps();
  }
  problem.finish(result, info);
  const bool hasAnswer = result.info == Eigen::Success || result.info == Eigen::NoConvergence;
  result.atLower.resize(n);
  result.atUpper.resize(n);
  for (Index j = 0; j < n; ++j) {
    result.atLower(j) = hasAnswer && result.x(j) == bounds(j, 0);
    result.atUpper(j) = hasAnswer && result.x(j) == bounds(j, 1);
  }
  return result;
}

}  // namespace internal

/// Minimises |A x - b| with lower <= x <= upper, for a real A of any shape and rank. Bounds may be infinite
/// or equal. A lower bound above its upper one is InvalidInput.
///
///   auto fit = sqrtfree::boundedLeastSquares(A, b, lower, upper);
template <class Kernel = Estimate, class A, class B, class Lower, class Upper>
internal::BoundedResultFor<A> boundedLeastSquares(const Eigen::MatrixBase<A>& a,
                                                  const Eigen::MatrixBase<B>& b,
                                                  const Eigen::DenseBase<Lower>& lower,
                                                  const Eigen::DenseBase<Upper>& upper,
                                                  const LeastSquaresOptions<typename A::RealScalar>& options =
                                                      internal::NoOptions<typename A::RealScalar>().options) {
  return internal::solveBounded<Kernel>(a.derived(), b.derived(), lower.derived(), upper.derived(), options,
                                        nullptr, internal::defaultActiveSetSteps(a.cols()));
}

/// The same from the result of a similar problem, which saves most of the iterations.
template <class Kernel = Estimate, class A, class B, class Lower, class Upper>
internal::BoundedResultFor<A> boundedLeastSquares(const Eigen::MatrixBase<A>& a,
                                                  const Eigen::MatrixBase<B>& b,
                                                  const Eigen::DenseBase<Lower>& lower,
                                                  const Eigen::DenseBase<Upper>& upper,
                                                  const LeastSquaresOptions<typename A::RealScalar>& options,
                                                  const internal::BoundedResultFor<A>& warmStart) {
  return internal::solveBounded<Kernel>(a.derived(), b.derived(), lower.derived(), upper.derived(), options,
                                        &warmStart, internal::defaultActiveSetSteps(a.cols()));
}

/// boundedLeastSquares with x >= 0.
template <class Kernel = Estimate, class A, class B>
internal::BoundedResultFor<A> nonNegativeLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options,
    const internal::BoundedResultFor<A>& warmStart = {}) {
  using Real = typename A::RealScalar;
  using Bounds = Eigen::Matrix<Real, A::ColsAtCompileTime, 1>;
  return boundedLeastSquares<Kernel>(a, b, Bounds::Zero(a.cols()),
                                     Bounds::Constant(a.cols(), internal::unbounded<Real>()), options,
                                     warmStart);
}

}  // namespace sqrtfree
