// The fronts that eliminate some groups of unknowns from some blocks of rows, from the pattern alone.
#pragma once

#include "../sparse/FrontShape.h"
#include "MinimumDegree.h"

namespace sqrtfree::internal {

/// Groups are numbered as they are added, and so are inputs: first the blocks, and then the new fronts, for
/// the rows that they leave. It keeps its memory.
class FrontPlanner {
 public:
  struct Plan {
    /// The groups that it eliminates and its others, both in the order of elimination.
    std::vector<Index> pivots;
    std::vector<Index> others;
    std::vector<Index> inputs;
  };

  void clear() {
    m_ordering.clear();
    m_groups.clear();
    m_inputs.clear();
  }

  /// A group that `isLate` is eliminated after those that are not.
  Index addGroup(Index size, bool isLate) {
    m_groups.push_back({size});
    return m_ordering.addVertex(size, isLate ? 1 : 0);
  }

  /// numberOf(group) is what addGroup has returned for each of its groups.
  template <class NumberOf>
  void addBlock(Index height, const std::vector<Index>& groups, const NumberOf& numberOf) {
    for (const Index group : groups) m_ordering.addMember(numberOf(group));
    m_ordering.endElement();
    // With no pivots and as wide as it is high, it leaves all its rows.
    m_inputs.push_back({{0, height, height}});
  }

  /// Calls make(its number as an input, plan) for each front, children first.
  template <class Make>
  void forEachFront(const Make& make) {
    m_ordering.eliminateAll([&](Index group, const std::vector<Index>& absorbed, Index columnsLeft) {
      addPivot(group, absorbed, columnsLeft);
    });
    const auto isEarlier = [&](Index x, Index y) {
      return m_groups.data()[x].turn < m_groups.data()[y].turn;
    };
    for (Index number = 0; number < static_cast<Index>(m_inputs.size()); ++number) {
      const Input& front = m_inputs.data()[number];
      if (front.lastPivot < 0) continue;
      m_plan.pivots.clear();
      m_plan.inputs.clear();
      for (Index g = front.lastPivot; g >= 0; g = m_groups.data()[g].previousPivot)
        m_plan.pivots.push_back(g);
      for (Index k = front.firstInput; k >= 0; k = m_inputs.data()[k].sibling) m_plan.inputs.push_back(k);
      const Span<Index> others = m_ordering.membersOf(number);
      m_plan.others.assign(others.data, others.data + others.size);
      std::reverse(m_plan.pivots.begin(), m_plan.pivots.end());
      std::sort(m_plan.others.begin(), m_plan.others.end(), isEarlier);
      make(number, m_plan);
    }
  }

 private:
  struct Group {
    Index size;
    Index turn = 0;  // rises in the order of elimination
    Index previousPivot = -1;
  };

  /// One for each element of the ordering. A front that grows moves on to a later one.
  struct Input {
    FrontShape shape;
    /// The heads of its lists. A block has none.
    Index lastPivot = -1;
    Index firstInput = -1;
    Index sibling = -1;

    Index columnsLeft() const { return shape.width - shape.pivots; }
  };

  /// The group joins the front of its widest new child, if that takes no more arithmetic than a front of its
  /// own. To save the fixed cost of a front as well would add too much fill.
  void addPivot(Index number, const std::vector<Index>& absorbed, Index columnsLeft) {
    Group& group = m_groups.data()[number];
    Input front{{group.size, group.size + columnsLeft, 0}, number};
    Input* joined = nullptr;
    for (const Index k : absorbed) {
      Input& input = m_inputs.data()[k];
      front.shape.height += input.shape.rowsLeft();
      if (input.lastPivot >= 0 && (joined == nullptr || input.columnsLeft() > joined->columnsLeft()))
        joined = &input;
    }
    constexpr double fixedCost = tuning::frontCycles(0, 0);
    if (joined != nullptr && (joined->columnsLeft() == front.shape.width ||
                              cyclesSavedByAmalgamating(joined->shape, front.shape) >= fixedCost)) {
      front.shape = amalgamated(joined->shape, front.shape);
      front.firstInput = joined->firstInput;
      group.previousPivot = std::exchange(joined->lastPivot, -1);
    } else {
      joined = nullptr;
    }
    for (const Index k : absorbed) {
      if (&m_inputs.data()[k] != joined) m_inputs.data()[k].sibling = std::exchange(front.firstInput, k);
    }
    group.turn = static_cast<Index>(m_inputs.size());
    m_inputs.push_back(front);
  }

  MinimumDegree m_ordering;
  std::vector<Group> m_groups;
  std::vector<Input> m_inputs;
  Plan m_plan;
};

}  // namespace sqrtfree::internal
