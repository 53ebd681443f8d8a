// What the real and the complex eigensolver share: balance, find the Schur form, substitute, and transform
// back.
#pragma once

#include "../eigen/Balancing.h"
#include "../eigen/Grading.h"
#include "../eigen/SchurVectors.h"
#include "SpectrumBase.h"

namespace sqrtfree::internal {

/// Works in scalars of type T. With a real T, a complex pair of vectors is a real and an imaginary part.
template <class Derived, class MatrixType_, class T, class Kernel>
class EigenSolverBase : public SpectrumBase<Derived, MatrixType_, Kernel> {
  using Base = SpectrumBase<Derived, MatrixType_, Kernel>;
  static constexpr int fixedSize = MatrixType_::RowsAtCompileTime;
  static constexpr int maxSize = MatrixType_::MaxRowsAtCompileTime;

 public:
  using typename Base::ComplexScalar;
  using typename Base::Index;
  using typename Base::MatrixType;
  using typename Base::RealScalar;

  /// Whether the next compute() balances. It does by default.
  Derived& setBalancing(bool balances) {
    m_balances = balances;
    return static_cast<Derived&>(*this);
  }

 protected:
  using Base::m_computed;
  using Base::m_info;
  using Base::m_values;
  using Work = WorkMatrix<MatrixOf<T, fixedSize, fixedSize, maxSize, maxSize>>;
  using VectorsType = std::conditional_t<isComplex<T>, ComplexMatrixOf<MatrixType>, MatrixType>;

  void reserve(Index n) {
    m_values.resize(n);
    m_vectors.resize(n, n);
    reserveForIteration<T>(this->m_arena, n, 3, 1);
  }

  void assertVectors() const {
    eigen_assert(m_computed && m_hasVectors && "the eigenvectors were not computed");
  }

  template <class Input>
  void solve(const Eigen::EigenBase<Input>& matrix, bool withVectors) {
    eigen_assert(matrix.rows() == matrix.cols() && "the matrix must be square");
    this->startComputing();
    const typename Base::WorkArena::Use use(this->m_arena);
    Work a(matrix.rows(), matrix.rows());
    assign(a, matrix);
    const Index sizeOfVectors = withVectors || fixedSize != Eigen::Dynamic ? a.rows() : 0;
    Work vectors(sizeOfVectors, sizeOfVectors);
    m_hasVectors = withVectors;
    resize(m_values, a.rows(), 1);
    Eigen::ComputationInfo outcome = Eigen::InvalidInput;
    if (allFinite(a)) {
      // Balancing can still harm (Watkins 2006). The residual tells, and then the matrix is taken as it is.
      RealScalar spread(1);
      outcome = attempt(a, m_balances, vectors, spread);
      if (outcome == Eigen::Success && withVectors && spread > RealScalar(4) &&
          !hasSmallResiduals(a, vectors))
        outcome = attempt(a, false, vectors, spread);
    }
    if (outcome != Eigen::Success) {
      this->setValuesToNaN(a.rows());
      if (withVectors) vectors.setConstant(notANumber<T>());
    }
    if (withVectors) {
      resize(m_vectors, a.rows(), a.rows());
      m_vectors = vectors;
    }
    m_info = outcome;
    m_computed = true;
  }

  /// The columns that the vector in column j takes.
  Index widthAt(Index j) const { return !isComplex<T> && m_values(j).imag() > RealScalar(0) ? 2 : 1; }

  VectorsType m_vectors;
  bool m_hasVectors = false;

 private:
  /// `spread` gets that of the balancing.
  Eigen::ComputationInfo attempt(const Work& a, bool balances, Work& vectors, RealScalar& spread) {
    const Index n = a.rows();
    Work t(n, n);
    assign(t, a);
    Balancing<Work, Kernel> balancing(n);
    if (balances) {
      balancing.permute(t);
      balancing.scale(t);
    }
    if (m_hasVectors) vectors.setIdentity();
    if (!balances) orderByGrading(t, vectors, m_hasVectors);
    RealScalar scaleFactor(1);
    const Eigen::ComputationInfo outcome =
        toSchurForm<Kernel>(t, vectors, m_hasVectors, this->m_maxIterations, scaleFactor);
    if (outcome != Eigen::Success) return outcome;
    readEigenvalues<Kernel>(stridedOf(t).readOnly(), n, m_values.data());
    if (m_hasVectors) {
      SchurVectors<T, maxSize>(stridedOf(t), n).run(m_values.data());
      multiplyInto(vectors, t, true, vectors);
      balancing.undo(vectors);
    }
    for (Index j = 0; m_hasVectors && j < n; j += widthAt(j)) {
      auto vector = vectors.middleCols(j, widthAt(j));
      vector *= RealScalar(RealScalar(1) / euclideanNorm<Kernel>(vector));
      // If the imaginary part of the eigenvalue underflows, both real eigenvalues get the larger part.
      if (widthAt(j) == 2 && m_values(j).imag() * scaleFactor == RealScalar(0)) {
        const Index longer = vector.col(0).squaredNorm() < vector.col(1).squaredNorm() ? 1 : 0;
        vector.col(longer) /= T(euclideanNorm<Kernel>(vector.col(longer)));
        vector.col(1 - longer) = vector.col(longer);
      }
    }
    m_values *= scaleFactor;
    spread = balancing.spread();
    return allFinite(m_values) ? Eigen::Success : Eigen::NumericalIssue;
  }

  static void multiplyInto(const Work& a, const Work& b, bool upper, Work& product) {
    onChosenTarget<RealScalar>([&](auto target) {
      multiply<isMicrocontroller ? maxSize : Eigen::Dynamic>(target, stridedOf(a).readOnly(), a.rows(),
                                                             stridedOf(b).readOnly(), a.rows(), upper,
                                                             stridedOf(product));
    });
  }

  /// Whether each |A v - lambda v| is as small against |A| as it would be without balancing.
  bool hasSmallResiduals(const Work& a, const Work& vectors) const {
    const Index n = vectors.rows();
    Work residuals(n, n);
    assign(residuals, a);
    const RealScalar scaleFactor = scaleFactorOf(largestPart(residuals));
    divide(residuals, scaleFactor);
    const auto eps = epsilon<RealScalar>();
    const RealScalar bound = fromCount<RealScalar>(64 * n) * eps * eps * residuals.squaredNorm();
    multiplyInto(residuals, vectors, false, residuals);
    for (Index j = 0; j < n; j += widthAt(j)) {
      const ComplexScalar value = m_values(j) / scaleFactor;
      if constexpr (isComplex<T>) {
        residuals.col(j) -= value * vectors.col(j);
      } else if (widthAt(j) == 1) {
        residuals.col(j) -= value.real() * vectors.col(j);
      } else {
        residuals.col(j) -= value.real() * vectors.col(j) - value.imag() * vectors.col(j + 1);
        residuals.col(j + 1) -= value.imag() * vectors.col(j) + value.real() * vectors.col(j + 1);
      }
      if (!(residuals.middleCols(j, widthAt(j)).squaredNorm() <= bound)) return false;
    }
    return true;
  }

  bool m_balances = true;
};

}  // namespace sqrtfree::internal
