// The numerical work on one front: its rows are sorted by their first entry and reduced to echelon form. The
// rows of its pivots go to R, and the others are left for its parent.
#pragma once

#include "FrontReduction.h"
#include "SparseTriangle.h"

namespace sqrtfree::internal {

/// A row of A, or one that a child has left.
template <class T>
struct FrontRow {
  Index slot;  ///< The row of A whose room it takes in Q.
  /// For a child's row: its places, and its entries followed by the right-hand sides.
  const Index* places;
  const T* values;
  Index length;
};

/// The rows that a front leaves for its parent, in arrays with room for so many rows and values.
template <class T>
struct RowsLeft {
  FrontRow<T>* rows = nullptr;
  Index count = 0;
  T* values = nullptr;
  Index rowRoom = 0;
  Index valueRoom = 0;
};

/// What the fronts of one factorisation share. No two of them write to the same part of it.
template <class T, class StorageIndex, class Kernel>
struct FrontalProblem {
  const FrontTree& tree;
  const SparseRows<T, StorageIndex>& a;
  const VectorOf<RealOf<T>>& rowFactors;
  const DenseOf<T>& rhs;
  const VectorOf<RealOf<T>>& tolerances;
  SparseTriangle<T>& r;
  SparseQ<T, Kernel>* q;
  /// By front.
  RowsLeft<T>* left;
  /// By place, if Q is kept: the slot of each pivot row.
  Indices pivotSlots{};

  RealOf<T> factorOf(Index row) const { return rowFactors.size() > 0 ? rowFactors(row) : RealOf<T>(1); }
};

/// The work space of one thread.
template <class T, class StorageIndex, class Kernel>
class FrontSolver {
  using Real = RealOf<T>;
  using Problem = FrontalProblem<T, StorageIndex, Kernel>;
  using Row = FrontRow<T>;

 public:
  /// Its results go to the pools of number `part`.
  void start(Problem& problem, Index part) {
    m_problem = &problem;
    m_part = part;
    resize(m_local, problem.tree.places.size(), 1);
    m_rowPool.clear();
    m_valuePool.clear();
  }

  void solve(Index number) {
    const Front& front = m_problem->tree.fronts.data()[number];
    m_places = m_problem->tree.columns.data() + front.offset;
    m_width = front.width;
    m_cols = front.width + m_problem->rhs.cols();
    sortRows(front);
    if (m_rows.size() == 0) return;
    m_step = m_problem->q != nullptr ? &m_problem->q->steps.data()[number] : nullptr;
    if (m_step != nullptr) {
      m_step->height = m_rows.size();
      m_step->rowSlots = m_problem->q->slotPools.data()[m_part].take(m_step->height);
      for (Index i = 0; i < m_step->height; ++i) m_step->rowSlots[i] = m_rows[i].slot;
    }
    m_echelon.reduce(
        m_rows.starts(), m_width, m_cols,
        [&](Index i, auto set) SQRTFREE_INLINE_LAMBDA { forEachEntry(m_rows[i], set); }, m_step,
        m_step != nullptr ? m_problem->q->recordPools.data() + m_part : nullptr);
    for (Index child = front.firstChild; child >= 0; child = m_problem->tree.fronts.data()[child].sibling) {
      const RowsLeft<T>& left = m_problem->left[child];
      if (left.rows == nullptr) continue;
      m_rowPool.giveBack(left.rows, left.rowRoom);
      m_valuePool.giveBack(left.values, left.valueRoom);
    }
    const Index rank = keepPivotRows(front);
    keepRowsLeft(rank, front.pivots, m_problem->left[number]);
  }

