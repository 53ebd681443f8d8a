// Multiply-add, fused wherever the target can.
#pragma once

#include "ScalarTraits.h"

namespace sqrtfree::internal {

/// Whether mulAdd on V rounds once. Sixteen-bit products are exact in float, which stands in for FMA.
template <class V, class Target = TargetOf<V>>
inline constexpr bool isFused = (Target::hasFma && isNative<ElementOf<V>> &&
                                 (SQRTFREE_FUSED_BITS != 32 || std::is_same_v<V, float>)) ||
                                isSixteenBit<V>;

/// Whether the compiler does not know that the target has FMA.
template <class Target>
inline constexpr bool fusesInAssembly = std::is_base_of_v<InlineFma, Target> && !flagsHaveFma;

#if defined(SQRTFREE_X86) && defined(SQRTFREE_GNU)
// Returns that instruction's result on the scalars a, b and c.
#define SQRTFREE_RETURN_FUSED(name)                                          \
  V sum = c;                                                                 \
  if constexpr (std::is_same_v<V, float>) {                                  \
    __asm__(name "ss {%2, %1, %0|%0, %1, %2}" : "+x"(sum) : "x"(a), "x"(b)); \
  } else {                                                                   \
    __asm__(name "sd {%2, %1, %0|%0, %1, %2}" : "+x"(sum) : "x"(a), "x"(b)); \
  }                                                                          \
  return sum
#else
#define SQRTFREE_RETURN_FUSED(name) static_assert(!fusesInAssembly<Target>, "InlineFma is for x86-64")
#endif

/// a b + c. Never a library call: without FMA hardware it rounds twice.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V mulAdd(const V& a, const V& b, const V& c, Target /*target*/ = {}) {
  if constexpr (fusesInAssembly<Target>) {
    SQRTFREE_RETURN_FUSED("vfmadd231");
  } else if constexpr (isSimd<V> && isFused<V, Target>) {
    return V::Instructions::mulAdd(a, b, c);
  } else if constexpr (isSixteenBit<V>) {
    return V(static_cast<float>(a) * static_cast<float>(b) + static_cast<float>(c));
#if defined(SQRTFREE_GNU) && !defined(__CUDA_ARCH__)
    // std::fma is an inline function of the build's own target.
  } else if constexpr (isFused<V, Target> && std::is_same_v<V, float>) {
    return __builtin_fmaf(a, b, c);
  } else if constexpr (isFused<V, Target>) {
    return __builtin_fma(a, b, c);
#else
  } else if constexpr (isFused<V, Target>) {
    return std::fma(a, b, c);
#endif
  } else if constexpr (isDual<V>) {
    // Eigen 3.4 can add a constant to an AutoDiffScalar, but not to an expression of them.
    return V(a * b) + c;
  } else if constexpr (isComplex<V>) {
    // A complex product calls the run-time library to sort out infinities.
    return V(a.real() * b.real() - a.imag() * b.imag() + c.real(),
             a.real() * b.imag() + a.imag() * b.real() + c.imag());
  } else {
    return a * b + c;
  }
}

/// a b - c. This and the next spare assembly a negation, which a compiler would merge by itself.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V mulSub(const V& a, const V& b, const V& c, [[maybe_unused]] Target target = {}) {
  if constexpr (fusesInAssembly<Target>) {
    SQRTFREE_RETURN_FUSED("vfmsub231");
  } else {
    return mulAdd<V>(a, b, -c, target);
  }
}

/// c - a b.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V negMulAdd(const V& a, const V& b, const V& c, [[maybe_unused]] Target target = {}) {
  if constexpr (fusesInAssembly<Target>) {
    SQRTFREE_RETURN_FUSED("vfnmadd231");
  } else {
    return mulAdd<V>(-a, b, c, target);
  }
}

#undef SQRTFREE_RETURN_FUSED

}  // namespace sqrtfree::internal
