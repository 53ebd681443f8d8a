// Where the work space of one call lies: on the call stack, on the WorkStack that was passed down, or else on
// the heap.
#pragma once

#include <array>

#include "Buffer.h"

namespace sqrtfree::internal {

template <class T>
constexpr bool fitsOnStack(int count) {
  return count != Eigen::Dynamic && count * Index{bytesOf<T>} <= tuning::stackLimit;
}

/// Uninitialised elements that start a line. With a `Bound` on their number they are on the call stack, if
/// that is within its limit. Without one, up to `Bytes` of them are.
template <class T, int Bound = Eigen::Dynamic, int Bytes = 0, bool = fitsOnStack<T>(Bound)>
class WorkSpace {
 public:
  SQRTFREE_DEVICE_INLINE explicit WorkSpace(Index size = Bound) { m_buffer.reserve(size); }
  SQRTFREE_INLINE WorkSpace(Index size, WorkStack& /*work*/) : WorkSpace(size) {}

  SQRTFREE_DEVICE_INLINE T* data() { return m_buffer.data(); }
  SQRTFREE_DEVICE_INLINE const T* data() const { return m_buffer.data(); }

 private:
  Buffer<T, Bound> m_buffer;
};

template <class T, int Bound, int Bytes>
class WorkSpace<T, Bound, Bytes, false> {
 public:
  SQRTFREE_DEVICE explicit WorkSpace(Index size = Bound) : m_size(size) {
    refuseKernelsUnless<false>();
    if (size > capacity) m_larger.reserve(size);
    constructOnStack();
  }
  SQRTFREE_INLINE WorkSpace(Index size, WorkStack& work)
      : m_larger(size > capacity ? size : 0, work), m_size(size) {
    constructOnStack();
  }
  WorkSpace(const WorkSpace&) = delete;
  WorkSpace& operator=(const WorkSpace&) = delete;
  ~WorkSpace() {
    if constexpr (capacity > 0 && !isTrivial<T>) std::destroy_n(onStack(), m_size > capacity ? 0 : m_size);
  }

  T* data() { return capacity == 0 || m_size > capacity ? m_larger.data() : onStack(); }
  const T* data() const { return const_cast<WorkSpace*>(this)->data(); }

 private:
  // A constructor would run for every element. So complex numbers are kept as their parts, and other classes
  // as bytes.
  using Part = std::conditional_t<isTrivial<T>, typename PartOf<T>::Type, unsigned char>;
  static constexpr int capacity =
      Bound == Eigen::Dynamic
          ? static_cast<int>(std::min<Index>(Bytes, tuning::scratchLimit)) / int{bytesOf<T>}
          : 0;

  T* onStack() { return reinterpret_cast<T*>(m_stack.data()); }

  void constructOnStack() {
    if constexpr (capacity > 0 && !isTrivial<T>)
      std::uninitialized_default_construct_n(onStack(), m_size > capacity ? 0 : m_size);
  }

  alignas(capacity > 0 ? std::size_t{lineBytes}
                       : alignof(Part)) std::array<Part, capacity * bytesOf<T> / bytesOf<Part>> m_stack;
  Buffer<T> m_larger;
  Index m_size;
};

/// A WorkSpace for scalar loops, which would otherwise ask at each access where it lies.
template <class T, int Bound, int Bytes = tuning::smallScratchBytes>
class Scratch {
 public:
  explicit Scratch(Index size) : m_space(size), m_data(m_space.data()) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() = default;

  T* data() const { return m_data; }

 private:
  WorkSpace<T, Bound, Bytes> m_space;
  T* m_data;
};

/// A WorkSpace as a stack that is sure to hold so many bytes. A routine that calls WorkStack::take needs one
/// above it, and a loop takes one so that its callees do not allocate each time.
template <int Bound = Eigen::Dynamic, int Bytes = 0>
class WorkMemory {
 public:
  explicit WorkMemory(Index bytes = Bound) : m_memory(bytes), m_bytes(bytes) {}
  SQRTFREE_INLINE WorkMemory(Index bytes, WorkStack& work) : m_memory(bytes, work), m_bytes(bytes) {}

  WorkStack stack() { return {m_memory.data(), m_bytes}; }

 private:
  WorkSpace<unsigned char, Bound, Bytes> m_memory;
  Index m_bytes;
};

}  // namespace sqrtfree::internal
