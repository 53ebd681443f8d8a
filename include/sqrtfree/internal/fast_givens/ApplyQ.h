// Applying an implicit Q, whose multipliers are made again a block at a time.
#pragma once

#include "Tsqr.h"
#include "Underflow.h"

namespace sqrtfree::internal {

/// The work space for one group of columns.
template <class T>
struct ApplyQWork {
  RealOf<T>* block;
  /// For a panel of pivots. Backwards, for all of them.
  RealOf<T>* multipliers;
  /// The pivot row that goes with each pivot of those.
  T** rows;
  /// The pivot rows of the panel stage: row-major, with no padding.
  T* pivotRows;
  /// The same for TSQR.
  LaneEntry<T>* lanes;
};

/// The multipliers of the first column of `g`, from the h at which each lane started.
template <class T, class Target>
SQRTFREE_INLINE void remakeMultipliers(Target target, Block<T> g, RealOf<T>* d,
                                       const RealOf<T>* startingSquares, RealOf<T>* multipliers) {
  Target::run([=] {
    using V = Widest<RealOf<T>, Target>;
    V unused(RealOf<T>(1));
    for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>)
      makeMultipliersFrom(target, g, lane, d, multipliers, load<V>(startingSquares + lane), V(RealOf<T>(0)),
                          unused);
  });
}

/// Applies Q^*, or if `Inverse` Q, to some columns whose sizes are in the safe range.
template <class T, bool Inverse, class Target>
class ApplyQ {
  static constexpr Target target{};
  using P = Planar<T, Target>;
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  static constexpr Index width = Block<T>::width;
  static constexpr Index height = Block<T>::maxRows;
  static constexpr Index panel = RowReduction<T>::panel;

 public:
  ApplyQ(const ImplicitQ<T>& q, const ApplyQWork<T>& work, Index cols) : m_q(q), m_work(work), m_cols(cols) {}

  /// The first pivots() rows of Q^* `from` go to work.pivotRows. Unless `rest` is null, the others go there,
  /// in the places of the rows that did not become pivot rows.
  SQRTFREE_INLINE void forwards(const Strided<const T>& from, const Strided<T>& rest) {
    std::fill_n(m_work.pivotRows, m_q.pivots() * m_cols, T(0));
    if (m_q.hasTsqr()) std::fill_n(m_work.lanes->high(), m_q.pivots() * m_cols * LaneEntry<T>::size, Real(0));
    m_pivotRowsOnly = rest.data == nullptr;
    for (Index top = 0, number = 0; top < m_q.rows; top += m_q.blockRows(), ++number) {
      const Index count = (std::min)(m_q.blockRows(), m_q.rows - top);
      const Block<T> x = firstStage(from, top, count, number);
      if (rest.data == nullptr) continue;
      rescaleRows(target, x, m_d.data(), {0, m_cols});
      storeBlock(target, x, rest.from(top, 0), count, m_cols);
    }
    for (Index top = 0; m_q.hasTsqr() && top < m_q.panelRows(); top += height) {
      const Block<T> x = Block<T>::forRows(m_work.block, m_q.panelRows() - top);
      for (Index i = 0; i < x.rows(); i += laneCount<V>)
        stackPivotRows(target, x, m_d.data(), i, laneRow((top + i) / width),
                       load<V>(m_q.tsqr.inverseRoots + top + i), 0, m_cols);
      panelBlock(x, top);
      if (rest.data == nullptr) continue;
      rescaleRows(target, x, m_d.data(), {0, m_cols});
      for (Index i = 0; i < x.rows(); ++i) {
        const Index row = m_q.tsqr.pivotSources[top + i];
        for (Index j = 0; row >= 0 && j < m_cols; ++j) rest(row, j) = x.get(i, j);
      }
    }
    scalePivotRows();
  }

  /// The inverse of that, in place.
  SQRTFREE_INLINE void backwards(Strided<T> matrix) {
    scalePivotRows();
    if (m_q.hasTsqr()) std::fill_n(m_work.lanes->high(), m_q.pivots() * m_cols * LaneEntry<T>::size, Real(0));
    for (Index top = roundUp(m_q.panelRows(), height) - height; m_q.hasTsqr() && top >= 0; top -= height) {
      const Block<T> x = Block<T>::forRows(m_work.block, m_q.panelRows() - top);
      for (Index i = 0; i < x.rows(); ++i) {
        const Index row = m_q.tsqr.pivotSources[top + i];
        for (Index j = 0; j < m_cols; ++j) x.set(i, j, row >= 0 ? matrix(row, j) : T(0));
      }
      panelBlock(x, top);
      for (Index i = 0; i < x.rows(); i += laneCount<V>) {
        const V y = load<V>(m_q.tsqr.inverseRoots + top + i);
        LaneEntry<T>* const u = laneRow((top + i) / width);
        for (Index j = 0; j < m_cols; ++j)
          (P::load(x.column(j) + Block<T>::offsetOf(i)) * y).store(u[j].high() + i % width);
      }
    }
    for (Index number = (m_q.rows - 1) / m_q.blockRows(); number >= 0; --number) {
      const Index top = number * m_q.blockRows();
      const Index count = (std::min)(m_q.blockRows(), m_q.rows - top);
      storeBlock(target, firstStage(matrix.readOnly(), top, count, number), matrix.from(top, 0), count,
                 m_cols);
    }
  }

