// Fast Givens with column pivoting: every block meets a pivot before the next pivot is chosen.
#pragma once

#include "../givens_qr/Pivoting.h"
#include "AddRows.h"

namespace sqrtfree::internal {

/// How to choose the pivots, and when to stop. R has zeros from there on.
template <class T>
struct PivotChoice {
  PivotRule rule;
  /// Unless this is zero, it stops once no column has more than this part of its length left.
  RealOf<T> negligible = RealOf<T>(0);
  Index mostPivots = Eigen::NumTraits<Index>::highest();
  /// If the matrix is the triangle of another in memory, what is dropped is judged against the rows of that.
  Strided<const T> original{};
  Index originalRows = 0;
};

/// Each pivot is the column with most left of it. The squares of what is left are downdated, and found afresh
/// when half their digits have cancelled (Drmac and Bujanovic 2008).
///
/// Whole tiles to the right of the pivot are flipped and take the pipeline. The other columns take prefix
/// sums.
template <class T, class Target>
class PivotedReduction {
  static constexpr Target target{};
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  static constexpr Index height = Block<T>::maxRows;
  static constexpr Index lanes = laneCount<V>;

 public:
  PivotedReduction(RowReduction<T>& f, Index rows, Real* work)
      : m_f(f),
        m_rows(rows),
        m_d(work),
        m_left(m_d + roundUp(rows, Block<T>::width)),
        m_lastFound(m_left + f.cols),
        m_scales(m_lastFound + f.cols) {}

  SQRTFREE_INLINE void run(const Strided<const T>& a, const PivotChoice<T>& choice, int* order) {
    const FlushToZero mode(fill(a, choice));
    if (!m_f.inRange) return;
    for (Index j = 0; j < m_f.cols; ++j) order[j] = static_cast<int>(j);
    m_f.order = order;
    m_f.rowsDone = m_rows;
    if (m_f.cols >= 4 * lanes && lanes > 1) {
      m_flipped = lanes;
      m_flippedEnd = m_f.cols / lanes * lanes;
      flip(m_flippedEnd - m_flipped);
    }
    for (Index j = 0; j < m_f.pivots && m_f.inRange; ++j) {
      if (j == m_flipped && j < m_flippedEnd) {
        flip(lanes);
        m_flipped += lanes;
      }
      const Index best = choose(j, choice.rule);
      if (j == choice.mostPivots ||
          (choice.negligible > Real(0) && m_left[best] <= choice.negligible * choice.negligible)) {
        m_f.negligibleFrom = j;
        return;
      }
      if (best != j) {
        for (Real* numbers : {m_left, m_lastFound, m_scales}) std::swap(numbers[j], numbers[best]);
        std::swap(order[j], order[best]);
        for (Index i = 0; i < j; ++i) std::swap(m_f.row(i)[j], m_f.row(i)[best]);
      }
      eliminateColumn(j, best);
      if (j + 1 < m_f.pivots && choice.rule != PivotRule::AsGiven) downdate(j);
    }
  }

 private:
  Block<T> blockFrom(Index top) const { return m_f.blockAt(m_f.panelQ, top, m_rows); }
  bool isFlipped(Index j) const { return j >= m_flipped && j < m_flippedEnd; }

  /// Fills the blocks, and finds the squares of the columns. Returns whether they invite underflow.
  SQRTFREE_INLINE bool fill(const Strided<const T>& a, const PivotChoice<T>& choice) {
    bool hasTiny = false;
    bool flushes = false;
    for (Index top = 0; top < m_rows && m_f.inRange; top += height) {
      const Loaded found =
          loadBlock(target, blockFrom(top), a.from(top, 0), (std::min)(height, m_rows - top), m_f.cols);
      if (m_f.isScaled) scaleColumns(target, blockFrom(top), m_f.scales(), m_f.cols);
      m_f.inRange = m_f.isScaled || !found.hasHuge;
      hasTiny = hasTiny || found.hasTiny;
      flushes = flushes || invitesUnderflow(target, blockFrom(top), found.end);
    }
    if (!m_f.inRange) return false;
    for (Index top = 0; flushes && top < m_rows; top += height)
      zeroSubnormals(target, blockFrom(top), m_f.cols);
    if (flushes || hasTiny || m_f.isScaled) m_f.allowForUnderflow(m_rows);
    loadWeights<Real>(target, m_d, roundUp(m_rows, Block<T>::width), nullptr, m_rows);
    for (Index j = 0; j < m_f.cols && m_f.inRange; ++j) {
      const Real square = squareOf(j);
      const bool unit = choice.rule == PivotRule::UnitColumns && square > Real(0);
      m_scales[j] = unit ? Real(1) / larger(square, smallestNormal<Real>()) : Real(1);
      m_left[j] = m_lastFound[j] = unit ? Real(1) : square * m_scales[j];
      m_f.inRange = m_f.isScaled || !hasTiny || square >= smallestSquare<Real>();
      // A square that has underflowed would pass for negligible.
      if (unit && choice.negligible > Real(0))
        m_f.inRange &=
            choice.negligible * smaller(square, Real(1)) * choice.negligible >= smallestNormal<Real>();
    }
    return flushes;
  }

