// Sharing work between the threads of OpenMP. Without it there is one thread.
#pragma once

#include <algorithm>
#include <exception>

#include "../Paths.h"
#include "../Tuning.h"

namespace sqrtfree::internal {

#if defined(EIGEN_HAS_OPENMP)
constexpr bool hasThreads = true;
#else
constexpr bool hasThreads = false;
#endif

/// The parts to make of a job that repays `most` of them: no more than `perThread` for each thread.
inline Index partsFor(Index most, Index perThread = 1) {
  if (!hasThreads || most < 2 || Eigen::nbThreads() < 2) return 1;
  return (std::min)(most, perThread * Eigen::nbThreads());
}

/// The shares of the rows that threads reduce to triangles of their own.
inline Index sharesOfRows(Index rows, Index cols) {
  return hasThreads && cols > 0 ? partsFor(rows / tuning::rowsThatRepayAThread(cols)) : 1;
}

#if defined(EIGEN_HAS_OPENMP)
/// Calls work(). No exception may leave a parallel region, so one is kept in `thrown`, which the threads
/// share.
template <class Work>
void tryOnThread(std::exception_ptr& thrown, const Work& work) {
  EIGEN_TRY { work(); }
  EIGEN_CATCH(...) {
#pragma omp critical(sqrtfree_exception)
    thrown = std::current_exception();
  }
}
#endif

/// Calls work(k) for each k < parts. Inside a caller's parallel region it takes the same parts in turn, and
/// so gives the same bits. An exception reaches the caller.
template <class Work>
void inParallel(Index parts, const Work& work) {
  recordPath(Path::Shares);
#if defined(EIGEN_HAS_OPENMP)
  if (parts > 1 && omp_in_parallel() == 0) {
    std::exception_ptr thrown;
    const auto threads = static_cast<int>(std::min<Index>(parts, Eigen::nbThreads()));
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (Index k = 0; k < parts; ++k) tryOnThread(thrown, [&] { work(k); });
    if (thrown) std::rethrow_exception(thrown);
    return;
  }
#endif
  for (Index k = 0; k < parts; ++k) work(k);
}

/// Calls work(first, count) on groups of `cols` columns, each of which takes `cost` multiply-adds. The last
/// go first, as they cost most in forming Q.
template <class Work>
void inSharesOfColumns(Index cols, Index cost, const Work& work) {
  const Index fewest =
      roundUp(tuning::multiplyAddsThatRepayAThread / (cost + 1) + 1, tuning::columnsOfAShare);
  const Index parts = partsFor(cols / fewest, cols >= 4 * tuning::columnsThatHideMultipliers ? 2 : 1);
  if (parts == 1) return work(0, cols);
  const auto edge = [&](Index k) {
    return k == parts ? cols : cols * k / parts / tuning::columnsOfAShare * tuning::columnsOfAShare;
  };
  inParallel(parts, [&](Index k) { work(edge(parts - 1 - k), edge(parts - k) - edge(parts - 1 - k)); });
}

}  // namespace sqrtfree::internal
