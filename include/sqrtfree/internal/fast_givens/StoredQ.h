// The implicit Q of fast Givens: its memory, and how it is made and applied.
#pragma once

#include "ApplyQ.h"
#include "Pivoting.h"
#include "RowsToTriangle.h"

namespace sqrtfree::internal {

/// Where the parts of an ImplicitQ lie, in memory that another object owns.
template <class T>
class LayoutOfQ {
  using Real = RealOf<T>;
  static constexpr Index width = Block<T>::width;

 public:
  constexpr LayoutOfQ(Index rows, Index cols, bool tsqr)
      : m_rows(rows), m_cols(cols), m_pivots((std::min)(rows, cols)), m_stackRows(tsqr ? cols * width : 0) {}

  /// The numbers of type T that it needs. Making it needs more, for the lanes and a
  /// `staged` source.
  constexpr Index numbers(bool staged) const {
    return (storedSize() + laneWork() +
            (staged ? Block<T>::sizeFor((std::min)(m_rows, m_stackRows > 0 ? Block<T>::tsqrRows(m_cols)
                                                                           : Block<T>::maxRows),
                                        m_cols)
                    : 0)) /
           partsOf<T>;
  }

  SQRTFREE_INLINE ImplicitQ<T> in(const T* numbers, const Index* indices) const {
    // Only `make` writes through these, and it has been given memory that may change.
    Real* next = reinterpret_cast<Real*>(const_cast<T*>(numbers));
    const auto take = [&](Index size) { return std::exchange(next, next + roundUp(size, width)); };
    ImplicitQ<T> q{m_rows, m_cols, {}, {}};
    auto* const pivotSources = const_cast<Index*>(indices);
    if (m_stackRows > 0)
      q.tsqr = {take(Block<T>::sizeFor(m_rows, m_cols)),
                take(tsqrSteps() * width),
                take(m_stackRows),
                pivotSources + m_pivots,
                take(tsqrSteps()),
                tsqrSteps(),
                true};
    q.panels = {take(Block<T>::sizeFor(panelRows(), m_cols)),
                take(panelSquares()),
                take(m_pivots),
                pivotSources,
                take(panelSteps()),
                panelSteps(),
                squaresInLanes()};
    return q;
  }

  /// Calls reduce(reduction, staging), which returns whether the data was in range.
  template <int Capacity, class Reduce>
  bool make(Triangle<T, Capacity>& triangle, T* numbers, Index* indices, Reduce reduce) const {
    const ImplicitQ<T> q = in(numbers, indices);
    Real* const work = reinterpret_cast<Real*>(numbers) + storedSize();
    WorkSpace<Real, panelSize<T>(RowReduction<T>::panel)> multipliers;
    RowReduction<T> f = reductionOf(triangle);
    f.multipliers = multipliers.data();
    f.lanes = q.hasTsqr() ? reinterpret_cast<LaneEntry<T>*>(work) : nullptr;
    f.tsqrQ = q.tsqr;
    f.panelQ = q.panels;
    if (!reduce(f, work + laneWork())) return false;
    for (Index j = 0; q.hasTsqr() && j < m_pivots; ++j) {
      if (q.panels.pivotSources[j] >= 0)
        q.panels.pivotSources[j] = q.tsqr.pivotSources[q.panels.pivotSources[j]];
    }
    return true;
  }

 private:
  constexpr bool squaresInLanes() const { return panelRows() >= 2 * m_cols; }
  constexpr Index panelRows() const { return m_stackRows > 0 ? m_stackRows : m_rows; }
  constexpr Index panelSteps() const {
    return (panelRows() + Block<T>::maxRows - 1) / Block<T>::maxRows * m_pivots;
  }
  constexpr Index panelSquares() const { return panelSteps() * (squaresInLanes() ? width : 1); }
  constexpr Index tsqrSteps() const { return ((m_rows - 1) / Block<T>::tsqrRows(m_cols) + 1) * m_cols; }
  constexpr Index laneWork() const {
    return m_stackRows > 0 ? RowReduction<T>::laneEntries(m_cols, m_cols) * LaneEntry<T>::size : 0;
  }
  constexpr Index storedSize() const {
    return (m_stackRows > 0 ? Block<T>::sizeFor(m_rows, m_cols) + tsqrSteps() * width + m_stackRows +
                                  roundUp(tsqrSteps(), width)
                            : 0) +
           Block<T>::sizeFor(panelRows(), m_cols) + roundUp(panelSquares(), width) +
           roundUp(m_pivots, width) + roundUp(panelSteps(), width);
  }

