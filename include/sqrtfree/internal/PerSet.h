// Compiles the second half of the header SQRTFREE_PER_SET once for each instruction set, each time in that
// set's namespace. It is included again and again, so it has no guard. Such a header reads:
//
//   #ifndef SQRTFREE_SET
//   ...its includes, and what all sets share...
//   #define SQRTFREE_PER_SET "loops/Name.h"
//   #include "../PerSet.h"
//   #pragma once
//   #else
//   ...what each set gets...
//   #endif
//
// SQRTFREE_SET is the bytes in a packet, or 0 if there are none. The set of the build's own flags comes
// first, and is the one that `internal` sees.
#if defined(SQRTFREE_PER_SET)

#if SQRTFREE_OWN_LEVEL == 0
#if defined(SQRTFREE_X86) || defined(SQRTFREE_AARCH64)
#define SQRTFREE_SET 16
#else
#define SQRTFREE_SET 0
#endif
namespace sqrtfree::internal::baseline {
#include SQRTFREE_PER_SET
}
#undef SQRTFREE_SET
#endif

#if SQRTFREE_OWN_LEVEL <= 1 && SQRTFREE_TOP_LEVEL >= 1
#define SQRTFREE_SET 32
#if SQRTFREE_OWN_LEVEL < 1 && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif SQRTFREE_OWN_LEVEL < 1
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif
namespace sqrtfree::internal::avx2 {
#include SQRTFREE_PER_SET
}
#if SQRTFREE_OWN_LEVEL < 1 && defined(__clang__)
#pragma clang attribute pop
#elif SQRTFREE_OWN_LEVEL < 1
#pragma GCC pop_options
#endif
#undef SQRTFREE_SET
#endif

#if SQRTFREE_TOP_LEVEL == 2
#define SQRTFREE_SET 64
#if SQRTFREE_OWN_LEVEL < 2 && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl"))), \
                             apply_to = function)
#elif SQRTFREE_OWN_LEVEL < 2
#pragma GCC push_options
#pragma GCC target("avx2,fma,avx512f,avx512dq,avx512vl")
#endif
namespace sqrtfree::internal::avx512 {
#include SQRTFREE_PER_SET
}
#if SQRTFREE_OWN_LEVEL < 2 && defined(__clang__)
#pragma clang attribute pop
#elif SQRTFREE_OWN_LEVEL < 2
#pragma GCC pop_options
#endif
#undef SQRTFREE_SET
#endif

#undef SQRTFREE_PER_SET
#endif
