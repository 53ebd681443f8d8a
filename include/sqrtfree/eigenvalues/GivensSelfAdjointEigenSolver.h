#pragma once

#include "../internal/eigen/TridiagonalIteration.h"
#include "../internal/rotation/Roots.h"
#include "GivensHessenberg.h"

namespace sqrtfree {

/// A = V D V^* for a symmetric or Hermitian A, in place of Eigen::SelfAdjointEigenSolver.
///
///   sqrtfree::GivensSelfAdjointEigenSolver<Eigen::MatrixXd> solver(A);
///   std::cout << solver.eigenvalues();
///
/// Only the lower triangle of A is read. `options` is Eigen::ComputeEigenvectors or Eigen::EigenvaluesOnly.
/// Unless info() is Success, the results are NaN.
template <class MatrixType_, class Kernel = Estimate>
class GivensSelfAdjointEigenSolver : public internal::Decomposition<typename MatrixType_::Scalar, Kernel> {
  static constexpr int size = MatrixType_::RowsAtCompileTime;
  static constexpr int maxSize = MatrixType_::MaxRowsAtCompileTime;

 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;
  using EigenvectorsType = internal::MatrixOf<Scalar, size, size, maxSize, maxSize>;
  using RealVectorType = internal::MatrixOf<RealScalar, size, 1, maxSize, 1>;
  using VectorType = internal::MatrixOf<Scalar, size, 1, maxSize, 1>;
  using SubDiagonalType =
      internal::MatrixOf<RealScalar, internal::boundIfFixed(size > 1 ? size - 1 : 1, size), 1,
                         internal::boundIfFixed(maxSize > 1 ? maxSize - 1 : 1, maxSize), 1>;
  enum {
    Size = size,
    ColsAtCompileTime = MatrixType::ColsAtCompileTime,
    Options = MatrixType::Options,
    MaxColsAtCompileTime = MatrixType::MaxColsAtCompileTime
  };
  /// The bound on steps for each eigenvalue, in double and narrower types.
  static constexpr int m_maxIterations = internal::stepsInDouble;

  GivensSelfAdjointEigenSolver() = default;
  explicit GivensSelfAdjointEigenSolver(Index n) {
    m_vectors.resize(n, n);
    m_values.resize(n);
    internal::reserveForIteration<Scalar>(m_arena, n, 1, 1);
  }

  template <class Derived>
  explicit GivensSelfAdjointEigenSolver(const Eigen::EigenBase<Derived>& matrix,
                                        int options = Eigen::ComputeEigenvectors) {
    compute(matrix, options);
  }

  template <class Derived>
  GivensSelfAdjointEigenSolver& compute(const Eigen::EigenBase<Derived>& matrix,
                                        int options = Eigen::ComputeEigenvectors) {
    eigen_assert(matrix.rows() == matrix.cols() && "the matrix must be square");
    const Index n = matrix.rows();
    this->startComputing();
    const typename WorkArena::Use use(m_arena);
    internal::WorkMatrix<EigenvectorsType> a(n, n);
    internal::assign(a, matrix);
    for (Index j = 0; j < n; ++j) {
      a(j, j) = Scalar(Eigen::numext::real(a(j, j)));
      for (Index i = 0; i < j; ++i) a(i, j) = internal::conjugate(a(j, i));
    }
    start(n, options);
    if (!internal::allFinite(a)) return fail(Eigen::InvalidInput);
    const RealScalar scaleFactor = internal::scaleFactorOf(internal::largestPart(a));
    internal::divide(a, scaleFactor);
    Vectors vectors(internal::stridedOf(m_vectors), m_hasVectors ? n : 0, n);
    internal::reduceToHessenberg<Kernel, Vectors::bounded>(internal::stridedOf(a), n, true,
                                                           vectors.accumulator());
    vectors.flush();

    m_values = a.diagonal().real();
    Subdiagonal e(std::max<Index>(n - 1, 0), 1);
    [[maybe_unused]] Scalar phase(1);
    for (Index k = 0; k + 1 < n; ++k) {
      if constexpr (internal::isComplex<Scalar>) {
        // A phase on each vector makes the subdiagonal real.
        const internal::Polar<Scalar> entry = internal::polar<Kernel, Scalar>(a(k + 1, k) * phase);
        e(k) = entry.modulus;
        phase = entry.phase;
        vectors.scale(k + 1, phase);
      } else {
        e(k) = a(k + 1, k);
      }
    }
    return iterate(e, scaleFactor, vectors);
  }

