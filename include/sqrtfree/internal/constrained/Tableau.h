// Of the n + p variables, n are coordinates, and the other p are basic: affine functions of the coordinates.
// At first the coordinates are the unknowns. To hold a basic variable at a limit, it is exchanged for one.
//
// Unlike an orthogonal basis of the null space, this mixes no unknowns of different units (Bjorck and Golub
// 1967), and it leaves bounds alone.
#pragma once

#include "../rank/Thresholds.h"
#include "Constraints.h"

namespace sqrtfree::internal {

/// Basic variable i is rows()[i] . y, where y[k] is coordinate k less its origin, and y[n] is -1.
template <class T, class Bounds>
class Tableau {
  using Real = RealOf<T>;

 public:
  explicit Tableau(const Constraints<T, Bounds>& constraints)
      : m_c(constraints.matrix()),
        m_n(constraints.unknowns()),
        m_entries(m_c.count * m_c.width),
        m_vectors(5 * length()),
        m_sizes(3 * length()),
        m_indices(2 * constraints.variables()) {}

  /// Makes the unknowns the coordinates, from the origins that the caller has set.
  void reset() {
    std::copy_n(m_c[0], m_c.count * m_c.width, m_entries.data());
    for (Index v = 0; v < m_n + m_c.count; ++v) m_indices.data()[v] = placeOf(v) = v;
    if (m_c.count == 0 || largestMagnitude(origins(), m_n) == Real(0)) return;
    multiplyRows(m_c, origins(), factors());
    for (Index i = 0; i < m_c.count; ++i) rows()[i][m_n] = -factors()[i];
  }

  PaddedRows<T> rows() { return {m_entries.data(), m_c.count, m_c.width}; }
  /// By column, and padded.
  T* origins() { return m_vectors.data(); }

  /// The places are the n columns, and then the p rows.
  Index variableAt(Index place) const { return m_indices.data()[place]; }
  Index& placeOf(Index v) { return m_indices.data()[m_n + m_c.count + v]; }

  /// Makes the basic variable of row i coordinate k, with its origin at `limit`. Returns the old coordinate
  /// as a row in the new ones, which lasts until the next call.
  const T* exchange(Index i, Index k, const T& limit) {
    T* const row = rows()[i];
    T* const step = vector(1);
    const T pivot = row[k];
    row[m_n] += limit;
    onPackets<T>([row, step, pivot, width = m_c.width](auto target) SQRTFREE_INLINE_LAMBDA {
      using V = Widest<T, decltype(target)>;
      for (Index j = 0; j < width; j += laneCount<V>)
        store(step + j, quotient<V>(load<V>(row + j), V(T(-pivot))));
    });
    step[k] = quotient(T(1), pivot);
    row[k] = T(0);
    substituteCoordinate(rows(), k, step);
    std::copy_n(step, m_c.width, row);
    row[m_n] -= std::exchange(origins()[k], limit);
    std::swap(placeOf(variableAt(k)), placeOf(variableAt(m_n + i)));
    std::swap(m_indices.data()[k], m_indices.data()[m_n + i]);
    return step;
  }

  /// The column of the largest entry of row i among those that isCandidate(k), or -1 if they are zero.
  template <class IsCandidate>
  Index largestEntry(Index i, const IsCandidate& isCandidate) {
    const T* const row = rows()[i];
    Index best = -1;
    Real largest(0);
    for (Index k = 0; k < m_n; ++k) {
      const Real size = isCandidate(k) ? Real(magnitude(row[k])) : Real(0);
      if (size > largest) largest = size, best = k;
    }
    return best;
  }

  /// Whether that entry is far too large to be a rounding error.
  bool isClearPivot(Index i, Index k) {
    return k >= 0 && magnitude(rows()[i][k]) > powerOfTwo<Real>(-significandBits<Real>() / 4) *
                                                   larger(Real(1), largestMagnitude(rows()[i], m_n));
  }

  /// largestEntry, after those that are only rounding errors have been cleared.
  template <class IsCandidate>
  Index choosePivot(Index i, const IsCandidate& isCandidate) {
    Index k = largestEntry(i, isCandidate);
    if (isClearPivot(i, k)) return k;
    measureErrors(i);
    T* const row = rows()[i];
    for (; k >= 0 && isNoise(row[k], k); k = largestEntry(i, isCandidate)) row[k] = T(0);
    if (k >= 0) return k;
    // The variable follows from the other coordinates alone.
    row[m_n] = T(0);
    for (Index j = 0; j < m_n; ++j) {
      row[j] = isCandidate(j) || isNoise(row[j], j) ? T(0) : T(row[j] + correction()[j]);
      row[m_n] -= row[j] * origins()[j];
    }
    return -1;
  }

