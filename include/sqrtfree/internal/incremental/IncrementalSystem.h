// A problem that changes, by the caller's names for its groups and blocks. It checks what it is given.
#pragma once

#include "PathSolver.h"

namespace sqrtfree::internal_abi {

/// A block's slot may serve another, but its serial number never does.
struct BlockName {
  Index slot;
  std::uint64_t serial;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

template <class T, class Kernel>
class IncrementalSystem {
  using Forest = FrontForest<T, Kernel>;

 public:
  using Scalar = T;

  Index addGroup(Index size) {
    if (size < 0) return -1;
    reserveOneMore(m_names);
    m_names.push_back({m_groupsAdded, m_forest.addGroup(size)});
    m_cols += size;
    return m_groupsAdded++;
  }

  Eigen::ComputationInfo addBlock(Span<Index> groups, const Input<T>& j, const Input<T>& r, BlockName& name) {
    RowBlock<T> block;
    block.groups.resize(static_cast<std::size_t>(groups.size));
    for (Index k = 0; k < groups.size; ++k) block.groups.data()[k] = slotOf(groups[k]);
    m_sortedSlots = block.groups;
    std::sort(m_sortedSlots.begin(), m_sortedSlots.end());
    if (m_sortedSlots.empty() || m_sortedSlots.front() < 0 ||
        std::adjacent_find(m_sortedSlots.begin(), m_sortedSlots.end()) != m_sortedSlots.end())
      return Eigen::InvalidInput;
    const Eigen::ComputationInfo info = readRows(j, r, block);
    if (info != Eigen::Success) return info;
    const Index slot = m_forest.addBlock(std::move(block), m_blocksAdded + 1);
    name = {slot, ++m_blocksAdded};
    return info;
  }

  Eigen::ComputationInfo replaceBlock(const BlockName& name, const Input<T>& j, const Input<T>& r) {
    if (!contains(name)) return Eigen::InvalidInput;
    RowBlock<T> block;
    block.groups = m_forest.block(name.slot).rows.groups;
    const Eigen::ComputationInfo info = readRows(j, r, block);
    if (info == Eigen::Success) m_forest.replaceBlock(name.slot, std::move(block));
    return info;
  }

  Eigen::ComputationInfo removeBlock(const BlockName& name) {
    if (!contains(name)) return Eigen::InvalidInput;
    m_forest.removeBlock(name.slot);
    return Eigen::Success;
  }

  Eigen::ComputationInfo marginalize(Index group) {
    const Index position = positionOf(group);
    if (position < 0) return Eigen::InvalidInput;
    Index& slot = m_names.data()[position].slot;
    const Index size = m_forest.group(slot).size;
    m_forest.marginalize(slot);
    slot = -1;
    if (2 * ++m_gaps > m_names.size()) {
      const auto isGap = [](const GroupName& name) { return name.slot < 0; };
      m_names.erase(std::remove_if(m_names.begin(), m_names.end(), isGap), m_names.end());
      m_gaps = 0;
    }
    m_cols -= size;
    return Eigen::Success;
  }

  Eigen::ComputationInfo setThreshold(const RealOf<T>& threshold) {
    if (!isFinite(threshold) || threshold < RealOf<T>(0) || threshold >= RealOf<T>(1))
      return Eigen::InvalidInput;
    m_forest.setThreshold(threshold);
    return Eigen::Success;
  }

  bool contains(const BlockName& name) const {
    return name.serial > 0 && name.slot < m_forest.blockSlots() &&
           m_forest.block(name.slot).serial == name.serial;
  }

  /// -1 if there is no such group.
  Index sizeOf(Index group) const {
    const Index slot = slotOf(group);
    return slot < 0 ? -1 : m_forest.group(slot).size;
  }

  Index cols() const { return m_cols; }

  const Forest& updatedForest() {
    if (!m_forest.isUpToDate()) {
      m_solver.invalidate();
      m_forest.update();
    }
    return m_forest;
  }

  void findSolution(Index group, T* x) { copySolution(updatedForest(), slotOf(group), x); }

  void findSolution(T* x) {
    const Forest& forest = updatedForest();
    for (const GroupName& name : m_names) {
      if (name.slot >= 0) x = copySolution(forest, name.slot, x);
    }
  }

  /// Returns whether the group is determined.
  bool findCovariance(Index group, T* block) {
    return m_solver.findCovariance(updatedForest(), slotOf(group), block);
  }

 private:
  struct GroupName {
    Index number;
    Index slot;
  };

  /// In m_names, or -1 if there is no such group. The search starts as far from the end as the group is old.
  Index positionOf(Index group) const {
    if (group < 0 || group >= m_groupsAdded) return -1;
    const auto first = m_names.end() - (std::min)(m_groupsAdded - group, static_cast<Index>(m_names.size()));
    const auto found = std::partition_point(first, m_names.end(),
                                            [&](const GroupName& name) { return name.number < group; });
    const bool exists = found != m_names.end() && found->number == group && found->slot >= 0;
    return exists ? found - m_names.begin() : -1;
  }

  Index slotOf(Index group) const {
    const Index position = positionOf(group);
    return position < 0 ? -1 : m_names.data()[position].slot;
  }

  T* copySolution(const Forest& forest, Index slot, T* x) {
    const T* const values = m_solver.solution(forest, slot);
    for (Index k = 0, size = forest.group(slot).size; k < size; ++k) *x++ = values[k];
    return x;
  }

  /// Fills a block that has its groups.
  Eigen::ComputationInfo readRows(const Input<T>& j, const Input<T>& r, RowBlock<T>& block) const {
    Index width = 0;
    for (const Index slot : block.groups) width += m_forest.group(slot).size;
    if (j.cols != width || r.rows != j.rows || r.cols != 1) return Eigen::InvalidInput;
    if (j.rows == 0) return Eigen::Success;
    block.firsts.assign(static_cast<std::size_t>(j.rows), 0);
    block.values.resize(static_cast<std::size_t>(j.rows * (width + 1)));
    j.copyTo({block.values.data(), width + 1, 1});
    r.copyTo({block.values.data() + width, width + 1, 1});
    return checkUpdate(mapOf<T>({block.values.data(), j.rows * (width + 1)}), RealOf<T>(1));
  }

  Forest m_forest;
  PathSolver<T, Kernel> m_solver;
  std::vector<GroupName> m_names;  // by rising number, with gaps for some marginalised groups
  std::size_t m_gaps = 0;
  std::vector<Index> m_sortedSlots;
  Index m_groupsAdded = 0;
  std::uint64_t m_blocksAdded = 0;
  Index m_cols = 0;
};

}  // namespace sqrtfree::internal