  /// Eigen's name for its closed form at sizes 2 and 3. Here it is compute().
  GivensSelfAdjointEigenSolver& computeDirect(const MatrixType& matrix,
                                              int options = Eigen::ComputeEigenvectors) {
    return compute(matrix, options);
  }

  template <class Diagonal, class Offdiagonal>
  GivensSelfAdjointEigenSolver& computeFromTridiagonal(const Eigen::MatrixBase<Diagonal>& diagonal,
                                                       const Eigen::MatrixBase<Offdiagonal>& subdiagonal,
                                                       int options = Eigen::ComputeEigenvectors) {
    const Index n = diagonal.size();
    eigen_assert(subdiagonal.size() == std::max<Index>(n - 1, 0) && "the subdiagonal needs n - 1 entries");
    this->startComputing();
    const typename WorkArena::Use use(m_arena);
    Subdiagonal e(subdiagonal.size(), 1);
    e = subdiagonal.reshaped();
    internal::assignThroughCopy(m_values, diagonal.reshaped());
    start(n, options);
    if (!internal::allFinite(m_values) || !internal::allFinite(e)) return fail(Eigen::InvalidInput);
    const RealScalar scaleFactor =
        internal::scaleFactorOf(internal::larger(internal::largestPart(m_values), internal::largestPart(e)));
    m_values /= scaleFactor;
    e /= scaleFactor;
    Vectors vectors(internal::stridedOf(m_vectors), m_hasVectors ? n : 0, n);
    return iterate(e, scaleFactor, vectors);
  }

  /// In increasing order.
  const RealVectorType& eigenvalues() const { return this->ifComputed(m_values); }

  const EigenvectorsType& eigenvectors() const {
    eigen_assert(this->m_computed && m_hasVectors && "the eigenvectors were not computed");
    return m_vectors;
  }

  /// V sqrt(D) V^*, for a positive semidefinite A.
  MatrixType operatorSqrt() const { return eigenvectors() * roots().asDiagonal() * eigenvectors().adjoint(); }
  MatrixType operatorInverseSqrt() const {
    return eigenvectors() * roots().cwiseInverse().asDiagonal() * eigenvectors().adjoint();
  }

 private:
  using WorkArena = internal::ArenaFor<maxSize>;
  using Subdiagonal = internal::WorkMatrix<internal::BoundedVector<RealScalar, maxSize>>;
  using Vectors = internal::RotatedVectors<Scalar, maxSize>;

  void start(Index n, int options) {
    eigen_assert(
        (options == 0 || options == Eigen::ComputeEigenvectors || options == Eigen::EigenvaluesOnly) &&
        "choose ComputeEigenvectors or EigenvaluesOnly");
    m_hasVectors = options == Eigen::ComputeEigenvectors;
    internal::resize(m_values, n, 1);
    if (!m_hasVectors) return;
    internal::resize(m_vectors, n, n);
    m_vectors.setIdentity();
  }

  GivensSelfAdjointEigenSolver& fail(Eigen::ComputationInfo cause) {
    this->m_info = cause;
    this->m_computed = true;
    m_values.setConstant(internal::notANumber<RealScalar>());
    m_vectors.setConstant(internal::notANumber<Scalar>());
    return *this;
  }

  GivensSelfAdjointEigenSolver& iterate(Subdiagonal& e, const RealScalar& scaleFactor, Vectors& vectors) {
    const Index n = m_values.size();
    bool converged = false;
    internal::finishAsReal(vectors, internal::stridedOf(m_vectors), n, [&](auto& real) {
      converged = internal::diagonaliseTridiagonal<Kernel>(m_values.data(), e.data(), n, real);
    });
    if (!converged) return fail(Eigen::NoConvergence);
    m_values *= scaleFactor;
    if (!internal::allFinite(m_values)) return fail(Eigen::NumericalIssue);
    this->m_info = Eigen::Success;
    this->m_computed = true;
    return *this;
  }

  RealVectorType roots() const {
    return m_values.unaryExpr([](const RealScalar& value) {
      return value < RealScalar(0) ? internal::notANumber<RealScalar>() : internal::root<Kernel>(value);
    });
  }

  EigenvectorsType m_vectors;
  RealVectorType m_values;
  WorkArena m_arena;
  bool m_hasVectors = false;
};

}  // namespace sqrtfree
