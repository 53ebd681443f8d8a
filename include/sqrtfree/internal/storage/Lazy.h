// A value that is worked out when it is first asked for.
#pragma once

#include <atomic>
#include <utility>

#include "../scalar/Platform.h"

namespace sqrtfree::internal {

/// Several threads may call get() at once, if the processor has atomic instructions. A Cortex-M0+ has none.
template <class Value>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy& other) { *this = other; }
  Lazy(Lazy&& other) noexcept { *this = std::move(other); }
  ~Lazy() = default;

  Lazy& operator=(const Lazy& other) {
    const bool ready = other.m_ready;
    if (ready && this != &other) m_value = other.m_value;
    m_ready = ready;
    return *this;
  }

  Lazy& operator=(Lazy&& other) noexcept {
    const bool ready = other.m_ready;
    if (ready) m_value = std::move(other.m_value);
    other.m_ready.store(false, std::memory_order_relaxed);
    m_ready.store(ready, std::memory_order_relaxed);
    return *this;
  }

  /// `fill` writes the value to its argument.
  template <class Fill>
  const Value& get(Fill fill) const {
    if (m_ready) return m_value;
    Value value;
    fill(value);
    if constexpr (std::atomic<int>::is_always_lock_free) {
      while (m_busy.exchange(1) != 0) {
      }
    }
    if (!m_ready) m_value = std::move(value);
    m_ready = true;
    m_busy = 0;
    return m_value;
  }

  /// Brings a value that has been handed out up to date.
  template <class Fill>
  void refresh(Fill fill) {
    if (m_ready) fill(m_value);
  }

 private:
  mutable Value m_value;
  mutable std::atomic<bool> m_ready{false};
  // A whole word, as RISC-V would need libatomic to exchange a byte.
  mutable std::atomic<int> m_busy{0};
};

}  // namespace sqrtfree::internal
