// Loops that are unrolled where a size is fixed.
#pragma once

#include "../scalar/Platform.h"

namespace sqrtfree::internal {

/// Calls action(j) for j < count. For `Count` not Dynamic, j is a compile-time constant, and so are the
/// bounds of every loop inside.
template <int Count, bool Reversed = false, int Step = 0, class Action>
SQRTFREE_INLINE void forEachIndex([[maybe_unused]] Index count, [[maybe_unused]] Action action) {
  if constexpr (Count == Eigen::Dynamic) {
    for (Index step = 0; step < count; ++step) action(Reversed ? count - 1 - step : step);
  } else if constexpr (Step < Count) {
    action(std::integral_constant<Index, (Reversed ? Count - 1 - Step : Step)>());
    forEachIndex<Count, Reversed, Step + 1>(count, action);
  }
}

}  // namespace sqrtfree::internal
