// Signs, comparisons and selection on real scalars and packets, without branches.
#pragma once

#include "ScalarTraits.h"

namespace sqrtfree::internal {

template <class V>
SQRTFREE_DEVICE_INLINE V absolute(const V& x) {
  if constexpr (isSimd<V>) {
    return x.masked(~signBit<ElementOf<V>>);
  } else {
    using std::abs;
    return abs(x);
  }
}

/// |re| + |im|: within a factor 1.42 of the modulus, and needs no root.
template <class T>
SQRTFREE_DEVICE_INLINE auto magnitude(const T& x) {
  if constexpr (isComplex<T>) {
    return RealOf<T>(absolute(x.real()) + absolute(x.imag()));
  } else {
    return absolute(x);
  }
}

/// The size of `size` with the sign of `sign`.
template <class V>
SQRTFREE_DEVICE_INLINE V copySign(const V& size, const V& sign) {
  if constexpr (isSimd<V>) {
    return absolute(size) | sign.masked(signBit<ElementOf<V>>);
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
SQRTFREE_DEVICE_INLINE V selectIfLess(const V& a, const V& b, const V& x, const V& y) {
  if constexpr (isSimd<V>) {
    return V::Instructions::selectIfLess(a, b, x, y);
#if defined(SQRTFREE_X86) && defined(SQRTFREE_VECTOR_EXTENSIONS)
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
SQRTFREE_DEVICE_INLINE V selectIfZero(const V& a, const V& x, const V& y) {
  if constexpr (isSimd<V>) {
    return V::Instructions::selectIfZero(a, x, y);
  } else {
    return a == V(0) ? x : y;
  }
}

/// With a NaN, `larger` and `smaller` return b.
template <class V>
SQRTFREE_DEVICE_INLINE V larger(const V& a, const V& b) {
  if constexpr (isSimd<V>) {
    return V::Instructions::larger(a, b);
  } else {
    return a > b ? a : b;
  }
}

template <class V>
SQRTFREE_DEVICE_INLINE V smaller(const V& a, const V& b) {
  if constexpr (isSimd<V>) {
    return V::Instructions::smaller(a, b);
  } else {
    return a < b ? a : b;
  }
}

/// Whether a <= b in every lane. A NaN makes it false.
template <class V>
SQRTFREE_DEVICE_INLINE bool allAtMost(const V& a, const V& b) {
  if constexpr (isSimd<V>) {
    return V::Instructions::allAtMost(a, b);
  } else {
    return a <= b;
  }
}

/// Whether no lane of a packet has a bit of `mask`.
template <class V>
SQRTFREE_DEVICE_INLINE bool allClear(const V& x, BitsOf<ElementOf<V>> mask) {
  return V::Instructions::allClear(x, V(typename V::Bits{} + mask));
}

/// Whether every lane is zero. A NaN is not zero.
template <class V>
SQRTFREE_DEVICE_INLINE bool allZero(const V& x) {
  if constexpr (isSimd<V>) {
    return allAtMost(absolute(x), constant<V>(0));
  } else {
    return isZero(x);
  }
}

}  // namespace sqrtfree::internal
