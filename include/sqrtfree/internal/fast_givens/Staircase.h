// Fast Givens on rows that are sorted by their first entry, as those of a sparse front are.
//
//   x x x x x x          x x x x x x
//   x x x x x x          . x x x x x     The result is in echelon form. A column in which no row is left has
//   . . . x x x    ->    . . . x x x     no pivot row, and takes no memory.
//   . . . x x x          . . . . x x
//
// The rows fill a block lane by lane. So a pivot skips the lanes that have not started, and those whose rows
// have all become pivot rows.
#pragma once

#include "StaircaseQ.h"

namespace sqrtfree::internal {

template <class T>
class Staircase {
  using Real = RealOf<T>;
  using Q = StaircaseQ<T>;
  static constexpr Index width = Block<T>::width;
  static constexpr Index height = Block<T>::maxRows;

 public:
  /// Row i starts in column starts[i] of the `unknowns`, which right-hand sides follow up to `cols`.
  /// write(i, x, top, place) puts it in row `place` of a block of zeros, and Q knows it as row top + place.
  /// No entry may be above the safe range.
  ///
  /// Q is kept unless it is null, in one of `pools` for each thread. Returns false if the data was out of
  /// range, or if the squares of what has been dropped exceed `negligible`.
  template <class Write>
  bool reduce(const Index* starts, Index rows, Index unknowns, Index cols, const Write& write,
              double negligible, Q* q, typename Q::Pools* pools) {
    start(rows, unknowns, cols);
    m_q = q;
    const Index blocks = (rows + height - 1) / height;
    if (q != nullptr) *q = {rows, 0, pools->blocks.take(blocks)};
    const Index pivots = (std::min)(rows, unknowns);
    const Index threads =
        threadsOfAHandover(blocks, pivots, RowReduction<T>::panel, rows * pivots * cols / 4);
    if (static_cast<Index>(m_work.size()) < threads) m_work.resize(static_cast<std::size_t>(threads));
    const auto addBlocks = [&](Handover* handover) {
      const Index thread = handover != nullptr ? handover->thread : 0;
      Work& work = m_work.data()[thread];
      work.block.reserve(Block<T>::sizeFor((std::min)(rows, height), m_cols));
      if (q != nullptr) work.columns.reserve(unknowns);
      work.lost = static_cast<double>(rows) * static_cast<double>(smallestNormal<Real>());
      work.inRange = true;
      for (Index number = thread; number < blocks; number += handover != nullptr ? handover->threads : 1) {
        const Index top = number * height;
        if (handover != nullptr) handover->block = number;
        const Block<T> x = load(work, starts, top, (std::min)(height, rows - top), write);
        onChosenTarget<Real>([&](auto target) { addBlock(target, work, x, top, handover); });
        if (!work.inRange || !(work.lost <= negligible)) return false;
        if (q != nullptr) q->blocks[number] = Q::pack(x, work.columns.data(), work.count, pools[thread]);
        if (handover != nullptr && !handover->finishBlock()) return false;
      }
      return true;
    };
    if (!(threads > 1 ? inHandover(threads, unknowns + 1, nullptr, addBlocks) : addBlocks(nullptr)))
      return false;
    if (q != nullptr) numberPivots(*pools);
    return onChosenTarget<Real>([&](auto target) { return finish(target); });
  }

  /// The row that starts in column j, indexed by column, or null.
  T* pivotRow(Index j) const { return m_pivots[static_cast<std::size_t>(j)].row; }

 private:
  struct Pivot {
    T* row;
    Real square;
    /// The row that became this one, and later the number of pivot rows before it.
    Index source;
  };

  /// What a thread has for its block.
  struct Work {
    Buffer<Real> block;
    Buffer<typename Q::Column> columns;
    Index count = 0;  ///< Of those columns.
    Index rows = 0;
    const Index* starts = nullptr;
    /// Where the first row of each lane starts.
    std::array<Index, std::size_t{width}> laneStarts{};
    double lost = 0;
    bool inRange = true;
  };

  void start(Index rows, Index unknowns, Index cols) {
    // Padding lets the last columns go through the pipeline too.
    m_cols = cols > 2 * width ? roundUp(cols, width) : cols;
    m_stride = roundUp(cols, width);
    m_pivots.assign(static_cast<std::size_t>(unknowns), {nullptr, Real(0), -1});
    // A pivot row is stored from the line of its first entry. The first is left free, so that every row has
    // an address for column 0.
    const Index most = (std::min)(rows, unknowns);
    m_entries.reserve((most + 1) * (m_stride + width) - most * most / 2);
    m_used = m_stride;
  }

