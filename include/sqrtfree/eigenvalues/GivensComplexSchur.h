#pragma once

#include "../internal/adaptors/SchurBase.h"

namespace sqrtfree {

/// A = U T U^* with U unitary and T upper triangular, in place of Eigen::ComplexSchur. A may be real.
///
///   sqrtfree::GivensComplexSchur<Eigen::MatrixXcd> schur(A);
///   if (schur.info() == Eigen::Success) std::cout << schur.matrixT().diagonal();
template <class MatrixType_, class Kernel = Estimate>
class GivensComplexSchur : public internal::SchurBase<GivensComplexSchur<MatrixType_, Kernel>, MatrixType_,
                                                      internal::ComplexMatrixOf<MatrixType_>, Kernel> {
 public:
  using ComplexMatrixType = internal::ComplexMatrixOf<MatrixType_>;

  GivensComplexSchur() = default;
  explicit GivensComplexSchur(Eigen::Index size) { this->reserve(size); }

  template <class Derived>
  explicit GivensComplexSchur(const Eigen::EigenBase<Derived>& matrix, bool computeU = true) {
    this->compute(matrix, computeU);
  }
};

}  // namespace sqrtfree
