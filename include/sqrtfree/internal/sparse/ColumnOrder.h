// The order of the columns: the singletons, one of Eigen's orderings, the dense columns and the empty ones.
// The middle two are then put in a postorder of the elimination tree.
#pragma once

#include <Eigen/OrderingMethods>

#include "SparseRows.h"

namespace sqrtfree::internal {

struct ColumnOrder {
  /// Where each column goes.
  Indices places;
  /// For each place. Neighbours with the same value make up a small subtree.
  Indices subtrees;
  /// From this place on the columns are empty.
  Index end;
};

template <class Ordering>
inline constexpr bool ordersSymmetric = false;
template <class StorageIndex>
inline constexpr bool ordersSymmetric<Eigen::AMDOrdering<StorageIndex>> = true;

/// Whether an ordering only aims at little fill, and may be given a part of the matrix. Any other is obeyed.
template <class Ordering>
inline constexpr bool reducesFill = ordersSymmetric<Ordering>;
template <class StorageIndex>
inline constexpr bool reducesFill<Eigen::COLAMDOrdering<StorageIndex>> = true;

/// Eigen's orderings count their work space in their index type, which may hold the matrix but not that.
template <class Ordering>
using WidenedOrdering =
    std::conditional_t<ordersSymmetric<Ordering>, Eigen::AMDOrdering<Index>,
                       std::conditional_t<reducesFill<Ordering>, Eigen::COLAMDOrdering<Index>, Ordering>>;

/// The parent of each place in the elimination tree of A^* A, or n for a root (Liu 1990).
template <class Pattern>
Indices eliminationTree(const Pattern& a, const Indices& columnAt) {
  const Index n = a.cols();
  Indices parents = Indices::Constant(n, n);
  Indices ancestors = parents;
  Indices lastInRow = Indices::Constant(a.rows(), n);
  for (Index j = 0; j < n; ++j) {
    for (typename Pattern::InnerIterator entry(a, columnAt(j)); entry; ++entry) {
      for (Index k = std::exchange(lastInRow(entry.row()), j); k < j; k = std::exchange(ancestors(k), j)) {
        if (ancestors(k) == n) parents(k) = j;
      }
    }
  }
  return parents;
}

/// The most entries of a column that is not dense. Columns far above the mean count as dense if their
/// triangle would have fewer entries than the matrix.
inline Index mostEntriesOfASparseColumn(const Indices& counts, Index rows) {
  const Index entries = counts.sum();
  const Index cols = (counts.array() > 0).count();
  Index most = 16;
  while (!tuning::isDenseColumn(most + 1, rows, cols)) most += 1 + most / 16;
  const Index aboveMean = tuning::timesTheMeanOfADenseColumn * entries / std::max<Index>(cols, 1);
  const Index few = (counts.array() > aboveMean).count();
  return few * few <= entries ? (std::min)(most, aboveMean) : most;
}

/// The chosen rows of a pattern, with column j at places(j) - first. `counts` has the entries in each of
/// those.
template <class OrderIndex, class StorageIndex>
auto patternByColumns(const RowPattern<StorageIndex>& pattern, const Indices& chosen, const Indices& places,
                      Index first, const Indices& counts) {
  Eigen::SparseMatrix<float, Eigen::ColMajor, OrderIndex> a(chosen.size(), counts.size());
  OrderIndex* const ends = a.outerIndexPtr() + 1;
  Index total = 0;
  for (Index j = 0; j < counts.size(); total += counts(j++)) ends[j] = static_cast<OrderIndex>(total);
  a.resizeNonZeros(total);
  std::fill_n(a.valuePtr(), total, 1.0F);
  for (Index k = 0; k < chosen.size(); ++k) {
    for (const StorageIndex j : pattern.row(chosen(k)))
      a.innerIndexPtr()[ends[places(j) - first]++] = static_cast<OrderIndex>(k);
  }
  return a;
}

/// Orders for the chosen rows of a pattern, after the `leading` columns, in which they have no entries. The
/// natural order is kept as it is.
template <class Ordering, class StorageIndex>
ColumnOrder orderColumns(const RowPattern<StorageIndex>& pattern, const Indices& chosen,
                         const Indices& leading) {
  using Permutation = typename Ordering::PermutationType;
  const Index n = pattern.cols;
  const Index first = leading.size();
  ColumnOrder order{Indices::Constant(n, -1), Indices(), first};
  Indices counts = Indices::Zero(n);
  for (const Index i : chosen) {
    for (const StorageIndex j : pattern.row(i)) ++counts(j);
  }
  Indices columns(n);
  for (Index k = 0; k < first; ++k) order.places(leading(k)) = k;
  Index next = first;
  const auto appendColumnsOf = [&](Index least, Index most) {
    for (Index j = 0; j < n; ++j) {
      if (order.places(j) < 0 && counts(j) >= least && counts(j) <= most)
        columns(order.places(j) = next++) = j;
    }
    return next - first;
  };
  const Index rows = chosen.size();
  const Index sparse = rows == 0               ? 0
                       : reducesFill<Ordering> ? appendColumnsOf(1, mostEntriesOfASparseColumn(counts, rows))
                                               : appendColumnsOf(0, rows);
  const Index size = rows == 0 ? 0 : appendColumnsOf(1, rows);
  order.end = next;
  appendColumnsOf(0, 0);
  order.subtrees.setLinSpaced(order.end, 0, order.end - 1);
  if (sparse == 0) return order;

  const auto ordered = columns.segment(first, size);
  const auto a = patternByColumns<typename Permutation::StorageIndex>(pattern, chosen, order.places, first,
                                                                      counts(ordered));
  using Matrix = std::remove_const_t<decltype(a)>;
  const Matrix withoutDense = sparse < size ? Matrix(a.leftCols(sparse)) : Matrix();
  const Matrix& given = sparse < size ? withoutDense : a;
  Permutation permutation;
  if constexpr (ordersSymmetric<Ordering>) {
    Ordering()(Matrix(given.transpose() * given), permutation);
  } else {
    Ordering()(given, permutation);
    permutation = Permutation(permutation.inverse());
  }
  if (permutation.size() == 0) return order;
  Indices columnAt = Indices::LinSpaced(size, 0, size - 1);
  columnAt.head(sparse) = permutation.indices().template cast<Index>();

  const Indices parents = eliminationTree(a, columnAt);
  Indices sizes = Indices::Ones(size + 1);
  for (Index j = 0; j < size; ++j) sizes(parents(j)) += sizes(j);
  Indices ends =
      Indices::Constant(size + 1, order.end);  // of the places that are free for a column's children
  for (Index j = size - 1; j >= 0; --j) {
    const Index parent = parents(j);
    const Index place = order.places(ordered(columnAt(j))) = ends(j) = ends(parent) - 1;
    ends(parent) -= sizes(j);
    if (parent < size && sizes(parent) <= tuning::smallSubtree)
      order.subtrees(place) = order.subtrees(order.places(ordered(columnAt(parent))));
  }
  return order;
}

}  // namespace sqrtfree::internal