  /// The column for pivot j.
  SQRTFREE_INLINE Index choose(Index j, PivotRule rule) const {
    if (rule == PivotRule::AsGiven) return j;
    if (rule == PivotRule::UnitColumns || !m_f.isScaled) {
      Real most = m_left[j];
      Index best = j;
      for (Index k = j + 1; k < m_f.cols; ++k) {
        best = m_left[k] > most ? k : best;
        most = larger(m_left[k], most);
      }
      return best;
    }
    // Scaled columns are compared at their true lengths, whose squares may be out of range.
    const auto scaleOf = [&](Index k) { return m_f.scales()[m_f.order[k]]; };
    Index best = j;
    Real largestScale(0);
    for (Index k = j; k < m_f.cols; ++k) {
      if (!(m_left[k] > Real(0))) continue;
      largestScale = larger(largestScale, scaleOf(k));
      const Real ratio = smaller(scaleOf(k), scaleOf(best)) / larger(scaleOf(k), scaleOf(best));
      const bool isLonger = scaleOf(k) < scaleOf(best) ? m_left[k] > m_left[best] * ratio * ratio
                                                       : m_left[k] * ratio * ratio > m_left[best];
      if (isLonger || !(m_left[best] > Real(0))) best = k;
    }
    // If this pivot were dropped, its zero would stand before the pivots of columns in far smaller units.
    if (m_left[best] < smallestPivotSquare<Real>() * fromCount<Real>(m_rows) &&
        scaleOf(best) < largestScale * powerOfTwo<Real>(-safeExponent<Real> / 2))
      m_f.inRange = false;
    return best;
  }

  /// Flips `count` columns from m_flipped on, or flips them back.
  SQRTFREE_INLINE void flip(Index count) const {
    for (Index top = m_firstBlock; top < m_rows; top += height)
      flipTiles(target, blockFrom(top).from(m_flipped), count);
  }

  /// Calls visit(k, number) for the numbers of a flipped column, where k is their place once flipped back.
  template <class Visit>
  static SQRTFREE_INLINE void forEachFlipped(Block<T> x, Index j, Visit visit) {
    Real* const first = x.column(j / lanes * lanes) + j % lanes;
    for (Index k = 0; k < x.step(); k += lanes) {
      SQRTFREE_UNROLL
      for (Index lane = 0; lane < lanes; ++lane) visit(k + lane, first[lane * x.step() + k]);
    }
  }

  /// The square of what is left of column j.
  SQRTFREE_INLINE Real squareOf(Index j) const {
    return Target::run([&] {
      Buffer<Real, height * partsOf<T>> copy;
      double sum = 0;
      for (Index top = m_firstBlock; top < m_rows; top += height) {
        const Block<T> x = blockFrom(top);
        if (isFlipped(j)) forEachFlipped(x, j, [&](Index k, Real number) { copy.data()[k] = number; });
        sum += weightedSquares(target, Block<T>{isFlipped(j) ? copy.data() : x.column(j), x.lines}, 0,
                               m_d + top);
      }
      return static_cast<Real>(sum);
    });
  }

