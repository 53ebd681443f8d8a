#pragma once

#include "../internal/iteration/SchurIteration.h"
#include "GivensHessenberg.h"

namespace sqrtfree {

/// A = U T U^T with U orthogonal and T quasi-triangular, in place of Eigen::RealSchur.
///
///   sqrtfree::GivensRealSchur<Eigen::MatrixXd> schur(A);
///   if (schur.info() == Eigen::Success) std::cout << schur.eigenvalues();
///
/// Each 2 x 2 block on the diagonal of T holds a complex pair.
template <class MatrixType_, class Kernel = Estimate>
class GivensRealSchur {
 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using ComplexScalar = std::complex<Scalar>;
  using Index = Eigen::Index;
  using EigenvalueType = internal::MatrixOf<ComplexScalar, MatrixType::RowsAtCompileTime, 1,
                                            MatrixType::MaxRowsAtCompileTime, 1>;
  using ColumnVectorType =
      internal::MatrixOf<Scalar, MatrixType::RowsAtCompileTime, 1, MatrixType::MaxRowsAtCompileTime, 1>;
  enum {
    RowsAtCompileTime = MatrixType::RowsAtCompileTime,
    ColsAtCompileTime = MatrixType::ColsAtCompileTime,
    Options = MatrixType::Options,
    MaxRowsAtCompileTime = MatrixType::MaxRowsAtCompileTime,
    MaxColsAtCompileTime = MatrixType::MaxColsAtCompileTime
  };
  /// The default bound on double steps for each row, in double and narrower types.
  static constexpr int m_maxIterationsPerRow = internal::stepsInDouble;
  static_assert(internal::isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(internal::isSolverScalar<Scalar> && !internal::isComplex<Scalar>,
                "the scalar must be real: float, double or wider");

  GivensRealSchur() = default;
  explicit GivensRealSchur(Index size) {
    m_t.resize(size, size);
    m_u.resize(size, size);
  }

  template <class Derived>
  explicit GivensRealSchur(const Eigen::EigenBase<Derived>& matrix, bool computeU = true) {
    compute(matrix, computeU);
  }

  template <class Derived>
  GivensRealSchur& compute(const Eigen::EigenBase<Derived>& matrix, bool computeU = true) {
    eigen_assert(matrix.rows() == matrix.cols() && "the matrix must be square");
    m_t = MatrixType(matrix.derived());  // it may be a view of T
    if (computeU) m_u.setIdentity(m_t.rows(), m_t.rows());
    return solve(computeU);
  }

  /// The Schur form of Q H Q^T. Entries of H below the subdiagonal are not read, nor is Q unless `computeU`.
  template <class Hessenberg, class Orthogonal>
  GivensRealSchur& computeFromHessenberg(const Hessenberg& h, const Orthogonal& q, bool computeU = true) {
    eigen_assert(h.rows() == h.cols() && (!computeU || (q.rows() == h.rows() && q.cols() == h.rows())) &&
                 "H and Q must be n x n");
    // Either may be a view of T or U.
    MatrixType t = h;
    if (computeU) m_u = MatrixType(q);
    m_t = std::move(t);
    for (Index j = 0; j + 2 < m_t.rows(); ++j) m_t.col(j).tail(m_t.rows() - j - 2).setZero();
    return solve(computeU);
  }

  /// InvalidInput for NaN or infinity, NumericalIssue if T overflows, NoConvergence at the bound on
  /// iterations. The eigenvalues are then NaN. After NoConvergence, A = U T U^T still holds with T
  /// Hessenberg.
  Eigen::ComputationInfo info() const {
    eigen_assert(m_computed && "call compute() first");
    return m_info;
  }

  const MatrixType& matrixT() const {
    eigen_assert(m_computed && "call compute() first");
    return m_t;
  }

  const MatrixType& matrixU() const {
    eigen_assert(m_computed && m_hasU && "U was not computed");
    return m_u;
  }

  /// In the order of T's diagonal. Of a complex pair, the one above the real axis comes first.
  const EigenvalueType& eigenvalues() const {
    eigen_assert(m_computed && "call compute() first");
    return m_eigenvalues;
  }

  /// Bounds the double steps for the whole matrix. A negative number restores the default.
  GivensRealSchur& setMaxIterations(Index maxIterations) {
    m_maxIterations = maxIterations;
    return *this;
  }

  Index getMaxIterations() const {
    return m_maxIterations >= 0 ? m_maxIterations
                                : internal::stepsPerEigenvalue<Scalar>() * std::max<Index>(m_t.rows(), 10);
  }

 private:
  GivensRealSchur& solve(bool computeU) {
    const Index n = m_t.rows();
    m_computed = true;
    m_hasU = computeU;
    m_eigenvalues.setConstant(n,
                              ComplexScalar(internal::notANumber<Scalar>(), internal::notANumber<Scalar>()));
    if (!internal::allFinite(m_t) || (computeU && !internal::allFinite(m_u))) {
      m_info = Eigen::InvalidInput;
      m_t.setConstant(internal::notANumber<Scalar>());
      return *this;
    }
    const Scalar unit = internal::unitOf(internal::largestPart(m_t));
    m_t /= unit;
    internal::GatheredRotations<Scalar> vectors(internal::stridedOf(m_u), computeU ? n : 0);
    internal::reduceToHessenberg<Kernel>(internal::stridedOf(m_t), n, false, vectors.list());
    const bool converged = internal::SchurIteration<Scalar, Kernel>(internal::stridedOf(m_t), n, vectors)
                               .run(getMaxIterations());
    vectors.flush();

    m_info = converged ? Eigen::Success : Eigen::NoConvergence;
    if (!internal::isFinite<Scalar>(internal::largestPart(m_t) * unit)) m_info = Eigen::NumericalIssue;
    if (m_info == Eigen::Success) readEigenvalues(unit);
    m_t *= unit;
    return *this;
  }

  void readEigenvalues(const Scalar& unit) {
    for (Index i = 0; i < m_t.rows(); ++i) {
      if (i + 1 == m_t.rows() || m_t(i + 1, i) == Scalar(0)) {
        m_eigenvalues(i) = ComplexScalar(m_t(i, i) * unit, Scalar(0));
      } else {
        const internal::TwoByTwo<Scalar> block(internal::stridedOf(m_t).readOnly(), i + 1);
        const Scalar real = (m_t(i, i) + m_t(i + 1, i + 1)) / Scalar(2) * unit;
        const Scalar imaginary =
            internal::root<Kernel>(internal::absolute(block.discriminant)) * block.unit * unit;
        m_eigenvalues(i) = ComplexScalar(real, imaginary);
        m_eigenvalues(++i) = ComplexScalar(real, -imaginary);
      }
    }
  }

  MatrixType m_t;
  MatrixType m_u;
  EigenvalueType m_eigenvalues;
  Index m_maxIterations = -1;
  Eigen::ComputationInfo m_info = Eigen::Success;
  bool m_computed = false;
  bool m_hasU = false;
};

}  // namespace sqrtfree
