// Applying the Q of deferred rotations, whose shears are made again from the tape.
#ifndef SQRTFREE_SET
#include "Fold.h"

namespace sqrtfree::internal {

template <class T>
struct ReplayWork {
  RealOf<T>* block;
  /// For a panel of pivots. Backwards, for all of them.
  RealOf<T>* shears;
  T** rows;
  /// Row-major, with no padding.
  T* pivotRows;
  LaneEntry<T>* lanes;
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Replay.h"
#include "../PerSet.h"
#pragma once
#else

/// The shears of the first column of `g`, from the h at which each lane started.
template <class T>
SQRTFREE_NOINLINE void remakeShears(Block<T> g, RealOf<T>* d, const RealOf<T>* heads, RealOf<T>* shears) {
  using V = Widest<RealOf<T> >;
  V unused(RealOf<T>(1));
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>)
    shearsOfLanes(g, lane, d, shears, load<V>(heads + lane), V(RealOf<T>(0)), unused);
}

/// Applies Q^*, or if `Inverse` Q, to some columns whose sizes are in the safe range.
template <class T, bool Inverse>
class Replay {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  static constexpr Index width = Block<T>::width;
  static constexpr Index height = Block<T>::maxRows;
  static constexpr Index panel = Folding<T>::panel;

 public:
  Replay(const DeferredQ<T>& q, const ReplayWork<T>& work, Index cols) : m_q(q), m_work(work), m_cols(cols) {}

  /// The first pivots() rows of Q^* `from` go to work.pivotRows. Unless `rest` is null, the others go there,
  /// in the places of the rows that stayed alive.
  void forwards(const Strided<const T>& from, const Strided<T>& rest) {
    std::fill_n(m_work.pivotRows, m_q.pivots() * m_cols, T(0));
    if (m_q.hasLanes())
      std::fill_n(m_work.lanes->high(), m_q.pivots() * m_cols * LaneEntry<T>::size, Real(0));
    m_pivotRowsOnly = rest.data == nullptr;
    for (Index top = 0, number = 0; top < m_q.rows; top += m_q.blockRows(), ++number) {
      const Index count = (std::min)(m_q.blockRows(), m_q.rows - top);
      const Block<T> x = firstStage(from, top, count, number);
      if (rest.data == nullptr) continue;
      applyWeights(x, m_cols, m_d.data());
      storeBlock(x, rest.from(top, 0), count, m_cols);
    }
    for (Index top = 0; m_q.hasLanes() && top < m_q.scanRows(); top += height) {
      const Block<T> x = Block<T>::forRows(m_work.block, m_q.scanRows() - top);
      forEachStair(x, top, [](Real* entries, Real* high, const V& y) {
        storeSplit(entries, scaled(loadSplit<T>(high), y));
      });
      scanBlock(x, top);
      if (rest.data == nullptr) continue;
      applyWeights(x, m_cols, m_d.data());
      for (Index i = 0; i < x.rows(); ++i) {
        const Index row = m_q.lanes.owners[top + i];
        for (Index j = 0; row >= 0 && j < m_cols; ++j) rest(row, j) = x.get(i, j);
      }
    }
    scalePivotRows();
  }

  /// The inverse of that, in place.
  void backwards(Strided<T> matrix) {
    scalePivotRows();
    if (m_q.hasLanes())
      std::fill_n(m_work.lanes->high(), m_q.pivots() * m_cols * LaneEntry<T>::size, Real(0));
    for (Index top = roundUp(m_q.scanRows(), height) - height; m_q.hasLanes() && top >= 0; top -= height) {
      const Block<T> x = Block<T>::forRows(m_work.block, m_q.scanRows() - top);
      for (Index i = 0; i < x.rows(); ++i) {
        const Index row = m_q.lanes.owners[top + i];
        m_d.data()[i] = row >= 0 ? Real(1) : Real(0);
        for (Index j = 0; j < m_cols; ++j) x.set(i, j, row >= 0 ? matrix(row, j) : T(0));
      }
      scanBlock(x, top);
      forEachStair(x, top, [](Real* entries, Real* high, const V& y) {
        storeSplit(high, scaled(loadSplit<T>(entries), y));
      });
    }
    for (Index number = (m_q.rows - 1) / m_q.blockRows(); number >= 0; --number) {
      const Index top = number * m_q.blockRows();
      const Index count = (std::min)(m_q.blockRows(), m_q.rows - top);
      storeBlock(firstStage(matrix.readOnly(), top, count, number), matrix.from(top, 0), count, m_cols);
    }
  }

 private:
  SQRTFREE_INLINE Block<T> firstStage(const Strided<const T>& from, Index top, Index count, Index number) {
    const Block<T> x = Block<T>::forRows(m_work.block, count, count);
    loadBlock(x, from, top, count, m_cols);
    loadWeights<Real>(m_d.data(), x.rows(), nullptr, count);
    m_q.hasLanes() ? laneBlock(x, top, number) : scanBlock(x, top);
    return x;
  }

  void scalePivotRows() {
    for (Index i = 0; i < m_q.pivots(); ++i) {
      for (Index j = 0; j < m_cols; ++j) m_work.pivotRows[i * m_cols + j] *= m_q.scan.inverseRoots[i];
    }
  }

  /// Pairs the packets of a block of the staircase with those of the lanes' rows, and sets its weights.
  template <class Move>
  SQRTFREE_INLINE void forEachStair(Block<T> x, Index top, Move move) {
    for (Index i = 0; i < x.rows(); i += laneCount<V>) {
      const V y = load<V>(m_q.lanes.inverseRoots + top + i);
      store(m_d.data() + i, selectIfZero(y, y, V(Real(1))));
      LaneEntry<T>* const u = m_work.lanes + (top + i) / width * m_cols;
      for (Index j = 0; j < m_cols; ++j)
        move(x.column(j) + Block<T>::offsetOf(i), u[j].high() + i % width, y);
    }
  }