  /// Brings column `best` to place j, and rotates every block against that pivot.
  SQRTFREE_INLINE void eliminateColumn(Index j, Index best) {
    T* const u = m_f.row(j);
    for (Index top = m_firstBlock; top < m_rows; top += height) {
      const Block<T> x = blockFrom(top);
      Real* const column = x.column(j);
      if (isFlipped(best)) {
        forEachFlipped(x, best, [column](Index k, Real& number) { std::swap(column[k], number); });
      } else if (best != j) {
        for (Index k = 0; k < x.step(); k += lanes) {
          const V entries = load<V>(column + k);
          store(column + k, load<V>(x.column(best) + k));
          store(x.column(best) + k, entries);
        }
      }
      const Index firstLane = top == m_firstBlock ? m_firstLane : 0;
      const Step step = makePanelPivot(target, m_f, x, m_d + top, top, firstLane, j, m_f.multipliers);
      if (step == Step::None) continue;
      Index next = j + 1;
      if (m_flipped < m_flippedEnd) {
        applyMultipliers<false>(target, m_f.multipliers, x.from(next), u + next, m_flipped - next);
        applyToFlipped(x, firstLane, u);
        next = m_flippedEnd;
      }
      applyMultipliers<false>(target, m_f.multipliers, x.from(next), u + next, m_f.cols - next);
      if (step == Step::RotateAndRescale)
        rescaleRows(target, x, m_d + top, {j + 1, m_f.cols}, {m_flipped, m_flippedEnd});
    }
    if (m_firstBlock >= m_rows) return;
    m_firstLane = firstWeightedLane(blockFrom(m_firstBlock), m_d + m_firstBlock, m_firstLane);
    if (m_firstLane == Block<T>::width) m_firstBlock += height, m_firstLane = 0;
  }

  SQRTFREE_INLINE void applyToFlipped(Block<T> x, Index firstLane, T* u) const {
    Target::run([&] {
      constexpr std::size_t most = 4 / partsOf<T>;
      Index j = m_flipped;
      for (; j + Index{most} * lanes <= m_flippedEnd; j += Index{most} * lanes)
        pipelineTiles<false, true, most, 1>(target, m_f.multipliers, x, firstLane, &u, j);
      if constexpr (most > 2) {
        for (; j + 2 * lanes <= m_flippedEnd; j += 2 * lanes)
          pipelineTiles<false, true, 2, 1>(target, m_f.multipliers, x, firstLane, &u, j);
      }
      if (j < m_flippedEnd) pipelineTiles<false, true, 1, 1>(target, m_f.multipliers, x, firstLane, &u, j);
    });
  }

  /// Takes row j of R out of what is left of each later column.
  SQRTFREE_INLINE void downdate(Index j) {
    const Real cancelled = powerOfTwo<Real>(-significandBits<Real>() / 2);
    const T* const u = m_f.row(j);
    if (u[j] == T(0)) return;
    const V y(inverseRootOrZero(std::real(u[j]), target));
    bool isAccurate = true;
    for (Index k = j + 1; k < m_f.cols; k += lanes) {
      const Index count = m_f.cols - k;
      Planar<T, Target> entries = Planar<T, Target>::loadNumbers(u + k, count) * y;
      const V left = loadUpTo<V>(m_left + k, count) -
                     addRealProduct(V(Real(0)), entries, entries) * loadUpTo<V>(m_scales + k, count);
      isAccurate &= allAtMost(V(cancelled) * loadUpTo<V>(m_lastFound + k, count), left);
      if constexpr (lanes > 1) {
        storeUpTo(m_left + k, left, count);
      } else {
        m_left[k] = left;
      }
    }
    for (Index k = j + 1; k < m_f.cols && !isAccurate; ++k) {
      if (m_left[k] < cancelled * m_lastFound[k]) m_left[k] = m_lastFound[k] = squareOf(k) * m_scales[k];
    }
  }

  RowReduction<T>& m_f;
  Index m_rows;
  Real* m_d;
  Real* m_left;       // the square of what is left of each column, times its scale
  Real* m_lastFound;  // the same when it was last summed
  Real* m_scales;
  /// The rows before this lane of the block that starts at this row have become pivot rows.
  Index m_firstBlock = 0;
  Index m_firstLane = 0;
  /// The columns from the one up to the other are flipped.
  Index m_flipped = 0;
  Index m_flippedEnd = 0;
};

/// Reduces all `rows` rows of `a`, for a reduction that keeps Q. `order` gets the columns in turn. `work`
/// holds the rows in whole lines, and three numbers a column.
template <class T, class Target>
SQRTFREE_INLINE void reduceWithPivoting(Target /*target*/, RowReduction<T>& f, Strided<const T> a, Index rows,
                                        const PivotChoice<T>& choice, int* order, RealOf<T>* work) {
  Target::run([=, &f, &choice] { PivotedReduction<T, Target>(f, rows, work).run(a, choice, order); });
}

}  // namespace sqrtfree::internal
