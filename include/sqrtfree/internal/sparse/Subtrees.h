// Sharing a tree of fronts between threads.
#pragma once

#include "../storage/Threads.h"
#include "FrontTree.h"

namespace sqrtfree::internal {

struct Subtrees {
  /// The fronts of each part, children first. No part needs another, and the costliest come first.
  std::vector<std::vector<Index>> parts;
  /// The fronts that wait for them all.
  std::vector<Index> trunk;
};

/// It has no parts, and no trunk, if threads do not pay.
inline Subtrees shareSubtrees(const FrontTree& tree) {
  Subtrees subtrees;
  const Index threads = partsFor(static_cast<Index>(tree.cycles / tuning::cyclesThatRepayAThread));
  if (threads == 1) return subtrees;
  const auto count = static_cast<Index>(tree.fronts.size());
  VectorOf<double> below = VectorOf<double>::Zero(count);
  Indices parents = Indices::Constant(count, count);
  for (Index k = 0; k < count; ++k) {
    const Front& front = tree.fronts.data()[k];
    below(k) = front.cycles();
    for (Index child = front.firstChild; child >= 0; child = tree.fronts.data()[child].sibling) {
      below(k) += below(child);
      parents(child) = k;
    }
  }

  // From the root down, a subtree that is small enough starts a part, or joins one that is still tiny.
  const double most = tree.cycles / static_cast<double>(2 * threads);
  Indices partOf = Indices::Constant(count + 1, -1);
  std::vector<std::pair<double, Index>> costs;
  for (Index k = count - 1; k >= 0; --k) {
    partOf(k) = partOf(parents(k));
    if (partOf(k) >= 0 || below(k) > most) continue;
    if (costs.empty() || costs.back().first > most / 4)
      costs.emplace_back(0, static_cast<Index>(costs.size()));
    costs.back().first += below(k);
    partOf(k) = costs.back().second;
  }
  std::vector<std::vector<Index>> parts(costs.size());
  for (Index k = 0; k < count; ++k) (partOf(k) < 0 ? subtrees.trunk : parts.data()[partOf(k)]).push_back(k);
  std::sort(costs.rbegin(), costs.rend());
  for (const auto& cost : costs) subtrees.parts.push_back(std::move(parts.data()[cost.second]));
  return subtrees;
}

}  // namespace sqrtfree::internal
