// The last stage of every least-squares solver: R x = z, pivoting only when it must.
#pragma once

#include <optional>

#include "../fast_givens/FixedSize.h"
#include "../qr/PivotedFactors.h"

namespace sqrtfree::internal {

/// Which solution to take at a deficient rank.
enum class Minimiser { Shortest, Basic, ShortestIfItFits };

/// `MaxCols` is the number of columns, or Dynamic. `Capacity` is that of its triangle.
template <class T, class Kernel, int MaxCols, int Capacity>
class TriangularSystem {
  using Pivoted = PivotedFactors<T, Kernel, MaxCols, MaxCols>;
  using Square = BoundedMatrix<T, MaxCols, MaxCols, Eigen::RowMajor>;
  static constexpr bool unrolled = isNative<T> && MaxCols > 0 && MaxCols <= tuning::mostUnrolledUnknowns;

 public:
  using Scalar = T;
  using Real = RealOf<T>;

  /// The work space of analyse() and solve(). At a deficient rank they allocate as well.
  static constexpr Index bytesFor(Index n) {
    return (std::max)({bytesToDiagnose<T>(n), WorkStack::bytesFor<T>(n * n) + bytesToTestDependence<T>(n),
                       bytesToSubstitute<T>(n)});
  }

  /// For a solver to fill, before analyse().
  Triangle<T, Capacity>& triangle() { return m_triangle; }
  const Triangle<T, Capacity>& triangle() const { return m_triangle; }
  auto matrixR() const { return m_triangle.matrixR(); }

  /// Finds the rank, and returns false if R is not finite, or overflows once pivoted.
  bool analyse(RoughCount summationLength, const std::optional<Real>& chosenThreshold, WorkStack work = {}) {
    m_pivoted.reset();
    m_isGraded = false;
    const Index pivots = m_triangle.pivots();
    const Index n = m_triangle.unknowns();
    const Real threshold =
        chosenThreshold ? *chosenThreshold : defaultThreshold<Real>(summationLength, pivots);
    const Real suspicion = screeningThreshold(threshold, n, chosenThreshold.has_value());
    const Real harmless = suspicion * fromCount<Real>(harmlessCondition(n));
    Real growth(1);
    if constexpr (unrolled) {
      m_isClearlyIndependent =
          pivots == n &&
          isClearlyIndependent<MaxCols, T>({m_triangle.row(0), m_triangle.stride(), 1}, suspicion, growth);
      m_isWellConditioned = growth < harmless;
      if (m_isClearlyIndependent) return true;
    }
    const Diagnosis diagnosis =
        diagnose<MaxCols>(m_triangle.row(0), m_triangle.stride(), pivots, n, suspicion, work, &growth);
    if (diagnosis == Diagnosis::NotFinite) return false;
    if (pivots < n || (diagnosis == Diagnosis::Suspect && mayBeDependent(threshold, work))) pivot(threshold);
    m_isWellConditioned = !m_pivoted && growth < harmless;
    return !m_pivoted || m_pivoted->factors().failure() == Eigen::Success;
  }

  /// In place of a triangle and of analyse(): `count` independent rows of any sizes, whose entries are
  /// entry(i, j). Returns false if they are not finite.
  ///
  /// Such rows can all be met, so dividing each by its size, with column j in units(j), changes no x.
  template <class Entry, class Units>
  bool takeGradedRows(Index count, Index cols, const Entry& entry, const Units& units,
                      const Real& threshold) {
    const Index n = units.size();
    m_triangle.resize(count, n, cols);
    m_triangle.setZero();
    m_rowSizes.reserve(count);
    for (Index i = 0; i < count; ++i) {
      Real size(0);
      for (Index j = 0; j < n; ++j) size = larger<Real>(size, magnitude<T>(entry(i, j)) / units(j));
      m_rowSizes.data()[i] = size = scaleFactorOf(size);
      for (Index j = 0; j < cols; ++j) m_triangle.row(i)[j] = j < n ? T(entry(i, j) / size) : T(entry(i, j));
    }
    m_isGraded = true;
    m_isClearlyIndependent = false;
    m_pivoted = Pivoted();
    if (!areFinite(m_triangle.strided(), count, cols)) return false;
    m_pivoted->factorIndependentRows(matrixR(), threshold);
    return m_pivoted->factors().failure() == Eigen::Success;
  }

