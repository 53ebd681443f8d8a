// The eigenpairs of a general matrix: balance, find the Schur form, substitute, and transform back.
#pragma once

#include "Balancing.h"
#include "Grading.h"
#include "SchurIteration.h"
#include "SchurVectors.h"

namespace sqrtfree::internal {

/// Works in scalars of type T. With a real T, a complex pair of vectors is a real and an imaginary part.
template <class T, class Kernel, int Size, int MaxSize>
class Eigenpairs {
  using Real = RealOf<T>;
  using ComplexScalar = std::complex<Real>;

 public:
  using Square = MatrixOf<T, Size, Size, MaxSize, MaxSize>;
  using Work = WorkMatrix<Square>;

  /// The work space of solve().
  static Index bytesFor(Index n) {
    return WorkStack::bytesFor<T>(n * n) + Balancing<Work, Kernel>::bytesFor(n) +
           (std::max)({bytesToOrderByGrading<T>(n), bytesToReduceToSchurForm<T, Kernel>(n),
                       SchurVectors<T, MaxSize>::bytesFor(n), bytesToMultiply<T>(n)});
  }

  /// A negative `maxSteps` is the default.
  Eigenpairs(ComplexScalar* values, Index n, bool withVectors, Index maxSteps)
      : m_values(values, n), m_maxSteps(maxSteps), m_hasVectors(withVectors) {}

  /// For a finite matrix.
  Eigen::ComputationInfo solve(const Eigen::Map<const Square>& a, bool balances, Work& vectors,
                               WorkStack work) {
    Real spread(1);
    const Eigen::ComputationInfo outcome = attempt(a, balances, vectors, spread, work);
    // Balancing can still harm (Watkins 2006). The residual tells, and then the matrix is taken as it is.
    const bool isHarmed =
        outcome == Eigen::Success && m_hasVectors && spread > Real(4) && !hasSmallResiduals(a, vectors, work);
    return isHarmed ? attempt(a, false, vectors, spread, work) : outcome;
  }

 private:
  /// The columns that the vector in column j takes.
  Index widthAt(Index j) const { return !isComplex<T> && m_values(j).imag() > Real(0) ? 2 : 1; }

  /// `spread` gets that of the balancing.
  Eigen::ComputationInfo attempt(const Eigen::Map<const Square>& a, bool balances, Work& vectors,
                                 Real& spread, WorkStack work) {
    const Index n = a.rows();
    Work t(n, n, work);
    assign(t, a);
    Balancing<Work, Kernel> balancing(n, work);
    if (balances) {
      balancing.permute(t);
      balancing.scale(t);
    }
    if (m_hasVectors) vectors.setIdentity();
    if (!balances) orderByGrading(t, vectors, m_hasVectors, work);
    Real scaleFactor(1);
    const Eigen::ComputationInfo outcome =
        reduceToSchurForm<Kernel>(t, vectors, m_hasVectors, m_maxSteps, scaleFactor, work);
    if (outcome != Eigen::Success) return outcome;
    readEigenvalues<Kernel>(stridedOf(t).readOnly(), n, m_values.data());
    if (m_hasVectors) {
      SchurVectors<T, MaxSize>(stridedOf(t), n, work).run(m_values.data());
      multiplyInto(vectors, t, true, vectors, work);
      balancing.undo(vectors);
    }
    for (Index j = 0; m_hasVectors && j < n; j += widthAt(j)) {
      auto vector = vectors.middleCols(j, widthAt(j));
      vector *= Real(Real(1) / euclideanNorm<Kernel>(vector));
      // If the imaginary part of the eigenvalue underflows, both real eigenvalues get the larger part.
      if (widthAt(j) == 2 && m_values(j).imag() * scaleFactor == Real(0)) {
        const Index longer = vector.col(0).squaredNorm() < vector.col(1).squaredNorm() ? 1 : 0;
        vector.col(longer) /= T(euclideanNorm<Kernel>(vector.col(longer)));
        vector.col(1 - longer) = vector.col(longer);
      }
    }
    m_values *= scaleFactor;
    spread = balancing.spread();
    return allFinite(m_values) ? Eigen::Success : Eigen::NumericalIssue;
  }

  static void multiplyInto(const Work& a, const Work& b, bool upper, Work& product, WorkStack work) {
    onChosenTarget<Real>([&](auto target) {
      multiply<isMicrocontroller ? MaxSize : Eigen::Dynamic>(target, stridedOf(a).readOnly(), a.rows(),
                                                             stridedOf(b).readOnly(), a.rows(), upper,
                                                             stridedOf(product), work);
    });
  }

  /// Whether each |A v - lambda v| is as small against |A| as it would be without balancing.
  bool hasSmallResiduals(const Eigen::Map<const Square>& a, const Work& vectors, WorkStack work) const {
    const Index n = vectors.rows();
    Work residuals(n, n, work);
    assign(residuals, a);
    const Real scaleFactor = scaleFactorOf(largestPart(residuals));
    divide(residuals, scaleFactor);
    const auto eps = epsilon<Real>();
    const Real bound = fromCount<Real>(64 * n) * eps * eps * residuals.squaredNorm();
    multiplyInto(residuals, vectors, false, residuals, work);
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

  Eigen::Map<MatrixOf<ComplexScalar, Size, 1, MaxSize, 1>> m_values;
  Index m_maxSteps;
  bool m_hasVectors;
};

}  // namespace sqrtfree::internal