  template <class Write>
  Block<T> load(Work& work, const Index* starts, Index top, Index rows, const Write& write) const {
    const auto x = Block<T>::forRows(work.block.data(), rows);
    std::fill(x.column(starts[top]), x.column(m_cols), Real(0));
    Index next = top;
    for (Index lane = 0; lane < width; ++lane) {
      work.laneStarts.data()[lane] = lane < rows ? starts[next] : m_cols;
      for (Index place = lane; place < rows; place += width) write(next++, x, top, place);
    }
    work.starts = starts + top;
    work.rows = rows;
    work.count = 0;
    return x;
  }

  T* newPivotRow(Index j) {
    const Index first = j / width * width;
    T* const entries = m_entries.data() + m_used.fetch_add(m_stride - first, std::memory_order_relaxed);
    std::fill_n(entries, m_stride - first, T(0));
    return entries - first;
  }

  template <class Target>
  SQRTFREE_INLINE void addBlock(Target target, Work& work, Block<T> x, Index top, const Handover* handover) {
    Target::run([=, &work, &self = *this] {
      Buffer<Real, height> d;
      WorkSpace<Real, panelSize<T>(RowReduction<T>::panel)> multipliers;
      loadWeights<Real>(target, d.data(), x.rows(), nullptr, work.rows);
      const BlockShape shape{work.starts[0], static_cast<Index>(self.m_pivots.size()),
                             self.m_cols,    self.m_cols,
                             self.m_cols,    top,
                             handover,       work.laneStarts.data()};
      Index started = 0;
      Index absorbed = 0;
      const auto make = [&](Index j, Index firstLane, Real* own) SQRTFREE_INLINE_LAMBDA {
        while (started < work.rows && work.starts[started] <= j) ++started;
        if (started == absorbed) return Step::None;
        Pivot& pivot = self.m_pivots.data()[j];
        const Real before = pivot.square;
        if (before == Real(0)) dropTinyEntries(target, x.from(j), d.data(), work.lost);
        if (self.m_q != nullptr) firstLane = firstWeightedLane(x, d.data(), firstLane);
        Real lightest(1);
        if (!makePanelMultipliers<T>(target, x.from(j), d.data(), pivot.square, own, nullptr, lightest))
          return Step::None;
        if (before == Real(0)) {
          ++absorbed;
          pivot.row = self.newPivotRow(j);
          if (self.m_q != nullptr) pivot.source = top + firstRotatedRow<T>(own, x.lines, firstLane, width);
        }
        const bool rescales = lightest < smallestWeight<Real>();
        work.inRange = work.inRange && lightest >= smallestNormal<Real>();
        if (self.m_q != nullptr)
          work.columns.data()[work.count++] = {
              before, static_cast<std::int32_t>(j), static_cast<std::uint8_t>(firstLane),
              static_cast<std::uint8_t>(endLaneOf<T>(shape, j + 1)), rescales};
        return rescales ? Step::RotateAndRescale : Step::Rotate;
      };
      sweepPanels<true>(target, x, d.data(), multipliers.data(), shape, make,
                        [&](Index j) { return self.pivotRow(j); });
    });
  }

  /// Q counts only the columns that have a pivot row.
  void numberPivots(typename Q::Pools& pools) {
    const Index most = (std::min)(m_q->rows, static_cast<Index>(m_pivots.size()));
    m_q->pivotSources = pools.indices.take(most);
    m_q->inverseRoots = pools.roots.take(most);
    for (Pivot& pivot : m_pivots) {
      if (pivot.row == nullptr) continue;
      m_q->pivotSources[m_q->pivots] = pivot.source;
      pivot.source = m_q->pivots++;
    }
    for (Index number = 0; number < m_q->blockCount(); ++number) {
      const auto& block = m_q->blocks[number];
      for (Index k = 0; k < block.count; ++k)
        block.columns[k].pivot = static_cast<std::int32_t>(m_pivots.data()[block.columns[k].pivot].source);
    }
  }

  /// Leaves the true rows.
  template <class Target>
  SQRTFREE_INLINE bool finish(Target target) {
    return Target::run([=, &self = *this] {
      for (Index j = 0; j < static_cast<Index>(self.m_pivots.size()); ++j) {
        const Pivot& pivot = self.m_pivots.data()[j];
        if (pivot.row == nullptr) continue;
        const Real y = inverseRootOrZero(pivot.square, target);
        if (self.m_q != nullptr) self.m_q->inverseRoots[pivot.source] = y;
        pivot.row[j] = pivot.square;
        if (!(pivot.square <= largestSquare<Real>()) || !scaleRow(target, pivot.row, j, self.m_cols, y))
          return false;
      }
      return true;
    });
  }

  std::vector<Pivot> m_pivots;
  std::vector<Work> m_work;
  Buffer<T> m_entries;
  std::atomic<Index> m_used{0};
  Index m_cols = 0;
  Index m_stride = 0;
  Q* m_q = nullptr;
};

}  // namespace sqrtfree::internal
