// The order of the columns: one of Eigen's orderings, and then a postorder of the elimination tree.
#pragma once

#include <Eigen/OrderingMethods>

#include "SparseRows.h"

namespace sqrtfree::internal {

struct ColumnOrder {
  /// Where each column goes.
  Indices places;
  /// For each place. Neighbours with the same value make up a small subtree.
  Indices subtrees;
};

template <class Ordering>
inline constexpr bool ordersSymmetric = false;
template <class StorageIndex>
inline constexpr bool ordersSymmetric<Eigen::AMDOrdering<StorageIndex>> = true;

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

/// Orders for the chosen rows of a pattern. The natural order is kept as it is.
template <class Ordering, class StorageIndex>
ColumnOrder orderColumns(const RowPattern<StorageIndex>& pattern, const Indices& chosen) {
  using Permutation = typename Ordering::PermutationType;
  using OrderIndex = typename Permutation::StorageIndex;
  const Index n = pattern.cols;
  ColumnOrder order{Indices::LinSpaced(n, 0, n - 1), Indices::LinSpaced(n, 0, n - 1)};
  if (chosen.size() == 0) return order;
  Eigen::SparseMatrix<float, Eigen::RowMajor, OrderIndex> byRows(chosen.size(), n);
  byRows.reserve(chosen.unaryExpr([&](Index i) { return pattern.length(i); }).sum());
  for (Index k = 0; k < chosen.size(); ++k) {
    byRows.startVec(k);
    for (const StorageIndex j : pattern.row(chosen(k))) byRows.insertBackByOuterInnerUnordered(k, j) = 1;
  }
  byRows.finalize();
  const Eigen::SparseMatrix<float, Eigen::ColMajor, OrderIndex> a = byRows;

  Permutation permutation;
  if constexpr (ordersSymmetric<Ordering>) {
    Ordering()(std::remove_const_t<decltype(a)>(a.transpose() * a), permutation);
  } else {
    Ordering()(a, permutation);
    permutation = Permutation(permutation.inverse());
  }
  if (permutation.size() == 0) return order;
  const Indices columnAt = permutation.indices().template cast<Index>();

  const Indices parents = eliminationTree(a, columnAt);
  Indices sizes = Indices::Ones(n + 1);
  for (Index j = 0; j < n; ++j) sizes(parents(j)) += sizes(j);
  Indices ends = Indices::Constant(n + 1, n);  // of the places that are free for a column's children
  for (Index j = n - 1; j >= 0; --j) {
    const Index parent = parents(j);
    const Index place = order.places(columnAt(j)) = ends(j) = ends(parent) - 1;
    ends(parent) -= sizes(j);
    if (parent < n && sizes(parent) <= tuning::smallSubtree)
      order.subtrees(place) = order.subtrees(order.places(columnAt(parent)));
  }
  return order;
}

}  // namespace sqrtfree::internal
