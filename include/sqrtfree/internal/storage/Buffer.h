// Work space whose layout and alignment do not depend on the build's flags.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "../Tuning.h"
#include "../scalar/ScalarTraits.h"

namespace sqrtfree::internal {

/// `bound`, unless one of the sizes that it was computed from is Dynamic.
template <class... Sizes>
constexpr int boundIfFixed(Index bound, Sizes... sizes) {
  return ((static_cast<int>(sizes) == Eigen::Dynamic) || ...) ? Eigen::Dynamic : static_cast<int>(bound);
}

template <class T>
inline constexpr std::size_t bytesOf = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may be a pointer

template <class T>
struct PartOf {
  using Type = T;
};

template <class T>
struct PartOf<std::complex<T>> {
  using Type = T;
};

/// Uninitialised elements that start a line. `reserve` allocates only to grow, and then drops the contents.
template <class T, int Capacity = Eigen::Dynamic>
class Buffer {
 public:
  void reserve([[maybe_unused]] Index size) { eigen_assert(size <= Capacity); }
  T* data() { return m_elements.data(); }
  const T* data() const { return m_elements.data(); }

 private:
  alignas(isNative<typename PartOf<T>::Type>
              ? lineBytes
              : alignof(T)) std::array<T, static_cast<std::size_t>(Capacity)> m_elements;
};

template <class T>
class Buffer<T, Eigen::Dynamic> {
 public:
  Buffer() = default;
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
    if (size <= m_capacity) return;
    const auto allocated = static_cast<std::size_t>(size + (padded ? lineSize<T> : 0));
    if (allocated > std::size_t(-1) / bytesOf<T>) Eigen::internal::throw_std_bad_alloc();
    T* block = nullptr;
    if constexpr (trivial) {
      block = static_cast<T*>(Eigen::internal::conditional_aligned_malloc<false>(allocated * bytesOf<T>));
    } else {
      block = new T[allocated];
    }
    release();
    m_block = block;
    m_data = block + (padded ? -reinterpret_cast<std::uintptr_t>(block) % lineBytes / bytesOf<T> : 0);
    m_capacity = size;
  }

  Index capacity() const { return m_capacity; }
  T* data() { return m_data; }
  const T* data() const { return m_data; }

 private:
  static constexpr bool padded = isNative<typename PartOf<T>::Type>;
  static constexpr bool trivial = std::is_scalar_v<typename PartOf<T>::Type>;

  void release() {
    if constexpr (trivial) {
      if (m_block != nullptr) Eigen::internal::conditional_aligned_free<false>(m_block);
    } else {
      delete[] m_block;
    }
  }

  T* m_block = nullptr;
  T* m_data = nullptr;
  Index m_capacity = 0;
};

/// Work space for one call: on the stack up to `Bytes`, and on the heap beyond.
template <class T, int Bytes = tuning::scratchBytes>
class Scratch {
 public:
  explicit Scratch(Index size) {
    if (size > capacity) m_heap.reserve(size);
  }
  T* data() { return m_heap.data() != nullptr ? m_heap.data() : reinterpret_cast<T*>(m_stack.data()); }

 private:
  // A constructor would run for every element. So complex numbers are kept as their parts, and other classes
  // on the heap.
  using Part = typename PartOf<T>::Type;
  static constexpr int capacity = std::is_scalar_v<Part> ? Bytes / int{bytesOf<T>} : 0;

  Buffer<Part, capacity*(isComplex<T> ? 2 : 1)> m_stack;
  Buffer<T> m_heap;
};

/// Work space for one call, which stays off the heap if it has a bound.
template <class T, int Bound>
class WorkSpace {
 public:
  explicit WorkSpace(Index size) { m_buffer.reserve(size); }
  T* data() { return m_buffer.data(); }

 private:
  Buffer<T, Bound> m_buffer;
};

template <class T>
class WorkSpace<T, Eigen::Dynamic> : public Scratch<T> {
 public:
  using Scratch<T>::Scratch;
};

}  // namespace sqrtfree::internal
