#pragma once

#include "../internal/adaptors/EigenSolverBase.h"

namespace sqrtfree {

/// A V = V D for a real square A, in place of Eigen::EigenSolver.
///
///   sqrtfree::GivensEigenSolver<Eigen::MatrixXd> solver(A);
///   if (solver.info() == Eigen::Success) std::cout << solver.eigenvalues();
///
/// It balances A first. The eigenvalues are in no order, but a conjugate pair is adjacent, with the one above
/// the real axis first.
template <class MatrixType_, class Kernel = Estimate>
class GivensEigenSolver
    : public internal::EigenSolverBase<GivensEigenSolver<MatrixType_, Kernel>, MatrixType_,
                                       typename MatrixType_::Scalar, Kernel> {
 public:
  using MatrixType = MatrixType_;
  using Index = Eigen::Index;
  using EigenvectorsType = internal::ComplexMatrixOf<MatrixType>;
  static_assert(!internal::isComplex<typename MatrixType::Scalar>,
                "the scalar must be real: use GivensComplexEigenSolver");

  GivensEigenSolver() = default;
  explicit GivensEigenSolver(Index size) { this->reserve(size); }

  template <class Derived>
  explicit GivensEigenSolver(const Eigen::EigenBase<Derived>& matrix, bool computeEigenvectors = true) {
    compute(matrix, computeEigenvectors);
  }

  template <class Derived>
  GivensEigenSolver& compute(const Eigen::EigenBase<Derived>& matrix, bool computeEigenvectors = true) {
    this->solve(matrix, computeEigenvectors);
    return *this;
  }

  /// Each of norm 1.
  EigenvectorsType eigenvectors() const {
    const MatrixType& parts = pseudoEigenvectors();
    EigenvectorsType vectors = parts.template cast<typename EigenvectorsType::Scalar>();
    for (Index j = 0; j < parts.cols(); j += this->widthAt(j)) {
      if (this->widthAt(j) == 1) continue;
      vectors.col(j).imag() = parts.col(j + 1);
      vectors.col(j + 1) = vectors.col(j).conjugate();
    }
    return vectors;
  }

  /// The real V of A V = V D. For a pair it has the real and the imaginary part of the first eigenvector.
  const MatrixType& pseudoEigenvectors() const {
    this->assertVectors();
    return this->m_vectors;
  }

  /// The real D, with a block [a b; -b a] for a pair a +- i b.
  MatrixType pseudoEigenvalueMatrix() const {
    MatrixType d = this->eigenvalues().real().asDiagonal();
    for (Index j = 0; j < d.cols(); j += this->widthAt(j)) {
      if (this->widthAt(j) == 1) continue;
      d(j, j + 1) = this->m_values(j).imag();
      d(j + 1, j) = -d(j, j + 1);
    }
    return d;
  }
};

}  // namespace sqrtfree
