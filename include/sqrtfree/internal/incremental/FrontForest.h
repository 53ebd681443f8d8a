// The fronts of a problem that changes (the Bayes tree of Kaess et al. 2012).
//
// Each front keeps the rows that it leaves for its parent. A change takes apart the fronts from its groups to
// the root. Their groups and blocks are then loose, and their other children are orphans, whose rows stand
// for a whole subtree. update() orders the loose groups anew, and makes fronts of it all.
#pragma once

#include <set>

#include "BlockElimination.h"
#include "Bundles.h"
#include "FrontPlanner.h"
#include "Slots.h"

namespace sqrtfree::internal_abi {

/// Sums over all fronts.
struct FrontTotals {
  Index rank;
  Index entries;
  Index unreliable;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Groups, blocks and fronts go by their slots. If an allocation fails, the next update() starts afresh from
/// the blocks.
template <class T, class Kernel>
class FrontForest {
 public:
  using Real = RealOf<T>;
  using Norm = ResidualNorm<Real>;
  /// In place of a front.
  static constexpr Index none = -1;

  struct Group {
    Index size = 0;
    Index front = none;
    std::vector<Index> blocks;
    /// Those that marginalising has left, if it is their first group. Their groups are sorted.
    std::vector<Index> marginals;
    bool exists = false;
    bool isLoose = false;
    bool hasNewRows = false;
    Index numberInPlanner = 0;
    Index nextFree = none;
  };

  struct Block {
    RowBlock<T> rows;
    /// 0 unless it is one of the caller's.
    std::uint64_t serial = 0;
    Index front = none;
    bool exists = false;
    bool isLoose = false;
    Index nextFree = none;
  };

  struct Front {
    /// Its columns are those of these groups, and then those of left.groups.
    std::vector<Index> pivots;
    PivotBlock<T> r;
    RowBlock<T> left;
    std::vector<Index> blocks;
    std::vector<Index> children;
    Index parent = none;
    /// Of its subtree.
    Norm residual = Norm(0);
    bool exists = false;
    Index nextFree = none;
  };

  const Group& group(Index slot) const { return m_groups[slot]; }
  const Block& block(Index slot) const { return m_blocks[slot]; }
  const Front& front(Index slot) const { return m_fronts[slot]; }
  Index blockSlots() const { return m_blocks.size(); }
  Index frontSlots() const { return m_fronts.size(); }

  /// Gives the groups consecutive columns from `first` on, and returns the end. `columns` gets the first of
  /// each, at its slot.
  Index numberColumns(const std::vector<Index>& groups, Index first, std::vector<Index>& columns) const {
    columns.resize(static_cast<std::size_t>(m_groups.size()));
    for (const Index slot : groups) columns.data()[slot] = std::exchange(first, first + m_groups[slot].size);
    return first;
  }

  Index addGroup(Index size) {
    m_groups.reserveOneMore();
    reserveOneMore(m_looseGroups);
    const Index slot = m_groups.take();
    m_groups[slot].size = size;
    m_groups[slot].exists = true;
    loosenGroup(slot);
    return slot;
  }

  Index addBlock(RowBlock<T> rows, std::uint64_t serial) {
    prepareToInsert(rows);
    const Index slot = insert(std::move(rows));
    m_blocks[slot].serial = serial;
    return slot;
  }

  /// The rows are on the same groups.
  void replaceBlock(Index slot, RowBlock<T> rows) {
    takeApart(m_blocks[slot].front);
    m_blocks[slot].rows = std::move(rows);
  }

  void removeBlock(Index slot) {
    takeApart(m_blocks[slot].front);
    erase(slot);
  }

