// The objective in the coordinates of the tableau, as |M y| with y[n] = -1.
//
// The columns of the free coordinates, in the order in which they became free, form a triangle in the first
// rows. Whole rows are rotated to keep it so, and no column ever moves.
#pragma once

#include "../qr/ReduceRows.h"
#include "../rotation/Rotate.h"
#include "Objective.h"

namespace sqrtfree::internal {

template <class T, class Kernel, int MaxCols>
class ReducedTriangle {
  using Real = RealOf<T>;

 public:
  explicit ReducedTriangle(Index n)
      : m_n(n), m_entries((n + 1) * widthFor<T>(n)), m_levels(n), m_indices(2 * n) {}

  /// Starts from the rows of an objective, with no coordinate free.
  void assign(const Objective<T>& objective) {
    m_rows = {m_entries.data(), objective.rows, widthFor<T>(m_n)};
    std::copy_n(objective.entries, m_rows.count * m_rows.width, m_rows[0]);
    std::copy_n(levelsOf(objective), m_rows.count, m_levels.data());
    m_hasHeavyRows = objective.hasHeavyRows;
    std::fill_n(positions(), m_n, -1);
    m_free = 0;
  }

  PaddedRows<T> rows() const { return m_rows; }
  /// Those that the free coordinates cannot fit.
  PaddedRows<T> lowerRows() const { return m_rows.range(m_free, m_rows.count); }
  /// The rounding errors of row i are eps times this.
  const Real& level(Index i) const { return m_levels.data()[i]; }
  bool hasHeavyRows() const { return m_hasHeavyRows; }
  Index freeCount() const { return m_free; }
  Index columnAt(Index position) const { return m_indices.data()[position]; }
  bool isFree(Index k) const { return m_indices.data()[m_n + k] >= 0; }

  void setFree(Index k) {
    if (m_hasHeavyRows) {
      pivotOnLargest(k);
    } else {
      rotateUp(k, m_free, m_rows.count);
    }
    positions()[k] = m_free;
    order()[m_free++] = k;
  }

  /// setFree for every column that isChosen(k), by one factorisation of a square M without heavy rows.
  template <class IsChosen>
  SQRTFREE_NOINLINE void setAllFree(const IsChosen& isChosen) {
    for (Index k = 0, last = m_n; k < m_n; ++k) {
      if (isChosen(k)) positions()[k] = m_free++;
      order()[isFree(k) ? positions()[k] : --last] = k;
    }
    T* const copy = m_rows[m_n];
    for (Index i = 0; i < m_n; ++i) {
      std::copy_n(m_rows[i], m_n, copy);
      for (Index k = 0; k < m_n; ++k) m_rows[i][k] = copy[order()[k]];
    }
    Triangle<T, triangleCapacity<T>(MaxCols, 1)> triangle;
    triangle.resize(m_n, m_n, m_n + 1);
    reduceRows<Kernel, boundIfFixed(MaxCols + 1, MaxCols)>(
        triangle, storedRows<T>({m_rows[0], m_rows.width, 1}, m_n, m_n, m_n + 1), 0, m_n);
    for (Index i = 0; i < m_n; ++i) {
      std::fill_n(m_rows[i], m_n, T(0));
      for (Index k = i; k < m_n; ++k) m_rows[i][order()[k]] = triangle.row(i)[k];
      m_rows[i][m_n] = triangle.row(i)[m_n];
    }
  }

  /// Holds the free coordinate k. Unless `step` is null, it is first replaced as by substituteCoordinate.
  /// That is a change of rank one, which rotations confine to the rows that can take it.
  void hold(Index k, const T* step = nullptr) {
    const Index position = std::exchange(positions()[k], -1);
    Index first = position;
    if (step != nullptr) {
      for (first = 0; first < position && isZero(step[order()[first]]);) ++first;
      rotateUp(k, first, position + 1);
      substituteCoordinate(m_rows.range(0, first + 1), k, step);
    }
    --m_free;
    for (Index i = position; i < m_free; ++i) positions()[order()[i] = order()[i + 1]] = i;
    rotateIntoPivots(first, m_free, true);
  }

