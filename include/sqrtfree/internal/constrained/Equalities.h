// Equality constraints C x = d by direct elimination (Bjorck and Golub 1967): each independent constraint
// gives one unknown in terms of the others, and takes it out of the objective.
//
// Unlike a basis of the null space, this mixes no unknowns of different units, so each constraint holds to
// the rounding of its own terms.
#pragma once

#include "../qr/PivotedFactors.h"
#include "../simd/RowProducts.h"
#include "ReducedProblem.h"

namespace sqrtfree::internal {

template <class T, int Cols, int MaxConstraints, class Kernel>
class Equalities {
  using Real = RealOf<T>;
  using Problem = ReducedProblem<T, Cols, Kernel>;
  using Sizes = typename Problem::Sizes;
  static constexpr int maxCols = Problem::maxCols;
  static constexpr int maxRows = squareBound(MaxConstraints);
  using Rows = WorkMatrix<
      BoundedMatrix<T, maxRows, boundIfFixed(paddedLength<T>(maxCols + 1), maxCols), Eigen::RowMajor>>;

 public:
  /// Each row is scaled so that its largest entry in C is near 1.
  template <class C, class D>
  Equalities(const C& c, const D& d)
      : m_n(c.cols()),
        m_given(c.rows(), m_n + 1),
        m_factors((std::min)(c.rows(), m_n), paddedLength<T>(m_n + 1)),
        m_units(m_n, 1),
        m_chosen(c.rows(), 1),
        m_order(m_n, 1),
        m_threshold(defaultThreshold<Real>(static_cast<RoughCount>(m_n), (std::min)(c.rows(), m_n))) {
    m_given.leftCols(m_n) = c;
    m_given.col(m_n) = d.reshaped();
    m_isFinite = allFinite(m_given);
    for (Index i = 0; i < c.rows(); ++i) {
      const Real size = largestPart(m_given.row(i).head(m_n));
      if (size > Real(0)) divide(m_given.row(i), scaleFactorOf(size));
    }
    for (Index j = 0; j < m_n; ++j) {
      m_units(j) = largestPart(m_given.col(j));
      m_order(j) = j;
    }
  }

  bool isFinite() const { return m_isFinite; }
  Index rank() const { return m_rank; }
  /// The first rank() unknowns are eliminated, and the others stay.
  Index unknownAt(Index k) const { return m_order(k); }

  /// Chooses independent rows, and factors them as L U with a unit U. `norms` are those of the objective's
  /// columns. Each pivot is the largest entry against its column's, which keeps those columns from growing
  /// (Powell and Reid 1969).
  void factor(const Sizes& norms) {
    chooseRows();
    Sizes weights(m_n, 1);
    Real least = largestFinite<Real>();
    for (Index j = 0; j < m_n; ++j) {
      if (norms(j) > Real(0) && m_units(j) > Real(0)) least = smaller<Real>(least, norms(j) / m_units(j));
    }
    // In units of C's columns the weights span at most 1/threshold, or a rounding error could be a pivot.
    for (Index j = 0; j < m_n; ++j) {
      const Real cheapness = norms(j) > Real(0) ? Real(least / norms(j) * m_units(j)) : Real(1);
      weights(j) = larger<Real>(smaller<Real>(cheapness, Real(1)), Real(16) * m_threshold) /
                   larger(m_units(j), smallestNormal<Real>());
    }
    m_factors.setZero();
    for (Index k = 0; k < m_rank; ++k) m_factors.row(k).head(m_n + 1) = m_given.row(m_chosen(k));
    for (Index k = 0; k < m_rank; ++k) {
      Index place = k;
      Real best(0);
      for (Index at = k; at < m_n; ++at) {
        const Real size = magnitude(m_factors(k, m_order(at))) * weights(m_order(at));
        if (size > best) best = size, place = at;
      }
      std::swap(m_order(k), m_order(place));
      const Index j = m_order(k);
      const T pivot = m_factors(k, j);
      if constexpr (isComplex<T>) {
        for (Index col = 0; col <= m_n; ++col) m_factors(k, col) = quotient(m_factors(k, col), pivot);
      } else {
        m_factors.row(k) /= pivot;
      }
      m_factors(k, j) = T(1);
      m_lower(k, k) = pivot;
      for (Index i = k + 1; i < m_rank; ++i) m_lower(i, k) = m_factors(i, j);
      if (k + 1 < m_rank) substitute(&m_factors(k + 1, 0), m_factors.cols(), m_rank - k - 1, k, k + 1);
    }
  }

