#pragma once

#include "../internal/adaptors/SchurBase.h"
#include "GivensHessenberg.h"

namespace sqrtfree {

/// A = U T U^T with U orthogonal and T quasi-triangular, in place of Eigen::RealSchur.
///
///   sqrtfree::GivensRealSchur<Eigen::MatrixXd> schur(A);
///   if (schur.info() == Eigen::Success) std::cout << schur.eigenvalues();
///
/// Each 2 x 2 block on the diagonal of T holds a complex pair. An iteration is a double step.
template <class MatrixType_, class Kernel = Estimate>
class GivensRealSchur
    : public internal::SchurBase<GivensRealSchur<MatrixType_, Kernel>, MatrixType_, MatrixType_, Kernel> {
 public:
  using ColumnVectorType = internal::MatrixOf<typename MatrixType_::Scalar, MatrixType_::RowsAtCompileTime, 1,
                                              MatrixType_::MaxRowsAtCompileTime, 1>;
  static_assert(!internal::isComplex<typename MatrixType_::Scalar>,
                "the scalar must be real: use GivensComplexSchur");

  GivensRealSchur() = default;
  explicit GivensRealSchur(Eigen::Index size) { this->reserve(size); }

  template <class Derived>
  explicit GivensRealSchur(const Eigen::EigenBase<Derived>& matrix, bool computeU = true) {
    this->compute(matrix, computeU);
  }
};

}  // namespace sqrtfree