  /// Sets the free entries of y to those that minimise |M y|.
  void solve(T* y) const {
    for (Index i = 0; i < m_free; ++i) y[columnAt(i)] = T(0);
    onPackets<T>([rows = m_rows, y, columns = m_indices.data(), count = m_free](auto target)
                     SQRTFREE_INLINE_LAMBDA {
                       // The last unknown is stored late, so that the next product does not wait for it.
                       T last(0);
                       for (Index i = count - 1; i >= 0; --i) {
                         T sum = dotOfPackets(target, rows[i], y, rows.width);
                         if (i + 1 < count) {
                           sum = mulAdd<T>(rows[i][columns[i + 1]], last, sum, target);
                           y[columns[i + 1]] = last;
                         }
                         last = quotient<T>(-sum, rows[i][columns[i]]);
                       }
                       if (count > 0) y[columns[0]] = last;
                     });
  }

  /// With U the upper rows, finds the d for which w - U^T d is zero in the free columns, and leaves the rest
  /// of that in w.
  void solveTransposed(T* w, T* d) const {
    onPackets<T>([rows = m_rows, w, d, columns = m_indices.data(), count = m_free](auto target)
                     SQRTFREE_INLINE_LAMBDA {
                       T next = count > 0 ? w[columns[0]] : T(0);
                       for (Index i = 0; i < count; ++i) {
                         const T entry = d[i] = next / rows[i][columns[i]];
                         if (i + 1 < count)
                           next = mulAdd<T>(-entry, rows[i][columns[i + 1]], w[columns[i + 1]], target);
                         if (!isZero(entry)) addMultiple<T>(target, T(-entry), rows[i], w, rows.width);
                       }
                     });
  }

  /// Where the free coordinates are optimal: the lower rows times y, and the gradient of |M y|^2 / 2. Both
  /// are conjugated.
  void findGradient(const T* y, T* misfits, T* gradient) const {
    multiplyRows(lowerRows(), y, misfits);
    for (Index i = 0; isComplex<T> && i < lowerRows().count; ++i) misfits[i] = conjugate(misfits[i]);
    std::fill_n(gradient, m_rows.width, T(0));
    addCombination(lowerRows(), misfits, gradient);
  }

  /// Whether column k has more outside the span of the free ones than its rounding errors: `noise` times the
  /// level of each row, but at most `mostNoise`. If so, it clears those of heavier rows, which could outweigh
  /// the rest.
  bool leavesTheSpan(Index k, const Real& noise, const Real& mostNoise) {
    Real square(0);
    if (!m_hasHeavyRows) {
      for (Index i = m_free; i < m_rows.count; ++i) square += Eigen::numext::abs2(m_rows[i][k]);
      return square > noise * noise;
    }
    const auto errorOf = [&](Index i) {
      return larger(smaller<Real>(noise * level(i), mostNoise), smallestNormal<Real>());
    };
    Real best(0);
    Real errorOfBest(0);
    for (Index i = m_free; i < m_rows.count; ++i) {
      const Real size = magnitude(m_rows[i][k]) / errorOf(i);
      square += smaller(size, Real(2)) * smaller(size, Real(2));
      if (size > best) best = size, errorOfBest = errorOf(i);
    }
    for (Index i = m_free; square > Real(1) && i < m_rows.count; ++i) {
      if (errorOf(i) > Real(4) * errorOfBest && magnitude(m_rows[i][k]) <= errorOf(i)) m_rows[i][k] = T(0);
    }
    return square > Real(1);
  }

 private:
  Index* order() { return m_indices.data(); }
  Index* positions() { return order() + m_n; }
  Real* movingLevels() { return m_hasHeavyRows ? m_levels.data() : nullptr; }