  /// Takes the unknowns of pivots `first` up to `end` out of `count` padded rows [a b].
  void substitute(T* rows, Index stride, Index count, Index first, Index end) const {
    onChosenTarget<Real>([&](auto target) {
      decltype(target)::run([this, rows, stride, count, first, end] {
        // A few rows at a time stay in cache, and none waits for its own last change.
        for (Index top = 0; top < count; top += tuning::rowsSubstitutedAtOnce) {
          for (Index k = first; k < end; ++k) {
            for (Index i = top; i < (std::min)(count, top + tuning::rowsSubstitutedAtOnce); ++i) {
              T* const row = rows + i * stride;
              const T entry = row[m_order(k)];
              if (!isZero(entry))
                addMultiple<T>(decltype(target)(), -entry, &m_factors(k, 0), row, m_factors.cols());
            }
          }
        }
      });
    });
  }

  /// Turns the norms of the objective's columns into the sizes of the terms that substitution sums in each.
  void growNorms(Sizes& norms) const {
    for (Index k = 0; k < m_rank; ++k) {
      for (Index at = k + 1; at < m_n; ++at)
        norms(m_order(at)) += norms(m_order(k)) * magnitude(m_factors(k, m_order(at)));
    }
  }

  /// Fills in the eliminated unknowns, which are 0 in x. A second round refines them.
  template <class X>
  void complete(X& x) const {
    WorkMatrix<BoundedVector<T, maxRows>> y(m_rank, 1);
    for (int round = 0; round < 2; ++round) {
      for (Index k = 0; k < m_rank; ++k) {
        T rest = misfit(m_chosen(k), x);
        for (Index i = 0; i < k; ++i) rest = mulAdd<T>(-m_lower(k, i), y(i), rest);
        y(k) = quotient(rest, m_lower(k, k));
      }
      for (Index k = m_rank - 1; k >= 0; --k) {
        for (Index i = k + 1; i < m_rank; ++i) y(k) = mulAdd<T>(-m_factors(k, m_order(i)), y(i), y(k));
        x(m_order(k)) += y(k);
      }
    }
  }

  /// Whether x meets every constraint, to the rounding errors that a sum of the chosen ones would have.
  template <class X>
  bool areMet(const X& x) const {
    Real size(0);
    for (Index j = 0; j < m_n; ++j) size = larger<Real>(size, m_units(j) * magnitude<T>(x(j)));
    for (Index i = 0; i < m_given.rows(); ++i) {
      Real length(0);
      for (Index j = 0; j < m_n; ++j) {
        if (m_units(j) > Real(0)) length += magnitude(m_given(i, j)) / m_units(j);
      }
      if (!(magnitude(misfit(i, x)) <= Real(4) * m_threshold * length * size)) return false;
    }
    return true;
  }

 private:
  template <class X>
  T misfit(Index i, const X& x) const {
    return m_given(i, m_n) - m_given.row(i).head(m_n).transpose().cwiseProduct(x).sum();
  }

  /// By the rank of C^T, with the columns of C scaled alike.
  void chooseRows() {
    const Index count = m_given.rows();
    if (count == 0 || m_n == 0) return;
    WorkMatrix<BoundedMatrix<T, maxCols, maxRows>> scaled(m_n, count);
    for (Index j = 0; j < m_n; ++j) {
      scaled.row(j) = m_given.col(j).transpose();
      divide(scaled.row(j), scaleFactorOf(m_units(j)));
    }
    PivotedFactors<T, Kernel, maxCols, maxRows> pivoted;
    pivoted.factorQuickly(scaled, {PivotRule::UnitColumns, m_threshold});
    pivoted.findRank(scaled, m_threshold);
    m_rank = pivoted.rank();
    for (Index k = 0; k < m_rank; ++k) m_chosen(k) = pivoted.permutation().indices()(k);
  }

  Index m_n;
  Rows m_given;    // [C d]
  Rows m_factors;  // [U, L^-1 d], with the columns of C
  WorkMatrix<BoundedMatrix<T, maxRows, maxRows>> m_lower{(std::min)(m_given.rows(), m_n),
                                                         (std::min)(m_given.rows(), m_n)};
  Sizes m_units;  // the largest entry in each column of C
  WorkMatrix<BoundedVector<Index, maxRows>> m_chosen;
  WorkMatrix<BoundedVector<Index, maxCols>> m_order;
  Real m_threshold;
  Index m_rank = 0;
  bool m_isFinite = true;
};

}  // namespace sqrtfree::internal
