// The checks and the hard matrices that the tests of the SVD share.
#pragma once

#include "Testing.h"

namespace support {

/// An entry meets up to m + n rotations in the reductions, and 4 for each of the 2 n steps that follow.
template <class A, class U, class S, class V>
void checkSvd(const A& a, const U& u, const S& s, const V& v) {
  using T = typename A::Scalar;
  const double tolerance = roundingBound<T>(a.rows() + a.cols() + 8 * s.size());
  const Matrix<T> values = s.template cast<T>().asDiagonal();
  CHECK(productError(widened(a), widened(u.leftCols(s.size())) * widened(values),
                     widened(v.leftCols(s.size()).adjoint())) <= tolerance);
  CHECK(std::max(orthogonalityError(widened(u)), orthogonalityError(widened(v))) <= tolerance);
  CHECK((std::is_sorted(s.data(), s.data() + s.size(), std::greater<>()) && (s.array() >= 0).all()));
}

/// Kinds on which other libraries have failed, and zero and repeated singular values.
template <class T>
std::vector<Matrix<T>> hardMatrices(Index m, Index n) {
  using M = Matrix<T>;
  Random random;
  const M dense = random.matrix<M>(m, n);
  const M identity = M::Identity(m, n);
  const Vector<T> w = random.vector<T>(m).normalized();
  const M reflection = identity - T(2) * w * (w.adjoint() * identity);
  const Vector<T> grades =
      Vector<T>::NullaryExpr(m, [](Index i) { return T(static_cast<float>(std::pow(0.03, i))); });
  M corner = M::Zero(m, n);
  corner(m - 1, 0) = -1;
  return {dense,
          M::Zero(m, n),
          identity,
          -identity,
          identity.rowwise().reverse(),
          reflection,
          corner,
          M::Ones(m, n),
          identity + dense * T(1e-22F),
          identity + dense * T(1e-7F),
          identity + dense * T(1e-15F),
          dense.col(0).replicate(1, n),
          dense.row(0).replicate(m, 1),
          random.matrix<M>(m, 2) * random.matrix<M>(2, n),
          random.integers<M>(m, 2) * random.integers<M>(2, n),
          dense.template triangularView<Eigen::StrictlyUpper>(),
          grades.asDiagonal() * dense,
          (grades.asDiagonal() * dense).reverse()};
}

/// 1, and near each end of the range.
template <class Real>
std::array<Real, 3> endsOfRange() {
  using Limits = std::numeric_limits<Real>;
  return {1, Limits::min() / Limits::epsilon(), Limits::max() / 4096};
}

}  // namespace support
