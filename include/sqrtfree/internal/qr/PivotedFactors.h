// A P = Q R with column pivoting: the rank, and solutions of minimum norm.
#pragma once

#include <optional>

#include "../givens_qr/Pivoting.h"
#include "../rank/Condition.h"
#include "Factors.h"

namespace sqrtfree::internal {

/// A P = Q [R11 R12; 0 R22]. Under the rule UnitColumns, R22 is negligible once every column is scaled to
/// unit length.
///
/// Only the choice of P and of the rank sees that scaling. Solutions are of minimum norm in the caller's
/// units.
template <class T, class Kernel, int MaxRows, int MaxCols>
class PivotedFactors {
 public:
  using Real = RealOf<T>;
  static constexpr int maxSize = squareBound(boundIfFixed((std::max)(MaxRows, MaxCols), MaxRows, MaxCols));
  using Square = BoundedMatrix<T, maxSize, maxSize>;
  using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, MaxCols>;

  /// Factors a matrix in memory if fast Givens takes it. Under UnitColumns, findRank() must follow.
  template <class Derived>
  bool factorByFastGivens(const Derived& a, const PivotChoice<T>& choice) {
    resize(m_permutation.indices(), a.cols(), 1);
    m_stopsAtRank = choice.negligible > Real(0);
    m_byFastGivens = m_factors.computePivoted(stridedOf(a).readOnly(), a.rows(), a.cols(), choice,
                                              m_permutation.indices().data());
    return m_byFastGivens;
  }

  /// Givens QR under the rule Norms, for a finite matrix.
  template <class Derived>
  void factorByNorms(const Derived& a) {
    const Norms norms = normsOf(a);
    RowMajor work = withUnitColumns(a, norms);
    m_permutation.setIdentity(a.cols());
    pivotGreedily<Kernel>(work, m_permutation, 0, a.cols(), Real(0), norms);
    factorInOrder(a);
  }

  /// The rank of a finite matrix under UnitColumns. It keeps what factorByFastGivens made of it, if that
  /// reveals the rank.
  template <class Derived>
  void findRank(const Derived& a, const Real& threshold) {
    if (!m_byFastGivens || !readRank(threshold)) choosePivots(a, threshold);
    if (hasRowSpace()) factorRowSpace(threshold);
  }

  /// For a finite matrix whose rows are known to be independent. `threshold` is the size of its rounding
  /// errors.
  template <class Derived>
  void factorIndependentRows(const Derived& a, const Real& threshold) {
    if (!factorByFastGivens(a, {PivotRule::UnitColumns}) || !readRank(Real(0))) choosePivots(a, Real(0));
    if (hasRowSpace()) factorRowSpace(threshold);
  }

  /// For a finite matrix whose rows fall steeply in size when column j is in units[j], and whose rank is
  /// known.
  template <class Derived>
  void factorGraded(const Derived& a, const Real* units, Index rank, const Real& threshold) {
    m_permutation.setIdentity(a.cols());
    m_rank = (std::min)(rank, orderColumns(a, units, m_permutation));
    factorInOrder(a);
    if (hasRowSpace()) factorRowSpace(threshold);
  }

  /// Turns the `order` that the columns of `a` are in into that of pivoting in those units. Returns the
  /// number of pivots that are not zero.
  template <class Derived>
  static Index orderColumns(const Derived& a, const Real* units, Permutation& order) {
    RowMajor work = a;
    for (Index k = 0; k < a.cols(); ++k) divide(work.col(k), units[order.indices()(k)]);
    return pivotGreedily<Kernel>(work, order, 0, a.cols(), Real(0), Norms());
  }

  Index rank() const { return m_rank; }
  Index cols() const { return m_permutation.size(); }
  const Permutation& permutation() const { return m_permutation; }
  const auto& factors() const { return m_factors; }

  /// x = P [R11^-1 (Q^* b); 0], where R11 has `count` columns. x has its size, and may be b.
  template <class Rhs, class Dest>
  void solveBasic(const Rhs& b, Index count, Dest& x) const {
    const auto& order = m_permutation.indices();
    m_factors.solve(b, count, [&](Index i, Index k, const T& unknown) { x.coeffRef(order(i), k) = unknown; });
    for (Index i = count; i < cols(); ++i) x.row(order(i)).setZero();
  }

  /// The adjoint of that.
  template <class Rhs>
  auto solveBasicAdjoint(const Rhs& g, Index count) const {
    return solveAdjointWith(m_factors.matrixR(), Work<Rhs>(m_permutation.transpose() * g), count);
  }