 private:
  /// Of those that start in one column, the children's rows come before those of A.
  void sortRows(const Front& front) {
    const FrontTree& tree = m_problem->tree;
    const auto forEachLeftRow = [&](auto visit) {
      for (Index child = front.firstChild; child >= 0; child = tree.fronts.data()[child].sibling) {
        const RowsLeft<T>& left = m_problem->left[child];
        for (Index i = 0; i < left.count; ++i) visit(m_local(*left.rows[i].places), left.rows[i]);
      }
    };
    for (Index j = 0; j < m_width; ++j) m_local(m_places[j]) = j;
    const Index* const starts = tree.rowStarts.data() + front.firstPivot;
    m_rows.startCounting(m_width);
    forEachLeftRow([&](Index start, const Row& /*row*/) { m_rows.count(start); });
    for (Index j = 0; j < front.pivots; ++j) m_rows.count(j, starts[j + 1] - starts[j]);
    m_rows.startAdding();
    forEachLeftRow([&](Index start, const Row& row) { m_rows.add(start, row); });
    for (Index j = 0; j < front.pivots; ++j) {
      for (Index k = starts[j]; k < starts[j + 1]; ++k) {
        const Index i = tree.rows(k);
        m_rows.add(j, {i, nullptr, nullptr, 0});
        // The rows of A may lie anywhere.
        prefetch(&m_problem->a.values(m_problem->a.pattern.starts(i)), 1);
        prefetch(&m_problem->a.pattern.columns(m_problem->a.pattern.starts(i)), 1);
        if (m_problem->rhs.cols() > 0) prefetch(m_problem->rhs.data() + i, 1);
      }
    }
  }

  /// Calls set(column, value) on the entries of a row of the front.
  template <class Set>
  SQRTFREE_INLINE void forEachEntry(const Row row, Set set) const {
    const Index* const local = m_local.data();
    if (row.values != nullptr) {
      for (Index k = 0; k < row.length; ++k) set(local[row.places[k]], row.values[k]);
      for (Index j = m_width; j < m_cols; ++j) set(j, row.values[row.length + j - m_width]);
      return;
    }
    const RowPattern<StorageIndex>& pattern = m_problem->a.pattern;
    const Real factor = m_problem->factorOf(row.slot);
    for (Index k = pattern.starts(row.slot), end = pattern.starts(row.slot + 1); k < end; ++k)
      set(local[m_problem->tree.places(pattern.columns(k))], T(m_problem->a.values(k) * factor));
    for (Index j = m_width; j < m_cols; ++j) set(j, m_problem->rhs(row.slot, j - m_width));
  }

  /// A column is dependent if what is left of it is at most its tolerance (Heath 1982). Returns the number of
  /// rows that have gone to R.
  Index keepPivotRows(const Front& front) {
    Index next = 0;
    for (Index j = 0; j < front.pivots; ++j) {
      const T* const row = m_echelon.gatherPivot(next, j);
      if (row == nullptr) continue;
      const Index place = front.firstPivot + j;
      if (magnitude(row[j]) <= m_problem->tolerances(place)) {
        m_problem->r.drop(place, magnitude(row[j]));
        continue;
      }
      if (m_step != nullptr) m_problem->pivotSlots(place) = m_step->rowSlots[next];
      std::copy(row + j, row + m_width, m_problem->r.newRow(m_places + j, m_width - j, m_part));
      for (Index c = m_width; c < m_cols; ++c) m_problem->r.top(place, c - m_width) = row[c];
      ++next;
    }
    return next;
  }

  /// Keeps the rows from `first` on, without the columns of the pivots, unless they are zero.
  void keepRowsLeft(Index first, Index pivots, RowsLeft<T>& left) {
    if (pivots == m_width) return;
    const auto startOf = [&](Index i) { return (std::max)(m_echelon.row(i).first, pivots); };
    left.rowRoom = m_echelon.rows() - first;
    for (Index i = first; i < m_echelon.rows(); ++i) left.valueRoom += m_cols - startOf(i);
    left.rows = m_rowPool.take(left.rowRoom);
    T* values = left.values = m_valuePool.take(left.valueRoom);
    for (Index i = first; i < m_echelon.rows(); ++i) {
      const T* const row = m_echelon.row(i).entries;
      const Index start = startOf(i);
      if (std::all_of(row + start, row + m_width, [](const T& x) { return x == T(0); })) continue;
      left.rows[left.count++] = {m_step != nullptr ? m_step->rowSlots[i] : -1, m_places + start, values,
                                 m_width - start};
      values = std::copy(row + start, row + m_cols, values);
    }
  }

  Problem* m_problem = nullptr;
  Index m_part = 0;
  Indices m_local;  // the column of the front that each place has
  const Index* m_places = nullptr;
  Index m_width = 0;
  Index m_cols = 0;
  typename SparseQ<T, Kernel>::Step* m_step = nullptr;
  SortedRows<Row> m_rows;
  FrontReduction<T, Kernel> m_echelon;
  PoolWithFreeLists<Row> m_rowPool;
  PoolWithFreeLists<T> m_valuePool;
};

}  // namespace sqrtfree::internal
