// The R of a sparse factorisation: a row for each independent column. Vectors are indexed by place.
#pragma once

#include "../storage/Pool.h"
#include "FrontTree.h"

namespace sqrtfree::internal {

template <class T>
class SparseTriangle {
 public:
  /// Its places start with the pivot.
  struct Row {
    const Index* places;
    const T* values;
    Index length;
  };

  /// The top of Q^* times the right-hand sides, by place.
  DenseOf<T> top;

  /// Starts on n columns. Until finish(), threads may add rows in any order, each from its own pool.
  void reset(Index n, Index rightHandSides, Index pools) {
    resize(top, n, rightHandSides);
    top.setZero();
    m_rows.assign(static_cast<std::size_t>(n), {nullptr, nullptr, 0});
    m_pools.resize(static_cast<std::size_t>(pools));
    for (Pool<T>& pool : m_pools) pool.clear();
    resize(m_isPivot, n, 1);
    m_isPivot.setConstant(false);
    resize(m_dropped, n, 1);
    m_dropped.setZero();
  }

  /// The room for a row's values. Its places must last.
  T* newRow(const Index* places, Index length, Index pool) {
    T* const values = m_pools.data()[pool].take(length);
    m_rows.data()[*places] = {places, values, length};
    m_isPivot(*places) = true;
    return values;
  }

  void finish() {
    m_rows.erase(std::remove_if(m_rows.begin(), m_rows.end(), [](const Row& row) { return row.length == 0; }),
                 m_rows.end());
  }

  /// Takes out the rows that isWeak(place, pivot), and returns them. Their columns count as dependent.
  template <class IsWeak>
  std::vector<Row> takeOut(const IsWeak& isWeak) {
    std::vector<Row> taken;
    for (Row& row : m_rows) {
      if (!isWeak(*row.places, *row.values)) continue;
      taken.push_back(row);
      m_isPivot(*row.places) = false;
      row.length = 0;
    }
    finish();
    return taken;
  }

  /// Notes what was left of a dependent column.
  void drop(Index place, const RealOf<T>& size) { m_dropped(place) = size; }
  const VectorOf<RealOf<T>>& dropped() const { return m_dropped; }

  Index rank() const { return static_cast<Index>(m_rows.size()); }
  const Row& rowAt(Index i) const { return m_rows.data()[i]; }
  Index pivotOf(Index i) const { return *rowAt(i).places; }
  const VectorOf<bool>& isPivot() const { return m_isPivot; }

  bool hasPivotBelow(const RealOf<T>& size) const {
    return std::any_of(m_rows.begin(), m_rows.end(),
                       [&](const Row& row) { return magnitude(*row.values) < size; });
  }

  /// Calls visit(row, place, value).
  template <class Visit>
  void forEachEntry(Visit visit) const {
    for (Index i = 0; i < rank(); ++i) {
      const Row& row = m_rows.data()[i];
      for (Index k = 0; k < row.length; ++k) visit(i, row.places[k], row.values[k]);
    }
  }

  /// Writes R into an empty matrix, and P with the dependent columns last. Column j of A is in places(j), and
  /// has been divided by scaleFactors(j).
  template <class StorageIndex>
  void write(const Indices& places, const VectorOf<RealOf<T>>& scaleFactors,
             Eigen::SparseMatrix<T, Eigen::ColMajor, StorageIndex>& triangle,
             StorageIndex* permutation) const {
    const Index n = places.size();
    Indices positions(n);
    for (Index place = 0, live = 0, dead = rank(); place < n; ++place)
      positions(place) = m_isPivot(place) ? live++ : dead++;
    for (Index j = 0; j < n; ++j) permutation[positions(places(j))] = static_cast<StorageIndex>(j);
    Indices counts = Indices::Zero(n);
    forEachEntry(
        [&](Index /*i*/, Index place, const T& value) { counts(positions(place)) += value != T(0) ? 1 : 0; });
    if (n > 0) triangle.reserve(VectorOf<StorageIndex>(counts.cast<StorageIndex>()));
    forEachEntry([&](Index i, Index place, const T& value) {
      const Index position = positions(place);
      if (value != T(0)) triangle.insert(i, position) = value * scaleFactors(permutation[position]);
    });
    triangle.makeCompressed();
  }

  /// Solves R x = c. The pivots' places hold c, and the others their part of x. If `Rescales`, all of x is
  /// scaled down whenever it nears overflow, and it returns whether that happened.
  template <bool Rescales = false>
  bool solve(T* x) const {
    bool rescaled = false;
    for (auto row = m_rows.rbegin(); row != m_rows.rend(); ++row) {
      const Index* const places = row->places;
      const T* const r = row->values;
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
      const Index* const places = row.places;
      const T* const r = row.values;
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

  std::vector<Row> m_rows;
  std::vector<Pool<T>> m_pools;
  VectorOf<bool> m_isPivot;
  VectorOf<RealOf<T>> m_dropped;
};

}  // namespace sqrtfree::internal