  /// x = A^+ b, at rank(). If `a` is A and not null, a column of x that fails keepsTheFit gives way to the
  /// basic solution. Returns whether none did. Unless `misfits` is null, it gets for each column of b the
  /// norm of what lies beyond the rank.
  template <class Rhs, class Dest>
  bool solve(const Rhs& b, Dest& x, Strided<const T> a, Real* misfits = nullptr) const {
    const bool isBasic = !hasRowSpace();
    Work<Rhs> rotated;
    if (!isBasic || misfits != nullptr) {
      rotated = b;
      m_factors.template applyQ<true>(stridedOf(rotated), rotated.cols());
    }
    for (Index k = 0; misfits != nullptr && k < b.cols(); ++k)
      misfits[k] = euclideanNorm<Kernel>(rotated.col(k).tail(rotated.rows() - m_rank));
    if (isBasic) {
      solveBasic(b, m_rank, x);
      return true;
    }
    const RowMajor scaled = scaledTriangle();
    Work<Rhs> z;
    if (m_allowedMisfit) z = rotated;
    solveTriangle<false>(scaled, m_rank, rotated);
    Work<Rhs> shortest = Work<Rhs>::Zero(cols(), b.cols());
    for (Index k = 0; k < b.cols(); ++k) {
      for (Index i = 0; i < m_rank; ++i) shortest(i, k) = rotated(i, k) / m_rowSizes.data()[i];
    }
    solveTriangle<true>(m_rowSpace->matrixR(), m_rank, shortest);
    m_rowSpace->template applyQ<false>(stridedOf(shortest), shortest.cols());
    if (m_allowedMisfit) restoreFit(scaled, z, shortest);
    bool isShortest = true;
    for (Index k = 0; m_allowedMisfit && a.data != nullptr && k < shortest.cols(); ++k) {
      if (fitsAsWell(a, stridedOf(shortest).from(0, k), stridedOf(rotated).from(0, k))) continue;
      isShortest = false;
      for (Index i = 0; i < cols(); ++i)
        shortest(i, k) = i < m_rank ? T(rotated(i, k) / m_scaleFactors.data()[i]) : T(0);
    }
    for (Index i = 0; i < cols(); ++i) x.row(m_permutation.indices()(i)) = shortest.row(i);
    return isShortest;
  }

  /// Writes an orthonormal basis of the null space at rank(), in column-major order.
  void findNullSpace(T* basis) const {
    Square vectors = Square::Zero(cols(), cols() - m_rank);
    vectors.bottomRows(vectors.cols()).setIdentity();
    if (hasRowSpace()) m_rowSpace->template applyQ<false>(stridedOf(vectors), vectors.cols());
    for (Index k = 0; k < vectors.cols(); ++k) {
      for (Index i = 0; i < cols(); ++i) basis[m_permutation.indices()(i) + k * cols()] = vectors(i, k);
    }
  }

  /// (A^+)^* g.
  template <class Rhs>
  auto solveAdjoint(const Rhs& g) const {
    Work<Rhs> permuted = m_permutation.transpose() * g;
    if (!hasRowSpace()) return solveAdjointWith(m_factors.matrixR(), permuted, m_rank);
    m_rowSpace->solve(permuted, m_rank, [&](Index i, Index k, const T& unknown) {
      permuted(i, k) = unknown / m_rowSizes.data()[i];
    });
    return solveAdjointWith(scaledTriangle(), permuted, m_rank);
  }

 private:
  using Factors = FactorsFor<Square, Kernel>;
  using RowMajor = BoundedMatrix<T, maxSize, maxSize, Eigen::RowMajor>;
  using Norms = BoundedVector<Real, maxSize>;
  template <class Rhs>
  using Work = RhsWork<T, maxSize, Rhs>;

  /// Whether the shortest solution needs factorRowSpace. Otherwise it is the basic one.
  bool hasRowSpace() const { return m_rank > 0 && m_rank < cols(); }

  template <class Derived>
  static Norms normsOf(const Derived& a) {
    Norms norms(a.cols());
    findColumnNorms<Kernel>(a, norms);
    return norms;
  }

  template <class Derived>
  static RowMajor withUnitColumns(const Derived& a, const Norms& norms) {
    RowMajor scaled = a;
    divideColumns(scaled, norms.data());
    return scaled;
  }

  /// R11 with each column divided by its scale factor.
  RowMajor scaledTriangle() const {
    RowMajor r = m_factors.matrixR().topLeftCorner(m_rank, m_rank);
    divideColumns(r, m_scaleFactors.data());
    return r;
  }