  /// After analyse(): whether the rank is full, and the condition below harmlessCondition.
  bool isWellConditioned() const { return m_isWellConditioned; }

  Index rank() const { return m_pivoted ? m_pivoted->rank() : m_triangle.unknowns(); }

  /// Minimises |R x - z|. x has its size. Returns Basic if a column of x is that at a deficient rank, and
  /// else Shortest. If it has pivoted, `misfits` gets the least norm of each column of R x - z at the rank,
  /// unless it is null. They come from Q, and so do not depend on how large x is.
  template <class Rhs, class Dest>
  Minimiser solve(const Rhs& z, Dest& x, Minimiser wanted, WorkStack work = {},
                  Real* misfits = nullptr) const {
    if (!m_pivoted) {
      substitute(z, x, work);
      return Minimiser::Shortest;
    }
    RhsWork<T, MaxCols, Rhs> top = z.topRows(m_pivoted->factors().rows());
    divideByRowSizes(top);
    // For graded rows, a step of refinement makes each one's misfit small against its own terms (Skeel 1980).
    RhsWork<T, MaxCols, Rhs> part;
    part.resize(x.rows(), x.cols());
    x.setZero();
    for (int step = 0; step < (m_isGraded ? 2 : 1); ++step) {
      wanted = solvePivoted(top, part, wanted, misfits);
      for (Index k = 0; k < x.cols(); ++k) {
        for (Index j = 0; j < x.rows(); ++j) {
          x(j, k) += part(j, k);
          for (Index i = 0; m_isGraded && i < top.rows(); ++i) top(i, k) -= m_triangle.row(i)[j] * part(j, k);
        }
      }
    }
    for (Index k = 0; misfits != nullptr && k < x.cols(); ++k) {
      const Real beyond = euclideanNorm<Kernel>(z.col(k).tail(z.rows() - top.rows()));
      misfits[k] = hypotenuse<Kernel>(misfits[k], beyond);
    }
    return wanted;
  }

  /// The adjoint of that, for the shortest solution or the basic one.
  template <class Rhs>
  Rhs solveAdjoint(Rhs g, bool shortest) const {
    if (m_pivoted) {
      const auto top = shortest ? m_pivoted->solveAdjoint(g) : m_pivoted->solveBasicAdjoint(g, rank());
      g.setZero(m_triangle.pivots(), g.cols());
      g.topRows(top.rows()) = top;
      divideByRowSizes(g);
      return g;
    }
    solveTriangle<true>(matrixR(), g.rows(), g);
    return g;
  }

  /// See PivotedFactors.
  void findNullSpace(T* basis) const {
    if (m_pivoted) m_pivoted->findNullSpace(basis);
  }

  /// For a triangle of full rank.
  Real conditionEstimate() const {
    if (matrixR().size() == 0) return Real(1);
    Square r = matrixR();
    if (!m_isGraded) return conditionNumber<Kernel>(r);
    for (Index i = 0; i < r.rows(); ++i) r.row(i) *= m_rowSizes.data()[i];
    Square inverse = inverseFactor(Real(1));
    return spectralNorm<Kernel>(r) * spectralNorm<Kernel>(inverse);
  }

  /// Writes scale^2 R^+ R^+* in column-major order.
  void findCovariance(const Real& scale, T* covariance) const {
    const Factor factor = inverseFactor(scale);
    Eigen::Map<Factor>(covariance, factor.rows(), factor.rows()).noalias() = factor * factor.adjoint();
  }

  /// Writes the roots of the diagonal of that.
  void findDeviations(const Real& scale, Real* deviations) const {
    const Factor factor = inverseFactor(scale);
    for (Index i = 0; i < factor.rows(); ++i) deviations[i] = euclideanNorm<Kernel>(factor.row(i));
  }

 private:
  using Factor = BoundedMatrix<T, MaxCols, MaxCols>;

