// Column singletons (Davis 2011). If a column has one entry, its row is a row of R as it stands. Taking that
// row away may leave another such column, and a triangular matrix in any order goes entirely this way.
#pragma once

#include "SparseRows.h"

namespace sqrtfree::internal {

/// The entry is counted through the whole matrix.
struct Singleton {
  Index row;
  Index entry;
};

/// In the order of R. An entry can be a pivot only if mayPivot(singleton).
template <class StorageIndex, class MayPivot>
std::vector<Singleton> findSingletons(const RowPattern<StorageIndex>& pattern, MayPivot mayPivot) {
  Indices counts = Indices::Zero(pattern.cols);
  for (const StorageIndex j : pattern.columns) ++counts(j);
  std::vector<Singleton> singletons;
  if (!(counts.array() == 1).any()) return singletons;

  // The exclusive or of the entries that remain in a column is, in the end, the last of them.
  std::vector<Singleton> remaining(static_cast<std::size_t>(pattern.cols), {0, 0});
  const StorageIndex* const columns = pattern.columns.data();
  Singleton* const last = remaining.data();
  const auto toggle = [=](Index i, Index k) {
    last[columns[k]].row ^= i;
    last[columns[k]].entry ^= k;
  };
  for (Index i = 0; i < pattern.rows(); ++i) {
    for (Index k = pattern.starts(i), end = pattern.starts(i + 1); k < end; ++k) toggle(i, k);
  }
  Indices queue(pattern.cols + 1);
  Index queued = 0;
  for (Index j = 0; j < pattern.cols; ++j) {
    queue(queued) = j;
    queued += counts(j) == 1 ? 1 : 0;
  }
  singletons.reserve(static_cast<std::size_t>((std::min)(pattern.rows(), pattern.cols)));
  for (Index next = 0; next < queued; ++next) {
    const Singleton singleton = remaining.data()[queue(next)];
    if (counts(queue(next)) != 1 || !mayPivot(singleton)) continue;
    singletons.push_back(singleton);
    for (Index k = pattern.starts(singleton.row), end = pattern.starts(singleton.row + 1); k < end; ++k) {
      toggle(singleton.row, k);
      queue(queued) = columns[k];
      queued += --counts(columns[k]) == 1 ? 1 : 0;
    }
  }
  return singletons;
}

}  // namespace sqrtfree::internal
