// Many small problems at once, one in each lane of the processor's packets.
//
// Each argument is a contiguous range, such as a std::vector, of Eigen matrices of one fixed size, in float
// or double. The caller sizes the outputs, and one may be an input of the same type. Each call returns the
// worst outcome: InvalidInput for NaN or infinity, NumericalIssue for an overflow. Such an item gets NaN, and
// leaves the others alone. With OpenMP, Eigen::nbThreads() threads share the items.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "internal/batch/Ranges.h"
#include "internal/scalar/EndHeaders.h"

namespace sqrtfree::batch {

/// A = U diag(s) V^T, with s decreasing and not negative. For an m x n matrix and k = min(m, n), U is m x k
/// and V is n x k.
template <class Kernel = Estimate, class A, class U, class S, class V>
Eigen::ComputationInfo svd(const A& a, U&& u, S&& s, V&& v) {
  using internal::holds, internal::itemsOf, internal::ItemOf;
  using T = typename ItemOf<const A>::Scalar;
  constexpr int m = ItemOf<const A>::RowsAtCompileTime;
  constexpr int n = ItemOf<const A>::ColsAtCompileTime;
  constexpr int k = (std::min)(m, n);
  static_assert(holds<U, m, k> && holds<S, k, 1> && holds<V, n, k>,
                "U must be m x k, s k x 1 and V n x k, for k = min(m, n)");
  return internal::solveInterleaved<T, 3 * m * n + k * k + k>(
      internal::commonCount(a, u, s, v),
      [](auto... arguments) { return internal::batchSvd<Kernel>(arguments...); }, itemsOf<const T>(a),
      itemsOf<T>(u), itemsOf<T>(s), itemsOf<T>(v));
}

/// A = R S for a square A, where R is the nearest rotation and S is symmetric. If A reflects, the eigenvalue
/// of S that is nearest to zero is negative.
template <class Kernel = Estimate, class A, class R, class S>
Eigen::ComputationInfo polar(const A& a, R&& r, S&& s) {
  using internal::holds, internal::itemsOf, internal::ItemOf;
  using T = typename ItemOf<const A>::Scalar;
  constexpr int n = ItemOf<const A>::RowsAtCompileTime;
  static_assert(holds<const A, n, n> && holds<R, n, n> && holds<S, n, n>,
                "A, R and S must be square, and of one size");
  return internal::solveInterleaved<T, 6 * n * n + n>(
      internal::commonCount(a, r, s),
      [](auto... arguments) { return internal::batchPolar<Kernel>(arguments...); }, itemsOf<const T>(a),
      itemsOf<T>(r), itemsOf<T>(s));
}

/// A = V diag(values) V^T for a symmetric A, with increasing values. Only the lower triangle of A counts.
template <class Kernel = Estimate, class A, class Values, class Vectors>
Eigen::ComputationInfo selfAdjointEigen(const A& a, Values&& values, Vectors&& vectors) {
  using internal::holds, internal::itemsOf, internal::ItemOf;
  using T = typename ItemOf<const A>::Scalar;
  constexpr int n = ItemOf<const A>::RowsAtCompileTime;
  static_assert(holds<const A, n, n> && holds<Values, n, 1> && holds<Vectors, n, n>,
                "A and the vectors must be n x n, and the values n x 1");
  return internal::solveInterleaved<T, 2 * n * n + n>(
      internal::commonCount(a, values, vectors),
      [](auto... arguments) { return internal::batchEigen<Kernel>(arguments...); }, itemsOf<const T>(a),
      itemsOf<T>(values), itemsOf<T>(vectors));
}

/// The x that minimises |A x - b|, for an A that is not wide. An item in which a column depends on those
/// before it, to working precision, is a NumericalIssue.
template <class Kernel = Estimate, class A, class B, class X>
Eigen::ComputationInfo leastSquares(const A& a, const B& b, X&& x) {
  using internal::holds, internal::itemsOf, internal::ItemOf;
  using T = typename ItemOf<const A>::Scalar;
  constexpr int m = ItemOf<const A>::RowsAtCompileTime;
  constexpr int n = ItemOf<const A>::ColsAtCompileTime;
  constexpr int r = ItemOf<const B>::ColsAtCompileTime;
  static_assert(m >= n && holds<const B, m, r> && holds<X, n, r>,
                "A must be m x n with m >= n, b m x r and x n x r");
  return internal::solveInterleaved<T, (m + 1) * (n + r) + n * r>(
      internal::commonCount(a, b, x),
      [](auto... arguments) { return internal::batchLeastSquares<Kernel>(arguments...); },
      itemsOf<const T>(a), itemsOf<const T>(b), itemsOf<T>(x));
}

}  // namespace sqrtfree::batch