  /// Replaces its blocks by one, with what they say about the other groups whatever its own unknowns are.
  void marginalize(Index slot) {
    Group& dropped = m_groups[slot];
    RowBlock<T> left;
    left.groups = neighboursOf(slot);
    // What earlier calls have left on the same groups joins it, or such blocks would pile up.
    std::vector<Index> merged = dropped.blocks;
    for (const Index group : left.groups) {
      for (const Index block : m_groups[group].marginals) {
        const std::vector<Index>& groups = m_blocks[block].rows.groups;
        if (std::includes(left.groups.begin(), left.groups.end(), groups.begin(), groups.end()))
          merged.push_back(block);
      }
    }
    const Index width = numberColumns(left.groups, dropped.size, m_columns);
    m_columns.data()[slot] = 0;
    m_elimination.start(dropped.size, width, Elimination::Pivots::Forgotten);
    for (const Index block : merged) addToFront(m_blocks[block].rows);
    PivotBlock<T> r;
    const Real residual = m_elimination.finish(r, left);

    takeApart(dropped.front);
    for (const Index block : merged) takeApart(m_blocks[block].front);
    prepareToInsert(left);
    if (left.height() > 0) reserveOneMore(m_groups[left.groups.front()].marginals);
    // Nothing allocates from here on.
    if (left.height() > 0) {
      Group& first = m_groups[left.groups.front()];
      first.marginals.push_back(insert(std::move(left)));
    }
    for (const Index block : merged) erase(block);
    m_droppedResidual = hypotenuse<Kernel>(m_droppedResidual, Norm(residual));
    dropped.exists = false;
    m_groups.giveBack(slot);
  }

  void setThreshold(const Real& threshold) {
    m_elimination.threshold = threshold;
    m_mustRebuild = true;
  }

  bool isUpToDate() const { return !m_mustRebuild && m_looseGroups.empty(); }

  void update() {
    if (m_mustRebuild) loosenAll();
    m_mustRebuild = true;
    makeFronts();
    for (const Index slot : m_looseGroups) m_groups[slot].isLoose = m_groups[slot].hasNewRows = false;
    for (const Index slot : m_looseBlocks) m_blocks[slot].isLoose = false;
    m_looseGroups.clear();
    m_looseBlocks.clear();
    m_orphans.clear();
    m_mustRebuild = false;
  }

  /// These hold when it is up to date.
  const FrontTotals& totals() const { return m_totals; }
  Real residualNorm() const {
    Norm norm = m_droppedResidual;
    for (const Index root : m_roots) norm = hypotenuse<Kernel>(norm, m_fronts[root].residual);
    return static_cast<Real>(norm);
  }

 private:
  using Elimination = BlockElimination<T, Kernel>;

  /// The other groups of its blocks, sorted.
  std::vector<Index> neighboursOf(Index slot) const {
    std::vector<Index> groups;
    for (const Index block : m_groups[slot].blocks) {
      for (const Index other : m_blocks[block].rows.groups) {
        if (other != slot) groups.push_back(other);
      }
    }
    std::sort(groups.begin(), groups.end());
    groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
    return groups;
  }

  void addToTotals(const PivotBlock<T>& r, Index sign) {
    m_totals.rank += sign * r.rank();
    m_totals.entries += sign * (static_cast<Index>(r.values.size()) - r.rank());
    m_totals.unreliable += r.isReliable ? 0 : sign;
  }

  void loosenGroup(Index slot) {
    m_groups[slot].front = none;
    if (!std::exchange(m_groups[slot].isLoose, true)) m_looseGroups.push_back(slot);
  }

  void loosenBlock(Index slot) {
    m_blocks[slot].front = none;
    if (!std::exchange(m_blocks[slot].isLoose, true)) m_looseBlocks.push_back(slot);
  }

  /// That front and its ancestors.
  void takeApart(Index slot) {
    if (std::exchange(m_mustRebuild, true)) return;
    while (slot != none) {
      Front& front = m_fronts[slot];
      for (const Index group : front.pivots) loosenGroup(group);
      for (const Index block : front.blocks) loosenBlock(block);
      for (const Index child : front.children) {
        if (!m_fronts[child].exists) continue;
        m_fronts[child].parent = none;
        m_orphans.push_back(child);
      }
      addToTotals(front.r, -1);
      if (front.left.groups.empty()) m_roots.erase(slot);
      // Its memory goes, or in time every slot would have room for a large front.
      const Index parent = std::exchange(front, {}).parent;
      m_fronts.giveBack(std::exchange(slot, parent));
    }
    m_mustRebuild = false;
  }

