// Memory whose layout and alignment do not depend on the build's flags.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>

#include "../Tuning.h"
#include "../scalar/ScalarTraits.h"
#include "Heap.h"
#include "WorkStack.h"

namespace sqrtfree::internal {

/// `bound`, unless one of the sizes that it was computed from is Dynamic.
template <class... Sizes>
constexpr int boundIfFixed(Index bound, Sizes... sizes) {
  return ((static_cast<int>(sizes) == Eigen::Dynamic) || ...) ? Eigen::Dynamic : static_cast<int>(bound);
}

/// Whether elements may be used without being constructed.
template <class T>
inline constexpr bool isTrivial = std::is_scalar_v<typename PartOf<T>::Type>;

/// Uninitialised elements that start a line. `reserve` allocates only to grow, and then drops the contents.
template <class T, int Capacity = Eigen::Dynamic>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Index size, WorkStack& /*work*/) { reserve(size); }

  SQRTFREE_DEVICE_INLINE void reserve([[maybe_unused]] Index size) { eigen_assert(size <= Capacity); }
  SQRTFREE_DEVICE_INLINE T* data() { return m_elements; }
  SQRTFREE_DEVICE_INLINE const T* data() const { return m_elements; }

 private:
  alignas(isNative<typename PartOf<T>::Type> || std::is_same_v<T, unsigned char>
              ? lineBytes
              : alignof(T)) T m_elements[Capacity > 0 ? static_cast<std::size_t>(Capacity) : 1];
};

template <class T>
class Buffer<T, Eigen::Dynamic> {
 public:
  Buffer() = default;
  /// For one call. It borrows from `work` if that has room, and if the elements need no destructor.
  SQRTFREE_INLINE Buffer(Index size, WorkStack& work) {
    if (size == 0) return;
    if (std::is_trivially_destructible_v<T> && work.holds<T>(size)) {
      m_data = work.take<T>(size);
      m_capacity = size;
      if constexpr (!isTrivial<T>) std::uninitialized_default_construct_n(m_data, size);
    } else {
      reserve(size);
    }
  }
  /// Borrows elements, which it neither frees nor outgrows.
  Buffer(T* elements, Index capacity) : m_data(elements), m_capacity(capacity) {}
  Buffer(const Buffer& other) { *this = other; }
  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  ~Buffer() { release(); }

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the check overlooks the guard in a template
  Buffer& operator=(const Buffer& other) {
    if (this == &other) return *this;
    reserve(other.m_capacity);
    std::copy_n(other.m_data, other.m_capacity, m_data);
    return *this;
  }

  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(m_block, other.m_block);
    std::swap(m_data, other.m_data);
    std::swap(m_capacity, other.m_capacity);
    return *this;
  }

  void reserve(Index size) {
    if (size > m_capacity) grow(size);
  }

  Index capacity() const { return m_capacity; }
  T* data() { return m_data; }
  const T* data() const { return m_data; }

 private:
  /// It stays whole if the allocation fails.
  SQRTFREE_NOINLINE void grow(Index size) {
    if (static_cast<std::size_t>(size) > std::size_t(-1) / 2 / bytesOf<T>)
      Eigen::internal::throw_std_bad_alloc();
    Buffer larger;
    larger.m_block = allocateOnHeap(static_cast<std::size_t>(size) * bytesOf<T> + lineBytes);
    const std::size_t toNextLine = (0 - reinterpret_cast<std::uintptr_t>(larger.m_block)) % lineBytes;
    larger.m_data = reinterpret_cast<T*>(static_cast<unsigned char*>(larger.m_block) + toNextLine);
    if constexpr (!isTrivial<T>) std::uninitialized_default_construct_n(larger.m_data, size);
    larger.m_capacity = size;
    *this = std::move(larger);
  }

  void release() {
    if (m_block == nullptr) return;
    if constexpr (!isTrivial<T>) std::destroy_n(m_data, m_capacity);
    releaseOnHeap(m_block);
  }

  void* m_block = nullptr;
  T* m_data = nullptr;
  Index m_capacity = 0;
};

}  // namespace sqrtfree::internal
