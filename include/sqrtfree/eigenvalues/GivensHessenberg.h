#pragma once

#include "../internal/arithmetic/Entries.h"
#include "../internal/iteration/Reduction.h"
#include "../internal/iteration/StoredSequence.h"

namespace sqrtfree {
/// A = Q H Q^* with H upper Hessenberg, in place of Eigen::HessenbergDecomposition.
///
///   sqrtfree::GivensHessenberg<Eigen::MatrixXd> hessenberg(A);
///   Eigen::MatrixXd Q = hessenberg.matrixQ();
template <class MatrixType_, class Kernel = Estimate>
class GivensHessenberg {
 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using Index = Eigen::Index;
  using HouseholderSequenceType = RotationSequence<Scalar>;
  using MatrixHReturnType = MatrixType;
  enum {
    Size = MatrixType::RowsAtCompileTime,
    SizeMinusOne = internal::boundIfFixed(Size - 1, Size),
    Options = MatrixType::Options,
    MaxSize = MatrixType::MaxRowsAtCompileTime,
    MaxSizeMinusOne = internal::boundIfFixed(MaxSize - 1, MaxSize)
  };
  using CoeffVectorType = internal::MatrixOf<Scalar, SizeMinusOne, 1, MaxSizeMinusOne, 1>;
  static_assert(internal::isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(internal::isSolverScalar<Scalar>,
                "the scalar must be float, double or wider, or a complex of one");

  GivensHessenberg() = default;
  explicit GivensHessenberg(Index size) { m_h.resize(size, size); }

  template <class Derived>
  explicit GivensHessenberg(const Eigen::EigenBase<Derived>& matrix) {
    compute(matrix);
  }

  template <class Derived>
  GivensHessenberg& compute(const Eigen::EigenBase<Derived>& matrix) {
    eigen_assert(matrix.rows() == matrix.cols() && "the matrix must be square");
    m_h = MatrixType(matrix.derived());  // it may be a view of H
    const internal::Sink<Scalar> q = m_q.restart(m_h.rows());
    m_info = Eigen::InvalidInput;
    if (internal::allFinite(m_h)) {
      internal::reduceToHessenberg<Kernel, MatrixType::MaxRowsAtCompileTime != Eigen::Dynamic>(
          internal::stridedOf(m_h), m_h.rows(), false, q);
      m_info = internal::allFinite(m_h) ? Eigen::Success : Eigen::NumericalIssue;
    }
    if (m_info != Eigen::Success) m_h.setConstant(internal::notANumber<Scalar>());

    m_computed = true;
    return *this;
  }

  /// InvalidInput for NaN or infinity, NumericalIssue if H overflows. H is then NaN.
  Eigen::ComputationInfo info() const {
    eigen_assert(m_computed && "call compute() first");
    return m_info;
  }

  /// With exact zeros below the subdiagonal.
  const MatrixType& matrixH() const {
    eigen_assert(m_computed && "call compute() first");
    return m_h;
  }

  const RotationSequence<Scalar>& matrixQ() const {
    eigen_assert(m_computed && "call compute() first");
    return m_q.get();
  }

 private:
  MatrixType m_h;
  internal::StoredSequence<Scalar, MatrixType::MaxRowsAtCompileTime> m_q;
  Eigen::ComputationInfo m_info = Eigen::Success;
  bool m_computed = false;
};

}  // namespace sqrtfree
