// The dense work on one front: its rows are sorted by their first entry, and reduced to echelon form.
#pragma once

#include "../qr/ReduceRows.h"
#include "SparseQ.h"

namespace sqrtfree::internal {

/// A stable counting sort of rows by the column in which they start. Count them all, and then add them all.
template <class Row>
class SortedRows {
 public:
  void startCounting(Index width) { m_next.assign(static_cast<std::size_t>(width), 0); }
  void count(Index start, Index rows = 1) { m_next.data()[start] += rows; }

  void startAdding() {
    Index total = 0;
    for (Index& next : m_next) total += std::exchange(next, total);
    m_rows.resize(static_cast<std::size_t>(total));
    m_starts.resize(m_rows.size());
  }

  void add(Index start, const Row& row) {
    const Index position = m_next.data()[start]++;
    m_rows.data()[position] = row;
    m_starts.data()[position] = start;
  }

  Index size() const { return static_cast<Index>(m_rows.size()); }
  const Row& operator[](Index i) const { return m_rows.data()[i]; }
  const std::vector<Index>& starts() const { return m_starts; }

 private:
  std::vector<Row> m_rows;
  std::vector<Index> m_starts;
  std::vector<Index> m_next;  // by column: the count of its rows, and then the position of the next
};

/// It keeps its memory from one front to the next.
template <class T, class Kernel>
class FrontReduction {
  using Step = typename SparseQ<T, Kernel>::Step;
  static constexpr bool mayUseStaircase = usesBlocks<T, Kernel>;

 public:
  /// Its entries are indexed by column, and start at `first`.
  struct Row {
    T* entries;
    Index first;
  };

  /// Row i starts in column starts[i] of the `width`, which right-hand sides follow up to `cols`.
  /// forEachEntry(i, set) calls set(column, value) on its entries. Q goes to `step` and `pools`, unless they
  /// are null.
  template <class ForEachEntry>
  void reduce(const std::vector<Index>& starts, Index width, Index cols, const ForEachEntry& forEachEntry,
              Step* step = nullptr, RecordPools<T>* pools = nullptr) {
    const auto height = static_cast<Index>(starts.size());
    m_cols = cols;
    m_step = step;
    m_rows.clear();
    if (height == 0) return;
    if constexpr (mayUseStaircase) {
      // The dense solver sums a tall front more quickly and accurately.
      if (!suitsTsqr<T>(height, width, cols) &&
          height <= (std::max)(longestSummation, tuning::rowsOfAPart(cols))) {
        const auto write = [&](Index i, const Block<T>& x, Index place) {
          forEachEntry(i, [x, place](Index j, const T& value) { x.set(place, j, value); });
        };
        const BlockQ<T> q = m_staircase.reduce(starts.data(), height, width, cols, write, pools);
        if (step != nullptr) step->staircase = q;
        for (Index j = 0; j < width; ++j) {
          if (m_staircase.pivotRow(j) != nullptr) m_rows.push_back({m_staircase.pivotRow(j), j});
        }
        return;
      }
    }
    m_dense.reserve(height * cols);
    std::fill_n(m_dense.data(), height * cols, T(0));
    const Strided<T> dense = cols < tuning::narrowestRowMajorFront ? Strided<T>{m_dense.data(), 1, height}
                                                                   : Strided<T>{m_dense.data(), cols, 1};
    for (Index i = 0; i < height; ++i) forEachEntry(i, [&](Index j, const T& value) { dense(i, j) = value; });
    reduceDense(dense.readOnly(), height, width);
  }

  Index rows() const { return static_cast<Index>(m_rows.size()); }
  const Row& row(Index i) const { return m_rows.data()[i]; }

  /// The rows before `next` are pivot rows, and the columns before j are done with. Returns a row whose entry
  /// in column j is all that is left of that column: row `next`, or null if no row reaches it.
  ///
  /// Several do after a dependent column (Heath 1982), and are rotated into one.
  const T* gatherPivot(Index next, Index j) {
    Index end = next;
    while (end < rows() && row(end).first <= j) ++end;
    for (Index i = end - 1; i > next; --i) {
      T* const upper = row(i - 1).entries + j;
      T* const lower = row(i).entries + j;
      if (*lower == T(0)) continue;
      const auto g = rotateToZero<Kernel>(upper, lower, m_cols - j, 1);
      if (m_step != nullptr) m_step->rotations.push_back({i - 1, i, g.c, g.s});
    }
    return end > next ? row(next).entries : nullptr;
  }

  /// Lets every row that starts between columns j and `end` start at j. Returns the end of those rows.
  Index extendRows(Index j, Index end) {
    Index i = 0;
    for (; i < rows() && row(i).first < end; ++i) {
      for (Row& extended = m_rows.data()[i]; extended.first > j;) extended.entries[--extended.first] = T(0);
    }
    return i;
  }

  /// No row may start between them.
  void swapColumns(Index j, Index k) {
    for (Index i = 0; i < rows() && row(i).first <= j; ++i) std::swap(row(i).entries[j], row(i).entries[k]);
  }

 private:
  void reduceDense(Strided<const T> dense, Index height, Index width) {
    m_triangle.resize(height, width, m_cols);
    if (m_step == nullptr) {
      reduceRows<Kernel, Eigen::Dynamic>(m_triangle, storedRows(dense, height, width, m_cols), 0, height);
    } else {
      m_step->dense = std::make_unique<SharedFactors<T, Kernel>>();
      m_step->dense->compute(mapOf(dense, height, m_cols));
      const auto r = m_step->dense->matrixR();
      for (Index i = 0; i < r.rows(); ++i)
        std::copy_n(r.data() + i * r.rowStride(), m_cols, m_triangle.row(i));
    }
    for (Index i = 0; i < m_triangle.pivots(); ++i) m_rows.push_back({m_triangle.row(i), i});
  }

  Index m_cols = 0;
  Step* m_step = nullptr;
  std::vector<Row> m_rows;
  std::conditional_t<mayUseStaircase, Staircase<T>, std::nullptr_t> m_staircase{};
  Buffer<T> m_dense;
  Triangle<T> m_triangle;
};

}  // namespace sqrtfree::internal
