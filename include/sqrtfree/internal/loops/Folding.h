// The state of a pass of deferred rotations over a matrix, and what it records of Q. No part of it depends on
// the instruction set.
//
// A tall matrix takes two stages. First each lane folds its rows into its own triangle. Then line j of the
// "staircase" is row j of all those triangles, and the staircase is folded like any short matrix.
#pragma once

#include "Shears.h"

namespace sqrtfree::internal {

/// The rotations of one stage. Their shears follow from these, which take half the memory.
template <class T>
struct Tape {
  /// The blocks, in which each column is left as its pivot found it.
  RealOf<T>* blocks = nullptr;
  /// For each block and pivot, h before it: one number, or one in each lane. Under Scan the first is -1 if no
  /// row turned.
  RealOf<T>* heads = nullptr;
  /// 1/sqrt(h) at the end, for each pivot or each pivot and lane. 0 where no row arrived.
  RealOf<T>* inverseRoots = nullptr;
  /// In the same order, the row that became the pivot row, or -1.
  Index* owners = nullptr;
  /// Scan can do with one number, but is then slower to replay.
  bool headsInLanes = false;

  RealOf<T>* headsOf(Index k) const { return heads + k * (headsInLanes ? Block<T>::width : 1); }
};

/// Q of a rows x cols matrix. `lanes` is empty unless there are two stages.
template <class T>
struct DeferredQ {
  Index rows;
  Index cols;
  Tape<T> lanes;
  Tape<T> scan;

  Index pivots() const { return (std::min)(rows, cols); }
  bool hasLanes() const { return lanes.blocks != nullptr; }
  Index blockRows() const { return hasLanes() ? Block<T>::laneRows(cols) : Block<T>::maxRows; }
  Index scanRows() const { return hasLanes() ? cols * Block<T>::width : rows; }
};

/// The triangle [R Z] of the rows [A B], where A has `unknowns` columns.
template <class T>
struct Folding {
  using Real = RealOf<T>;

  /// Row-major. Row `pivots` has the norms of what is left of B.
  T* triangle;
  Index stride;
  Index pivots;
  Index unknowns;
  Index cols;

  /// Work space. With `lanes` null there is one stage. With a tape the blocks lie in that.
  Real* block = nullptr;
  Real* shears = nullptr;
  double* squares = nullptr;
  LaneEntry<T>* lanes = nullptr;
  Tape<T> laneTape{};
  Tape<T> scanTape{};

  Index rowsDone = 0;
  Index bandEnd = 0;  ///< A is zero from this column on, so far.
  bool inRange = true;

  /// The pivots whose shears are kept together, for the pipeline.
  static constexpr Index panel = Block<T>::width;

  static constexpr Index laneEntries(Index rows, Index cols) { return rows * cols - rows * (rows - 1) / 2; }

  Index blockRows() const { return lanes != nullptr ? Block<T>::laneRows(cols) : Block<T>::maxRows; }
  T* row(Index i) const { return triangle + i * stride; }
  /// Indexed by column, from i on.
  LaneEntry<T>* laneRow(Index i) const { return lanes + laneEntries(i, cols) - i; }
};

/// Whether two stages beat one. The rows must repay the staircase, and the triangles stay in cache.
template <class T>
constexpr bool suitsLanes(Index rows, Index unknowns, Index cols) {
  return unknowns > 0 && rows > Block<T>::width * (std::max)(2 * unknowns + unknowns / 2, unknowns + 8) &&
         Folding<T>::laneEntries(unknowns, cols) * Index{sizeof(LaneEntry<T>)} <= 512 * 1024;
}

}  // namespace sqrtfree::internal