  void loosenAll() {
    m_fronts = {};
    m_totals = {};
    m_roots.clear();
    m_orphans.clear();
    m_looseGroups.clear();
    m_looseBlocks.clear();
    for (Index slot = 0; slot < m_groups.size(); ++slot) {
      m_groups[slot].isLoose = false;
      loosenGroup(slot);
    }
    for (Index slot = 0; slot < m_blocks.size(); ++slot) {
      m_blocks[slot].isLoose = false;
      loosenBlock(slot);
    }
  }

  /// All that inserting these rows needs, and that can fail.
  void prepareToInsert(const RowBlock<T>& rows) {
    for (const Index group : rows.groups) {
      takeApart(m_groups[group].front);
      reserveOneMore(m_groups[group].blocks);
    }
    m_blocks.reserveOneMore();
    reserveOneMore(m_looseBlocks);
  }

  Index insert(RowBlock<T> rows) {
    const Index slot = m_blocks.take();
    for (const Index group : rows.groups) {
      m_groups[group].blocks.push_back(slot);
      m_groups[group].hasNewRows = true;
    }
    m_blocks[slot].rows = std::move(rows);
    m_blocks[slot].exists = true;
    loosenBlock(slot);
    return slot;
  }

  void erase(Index slot) {
    const auto eraseFrom = [&](std::vector<Index>& blocks) {
      *std::find(blocks.rbegin(), blocks.rend(), slot) = blocks.back();
      blocks.pop_back();
    };
    const std::vector<Index>& groups = m_blocks[slot].rows.groups;
    for (const Index group : groups) eraseFrom(m_groups[group].blocks);
    if (m_blocks[slot].serial == 0) eraseFrom(m_groups[groups.front()].marginals);
    m_blocks[slot].rows = {};
    m_blocks[slot].serial = 0;
    m_blocks[slot].exists = false;
    m_blocks.giveBack(slot);
  }

  /// Drops from a list what has gone since it was listed.
  template <class Items>
  static void keepExisting(std::vector<Index>& list, Items& items) {
    const auto hasGone = [&](Index slot) { return !(items[slot].isLoose = items[slot].exists); };
    list.erase(std::remove_if(list.begin(), list.end(), hasGone), list.end());
  }

  void makeFronts() {
    keepExisting(m_looseGroups, m_groups);
    keepExisting(m_looseBlocks, m_blocks);
    const auto hasGone = [&](Index slot) { return !m_fronts[slot].exists; };
    m_orphans.erase(std::remove_if(m_orphans.begin(), m_orphans.end(), hasGone), m_orphans.end());

    // The groups that have gained rows are likely to gain more, so they go near the root.
    m_planner.clear();
    for (const Index slot : m_looseGroups)
      m_groups[slot].numberInPlanner = m_planner.addGroup(m_groups[slot].size, m_groups[slot].hasNewRows);
    const auto addInput = [&](const RowBlock<T>& rows) {
      m_planner.addBlock(rows.height(), rows.groups,
                         [&](Index group) { return m_groups[group].numberInPlanner; });
    };
    for (const Index slot : m_looseBlocks) addInput(m_blocks[slot].rows);
    for (const Index slot : m_orphans) addInput(m_fronts[slot].left);

    m_inputs = m_looseBlocks;
    m_inputs.insert(m_inputs.end(), m_orphans.begin(), m_orphans.end());
    // Each group may make a front.
    m_inputs.resize(m_inputs.size() + m_looseGroups.size());
    m_planner.forEachFront(
        [&](Index number, const FrontPlanner::Plan& plan) { m_inputs.data()[number] = makeFront(plan); });
  }

