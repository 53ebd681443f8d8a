// Counting a program's allocations. One file of the program includes this, and it is linked with
// --wrap=malloc,--wrap=realloc.
#pragma once

#include <atomic>
#include <cstdlib>
#include <new>

namespace support {

/// The allocations that succeed before one fails. It counts on below zero, where none fails.
inline std::atomic<std::ptrdiff_t>& allocationsLeft() {
  static std::atomic<std::ptrdiff_t> left{-1};
  return left;
}

template <class Work>
std::ptrdiff_t allocationsOf(Work work) {
  const std::ptrdiff_t before = allocationsLeft();
  work();
  return before - allocationsLeft();
}

}  // namespace support

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl37-c,cert-dcl51-cpp,misc-definitions-in-headers)
extern "C" {
void* __real_malloc(std::size_t size);
void* __real_realloc(void* block, std::size_t size);
void* __wrap_malloc(std::size_t size) {
  return support::allocationsLeft()-- == 0 ? nullptr : __real_malloc(size);
}
void* __wrap_realloc(void* block, std::size_t size) {
  return support::allocationsLeft()-- == 0 ? nullptr : __real_realloc(block, size);
}
}

__attribute__((noinline)) void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return __real_malloc(size + 1);
}
__attribute__((noinline)) void* operator new(std::size_t size) {
  void* const block = __wrap_malloc(size + 1);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}
__attribute__((noinline)) void operator delete(void* block) noexcept { std::free(block); }
__attribute__((noinline)) void operator delete(void* block, std::size_t /*size*/) noexcept {
  std::free(block);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl37-c,cert-dcl51-cpp,misc-definitions-in-headers)
