// Lets a std::vector live inside a fixed-size solver.
#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

namespace sqrtfree::internal {

/// An allocator that serves from one fixed buffer, if it has one that is large enough, and else from the
/// heap. The vector must reserve the whole block first. Its copies go on the heap.
template <class T>
class FixedBufferAllocator {
 public:
  // NOLINTBEGIN(readability-identifier-naming)
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  FixedBufferAllocator select_on_container_copy_construction() const { return {}; }
  // NOLINTEND(readability-identifier-naming)

  FixedBufferAllocator() = default;
  FixedBufferAllocator(void* block, std::size_t count) : m_block(static_cast<T*>(block)), m_count(count) {}
  template <class Other>
  explicit FixedBufferAllocator(const FixedBufferAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return count <= m_count ? m_block : std::allocator<T>().allocate(count); }
  void deallocate(T* block, std::size_t count) {
    if (count > m_count) std::allocator<T>().deallocate(block, count);
  }

  bool operator==(const FixedBufferAllocator& other) const { return m_block == other.m_block; }
  bool operator!=(const FixedBufferAllocator& other) const { return m_block != other.m_block; }

 private:
  T* m_block = nullptr;
  std::size_t m_count = 0;
};

}  // namespace sqrtfree::internal