  Index m_rows;
  Index m_cols;
  Index m_pivots;
  Index m_stackRows;
};

/// Exchanging row j with row swaps[j], for each j in turn, brings the pivot rows to the top. It needs room
/// for 2 pivots() indices.
template <class T>
void findSwaps(const ImplicitQ<T>& q, Index* swaps) {
  const Index pivots = q.pivots();
  Index* const wantedBy = swaps + pivots;
  std::fill_n(wantedBy, pivots, -1);
  for (Index j = 0; j < pivots; ++j) {
    swaps[j] = q.panels.pivotSources[j];
    if (swaps[j] >= 0 && swaps[j] < pivots) wantedBy[swaps[j]] = j;
  }
  for (Index j = 0; j < pivots; ++j) {
    if (swaps[j] < 0) swaps[j] = j;
    if (swaps[j] == j) continue;
    if (wantedBy[j] >= 0) swaps[wantedBy[j]] = swaps[j];
    if (swaps[j] < pivots) wantedBy[swaps[j]] = wantedBy[j];
  }
}

/// A bound on the numbers of type T that inGroupsOfColumns takes for `count` columns.
template <class T>
Index numbersToApplyQ(Index pivots, Index cols, bool tsqr, Index count) {
  const Index most = tsqr ? tuning::tsqrColumnsAtOnce : count;
  const Index blockRows = tsqr ? Block<T>::tsqrRows(cols) : Block<T>::maxRows;
  return panelSize<T>(pivots) + blockRows * (2 * (pivots + tuning::pipelineDepth) + most) +
         pivots * most * (1 + (tsqr ? LaneEntry<T>::size : 0));
}

/// Calls apply(work, first, count) on groups of columns that keep the work in cache.
template <bool Inverse, class T, class Apply>
void inGroupsOfColumns(const ImplicitQ<T>& q, Index cols, Apply apply) {
  const Index most =
      std::min<Index>(cols, q.hasTsqr() ? tuning::tsqrColumnsAtOnce : tuning::panelColumnsAtOnce);
  const Index kept = Inverse ? roundUp(q.pivots(), tuning::pipelineDepth) : RowReduction<T>::panel;
  const Index multipliers =
      Inverse ? kept * 2 * Block<T>::sizeFor(q.blockRows(), 1) : panelSize<T>(q.pivots());
  const Index block = Block<T>::sizeFor((std::min)(q.rows, q.blockRows()), most);
  const Index lanes = q.hasTsqr() ? q.pivots() * most * LaneEntry<T>::size : 0;
  Scratch<RealOf<T>, tuning::largeScratchBytes> numbers(multipliers + block + lanes +
                                                        q.pivots() * most * partsOf<T>);
  Scratch<T*, 256> rows(kept);
  RealOf<T>* const start = numbers.data();
  const ApplyQWork<T> work{start + multipliers, start, rows.data(),
                           reinterpret_cast<T*>(start + multipliers + block + lanes),
                           reinterpret_cast<LaneEntry<T>*>(start + multipliers + block)};
  for (Index first = 0; first < cols; first += most) apply(work, first, (std::min)(most, cols - first));
}

/// matrix <- Q matrix, or Q^* matrix, for columns in the safe range.
template <bool Adjoint, class T>
void applyInRange(const ImplicitQ<T>& q, Strided<T> matrix, Index cols) {
  const Index pivots = q.pivots();
  Scratch<Index, 1024> indices(2 * pivots);
  Index* const swaps = indices.data();
  findSwaps(q, swaps);
  inGroupsOfColumns<!Adjoint>(q, cols, [&](const ApplyQWork<T>& work, Index first, Index count) {
    const Strided<T> part = matrix.from(0, first);
    if constexpr (Adjoint)
      onChosenTarget<RealOf<T>>(
          [&](auto target) { applyQForwards(target, q, work, part.readOnly(), part, count); });
    for (Index k = 0; k < count; ++k) {
      for (Index j = pivots - 1; !Adjoint && j >= 0; --j) std::swap(part(j, k), part(swaps[j], k));
      for (Index j = 0; j < pivots; ++j) {
        const Index source = q.panels.pivotSources[j];
        T& top = work.pivotRows[j * count + k];
        if (!Adjoint) top = source >= 0 ? part(source, k) : T(0);
        if (Adjoint && source >= 0) part(source, k) = top;
      }
      for (Index j = 0; Adjoint && j < pivots; ++j) std::swap(part(j, k), part(swaps[j], k));
    }
    if constexpr (!Adjoint)
      onChosenTarget<RealOf<T>>([&](auto target) { applyQBackwards(target, q, work, part, count); });
  });
}

template <class T>
bool hasSafeColumns(Strided<const T> matrix, Index rows, Index cols) {
  return onChosenTarget<RealOf<T>>(
      [&](auto target) { return areColumnsInRange(target, matrix, rows, cols); });
}

/// The same for columns of any size.
template <bool Adjoint, class T>
void applyImplicitQ(const ImplicitQ<T>& q, Strided<T> matrix, Index cols) {
  if (hasSafeColumns(matrix.readOnly(), q.rows, cols)) return applyInRange<Adjoint>(q, matrix, cols);
  Scratch<RealOf<T>, 256> scaleFactors(cols);
  for (Index k = 0; k < cols; ++k) scaleFactors.data()[k] = scaleToUnit(matrix.from(0, k), q.rows);
  applyInRange<Adjoint>(q, matrix, cols);
  for (Index k = 0; k < cols; ++k) {
    for (Index i = 0; i < q.rows; ++i) matrix(i, k) *= scaleFactors.data()[k];
  }
}

/// det Q for a square matrix: the phase that each pivot row lost, and the order of those rows.
template <class Kernel, class T>
T determinantOfQ(const ImplicitQ<T>& q) {
  Scratch<Index, 1024> swaps(2 * q.pivots());
  findSwaps(q, swaps.data());
  T product(1);
  for (Index j = 0; j < q.pivots(); ++j) {
    if (swaps.data()[j] != j) product = -product;
    const Index row = q.panels.pivotSources[j];
    if (row < 0) continue;
    const Index top = row / Block<T>::maxRows * Block<T>::maxRows;
    const auto block = Block<T>::forRows(q.panels.blocks + Block<T>::sizeFor(top, q.cols), q.rows - top);
    product *= polar<Kernel>(block.get(row - top, j)).phase;
  }
  return product;
}

}  // namespace sqrtfree::internal
