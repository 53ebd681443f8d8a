// Whether the build's flags have a fused multiply-add for float, and for double. Where they have none, the C
// library's fma is slow, or even rounds twice.
#pragma once

// FMA4 defines __FP_FAST_FMA too, but no packet here uses it. clang never defines it, hence the list.
#if defined(__FMA4__) && !defined(__FMA__)
#define SQRTFREE_FUSED_BITS 0
#elif defined(__FMA__) || defined(__FP_FAST_FMA) || defined(__CUDA_ARCH__) || defined(__aarch64__) || \
    defined(_M_ARM64) || (defined(_MSC_VER) && !defined(__clang__) && defined(__AVX2__)) ||           \
    (defined(__powerpc__) && !defined(_SOFT_FLOAT) && !defined(__NO_FPRS__)) || defined(__s390x__)
#define SQRTFREE_FUSED_BITS 64
#elif defined(__ARM_FEATURE_FMA) && defined(__ARM_FP)
#define SQRTFREE_FUSED_BITS ((__ARM_FP & 8) != 0 ? 64 : 32)
#elif defined(__riscv_flen)
#define SQRTFREE_FUSED_BITS __riscv_flen
#elif defined(__loongarch_frlen)
#define SQRTFREE_FUSED_BITS __loongarch_frlen
#elif defined(__FP_FAST_FMAF)
#define SQRTFREE_FUSED_BITS 32
#else
#define SQRTFREE_FUSED_BITS 0
#endif
