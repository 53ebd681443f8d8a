// From ranges of small matrices to trays, and trays to threads.
#pragma once

#include <iterator>

#include "../arithmetic/Matrices.h"
#include "../loops/TraySolvers.h"

namespace sqrtfree::internal {

template <class Range>
using ItemOf = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Range&>()))>>;

template <class Range, int Rows, int Cols>
inline constexpr bool holds =
    int{ItemOf<Range>::RowsAtCompileTime} == Rows&& int{ItemOf<Range>::ColsAtCompileTime} == Cols;

/// T is const for an input.
template <class T, class Range>
Items<T> itemsOf(Range& range) {
  using Item = ItemOf<Range>;
  static_assert(isNative<std::remove_const_t<T>> && std::is_same_v<const typename Item::Scalar, const T>,
                "the matrices of a batch must all be of float, or all of double");
  static_assert(Item::SizeAtCompileTime > 0 &&
                    sizeof(Item) == static_cast<std::size_t>(Item::SizeAtCompileTime) * sizeof(T),
                "a batch is a contiguous range of matrices of fixed size");
  constexpr Index rows = Item::RowsAtCompileTime;
  constexpr Index cols = Item::ColsAtCompileTime;
  return {{reinterpret_cast<T*>(std::data(range)), Item::IsRowMajor ? cols : 1, Item::IsRowMajor ? 1 : rows},
          rows,
          cols};
}

template <class First, class... Others>
Index commonCount(const First& first, [[maybe_unused]] const Others&... others) {
  eigen_assert(((std::size(others) == std::size(first)) && ...) &&
               "the ranges of a batch must have one length");
  return static_cast<Index>(std::size(first));
}

/// Calls solve(set, work space for `Entries` cells, count, items...) for each tray, and returns the worst
/// outcome.
template <class T, int Entries, class Solve, class... Element>
Eigen::ComputationInfo solveByTrays(Index count, Solve solve, const Items<Element>&... items) {
  static_assert(Entries <= 1024, "these matrices are too large for a batch: solve them one by one");
  constexpr Index share = 16 * trayBound<T>;
  int worst = Eigen::Success;
#if defined(EIGEN_HAS_OPENMP)
#pragma omp parallel for num_threads(Eigen::nbThreads()) schedule(static) \
    reduction(max                                                         \
              : worst) if (count > 2 * share)
#endif
  for (Index begin = 0; begin < count; begin += share) {
    Buffer<T, Entries * trayBound<T>> work;
    onChosenSet<T>([&](auto set) {
      const Index end = (std::min)(begin + share, count);
      for (Index first = begin; first < end; first += trayCapacity<T>(set)) {
        worst = std::max<int>(worst, solve(set, work.data(), (std::min)(trayCapacity<T>(set), end - first),
                                           items.from(first)...));
      }
    });
  }
  return static_cast<Eigen::ComputationInfo>(worst);
}

}  // namespace sqrtfree::internal