  /// The errors of a shortest solution are small beside its largest entry, which may belong to a column in
  /// tiny units. Where that has spoilt the fit, this corrects the unknowns of the pivots. In the terms of
  /// factorRowSpace, `scaled` is S11.
  template <class Matrix>
  SQRTFREE_NOINLINE void restoreFit(const RowMajor& scaled, const Matrix& z, Matrix& x) const {
    const auto r = m_factors.matrixR();
    const Real* const scaleFactors = m_scaleFactors.data();
    BoundedVector<T, maxSize> misfit(m_rank);
    const auto fits = [&](Index k) {
      Real size(0);
      for (Index j = 0; j < cols(); ++j) size += magnitude<T>(x(j, k)) * scaleFactors[j];
      for (Index i = 0; i < m_rank; ++i) {
        misfit(i) = z(i, k);
        for (Index j = i; j < cols(); ++j) misfit(i) -= r(i, j) * x(j, k);
      }
      return largestPart(misfit) <= *m_allowedMisfit * size;
    };
    for (Index k = 0; k < x.cols(); ++k) {
      // A correction that cancels most of x leaves the rounding errors of the larger x.
      for (int step = 0; step < 4 && !fits(k); ++step) {
        solveTriangle<false>(scaled, m_rank, misfit);
        for (Index i = 0; i < m_rank; ++i) x(i, k) += misfit(i) / scaleFactors[i];
      }
    }
  }

  /// keepsTheFit for one right-hand side. In the terms of factorRowSpace, `basic` is S11^-1 z.
  SQRTFREE_NOINLINE bool fitsAsWell(Strided<const T> a, Strided<T> shortest, Strided<T> basic) const {
    const Real* const scaleFactors = m_scaleFactors.data();
    Real size(0);
    Real basicSize(0);
    for (Index j = 0; j < cols(); ++j) size += magnitude<T>(shortest(j, 0)) * scaleFactors[j];
    for (Index j = 0; j < m_rank; ++j) basicSize += magnitude<T>(basic(j, 0));
    if (!isFinite(size)) return false;
    Real largestFit(0);
    Real largestChange(0);
    for (Index i = 0; i < m_factors.rows(); ++i) {
      const auto entry = [&](Index j) { return a(i, m_permutation.indices()(j)); };
      T fit(0);
      for (Index j = 0; j < m_rank; ++j) fit += entry(j) / scaleFactors[j] * basic(j, 0);
      T change = -fit;
      for (Index j = 0; j < cols(); ++j) change += entry(j) * shortest(j, 0);
      largestFit = larger<Real>(largestFit, magnitude(fit));
      largestChange = larger<Real>(largestChange, magnitude(change));
    }
    return keepsTheFit(largestChange, largestFit, size, basicSize, m_threshold);
  }

  /// Q [r^-* g; 0], for the first `count` rows of g.
  template <class R, class Matrix>
  Matrix solveAdjointWith(const R& r, const Matrix& g, Index count) const {
    Matrix result = Matrix::Zero(m_factors.rows(), g.cols());
    result.topRows(count) = g.topRows(count);
    solveTriangle<true>(r, count, result);
    m_factors.template applyQ<false>(stridedOf(result), result.cols());
    return result;
  }

  template <class Derived>
  void factorInOrder(const Derived& a) {
    Square permuted(a.rows(), a.cols());
    for (Index j = 0; j < a.cols(); ++j) permuted.col(j) = a.col(m_permutation.indices()(j));
    m_byFastGivens = false;
    if constexpr (maxSize == Eigen::Dynamic && usesBlocks<T, Kernel>) {
      WorkSpace<int, Eigen::Dynamic, tuning::smallScratchBytes> order(a.cols());
      if (m_stopsAtRank && m_factors.computePivoted(stridedOf(permuted).readOnly(), a.rows(), a.cols(),
                                                    {PivotRule::AsGiven, Real(0), m_rank}, order.data()))
        return;
    }
    m_factors.compute(permuted);
  }

  /// Relative to their columns, greedy pivots fall. Returns false if they may hide a dependence.
  SQRTFREE_NOINLINE bool readRank(const Real& threshold) {
    const auto r = m_factors.matrixR();
    const auto counts = [&](Index k) {
      if (r(k, k) == T(0)) return false;
      const auto column = r.col(k).head(k + 1);
      // The sum of the magnitudes bounds the norm, and settles the usual case.
      Real bound(0);
      for (Index i = 0; i <= k; ++i) bound += magnitude<T>(column(i));
      const Real pivot = realPart<T>(column(k));
      return pivot > threshold * bound || pivot > threshold * euclideanNorm<Kernel>(column);
    };
    for (m_rank = r.rows(); m_rank > 0 && !counts(m_rank - 1);) --m_rank;
    if constexpr (maxSize == Eigen::Dynamic) {
      const Real suspicion = screeningThreshold(threshold, m_rank, true);
      return diagnose(r.data(), r.rowStride(), m_rank, m_rank, suspicion) == Diagnosis::Independent;
    }
    return false;
  }

