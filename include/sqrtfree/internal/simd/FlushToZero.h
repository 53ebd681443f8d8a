// The processor's mode in which a result that underflows is zero. A product with a subnormal operand or
// result takes some 150 cycles on Intel's processors, for each packet.
#pragma once

#include <atomic>

#include "../Paths.h"

namespace sqrtfree::internal {

/// Turns that mode on for this thread while it lives, if that is `wanted` and the processor is an x86-64. The
/// caller's mode then returns, and exception flags stay raised. None of the caller's code may run meanwhile.
class FlushToZero {
 public:
#if defined(SQRTFREE_X86)
  static constexpr bool isAvailable = true;

  SQRTFREE_INLINE explicit FlushToZero(bool wanted) : m_changed(wanted && !isOn()) {
    if (wanted) recordPath(Path::FlushToZero);
    toggle();
  }
  SQRTFREE_INLINE ~FlushToZero() { toggle(); }
#else
  static constexpr bool isAvailable = false;

  explicit FlushToZero(bool /*wanted*/) {}
  ~FlushToZero() {}  // NOLINT(modernize-use-equals-default): a trivial guard would count as unused
#endif

  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

#if defined(SQRTFREE_X86)
 private:
  static bool isOn() { return (_mm_getcsr() & _MM_FLUSH_ZERO_ON) != 0; }

  /// The fences keep the compiler from moving loads and stores, and so the work between them, across it.
  SQRTFREE_INLINE void toggle() const {
    if (SQRTFREE_LIKELY(!m_changed)) return;
    std::atomic_signal_fence(std::memory_order_seq_cst);
    _mm_setcsr(_mm_getcsr() ^ _MM_FLUSH_ZERO_ON);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }

  bool m_changed;
#endif
};

}  // namespace sqrtfree::internal