  /// Rotates rows `upper` and `lower`. Each takes its share of the other's rounding errors.
  template <class Rotation, class Target>
  static SQRTFREE_INLINE void rotateRows(Target target, const Rotation& g, PaddedRows<T> rows, Real* levels,
                                         Index upper, Index lower) {
    rotatePair<T>(g.c, g.s, rows[upper], rows[lower], rows.width, 1, target);
    if (levels == nullptr) return;
    const Real c = smaller<Real>(magnitude<T>(g.c), Real(1));
    const Real s = smaller<Real>(magnitude<T>(g.s), Real(1));
    const Real one = levels[upper];
    const Real other = levels[lower];
    levels[upper] = larger<Real>(larger<Real>(c * one, s * other), smaller(one, other));
    levels[lower] = larger<Real>(larger<Real>(s * one, c * other), smaller(one, other));
  }

  /// Rotates the entries of column k in rows `top` up to `end` into the first, by neighbours. That keeps what
  /// there is of a triangle.
  void rotateUp(Index k, Index top, Index end) {
    Index bottom = end - 1;
    while (bottom > top && isZero(m_rows[bottom][k])) --bottom;
    if (bottom <= top) return;
    onPackets<RealOf<T>>([rows = m_rows, levels = movingLevels(), k, top, bottom](auto target)
                             SQRTFREE_INLINE_LAMBDA {
                               // The pivot is carried apart from its row, so that a rotation does not wait
                               // for the last to be applied.
                               T pivot = rows[bottom][k];
                               for (Index i = bottom - 1; i >= top; --i) {
                                 const auto g = makeRotation<Kernel>(rows[i][k], pivot, target);
                                 rotateRows(target, g, rows, levels, i, i + 1);
                                 pivot = T(g.r);
                               }
                               rows[top][k] = pivot;
                               for (Index i = top + 1; i <= bottom; ++i) rows[i][k] = T(0);
                             });
  }

  /// Takes the row with the largest entry in column k as the next pivot row, so that no light row becomes
  /// heavy (Powell and Reid 1969).
  void pivotOnLargest(Index k) {
    Index largest = m_free;
    for (Index i = m_free; i < m_rows.count; ++i) {
      if (magnitude(m_rows[i][k]) > magnitude(m_rows[largest][k])) largest = i;
    }
    if (largest != m_free) std::swap_ranges(m_rows[m_free], m_rows[m_free + 1], m_rows[largest]);
    std::swap(m_levels.data()[m_free], m_levels.data()[largest]);
    order()[m_free] = k;
    rotateIntoPivots(m_free, m_rows.count - 1, false);
  }

  /// For i from `begin` up to `end`, rotates row i + 1 into a pivot row: row i if the pivot `advances`, and
  /// else row `begin`. Here too the pivot is carried apart.
  void rotateIntoPivots(Index begin, Index end, bool advances) {
    onPackets<RealOf<T>>([rows = m_rows, levels = movingLevels(), columns = order(), begin, end,
                          advances](auto target) SQRTFREE_INLINE_LAMBDA {
      T pivot = begin < end ? rows[begin][columns[begin]] : T(0);
      for (Index i = begin; i < end; ++i) {
        const Index top = advances ? i : begin;
        const Index next = columns[advances && i + 1 < end ? i + 1 : top];
        T upper = rows[top][next];
        T lower = rows[i + 1][next];
        if (!isZero(rows[i + 1][columns[top]])) {
          const auto g = makeRotation<Kernel>(pivot, rows[i + 1][columns[top]], target);
          rotate<T>(g.c, g.s, upper, lower, target);
          rotateRows(target, g, rows, levels, top, i + 1);
          rows[i + 1][columns[top]] = T(0);
        }
        pivot = advances ? lower : upper;
      }
    });
  }

  Index m_n;
  Scratch<T, boundIfFixed(sizeOfObjective<T>(MaxCols), MaxCols), tuning::scratchBytes> m_entries;
  Scratch<Real, MaxCols> m_levels;
  Scratch<Index, boundIfFixed(2 * Index{MaxCols}, MaxCols)> m_indices;
  PaddedRows<T> m_rows{};
  Index m_free = 0;
  bool m_hasHeavyRows = false;
};

}  // namespace sqrtfree::internal