  /// Greedy pivoting can miss a dependence, as on Kahan's matrix. The column that weighs most in it is then
  /// barred from the choice (Chan, "Rank revealing QR factorizations", 1987).
  template <class Derived>
  SQRTFREE_NOINLINE void choosePivots(const Derived& a, const Real& threshold) {
    RowMajor work;
    if (m_byFastGivens) {
      // The greedy pivots are there already, and the rows after them are negligible.
      work = m_factors.matrixR().topRows(m_rank);
      divideColumns(work, normsOf(work).data());
    } else {
      work = withUnitColumns(a, normsOf(a));
      m_permutation.setIdentity(a.cols());
      m_rank = pivotGreedily<Kernel>(work, m_permutation, 0, a.cols(), threshold, Norms());
    }
    RowMajor leading;
    for (Index candidates = a.cols() - 1;; --candidates) {
      leading = work.topLeftCorner(m_rank, m_rank);
      const Index culprit = hiddenDependence<Kernel>(leading, m_rank, threshold);
      if (culprit == m_rank) break;
      m_byFastGivens = false;
      postponePivot<Kernel>(work, m_permutation, culprit, m_rank);
      swapColumns(work, m_permutation, m_rank - 1, candidates);
      m_rank = pivotGreedily<Kernel>(work, m_permutation, m_rank - 1, candidates, threshold, Norms());
    }
    if (!m_byFastGivens) factorInOrder(a);
  }

  /// Let D have the scale factors of the columns, and S = R D^-1. The solutions satisfy [I N] D P^T x =
  /// S11^-1 z with N = S11^-1 S12. This factors the adjoint of [I N] D, with each row of that divided by its
  /// size. Without the scaling, a tiny column among the pivots would make N overflow.
  SQRTFREE_NOINLINE void factorRowSpace(const Real& threshold) {
    const auto r = m_factors.matrixR();
    Norms sizes = Norms::Zero(cols());
    for (Index i = 0; i < (m_stopsAtRank ? m_rank : r.rows()); ++i) {
      for (Index j = i; j < cols(); ++j) sizes(j) = larger<Real>(sizes(j), magnitude<T>(r(i, j)));
    }
    m_scaleFactors.reserve(cols());
    m_rowSizes.reserve(m_rank);
    Real* const scaleFactors = m_scaleFactors.data();
    for (Index j = 0; j < cols(); ++j) sizes(j) /= scaleFactors[j] = scaleFactorOf(sizes(j));
    Real least = largestFinite<Real>();
    Real most(0);
    for (Index j = 0; j < cols(); ++j) {
      if (sizes(j) == Real(0)) continue;
      least = smaller(least, scaleFactors[j]);
      most = larger(most, scaleFactors[j]);
    }
    Square stacked = Square::Zero(cols(), m_rank);
    auto n = stacked.bottomRows(cols() - m_rank).transpose();
    for (Index i = 0; i < m_rank; ++i) {
      for (Index j = 0; j < n.cols(); ++j) n(i, j) = r(i, m_rank + j) / scaleFactors[m_rank + j];
    }
    solveTriangle<false>(scaledTriangle(), m_rank, n);
    // An entry that is only rounding noise could let a column in large units stand in for one in small units.
    const Real noise = nullSpaceNoise(threshold, cols());
    m_threshold = threshold;
    m_allowedMisfit.reset();
    if (most / Real(16) > least)
      m_allowedMisfit = Real(2) * larger(noise, defaultThreshold<Real>(longestSummation, cols()));
    for (Index i = 0; i < m_rank; ++i) {
      Real& size = m_rowSizes.data()[i] = scaleFactors[i];
      for (Index j = 0; j < n.cols(); ++j) {
        if (magnitude<T>(n(i, j)) * sizes(i) <= noise * sizes(m_rank + j)) n(i, j) = T(0);
        if (n(i, j) != T(0)) size = larger<Real>(size, scaleFactors[m_rank + j]);
      }
      stacked(i, i) = T(Real(scaleFactors[i] / size));
      for (Index j = 0; j < n.cols(); ++j) {
        if (n(i, j) != T(0)) n(i, j) = conjugate<T>(n(i, j)) * Real(scaleFactors[m_rank + j] / size);
      }
    }
    if (!m_rowSpace) m_rowSpace = Factors();
    m_rowSpace->compute(stacked);
  }

  Permutation m_permutation;
  Factors m_factors;
  std::optional<Factors> m_rowSpace;
  Buffer<Real, maxSize> m_scaleFactors;  // see factorRowSpace
  Buffer<Real, maxSize> m_rowSizes;
  std::optional<Real> m_allowedMisfit;  // see restoreFit. Empty if the columns are of like size
  Real m_threshold = Real(0);
  Index m_rank = 0;
  bool m_byFastGivens = false;  // the factors are those of factorByFastGivens
  bool m_stopsAtRank = false;   // nobody asks for R22
};

}  // namespace sqrtfree::internal
