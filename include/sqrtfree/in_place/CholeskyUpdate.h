#pragma once

#include "../internal/in_place/Cholesky.h"

namespace sqrtfree {

/// Changes a Cholesky factor of A into that of A + V V^*, in O(n^2 k) for an n x k matrix V.
///
///   sqrtfree::choleskyUpdate(L.triangularView<Eigen::Lower>(), v);  // A = L L^*
///   sqrtfree::choleskyUpdate(R.triangularView<Eigen::Upper>(), V);  // A = R^* R
///
/// The factor may be singular, and its diagonal may have any signs. It ends with a real diagonal >= 0, if k
/// is not 0. The other triangle is neither read nor written, and V must not overlap the factor.
///
/// NaN or infinity is InvalidInput, and an entry close to overflow is NumericalIssue. Either changes nothing.
template <class Kernel = Estimate, class Matrix, unsigned Mode, class V>
SQRTFREE_DEVICE Eigen::ComputationInfo choleskyUpdate(const Eigen::TriangularView<Matrix, Mode>& factor,
                                                      const Eigen::MatrixBase<V>& v) {
  return internal::changeCholesky<Kernel, internal::Change::Update>(factor, v.derived());
}

/// The same for A - V V^*. If that is not positive definite, to working precision, it is a NumericalIssue and
/// the factor stays as it was.
template <class Kernel = Estimate, class Matrix, unsigned Mode, class V>
SQRTFREE_DEVICE Eigen::ComputationInfo choleskyDowndate(const Eigen::TriangularView<Matrix, Mode>& factor,
                                                        const Eigen::MatrixBase<V>& v) {
  return internal::changeCholesky<Kernel, internal::Change::Downdate>(factor, v.derived());
}

}  // namespace sqrtfree
