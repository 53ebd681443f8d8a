// From ranges of small matrices to interleaved batches, and those to threads.
#pragma once

#include <iterator>

#include "../storage/Matrices.h"
#include "../storage/Threads.h"
#include "Solvers.h"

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

/// A narrower target, if that keeps the work space for `Entries` entries on the stack.
template <class T, int Entries, class Target>
constexpr auto targetWithinStack(Target target) {
  constexpr auto size = static_cast<int>(Entries * InterleavedBatch<T, Target>::capacity);
  if constexpr (!fitsOnStack<T>(size) && fitsOnStack<T>(size / 2) && !std::is_void_v<Narrower<Target>>) {
    return Narrower<Target>();
  } else {
    return target;
  }
}

/// Calls solve(target, work space for `Entries` entries, count, items...) for each interleaved batch, and
/// returns the worst outcome.
template <class T, int Entries, class Solve, class... Element>
Eigen::ComputationInfo solveInterleaved(Index count, Solve solve, const Items<Element>&... items) {
  static_assert(Entries <= tuning::mostBatchEntries,
                "these matrices are too large for a batch: solve them one by one");
  constexpr Index share = tuning::batchesInAShare * batchBound<T>;
  constexpr Index mostParts = hasThreads ? tuning::mostPartsOfABatch : 1;
  const Index shares = (count + share - 1) / share;
  const Index parts = shares > 2 ? partsFor((std::min)(shares, mostParts)) : 1;
  std::array<int, std::size_t{mostParts}> outcomes{};
  inParallel(parts, [&](Index part) {
    onChosenTarget<T>([&](auto chosen) {
      const auto target = targetWithinStack<T, Entries>(chosen);
      constexpr Index capacity = InterleavedBatch<T, std::remove_const_t<decltype(target)>>::capacity;
      WorkSpace<T, Entries * capacity> work;
      const Index end = (std::min)(shares * (part + 1) / parts * share, count);
      int worst = Eigen::Success;
      for (Index first = shares * part / parts * share; first < end; first += capacity) {
        worst = std::max<int>(
            worst, solve(target, work.data(), (std::min)(capacity, end - first), items.from(first)...));
      }
      outcomes.data()[part] = worst;
    });
  });
  return static_cast<Eigen::ComputationInfo>(*std::max_element(outcomes.begin(), outcomes.begin() + parts));
}

}  // namespace sqrtfree::internal