  /// The size of the terms whose rounding errors variable v has, at the unknowns x.
  Real ownTerms(Index v, const T* x) const {
    if (v < m_n) return magnitude(x[v]);
    Real sum(0);
    for (Index j = 0; j < m_n; ++j) sum += magnitude(m_c[v - m_n][j]) * magnitude(x[j]);
    return sum;
  }

  /// The same for the basic variable of row i, with the terms of the constraints that it follows from. These
  /// count for no more than a full row, or ill-conditioned constraints would excuse any violation.
  Real allTerms(Index i, const T* x) {
    findResidual(i);
    Real sum(0);
    for (Index j = 0; j < m_n; ++j) sum += smaller(terms()[j], Real(2)) * magnitude(x[j]);
    return sum;
  }

  /// The largest of the terms that make up the change of variable v, for a step in the coordinates.
  Real largestTermOf(Index v, const T* step) {
    const Index place = placeOf(v);
    if (place < m_n) return magnitude(step[place]);
    Real largest(0);
    for (Index k = 0; k < m_n; ++k)
      largest = larger<Real>(largest, magnitude(rows()[place - m_n][k]) * magnitude(step[k]));
    return largest;
  }

  /// sum += form Z, where x = Z y: a linear form in the unknowns, as one in the coordinates.
  void addInCoordinates(const T* form, T* sum) {
    for (Index k = 0; k < m_n; ++k) sum[k] += variableAt(k) < m_n ? form[variableAt(k)] : T(0);
    for (Index i = 0; i < m_c.count; ++i)
      factors()[i] = variableAt(m_n + i) < m_n ? form[variableAt(m_n + i)] : T(0);
    addCombination(rows(), factors(), sum);
  }

  /// The relative rounding errors of the constraints.
  Real threshold() const {
    return defaultThreshold<Real>(static_cast<RoughCount>(m_n), (std::min)(m_c.count, m_n));
  }

 private:
  Index length() const { return m_c.width + m_c.count; }
  T* vector(Index number) { return m_vectors.data() + number * length(); }
  T* factors() { return vector(2); }
  T* residual() { return vector(3); }
  T* correction() { return vector(4); }
  Real* terms() { return m_sizes.data(); }
  Real* largestTerms() { return terms() + length(); }

  /// Row i says that the normal of its variable is a combination of those of the coordinates. This finds,
  /// from C itself, what is left of that, and the largest term in each entry.
  void findResidual(Index i) {
    std::fill_n(residual(), m_c.width, T(0));
    std::fill_n(terms(), m_c.width, Real(0));
    std::fill_n(factors(), m_c.count, T(0));
    for (Index k = 0; k <= m_n; ++k) {
      const Index v = variableAt(k < m_n ? k : m_n + i);
      const T factor = k < m_n ? T(-rows()[i][k]) : T(1);
      (v < m_n ? residual()[v] : factors()[v - m_n]) = factor;
      if (v < m_n) terms()[v] = magnitude(factor);
    }
    addCombination(m_c, factors(), residual());
    findLargestTerms(m_c, factors(), terms());
  }

  /// Finds the correction that a step of iterative refinement would make to row i, and the most that each
  /// entry moves with a relative change of one entry of C. Neither depends on any units.
  SQRTFREE_NOINLINE void measureErrors(Index i) {
    findResidual(i);
    std::fill_n(correction(), m_c.width, T(0));
    addInCoordinates(residual(), correction());
    Real* const ofRows = largestTerms() + length();
    std::fill_n(largestTerms(), m_c.width, Real(0));
    for (Index place = 0; place < m_n + m_c.count; ++place) {
      const Index v = variableAt(place);
      (place < m_n ? largestTerms()[place] : ofRows[place - m_n]) = v < m_n ? terms()[v] : Real(0);
    }
    findLargestTerms(rows(), ofRows, largestTerms());
  }

  bool isNoise(const T& entry, Index k) {
    return magnitude(entry) <= threshold() * largestTerms()[k] + Real(2) * magnitude(correction()[k]);
  }

  PaddedRows<T> m_c;
  Index m_n;
  Scratch<T, Bounds::entriesOfC> m_entries;
  Scratch<T, Bounds::vectors(5)> m_vectors;
  Scratch<Real, Bounds::vectors(3)> m_sizes;
  Scratch<Index, Bounds::vectors(2)> m_indices;
};

}  // namespace sqrtfree::internal
