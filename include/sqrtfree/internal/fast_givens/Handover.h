// Threads that add blocks to one triangle. They take the blocks in turn, and each block follows the one
// before it a panel behind. So every number meets the same operations as on one thread.
#pragma once

#include <array>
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

  /// Hands over all pivots, once the block before has. Returns false if the work is abandoned.
  bool finishBlock() const {
    if (!waitFor(end)) return false;
    leave(end);
    return true;
  }

  Index positionOf(Index ofBlock, Index pivot) const { return ofBlock * (end + 1) + pivot + 1; }
};

/// The threads that pay for so many blocks, and pivots in panels of `panel`. Inside a parallel region it
/// is 1.
inline Index threadsOfAHandover(Index blocks, Index pivots, Index panel, Index multiplyAdds) {
#if defined(EIGEN_HAS_OPENMP)
  if (omp_in_parallel() != 0) return 1;
#endif
  if (pivots < tuning::fewestPivotsForAHandover) return 1;
  return partsFor((std::min)({blocks, pivots / (2 * panel), tuning::mostThreadsInAHandover,
                              multiplyAdds / tuning::multiplyAddsThatRepayAThread}));
}

/// Calls work(&handover) on up to so many threads. Returns false if any of them does, or passes on its
/// exception, and then the others stop waiting.
template <class Work>
bool inHandover([[maybe_unused]] Index threads, [[maybe_unused]] Index end, [[maybe_unused]] Index* bandEnd,
                [[maybe_unused]] const Work& work) {
  std::atomic<bool> abandoned{false};
#if defined(EIGEN_HAS_OPENMP)
  recordPath(Path::Handover);
  std::array<Progress, tuning::mostThreadsInAHandover> progress;
  std::exception_ptr thrown;
#pragma omp parallel num_threads(static_cast <int>(threads))
  {
    Handover handover{omp_get_thread_num(), omp_get_num_threads(), progress.data(), &abandoned, bandEnd, end};
    bool succeeded = false;
    tryOnThread(thrown, [&] { succeeded = work(&handover); });
    if (!succeeded) abandoned = true;
  }
  if (thrown) std::rethrow_exception(thrown);
#endif
  return !abandoned;
}

}  // namespace sqrtfree::internal
