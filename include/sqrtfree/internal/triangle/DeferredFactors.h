// The Q of the fast path: its memory, and how it is made and applied.
#pragma once

#include "../loops/PivotedFold.h"
#include "../loops/Replay.h"
#include "DeferredRows.h"

namespace sqrtfree::internal {

/// Finds its parts in memory that another object owns.
template <class T>
class DeferredTape {
  using Real = RealOf<T>;
  static constexpr Index width = Block<T>::width;

 public:
  constexpr DeferredTape(Index rows, Index cols, bool lanes)
      : m_rows(rows), m_cols(cols), m_pivots((std::min)(rows, cols)), m_stairs(lanes ? cols * width : 0) {}

  /// The numbers of type T, and the indices, that it needs. Making it needs more, for the lanes and a
  /// `staged` source.
  constexpr Index numbers(bool staged) const {
    return (tapeSize() + laneWork() +
            (staged ? Block<T>::sizeFor(
                          (std::min)(m_rows, m_stairs > 0 ? Block<T>::laneRows(m_cols) : Block<T>::maxRows),
                          m_cols)
                    : 0)) /
           partsOf<T>;
  }
  Index indices() const { return m_pivots + m_stairs; }

  DeferredQ<T> in(const T* numbers, const Index* indices) const {
    // Only `make` writes through these, and it has been given memory that may change.
    Real* next = reinterpret_cast<Real*>(const_cast<T*>(numbers));
    const auto take = [&](Index size) { return std::exchange(next, next + roundUp(size, width)); };
    DeferredQ<T> q{m_rows, m_cols, {}, {}};
    auto* const owners = const_cast<Index*>(indices);
    if (m_stairs > 0)
      q.lanes = {take(Block<T>::sizeFor(m_rows, m_cols)), take(laneHeads()), take(m_stairs),
                 owners + m_pivots, true};
    q.scan = {take(Block<T>::sizeFor(scanRows(), m_cols)), take(scanHeads()), take(m_pivots), owners,
              headsInLanes()};
    return q;
  }

  /// Zeroes the triangle and calls fold(folding, staging), which returns whether the data was in range.
  template <int Capacity, class Fold>
  bool make(Triangle<T, Capacity>& triangle, T* numbers, Index* indices, Fold fold) const {
    const DeferredQ<T> q = in(numbers, indices);
    Real* const work = reinterpret_cast<Real*>(numbers) + tapeSize();
    Buffer<Real, panelSize<T>(Folding<T>::panel)> shears;
    triangle.setZero();
    std::fill_n(q.scan.heads, scanHeads(), Real(-1));
    std::fill_n(indices, this->indices(), -1);
    Folding<T> f = foldingOf(triangle);
    f.shears = shears.data();
    f.lanes = q.hasLanes() ? reinterpret_cast<LaneEntry<T>*>(work) : nullptr;
    f.laneTape = q.lanes;
    f.scanTape = q.scan;
    if (!fold(f, work + laneWork())) return false;
    for (Index j = 0; q.hasLanes() && j < m_pivots; ++j) {
      if (q.scan.owners[j] >= 0) q.scan.owners[j] = q.lanes.owners[q.scan.owners[j]];
    }
    return true;
  }

 private:
  constexpr bool headsInLanes() const { return scanRows() >= 2 * m_cols; }
  constexpr Index scanRows() const { return m_stairs > 0 ? m_stairs : m_rows; }
  constexpr Index scanHeads() const {
    return (scanRows() + Block<T>::maxRows - 1) / Block<T>::maxRows * m_pivots * (headsInLanes() ? width : 1);
  }
  constexpr Index laneHeads() const { return ((m_rows - 1) / Block<T>::laneRows(m_cols) + 1) * m_stairs; }
  constexpr Index laneWork() const {
    return m_stairs > 0 ? Folding<T>::laneEntries(m_cols, m_cols) * LaneEntry<T>::size : 0;
  }
  constexpr Index tapeSize() const {
    return (m_stairs > 0 ? Block<T>::sizeFor(m_rows, m_cols) + laneHeads() + m_stairs : 0) +
           Block<T>::sizeFor(scanRows(), m_cols) + roundUp(scanHeads(), width) + roundUp(m_pivots, width);
  }

