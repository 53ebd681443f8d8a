// Threads that add blocks to one triangle. They take the blocks in turn, and each block follows the one
// before it a panel behind. So every number meets the same operations as on one thread.
#pragma once

#include <atomic>

#include "../storage/Threads.h"

#if defined(EIGEN_HAS_OPENMP)
#include <thread>
#endif

namespace sqrtfree::internal {

/// How far a thread has come, in a cache line of its own.
struct alignas(lineBytes) Progress {
  std::atomic<Index> position{0};
};

/// One thread's view of the others.
struct Handover {
  Index thread;
  Index threads;
  Progress* progress;
  std::atomic<bool>* abandoned;
  /// The bandEnd of all blocks so far.
  Index* bandEnd;
  /// Beyond every pivot: a block that has come here is done.
  Index end;
  Index block = 0;

  /// Waits until the block before has left the pivots up to `pivot`. Returns false if the work is abandoned.
  bool waitFor(Index pivot) const {
    const std::atomic<Index>& before = progress[(thread + threads - 1) % threads].position;
    for ([[maybe_unused]] Index tries = 0;
         before.load(std::memory_order_acquire) < positionOf(block - 1, pivot); ++tries) {
      if (abandoned->load(std::memory_order_relaxed)) return false;
#if defined(EIGEN_HAS_OPENMP)
      if (tries > tuning::spinsBeforeYielding) std::this_thread::yield();
#endif
    }
    return true;
  }

  /// Hands those pivots to the next block.
  void leave(Index pivot) const {
    progress[thread].position.store(positionOf(block, pivot), std::memory_order_release);
  }

  Index positionOf(Index ofBlock, Index pivot) const { return ofBlock * (end + 1) + pivot + 1; }
};

}  // namespace sqrtfree::internal
