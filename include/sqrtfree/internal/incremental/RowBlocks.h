// The parts of a problem that grows: groups of unknowns, dense rows on some of them, and rows of R.
#pragma once

#include <utility>
#include <vector>

#include "../scalar/ScalarTraits.h"

namespace sqrtfree::internal {

/// What is known of a column from the rows that have been rotated into others.
template <class T>
struct ColumnErrors {
  static constexpr int sampleCount = 4;
  using Samples = Eigen::Array<T, sampleCount, 1, Eigen::DontAlign>;

  /// Random numbers that behave as its rounding errors do.
  Samples samples = Samples::Zero();
  /// The largest entry that it has had.
  RealOf<T> largestEntry = RealOf<T>(0);
};

/// Dense rows on the columns of some groups, with a right-hand side.
template <class T>
struct RowBlock {
  std::vector<Index> groups;
  /// Row i starts in column firsts[i]. `values` has each row from there on, with its right-hand side last.
  std::vector<Index> firsts;
  std::vector<T> values;
  /// By column. Empty for the caller's own rows.
  std::vector<ColumnErrors<T>> errors;
  /// For what marginalising has left: a random error for each entry, by whole rows.
  std::vector<T> entryErrors;

  Index height() const { return static_cast<Index>(firsts.size()); }
};

/// Pairs of columns that change places in turn.
using Exchanges = std::vector<std::pair<Index, Index>>;

/// The rows of R for the first columns of a front, which are its pivots.
template <class T>
struct PivotBlock {
  Index pivots = 0;
  Index width = 0;
  /// They put the dependent pivots last.
  Exchanges exchanges;
  /// A row for each of the others, from the diagonal on and with its right-hand side last.
  std::vector<T> values;
  /// For each dependent column, the size of its rounding errors.
  std::vector<RealOf<T>> tolerances;
  /// False if a dependent column needs so much of the others that a basic solution loses half its digits,
  /// or if an unknown nears overflow.
  bool isReliable = true;

  Index rank() const { return pivots - static_cast<Index>(tolerances.size()); }
  /// Row j, indexed by column.
  const T* row(Index j) const { return values.data() + j * width - j * (j - 1) / 2; }
};

/// A norm to which millions of terms may be added.
template <class Real>
using ResidualNorm = std::conditional_t<std::is_same_v<Real, float>, double, Real>;

}  // namespace sqrtfree::internal
