// Many arrays that are made one by one and given up together.
#pragma once

#include <vector>

#include "Buffer.h"

namespace sqrtfree::internal {

/// An array never moves, so growing costs no copy and no second memory.
template <class T>
class Pool {
 public:
  /// Uninitialised elements, which last until clear().
  T* take(Index count) {
    if (count > m_free) {
      if (m_used == m_chunks.size()) m_chunks.emplace_back();
      Buffer<T>& chunk = m_chunks[m_used];
      chunk.reserve(
          (std::max)(count, tuning::bytesOfAChunk(static_cast<Index>(m_used)) / Index{bytesOf<T>} + 1));
      ++m_used;
      m_next = chunk.data();
      m_free = chunk.capacity();
    }
    m_free -= count;
    return std::exchange(m_next, m_next + count);
  }

  /// Keeps the memory for the next arrays.
  void clear() {
    m_used = 0;
    m_free = 0;
  }

 private:
  std::vector<Buffer<T>> m_chunks;
  std::size_t m_used = 0;
  T* m_next = nullptr;
  Index m_free = 0;
};

}  // namespace sqrtfree::internal
