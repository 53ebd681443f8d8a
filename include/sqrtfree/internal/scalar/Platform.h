// What the compiler and the build's flags offer. Every feature has a standard fallback.
#pragma once

#include <Eigen/Core>
#include <cmath>

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "sqrtfree needs Eigen 3.4 or later"
#endif

#if defined(__GNUC__)
#define SQRTFREE_INLINE __attribute__((always_inline)) inline
#define SQRTFREE_INLINE_LAMBDA __attribute__((always_inline))
#define SQRTFREE_NOINLINE __attribute__((noinline))
#define SQRTFREE_LIKELY(condition) __builtin_expect(static_cast<bool>(condition), 1)
#define SQRTFREE_UNROLL _Pragma("GCC unroll 16")
#else
#define SQRTFREE_INLINE inline
#define SQRTFREE_INLINE_LAMBDA
#define SQRTFREE_NOINLINE
#define SQRTFREE_LIKELY(condition) (condition)
#define SQRTFREE_UNROLL
#endif

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#define SQRTFREE_FINITE_MATH 1
#else
#define SQRTFREE_FINITE_MATH 0
#endif

// Eigen's allocator follows the -m flags, whatever EIGEN_MAX_ALIGN_BYTES is below their packet. Every solver
// has a kernel in its name, so a tag on the kernels keeps the linker from mixing solvers that free memory
// differently.
#if defined(__GNUC__) && EIGEN_DEFAULT_ALIGN_BYTES > 16
#define SQRTFREE_ALLOCATOR_TAG __attribute__((abi_tag("aligned")))
#else
#define SQRTFREE_ALLOCATOR_TAG
#endif

// Packets are the vector types of g++ and clang. Other compilers and targets run scalar code.
#if defined(__GNUC__) && !defined(__CUDACC__)
#if defined(EIGEN_VECTORIZE_SSE2) && defined(__x86_64__)
#define SQRTFREE_X86
#include <immintrin.h>
#elif defined(EIGEN_VECTORIZE_NEON) && defined(__aarch64__)
#define SQRTFREE_AARCH64
#endif
#endif

// A PowerPC with a root estimate, such as the 750, which has no square root.
#if defined(__GNUC__) && defined(_ARCH_PPCGR) && !defined(_SOFT_FLOAT)
#define SQRTFREE_POWERPC
#endif

// How inline assembly names an operand in a floating-point register, which it may change.
#if defined(__GNUC__) && defined(__aarch64__)
#define SQRTFREE_FLOAT_REGISTER "+w"
#elif defined(SQRTFREE_POWERPC)
#define SQRTFREE_FLOAT_REGISTER "+f"
#elif defined(__GNUC__) && defined(__SSE2_MATH__)
#define SQRTFREE_FLOAT_REGISTER "+v"
#endif

// The instruction set of the build's own flags: 0 is the baseline, 1 AVX2 and 2 AVX-512.
#if !defined(SQRTFREE_X86) || !defined(__AVX2__) || !defined(__FMA__)
#define SQRTFREE_OWN_LEVEL 0
#elif !defined(__AVX512F__) || !defined(__AVX512DQ__) || !defined(__AVX512VL__)
#define SQRTFREE_OWN_LEVEL 1
#else
#define SQRTFREE_OWN_LEVEL 2
#endif

// The widest set that is compiled. On Windows g++ does not align the stack for wide packets.
#if defined(SQRTFREE_X86) && !defined(SQRTFREE_NO_DISPATCH) && !defined(_WIN32)
#define SQRTFREE_TOP_LEVEL 2
#else
#define SQRTFREE_TOP_LEVEL SQRTFREE_OWN_LEVEL
#endif

// The attributes of code for a set that is wider than the build's own. An entry takes in all that it calls.
#if SQRTFREE_OWN_LEVEL < 1 && SQRTFREE_TOP_LEVEL >= 1
#define SQRTFREE_AVX2_CODE __attribute__((target("avx2,fma")))
#define SQRTFREE_AVX2_ENTRY SQRTFREE_AVX2_CODE __attribute__((flatten))
#else
#define SQRTFREE_AVX2_CODE
#define SQRTFREE_AVX2_ENTRY
#endif
#if SQRTFREE_OWN_LEVEL < 2 && SQRTFREE_TOP_LEVEL == 2
#define SQRTFREE_AVX512_CODE __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl")))
#define SQRTFREE_AVX512_ENTRY SQRTFREE_AVX512_CODE __attribute__((flatten))
#else
#define SQRTFREE_AVX512_CODE
#define SQRTFREE_AVX512_ENTRY
#endif

namespace sqrtfree::internal {

using Eigen::Index;

// FMA4 defines FP_FAST_FMA too, but no packet here uses it.
#if defined(__FMA__) || (defined(_MSC_VER) && defined(__AVX2__)) || defined(__ARM_FEATURE_FMA) || \
    (defined(FP_FAST_FMA) && !defined(__FMA4__)) || (defined(__riscv_flen) && __riscv_flen >= 64)
inline constexpr bool flagsHaveFma = true;
#else
inline constexpr bool flagsHaveFma = false;
#endif

// On PowerPC the bits of a number pass through memory. But -ffast-math leaves no other way to see a NaN.
#if defined(SQRTFREE_POWERPC) && !SQRTFREE_FINITE_MATH
inline constexpr bool readsBitsCheaply = false;
#else
inline constexpr bool readsBitsCheaply = true;
#endif

/// A line of the cache holds the widest packet of any set. Whatever is stored is laid out in lines.
inline constexpr int lineBytes = 64;

template <class T>
inline constexpr Index lineSize = sizeof(T) < lineBytes ? lineBytes / static_cast<Index>(sizeof(T)) : 1;

constexpr Index roundUp(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

/// Starts fetching `count` elements that are needed soon.
template <class T>
SQRTFREE_INLINE void prefetch([[maybe_unused]] const T* first, [[maybe_unused]] Index count) {
#if defined(__GNUC__)
  for (Index i = 0; i < count; i += lineSize<T>) __builtin_prefetch(first + i, 0, 2);
#endif
}

}  // namespace sqrtfree::internal
