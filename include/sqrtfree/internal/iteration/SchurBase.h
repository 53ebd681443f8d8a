// What the real and the complex Schur decomposition share.
#pragma once

#include "../arithmetic/Entries.h"
#include "SchurIteration.h"

namespace sqrtfree::internal {

/// Holds U and T as `Factor`s, for input of `MatrixType_`.
template <class Derived, class MatrixType_, class Factor, class Kernel>
class SchurBase {
  using T = typename Factor::Scalar;

 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = RealOf<Scalar>;
  using ComplexScalar = std::complex<RealScalar>;
  using Index = Eigen::Index;
  using EigenvalueType =
      MatrixOf<ComplexScalar, MatrixType::RowsAtCompileTime, 1, MatrixType::MaxRowsAtCompileTime, 1>;
  enum {
    RowsAtCompileTime = MatrixType::RowsAtCompileTime,
    ColsAtCompileTime = MatrixType::ColsAtCompileTime,
    Options = MatrixType::Options,
    MaxRowsAtCompileTime = MatrixType::MaxRowsAtCompileTime,
    MaxColsAtCompileTime = MatrixType::MaxColsAtCompileTime
  };
  /// The default bound on steps for each row, in double and narrower types.
  static constexpr int m_maxIterationsPerRow = stepsInDouble;
  static_assert(isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(isSolverScalar<Scalar>, "the scalar must be float, double or wider, or a complex of one");

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& matrix, bool computeU = true) {
    eigen_assert(matrix.rows() == matrix.cols() && "the matrix must be square");
    m_t = copyOf<Factor>(matrix);  // it may be a view of T
    if (computeU) m_u.setIdentity(m_t.rows(), m_t.rows());
    return solve(computeU);
  }

  /// The Schur form of Q H Q^*. Entries of H below the subdiagonal are not read, nor is Q unless `computeU`.
  template <class Hessenberg, class Unitary>
  Derived& computeFromHessenberg(const Hessenberg& h, const Unitary& q, bool computeU = true) {
    eigen_assert(h.rows() == h.cols() && (!computeU || (q.rows() == h.rows() && q.cols() == h.rows())) &&
                 "H and Q must be n x n");
    // Either may be a view of T or U.
    auto t = copyOf<Factor>(h);
    if (computeU) m_u = copyOf<Factor>(q);
    m_t = std::move(t);
    for (Index j = 0; j + 2 < m_t.rows(); ++j) m_t.col(j).tail(m_t.rows() - j - 2).setZero();
    return solve(computeU);
  }

  /// InvalidInput for NaN or infinity, NumericalIssue if T overflows, NoConvergence at the bound on
  /// iterations. The eigenvalues are then NaN. After NoConvergence, A = U T U^* still holds with T
  /// Hessenberg.
  Eigen::ComputationInfo info() const {
    eigen_assert(m_computed && "call compute() first");
    return m_info;
  }

  const Factor& matrixT() const {
    eigen_assert(m_computed && "call compute() first");
    return m_t;
  }

  const Factor& matrixU() const {
    eigen_assert(m_computed && m_hasU && "U was not computed");
    return m_u;
  }

  /// In the order of T's diagonal. Of a 2 x 2 block, the one above the real axis comes first.
  const EigenvalueType& eigenvalues() const {
    eigen_assert(m_computed && "call compute() first");
    return m_eigenvalues;
  }

  /// Bounds the steps for the whole matrix. A negative number restores the default.
  Derived& setMaxIterations(Index maxIterations) {
    m_maxIterations = maxIterations;
    return static_cast<Derived&>(*this);
  }

  Index getMaxIterations() const {
    return m_maxIterations >= 0 ? m_maxIterations : defaultSchurSteps<T>(m_t.rows());
  }

 protected:
  void reserve(Index size) {
    m_t.resize(size, size);
    m_u.resize(size, size);
  }

 private:
  Derived& solve(bool computeU) {
    const Index n = m_t.rows();
    m_computed = true;
    m_hasU = computeU;
    m_eigenvalues.setConstant(n, ComplexScalar(notANumber<RealScalar>(), notANumber<RealScalar>()));
    if (!allFinite(m_t) || (computeU && !allFinite(m_u))) {
      m_info = Eigen::InvalidInput;
      m_t.setConstant(notANumber<T>());
      return static_cast<Derived&>(*this);
    }
    RealScalar unit(1);
    m_info = toSchurForm<Kernel>(m_t, m_u, computeU, m_maxIterations, unit);
    if (!isFinite<RealScalar>(largestPart(m_t) * unit)) m_info = Eigen::NumericalIssue;
    if (m_info == Eigen::Success) {
      readEigenvalues<Kernel>(stridedOf(m_t).readOnly(), n, m_eigenvalues.data());
      m_eigenvalues *= unit;
    }
    m_t *= unit;
    return static_cast<Derived&>(*this);
  }

  Factor m_t;
  Factor m_u;
  EigenvalueType m_eigenvalues;
  Index m_maxIterations = -1;
  Eigen::ComputationInfo m_info = Eigen::Success;
  bool m_computed = false;
  bool m_hasU = false;
};

}  // namespace sqrtfree::internal
