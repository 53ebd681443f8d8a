// Signs, comparisons and selection on real scalars and packets, without branches.
#ifndef SQRTFREE_SET
#include "Simd.h"

#define SQRTFREE_PER_SET "arithmetic/Lanewise.h"
#include "../PerSet.h"
#pragma once
#else

template <class V>
SQRTFREE_INLINE V absolute(const V& x) {
  if constexpr (isSimd<V>) {
    return V(x.bits() & ~signBit<ElementOf<V> >);
  } else {
    using std::abs;
    return abs(x);
  }
}

/// |re| + |im|: within a factor 1.42 of the modulus, and needs no root.
template <class T>
SQRTFREE_INLINE auto magnitude(const T& x) {
  if constexpr (isComplex<T>) {
    return RealOf<T>(absolute(x.real()) + absolute(x.imag()));
  } else {
    return absolute(x);
  }
}

/// The size of `size` with the sign of `sign`.
template <class V>
SQRTFREE_INLINE V copySign(const V& size, const V& sign) {
  if constexpr (isSimd<V>) {
    return V(absolute(size).bits() | (sign.bits() & signBit<ElementOf<V> >));
  } else if constexpr (isSixteenBit<V>) {
    return V(std::copysign(static_cast<float>(size), static_cast<float>(sign)));
  } else if constexpr (isDual<V>) {
    return (size < V(0)) == (sign < V(0)) ? size : V(-size);
  } else {
    using std::copysign;
    return copysign(size, sign);
  }
}

/// a < b ? x : y. For scalars on x86, compilers turn that expression into a branch, which random data
/// defeats.
template <class V>
SQRTFREE_INLINE V selectIfLess(const V& a, const V& b, const V& x, const V& y) {
  if constexpr (isSimd<V>) {
    return V(a.raw < b.raw ? x.raw : y.raw);
#if defined(SQRTFREE_X86)
  } else if constexpr (std::is_same_v<V, double>) {
    return (_mm_set1_pd(a) < _mm_set1_pd(b) ? _mm_set1_pd(x) : _mm_set1_pd(y))[0];
  } else if constexpr (std::is_same_v<V, float>) {
    return (_mm_set1_ps(a) < _mm_set1_ps(b) ? _mm_set1_ps(x) : _mm_set1_ps(y))[0];
#endif
  } else {
    return a < b ? x : y;
  }
}

/// a == 0 ? x : y.
template <class V>
SQRTFREE_INLINE V selectIfZero(const V& a, const V& x, const V& y) {
  if constexpr (isSimd<V>) {
    return V(a.raw != 0 ? y.raw : x.raw);
  } else {
    return a == V(0) ? x : y;
  }
}

/// With a NaN, `larger` and `smaller` return b.
template <class V>
SQRTFREE_INLINE V larger(const V& a, const V& b) {
  if constexpr (isSimd<V>) {
#if defined(SQRTFREE_X86)
    SQRTFREE_RETURN_INTRINSIC(max, a.raw, b.raw);
#else
    return selectIfLess(b, a, a, b);
#endif
  } else {
    return a > b ? a : b;
  }
}

template <class V>
SQRTFREE_INLINE V smaller(const V& a, const V& b) {
  if constexpr (isSimd<V>) {
#if defined(SQRTFREE_X86)
    SQRTFREE_RETURN_INTRINSIC(min, a.raw, b.raw);
#else
    return selectIfLess(a, b, a, b);
#endif
  } else {
    return a < b ? a : b;
  }
}

/// Whether a <= b in every lane. A NaN makes it false.
template <class V>
SQRTFREE_INLINE bool allAtMost(const V& a, const V& b) {
  [[maybe_unused]] constexpr bool single = std::is_same_v<ElementOf<V>, float>;
  if constexpr (!isSimd<V>) {
    return a <= b;
#if SQRTFREE_SET == 64
  } else if constexpr (single) {
    return _mm512_cmp_ps_mask(a.raw, b.raw, _CMP_NLE_UQ) == 0;
  } else {
    return _mm512_cmp_pd_mask(a.raw, b.raw, _CMP_NLE_UQ) == 0;
#elif SQRTFREE_SET == 32
  } else if constexpr (single) {
    return _mm256_movemask_ps(_mm256_cmp_ps(a.raw, b.raw, _CMP_NLE_UQ)) == 0;
  } else {
    return _mm256_movemask_pd(_mm256_cmp_pd(a.raw, b.raw, _CMP_NLE_UQ)) == 0;
#elif defined(SQRTFREE_X86)
  } else if constexpr (single) {
    return _mm_movemask_ps(_mm_cmpnle_ps(a.raw, b.raw)) == 0;
  } else {
    return _mm_movemask_pd(_mm_cmpnle_pd(a.raw, b.raw)) == 0;
#elif defined(SQRTFREE_AARCH64)
  } else if constexpr (single) {
    return vminvq_u32(vcleq_f32(a.raw, b.raw)) != 0;
  } else {
    return vminvq_u32(vreinterpretq_u32_u64(vcleq_f64(a.raw, b.raw))) != 0;
#endif
  }
}

/// Whether every lane is zero. A NaN is not zero.
template <class V>
SQRTFREE_INLINE bool allZero(const V& x) {
  if constexpr (isSimd<V>) {
    return allAtMost(absolute(x), constant<V>(0));
  } else {
    return isZero(x);
  }
}

#endif
