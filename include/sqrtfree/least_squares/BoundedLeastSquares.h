#pragma once

#include "ConstrainedLeastSquaresResult.h"

namespace sqrtfree {
namespace internal {

template <class A, class B>
using BoundedResultFor =
    BoundedLeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime, B::ColsAtCompileTime>;

template <class Kernel, class A, class B, class T>
BoundedResultFor<A, B> solveBounded(const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
                                    const Input<T>& lower, const Input<T>& upper,
                                    const LeastSquaresOptions<RealOf<T>>& options,
                                    const WarmStart<T>& earlier) {
  static_assert(!isComplex<T>, "bounds need real numbers");
  BoundedResultFor<A, B> result;
  ConstrainedFit<T> fit{};
  ConstrainedAccess::solve<Kernel, 0>(a, b, ConstraintsView<T>{lower, upper, {}, {}, {}}, options, earlier,
                                      result, fit);
  return result;
}

}  // namespace internal

/// Minimises |A x - b| with lower <= x <= upper, for a real A of any shape and rank, and for each column of
/// b. Bounds may be infinite or equal. A lower bound above its upper one is InvalidInput. The result of a
/// similar problem, as a warm start, saves most of the iterations.
///
///   auto fit = sqrtfree::boundedLeastSquares(A, b, lower, upper);
template <class Kernel = Estimate, class A, class B, class Lower, class Upper>
internal::BoundedResultFor<A, B> boundedLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b, const Eigen::DenseBase<Lower>& lower,
    const Eigen::DenseBase<Upper>& upper,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options,
    const internal::BoundedResultFor<A, B>& warmStart = internal::BoundedResultFor<A, B>()) {
  using T = typename A::Scalar;
  static_assert(std::is_same_v<typename Lower::Scalar, T> && std::is_same_v<typename Upper::Scalar, T>,
                "the bounds must have the scalar type of A");
  eigen_assert(lower.size() == a.cols() && upper.size() == a.cols() && "give two bounds for each unknown");
  return internal::solveBounded<Kernel>(a, b, internal::readerOf<T>(lower).column(),
                                        internal::readerOf<T>(upper).column(), options,
                                        internal::ConstrainedAccess::startOf(warmStart, a.cols(), b.cols()));
}

/// boundedLeastSquares with x >= 0.
template <class Kernel = Estimate, class A, class B>
internal::BoundedResultFor<A, B> nonNegativeLeastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options =
        internal::NoOptions<typename A::RealScalar>().options,
    const internal::BoundedResultFor<A, B>& warmStart = internal::BoundedResultFor<A, B>()) {
  using T = typename A::Scalar;
  const T zero(0);
  return internal::solveBounded<Kernel>(a, b, internal::inputOf<T>({&zero, 0, 0}, a.cols(), 1), {}, options,
                                        internal::ConstrainedAccess::startOf(warmStart, a.cols(), b.cols()));
}

}  // namespace sqrtfree