 private:
  /// Takes block `number`, which is `count` rows of a matrix from `top` on, through the first stage.
  SQRTFREE_INLINE Block<T> firstStage(const Strided<const T>& from, Index top, Index count, Index number) {
    const Block<T> x = Block<T>::forRows(m_work.block, count, count);
    loadBlock(target, x, from.from(top, 0), count, m_cols);
    if constexpr (!Inverse) loadWeights<Real>(target, m_d.data(), x.rows(), nullptr, count);
    const StageOfQ<T>& stage = m_q.hasTsqr() ? m_q.tsqr : m_q.panels;
    const Block<T> g{stage.blocks + Block<T>::sizeFor(top, m_q.cols), x.lines};
    const FlushToZero mode(invitesUnderflow(target, g, m_q.pivots()) &&
                           outweighsFlushing(target, g, m_q.pivots(), x, m_cols));
    m_q.hasTsqr() ? tsqrBlock(x, top, number) : panelBlock(x, top);
    return x;
  }

  SQRTFREE_INLINE void scalePivotRows() {
    for (Index i = 0; i < m_q.pivots(); ++i) {
      for (Index j = 0; j < m_cols; ++j) m_work.pivotRows[i * m_cols + j] *= m_q.panels.inverseRoots[i];
    }
  }

  LaneEntry<T>* laneRow(Index j) const { return m_work.lanes + j * m_cols; }

  /// The first pivot of the run that ends before pivot `end`, where a run ends at each rescaling. It sets the
  /// weights with which a run starts. A row that had no weight by then has only zeros under these pivots.
  template <class Rescaled>
  SQRTFREE_INLINE Index startOfRun(Block<T> x, Index end, Rescaled rescaled) {
    Index begin = end - 1;
    while (begin > 0 && !rescaled(begin - 1)) --begin;
    loadWeights<Real>(target, m_d.data(), x.rows(), nullptr, x.rows());
    return begin;
  }

  SQRTFREE_INLINE void tsqrBlock(Block<T> x, Index top, Index number) {
    Target::run([&] {
      const Block<T> g{m_q.tsqr.blocks + Block<T>::sizeFor(top, m_q.cols), x.lines};
      const auto make = [&](Index j, Real* multipliers) SQRTFREE_INLINE_LAMBDA {
        remakeMultipliers(target, g.from(j), m_d.data(), m_q.tsqr.squaresOf(number * m_q.cols + j),
                          multipliers);
        return m_q.tsqr.rotatingStep(number * m_q.cols + j);
      };
      if constexpr (Inverse) {
        const auto rescaled = [&](Index j) {
          return m_q.tsqr.rotatingStep(number * m_q.cols + j) != Step::Rotate;
        };
        for (Index end = m_q.cols, begin = 0; end > 0; end = begin) {
          begin = startOfRun(x, end, rescaled);
          for (Index j = begin; j < end; ++j) make(j, m_work.multipliers + j * 2 * x.step());
          // In forming Q, all blocks but the first start as zero.
          if (leadingZeros(target, x, m_cols) < m_cols) rescaleRows(target, x, m_d.data(), {0, m_cols});
          for (Index j = end - 1; j >= begin; --j)
            applyMultipliers<true>(target, m_work.multipliers + j * 2 * x.step(), x, laneRow(j), m_cols);
        }
      } else {
        const Index whole = m_pivotRowsOnly && m_cols == 1 ? m_q.cols - 1 : m_q.cols;
        sweepLanes<false>(target, x, m_d.data(), m_work.multipliers, whole, m_cols, make,
                          [&](Index j) { return laneRow(j); });
        if (whole < m_q.cols) updateLastPivotRow(target, g.from(whole), m_d.data(), x, *laneRow(whole));
      }
    });
  }

