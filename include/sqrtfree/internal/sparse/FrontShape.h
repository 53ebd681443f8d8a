// The sizes of a front, and what it saves to amalgamate one with its parent.
#pragma once

#include <algorithm>

#include "../Tuning.h"

namespace sqrtfree::internal {

struct FrontShape {
  Index pivots = 0;
  /// Its columns, with the pivots.
  Index width = 0;
  /// Its rows, if no column is dependent.
  Index height = 0;

  Index rowsLeft() const { return std::max<Index>((std::min)(height, width) - pivots, 0); }
  double cycles() const { return tuning::frontCycles(height, width); }
};

/// One front that does the work of both. The parent has the rows and columns that the child leaves.
inline FrontShape amalgamated(const FrontShape& child, const FrontShape& parent) {
  return {child.pivots + parent.pivots, child.pivots + parent.width,
          child.height + parent.height - child.rowsLeft()};
}

inline double cyclesSavedByAmalgamating(const FrontShape& child, const FrontShape& parent) {
  return child.cycles() + parent.cycles() - amalgamated(child, parent).cycles();
}

}  // namespace sqrtfree::internal