  /// scale R^+.
  Factor inverseFactor(const Real& scale) const {
    const Index size = m_triangle.pivots();
    Factor inverse(m_triangle.unknowns(), size);
    solve(Factor(Factor::Identity(size, size)), inverse, Minimiser::Shortest);
    return inverse * scale;
  }

  template <class Rhs, class Dest>
  void substitute(const Rhs& z, Dest& x, WorkStack work) const {
    if constexpr (unrolled) {
      for (Index k = 0; m_isClearlyIndependent && k < x.cols(); ++k) {
        T column[std::size_t{MaxCols}];
        SQRTFREE_UNROLL
        for (Index i = 0; i < MaxCols; ++i) column[i] = z(i, k);
        unrolledSubstitute<MaxCols>(Strided<const T>{m_triangle.row(0), m_triangle.stride(), 1}, MaxCols,
                                    column);
        SQRTFREE_UNROLL
        for (Index i = 0; i < MaxCols; ++i) x(i, k) = column[i];
      }
      if (m_isClearlyIndependent) return recordPath(Path::FixedSizeSubstitution);
    }
    for (Index k = 0; k < x.cols(); ++k) {
      for (Index i = 0; i < x.rows(); ++i) x(i, k) = z(i, k);
    }
    solveTriangle<false>(matrixR(), x.rows(), x, work);
  }

  template <class Rhs>
  Minimiser solvePivoted(const Rhs& z, Rhs& x, Minimiser wanted, Real* misfits) const {
    if (wanted == Minimiser::Basic) {
      m_pivoted->solveBasic(z, rank(), x);
      return wanted;
    }
    const T* const r = wanted == Minimiser::ShortestIfItFits ? m_triangle.row(0) : nullptr;
    return m_pivoted->solve(z, x, {r, m_triangle.stride(), 1}, misfits) ? Minimiser::Shortest
                                                                        : Minimiser::Basic;
  }

  template <class Rhs>
  void divideByRowSizes(Rhs& z) const {
    for (Index i = 0; m_isGraded && i < m_triangle.pivots(); ++i) divide(z.row(i), m_rowSizes.data()[i]);
  }

  bool hasZeroPivot() const { return (matrixR().diagonal().array() == T(0)).any(); }

  SQRTFREE_NOINLINE bool mayBeDependent(const Real& threshold, WorkStack work) const {
    if (hasZeroPivot()) return true;
    // Any entry of a column bounds its length, and one usually settles it.
    for (Index j = 1; j < m_triangle.pivots(); ++j) {
      if (magnitude(matrixR()(j, j)) <= threshold * magnitude(matrixR()(0, j))) return true;
    }
    WorkMatrix<Square> r(m_triangle.pivots(), m_triangle.unknowns(), work);
    r = matrixR();
    return isCloseToDependent<Kernel>(r, threshold, work);
  }

  SQRTFREE_NOINLINE void pivot(const Real& threshold) {
    // Where columns repeat, the last rows of R are zero, and take no part.
    Index rows = m_triangle.pivots();
    const auto isZeroRow = [&](Index i) {
      return std::all_of(m_triangle.row(i) + i, m_triangle.row(i) + m_triangle.unknowns(),
                         [](const T& entry) { return isZero(entry); });
    };
    while (rows > 1 && isZeroRow(rows - 1)) --rows;
    const auto r = m_triangle.block(0, 0, rows, m_triangle.unknowns());
    m_pivoted = Pivoted();
    m_pivoted->factorByFastGivens(r, {PivotRule::UnitColumns, threshold});
    m_pivoted->findRank(r, threshold);
    if (m_pivoted->rank() == r.cols() && !hasZeroPivot()) m_pivoted.reset();
  }

  Triangle<T, Capacity> m_triangle;
  std::optional<Pivoted> m_pivoted;
  Buffer<Real, MaxCols> m_rowSizes;  // by which graded rows have been divided
  bool m_isGraded = false;
  bool m_isWellConditioned = false;
  bool m_isClearlyIndependent = false;  // set only for a small fixed size
};

}  // namespace sqrtfree::internal