  /// Forwards, each panel is applied as it is made. Backwards, all of a run are made first, as the weights
  /// run forwards.
  SQRTFREE_INLINE void panelBlock(Block<T> x, Index top) {
    Target::run([&] {
      const Block<T> g{m_q.panels.blocks + Block<T>::sizeFor(top, m_q.cols), x.lines};
      const Index first = top / height * m_q.pivots();
      const auto make = [&](Index j, Index /*firstLane*/, Real* multipliers) SQRTFREE_INLINE_LAMBDA {
        const Real* const squares = m_q.panels.squaresOf(first + j);
        Real h = *squares;
        if (h < Real(0)) return Step::None;
        if (m_q.panels.squaresInLanes) {
          remakeMultipliers(target, g.from(j), m_d.data(), squares, multipliers);
        } else {
          Real unused(1);
          makePanelMultipliers<T>(target, g.from(j), m_d.data(), h, multipliers, nullptr, unused);
        }
        return m_q.panels.rotatingStep(first + j);
      };
      const auto rowOf = [&](Index j) { return m_work.pivotRows + j * m_cols; };
      if constexpr (Inverse) {
        const auto rescaled = [&](Index j) {
          return *m_q.panels.squaresOf(first + j) >= Real(0) &&
                 m_q.panels.rotatingStep(first + j) != Step::Rotate;
        };
        for (Index end = m_q.pivots(), begin = 0; end > 0; end = begin) {
          begin = startOfRun(x, end, rescaled);
          Index count = 0;
          for (Index j = begin; j < end; ++j) {
            if (make(j, 0, m_work.multipliers + count * multipliersSize<T>) != Step::None)
              m_work.rows[count++] = rowOf(j);
          }
          rescaleRows(target, x, m_d.data(), {0, m_cols});
          undoPanels(x, count);
        }
      } else {
        sweepPanels<false>(target, x, m_d.data(), m_work.multipliers,
                           BlockShape{0, m_q.pivots(), 0, 0, m_cols, top}, make, rowOf);
      }
    });
  }

  /// Undoes the `count` pivots in the work space, from the last.
  SQRTFREE_INLINE void undoPanels(Block<T> x, Index count) {
    const Index tiled = m_cols / tileWidth<T, Target> * tileWidth<T, Target>;
    // Columns that are zero in the block and in the pivot rows stay so, as half of them do in forming Q.
    Index zeros = leadingZeros(target, x, tiled) / panel * panel;
    if (tiled > 0) flipTiles(target, x, tiled);
    for (Index first = roundUp(count, panel) - panel; first >= 0; first -= panel) {
      Real* const multipliers = m_work.multipliers + first * multipliersSize<T>;
      T** const rows = m_work.rows + first;
      const Index size = (std::min)(panel, count - first);
      for (Index k = 0; k < size; ++k) {
        Index j = 0;
        while (j < zeros && allZero(P::loadNumbers(rows[k] + j).magnitudes())) j += laneCount<V>;
        zeros = (std::min)(zeros, j / panel * panel);
      }
      if (tiled > 0) applyPanel<true>(target, multipliers, rows, size, x, 0, zeros, tiled, 0);
      for (Index k = size - 1; tiled < m_cols && k >= 0; --k)
        applyMultipliers<true>(target, multipliers + k * multipliersSize<T>, x.from(tiled), rows[k] + tiled,
                               m_cols - tiled);
    }
    if (tiled > 0) flipTiles(target, x, tiled);
  }

  Buffer<Real, Block<T>::maxTsqrRows> m_d;
  const ImplicitQ<T>& m_q;
  const ApplyQWork<T>& m_work;
  Index m_cols;
  bool m_pivotRowsOnly = false;
};

/// Whether each column is zero or in the safe range.
template <class T, class Target>
SQRTFREE_INLINE bool areColumnsInRange(Target /*target*/, const Strided<const T>& matrix, Index rows,
                                       Index cols) {
  return Target::run([=, &matrix] {
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    for (Index j = 0; j < cols; ++j) {
      V size(Real(0));
      if (matrix.rowStep == 1) {
        const auto* const parts = reinterpret_cast<const Real*>(&matrix(0, j));
        Index i = 0;
        for (; i + 2 * laneCount<V> <= rows * partsOf<T>; i += 2 * laneCount<V>)
          size = size + (absolute(load<V>(parts + i)) + absolute(load<V>(parts + i + laneCount<V>)));
        for (; i < rows * partsOf<T>; i += laneCount<V>)
          size = size + absolute(loadUpTo<V>(parts + i, rows * partsOf<T> - i));
      } else {
        Real total(0);
        for (Index i = 0; i < rows; ++i) total += magnitude(matrix(i, j));
        size = V(total);
      }
      if (allAtMost(size, safeMin<V>()) ? !allZero(size) : !allAtMost(size, safeMax<V>())) return false;
    }
    return true;
  });
}

/// ApplyQ::forwards, on `cols` columns.
template <class T, class Target>
SQRTFREE_INLINE void applyQForwards(Target /*target*/, const ImplicitQ<T>& q, const ApplyQWork<T>& work,
                                    const Strided<const T>& from, const Strided<T>& rest, Index cols) {
  Target::run([=, &q, &work, &from, &rest] { ApplyQ<T, false, Target>(q, work, cols).forwards(from, rest); });
}

/// ApplyQ::backwards, on `cols` columns.
template <class T, class Target>
SQRTFREE_INLINE void applyQBackwards(Target /*target*/, const ImplicitQ<T>& q, const ApplyQWork<T>& work,
                                     Strided<T> matrix, Index cols) {
  Target::run([=, &q, &work] { ApplyQ<T, true, Target>(q, work, cols).backwards(matrix); });
}

}  // namespace sqrtfree::internal
