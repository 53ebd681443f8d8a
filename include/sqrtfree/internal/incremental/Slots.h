// Objects that come and go, and refer to one another by number.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../scalar/ScalarTraits.h"

namespace sqrtfree::internal {

/// Makes sure that one more item can be pushed without an allocation.
template <class Item>
void reserveOneMore(std::vector<Item>& items) {
  if (items.size() == items.capacity()) items.reserve(std::max<std::size_t>(2 * items.size(), 1));
}

/// A slot that is given back keeps its object, for whoever takes it next. `Item` has a member `nextFree`.
template <class Item>
class Slots {
 public:
  Item& operator[](Index slot) { return m_items.data()[slot]; }
  const Item& operator[](Index slot) const { return m_items.data()[slot]; }
  Index size() const { return static_cast<Index>(m_items.size()); }

  /// Makes sure that the next take() neither allocates nor moves the objects.
  void reserveOneMore() {
    if (m_free >= 0) return;
    m_items.emplace_back().nextFree = -1;
    m_free = size() - 1;
  }

  Index take() {
    reserveOneMore();
    return std::exchange(m_free, (*this)[m_free].nextFree);
  }

  void giveBack(Index slot) { (*this)[slot].nextFree = std::exchange(m_free, slot); }

 private:
  std::vector<Item> m_items;
  Index m_free = -1;
};

}  // namespace sqrtfree::internal