  Index m_rows;
  Index m_cols;
  Index m_pivots;
  Index m_stairs;
};

/// Exchanging row j with row swaps[j], for each j in turn, brings the pivot rows to the top. It needs room
/// for 2 pivots() indices.
template <class T>
void findSwaps(const DeferredQ<T>& q, Index* swaps) {
  const Index pivots = q.pivots();
  Index* const wantedBy = swaps + pivots;
  std::fill_n(wantedBy, pivots, -1);
  for (Index j = 0; j < pivots; ++j) {
    swaps[j] = q.scan.owners[j];
    if (swaps[j] >= 0 && swaps[j] < pivots) wantedBy[swaps[j]] = j;
  }
  for (Index j = 0; j < pivots; ++j) {
    if (swaps[j] < 0) swaps[j] = j;
    if (swaps[j] == j) continue;
    if (wantedBy[j] >= 0) swaps[wantedBy[j]] = swaps[j];
    if (swaps[j] < pivots) wantedBy[swaps[j]] = wantedBy[j];
  }
}

/// Calls replay(work, first, count) on groups of columns that keep the work in cache.
template <bool Inverse, class T, class Replay>
void inGroupsOfColumns(const DeferredQ<T>& q, Index cols, Replay replay) {
  const Index most = std::min<Index>(cols, q.hasLanes() ? 32 : 512);
  const Index kept = Inverse ? roundUp(q.pivots(), shearDepth) : Folding<T>::panel;
  const Index shears = Inverse ? kept * 2 * Block<T>::sizeFor(q.blockRows(), 1) : panelSize<T>(q.pivots());
  const Index block = Block<T>::sizeFor((std::min)(q.rows, q.blockRows()), most);
  const Index lanes = q.hasLanes() ? q.pivots() * most * LaneEntry<T>::size : 0;
  Scratch<RealOf<T>, 24576> numbers(shears + block + lanes + q.pivots() * most * partsOf<T>);
  Scratch<T*, 256> rows(kept);
  RealOf<T>* const start = numbers.data();
  const ReplayWork<T> work{start + shears, start, rows.data(),
                           reinterpret_cast<T*>(start + shears + block + lanes),
                           reinterpret_cast<LaneEntry<T>*>(start + shears + block)};
  for (Index first = 0; first < cols; first += most) replay(work, first, (std::min)(most, cols - first));
}

/// matrix <- Q matrix, or Q^* matrix, for columns that suit a replay.
template <bool Adjoint, class T>
void applyInRange(const DeferredQ<T>& q, Strided<T> matrix, Index cols) {
  const Index pivots = q.pivots();
  Scratch<Index, 1024> indices(2 * pivots);
  Index* const swaps = indices.data();
  findSwaps(q, swaps);
  inGroupsOfColumns<!Adjoint>(q, cols, [&](const ReplayWork<T>& work, Index first, Index count) {
    const Strided<T> part = matrix.from(0, first);
    if constexpr (Adjoint)
      onChosenSet<RealOf<T>>([&](auto set) { replayForwards(set, q, work, part.readOnly(), part, count); });
    for (Index k = 0; k < count; ++k) {
      for (Index j = pivots - 1; !Adjoint && j >= 0; --j) std::swap(part(j, k), part(swaps[j], k));
      for (Index j = 0; j < pivots; ++j) {
        const Index owner = q.scan.owners[j];
        T& top = work.pivotRows[j * count + k];
        if (!Adjoint) top = owner >= 0 ? part(owner, k) : T(0);
        if (Adjoint && owner >= 0) part(owner, k) = top;
      }
      for (Index j = 0; Adjoint && j < pivots; ++j) std::swap(part(j, k), part(swaps[j], k));
    }
    if constexpr (!Adjoint)
      onChosenSet<RealOf<T>>([&](auto set) { replayBackwards(set, q, work, part, count); });
  });
}

template <class T>
bool canReplay(Strided<const T> matrix, Index rows, Index cols) {
  return onChosenSet<RealOf<T>>([&](auto set) { return suitsReplay(set, matrix, rows, cols); });
}

/// The same for columns of any size.
template <bool Adjoint, class T>
void applyDeferred(const DeferredQ<T>& q, Strided<T> matrix, Index cols) {
  if (canReplay(matrix.readOnly(), q.rows, cols)) return applyInRange<Adjoint>(q, matrix, cols);
  Scratch<RealOf<T>, 256> units(cols);
  for (Index k = 0; k < cols; ++k) units.data()[k] = scaleToUnit(matrix.from(0, k), q.rows);
  applyInRange<Adjoint>(q, matrix, cols);
  for (Index k = 0; k < cols; ++k) {
    for (Index i = 0; i < q.rows; ++i) matrix(i, k) *= units.data()[k];
  }
}

/// det Q for a square matrix: the phase that each pivot row lost, and the order of those rows.
template <class Kernel, class T>
T determinantOfQ(const DeferredQ<T>& q) {
  Scratch<Index, 1024> swaps(2 * q.pivots());
  findSwaps(q, swaps.data());
  T product(1);
  for (Index j = 0; j < q.pivots(); ++j) {
    if (swaps.data()[j] != j) product = -product;
    const Index row = q.scan.owners[j];
    if (row < 0) continue;
    const Index top = row / Block<T>::maxRows * Block<T>::maxRows;
    const auto block = Block<T>::forRows(q.scan.blocks + Block<T>::sizeFor(top, q.cols), q.rows - top);
    product *= polar<Kernel>(block.get(row - top, j)).phase;
  }
  return product;
}

}  // namespace sqrtfree::internal