  /// Returns its slot.
  Index makeFront(const FrontPlanner::Plan& plan) {
    const Index slot = m_fronts.take();
    std::vector<Index> blocks;
    std::vector<Index> children;
    for (const Index input : plan.inputs) {
      const bool isBlock = input < static_cast<Index>(m_looseBlocks.size());
      (isBlock ? blocks : children).push_back(m_inputs.data()[input]);
    }
    bundleInputs(blocks, children);
    Front& front = m_fronts[slot];
    front.pivots = plan.pivots;
    front.left.groups = plan.others;
    for (Index& group : front.pivots) group = m_looseGroups.data()[group];
    for (Index& group : front.left.groups) group = m_looseGroups.data()[group];
    factor(slot, std::move(blocks), std::move(children));
    return slot;
  }

  void bundleInputs(std::vector<Index>& blocks, std::vector<Index>& children) {
    using List = std::vector<Index>;
    const auto groupsOfBlock = [&](Index slot) -> const List& { return m_blocks[slot].rows.groups; };
    const auto groupsOfChild = [&](Index slot) -> const List& { return m_fronts[slot].left.groups; };
    const auto mergeBlocks = [&](List&& groups, List&& bundle) {
      return makeFrontWithoutPivots(std::move(groups), std::move(bundle), {});
    };
    const auto mergeChildren = [&](List&& groups, List&& bundle) {
      return makeFrontWithoutPivots(std::move(groups), {}, std::move(bundle));
    };
    mergeBundles(blocks, children, groupsOfBlock, mergeBlocks);
    while (mergeBundles(children, children, groupsOfChild, mergeChildren)) {
    }
  }

  Index makeFrontWithoutPivots(std::vector<Index>&& groups, std::vector<Index>&& blocks,
                               std::vector<Index>&& children) {
    const Index slot = m_fronts.take();
    m_fronts[slot].left.groups = std::move(groups);
    factor(slot, std::move(blocks), std::move(children));
    return slot;
  }

  void addToFront(const RowBlock<T>& rows) {
    m_elimination.add(rows,
                      [&](Index slot) { return std::pair(m_columns.data()[slot], m_groups[slot].size); });
  }

  /// The front has its groups.
  void factor(Index slot, std::vector<Index>&& blocks, std::vector<Index>&& children) {
    Front& front = m_fronts[slot];
    front.blocks = std::move(blocks);
    front.children = std::move(children);
    front.exists = true;
    const Index pivots = numberColumns(front.pivots, 0, m_columns);
    const Index width = numberColumns(front.left.groups, pivots, m_columns);
    m_elimination.start(pivots, width, Elimination::Pivots::Kept);
    for (const Index group : front.pivots) m_groups[group].front = slot;
    for (const Index child : front.children) {
      m_fronts[child].parent = slot;
      front.residual = hypotenuse<Kernel>(front.residual, m_fronts[child].residual);
      addToFront(m_fronts[child].left);
    }
    for (const Index block : front.blocks) {
      m_blocks[block].front = slot;
      addToFront(m_blocks[block].rows);
    }
    front.residual = hypotenuse<Kernel>(front.residual, Norm(m_elimination.finish(front.r, front.left)));
    addToTotals(front.r, 1);
    if (front.left.groups.empty()) m_roots.insert(slot);
  }

  Slots<Group> m_groups;
  Slots<Block> m_blocks;
  Slots<Front> m_fronts;
  std::set<Index> m_roots;
  FrontTotals m_totals{};
  Norm m_droppedResidual = Norm(0);
  /// Until update(), these may also list what has gone.
  std::vector<Index> m_looseGroups;
  std::vector<Index> m_looseBlocks;
  std::vector<Index> m_orphans;
  bool m_mustRebuild = false;  // no front can be trusted
  FrontPlanner m_planner;
  std::vector<Index> m_inputs;  // by number in the planner: the slots of loose blocks, orphans and new fronts
  std::vector<Index> m_columns;  // by group, in the front at hand
  Elimination m_elimination;
};

}  // namespace sqrtfree::internal