  SQRTFREE_NOINLINE void laneBlock(Block<T> x, Index top, Index number) {
    const Block<T> g{m_q.lanes.blocks + Block<T>::sizeFor(top, m_q.cols), x.lines};
    const Real* const heads = m_q.lanes.heads + number * m_q.cols * width;
    for (Index j = 0; j < m_q.cols; ++j) {
      if (m_pivotRowsOnly && j + 1 == m_q.cols && m_cols == 1)
        return gatherLanes(g.from(j), m_d.data(), x, m_work.lanes[j]);
      Real* const shears = m_work.shears + (Inverse ? j * 2 * x.step() : 0);
      remakeShears(g.from(j), m_d.data(), heads + j * width, shears);
      if (!Inverse) applyShears<false>(shears, x, m_work.lanes + j * m_cols, m_cols);
    }
    if constexpr (Inverse) {
      applyWeights(x, m_cols, m_d.data());
      for (Index j = m_q.cols - 1; j >= 0; --j)
        applyShears<true>(m_work.shears + j * 2 * x.step(), x, m_work.lanes + j * m_cols, m_cols);
    }
  }

  /// Applies the shears of `count` pivots from the `first` in the work space.
  void applyPivots(Block<T> x, Index first, Index count, Index firstLane, bool apart) {
    Real* const shears = m_work.shears + first * shearsSize<T>;
    T** const rows = m_work.rows + first;
    // Columns that are zero in the block and in the pivot rows stay so, as half of them do in forming Q.
    for (Index k = 0; Inverse && k < count; ++k) {
      Index j = 0;
      while (j < m_zeros && allZero(sizeOf(loadNumbers(rows[k] + j)))) j += laneCount<V>;
      m_zeros = (std::min)(m_zeros, j / panel * panel);
    }
    if (tiled() > 0)
      applyPanel<Inverse>(shears, rows, count, x, firstLane, m_zeros, tiled(), apart ? count : 0);
    for (Index step = 0; Inverse && tiled() < m_cols && step < count; ++step) {
      const Index k = count - 1 - step;
      applyShears<Inverse>(shears + k * shearsSize<T>, x.from(tiled()), rows[k] + tiled(), m_cols - tiled());
    }
  }

  Index tiled() const { return m_cols / tileWidth<T> * tileWidth<T>; }

  /// Forwards, each panel is applied as it is made. Backwards, all are made first.
  SQRTFREE_NOINLINE void scanBlock(Block<T> x, Index top) {
    const Block<T> g{m_q.scan.blocks + Block<T>::sizeFor(top, m_q.cols), x.lines};
    if (!Inverse && tiled() > 0) flipTiles(x, tiled());
    Index count = 0;
    Index firstLane = 0;
    for (Index left = 0; left < m_q.pivots(); left += panel) {
      if (tiled() > 0 && !Inverse) firstLane = firstLiveLane(x, m_d.data(), firstLane);
      for (Index j = left; j < (std::min)(left + panel, m_q.pivots()); ++j) {
        const Real* const heads = m_q.scan.headsOf(top / height * m_q.pivots() + j);
        if (*heads < Real(0)) continue;
        Real* const shears = m_work.shears + count * shearsSize<T>;
        if (m_q.scan.headsInLanes) {
          remakeShears(g.from(j), m_d.data(), heads, shears);
        } else {
          Real h = *heads;
          bool unused = true;
          makeScanShears<T>(g.from(j), m_d.data(), h, shears, nullptr, unused);
        }
        T* const u = m_work.rows[count++] = m_work.pivotRows + j * m_cols;
        if (!Inverse && tiled() < m_cols)
          applyShears<false>(shears, x.from(tiled()), u + tiled(), m_cols - tiled());
      }
      if (!Inverse) applyPivots(x, 0, std::exchange(count, 0), firstLane, top > 0);
    }
    if constexpr (Inverse) {
      applyWeights(x, m_cols, m_d.data());
      m_zeros = leadingZeros(x, tiled()) / panel * panel;
      flipTiles(x, tiled());
      for (Index first = roundUp(count, panel) - panel; first >= 0; first -= panel)
        applyPivots(x, first, (std::min)(panel, count - first), 0, false);
    }
    if (tiled() > 0) flipTiles(x, tiled());
  }

  Buffer<Real, Block<T>::maxLaneRows> m_d;
  const DeferredQ<T>& m_q;
  const ReplayWork<T>& m_work;
  Index m_cols;
  Index m_zeros = 0;  // leading columns that need no work
  bool m_pivotRowsOnly = false;
};

/// Whether each column is zero or of a size that can be replayed.
template <class T>
SQRTFREE_NOINLINE bool suitsReplay(Set /*set*/, const Strided<const T>& matrix, Index rows, Index cols) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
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
}

template <class T>
void replayForwards(Set /*set*/, const DeferredQ<T>& q, const ReplayWork<T>& work,
                    const Strided<const T>& from, const Strided<T>& rest, Index cols) {
  Replay<T, false>(q, work, cols).forwards(from, rest);
}

template <class T>
void replayBackwards(Set /*set*/, const DeferredQ<T>& q, const ReplayWork<T>& work, Strided<T> matrix,
                     Index cols) {
  Replay<T, true>(q, work, cols).backwards(matrix);
}

#endif
