// The R of a sparse factorisation: a row for each independent column. Vectors are indexed by place.
#pragma once

#include "FrontTree.h"

namespace sqrtfree::internal {

template <class T>
class SparseTriangle {
 public:
  /// Its places start at `offset` in the tree's columns, with the pivot.
  struct Row {
    Index offset;
    Index length;
    Index start;
  };

  void reset(const FrontTree& tree) {
    m_columns = tree.columns.data();
    m_rows.clear();
    m_values.clear();
    m_values.reserve(static_cast<std::size_t>(tree.entries));
    resize(m_isPivot, tree.places.size(), 1);
    m_isPivot.setConstant(false);
    resize(m_dropped, tree.places.size(), 1);
    m_dropped.setZero();
  }

  void append(Index offset, const T* values, Index length) {
    m_rows.push_back({offset, length, static_cast<Index>(m_values.size())});
    m_values.insert(m_values.end(), values, values + length);
    m_isPivot(m_columns[offset]) = true;
  }

  /// Notes what was left of a dependent column.
  void drop(Index place, const RealOf<T>& size) { m_dropped(place) = size; }
  const VectorOf<RealOf<T>>& dropped() const { return m_dropped; }

  Index rank() const { return static_cast<Index>(m_rows.size()); }
  Index pivotOf(Index row) const { return m_columns[m_rows.data()[row].offset]; }
  const T* valuesOf(Index row) const { return m_values.data() + m_rows.data()[row].start; }
  const VectorOf<bool>& isPivot() const { return m_isPivot; }

  bool hasPivotBelow(const RealOf<T>& size) const {
    return std::any_of(m_rows.begin(), m_rows.end(),
                       [&](const Row& row) { return magnitude(m_values.data()[row.start]) < size; });
  }

  /// Calls visit(row, place, value).
  template <class Visit>
  void forEachEntry(Visit visit) const {
    for (Index i = 0; i < rank(); ++i) {
      const Row& row = m_rows.data()[i];
      for (Index k = 0; k < row.length; ++k)
        visit(i, m_columns[row.offset + k], m_values.data()[row.start + k]);
    }
  }

  /// Solves R x = c. The pivots' places hold c, and the others their part of x. If `Rescales`, all of x is
  /// scaled down whenever it nears overflow, and it returns whether that happened.
  template <bool Rescales = false>
  bool solve(T* x) const {
    bool rescaled = false;
    for (auto row = m_rows.rbegin(); row != m_rows.rend(); ++row) {
      const Index* const places = m_columns + row->offset;
      const T* const r = m_values.data() + row->start;
      // From the far end, the sum need not wait for the unknown that was found last.
      T sum(0);
      for (Index k = row->length - 1; k > 0; --k) sum = mulAdd(r[k], x[places[k]], sum);
      x[places[0]] = quotient<T>(x[places[0]] - sum, r[0]);
      if constexpr (Rescales) rescaled = keepInRange(x, places[0]) || rescaled;
    }
    return rescaled;
  }

  /// Solves the pivots' equations of R^* h = g. The other places are left with their residuals.
  template <bool Rescales = false>
  void solveAdjoint(T* g) const {
    for (const Row& row : m_rows) {
      const Index* const places = m_columns + row.offset;
      const T* const r = m_values.data() + row.start;
      const T h = g[places[0]] = quotient(g[places[0]], conjugate(r[0]));
      for (Index k = 1; k < row.length; ++k) g[places[k]] = mulAdd<T>(conjugate(r[k]), -h, g[places[k]]);
      if constexpr (Rescales) keepInRange(g, places[0]);
    }
  }

 private:
  bool keepInRange(T* x, Index place) const {
    const RealOf<T> size = magnitude(x[place]);
    if (SQRTFREE_LIKELY(size < safeMax<RealOf<T>>() * safeMax<RealOf<T>>())) return false;
    divide(Eigen::Map<VectorOf<T>>(x, m_isPivot.size()), size);
    return true;
  }

  const Index* m_columns = nullptr;
  std::vector<Row> m_rows;
  std::vector<T> m_values;
  VectorOf<bool> m_isPivot;
  VectorOf<RealOf<T>> m_dropped;
};

}  // namespace sqrtfree::internal
