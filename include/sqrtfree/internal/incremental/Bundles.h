// Where a front has many blocks or children on the same groups, fronts without pivots merge them a few at a
// time. The next update then finds only the merged rows.
#pragma once

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "../Tuning.h"

namespace sqrtfree::internal {

/// Takes each full bundle with equal groupsOf(input) out of `inputs`, and appends the front that
/// merge(groups, bundle) returns to `children`. Those may be one list. Returns whether there was a bundle.
template <class GroupsOf, class Merge>
bool mergeBundles(std::vector<Index>& inputs, std::vector<Index>& children, const GroupsOf& groupsOf,
                  const Merge& merge) {
  constexpr Index size = tuning::inputsOfABundle;
  if (static_cast<Index>(inputs.size()) <= size) return false;
  std::vector<Index> sorted = std::exchange(inputs, {});
  std::sort(sorted.begin(), sorted.end(),
            [&](Index x, Index y) { return std::tie(groupsOf(x), x) < std::tie(groupsOf(y), y); });
  bool hasMerged = false;
  for (auto next = sorted.begin(); next != sorted.end();) {
    if (sorted.end() - next < size || groupsOf(*next) != groupsOf(next[size - 1])) {
      inputs.push_back(*next++);
      continue;
    }
    // The groups are copied, as making a front may move the others.
    children.push_back(merge(std::vector<Index>(groupsOf(*next)), std::vector<Index>(next, next + size)));
    next += size;
    hasMerged = true;
  }
  return hasMerged;
}

}  // namespace sqrtfree::internal
