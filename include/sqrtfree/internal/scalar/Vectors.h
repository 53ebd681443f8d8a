// The registers of a packet: Raw holds its numbers and Bits their bits, both with the usual operators.
#pragma once

#include <array>

#include "ScalarTraits.h"

namespace sqrtfree::internal {

template <class T, int Bytes>
struct Vectors;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and parts of names
#if defined(SQRTFREE_VECTOR_EXTENSIONS)

inline constexpr bool hasVectorExtensions = true;
// A function could not return a wide vector outside the code of its target.
#define SQRTFREE_VECTOR_CAST(Type, vector) reinterpret_cast<Type>(vector)

#if defined(SQRTFREE_X86) || defined(SQRTFREE_AARCH64)
// g++ ignores the attributes where the size is a template argument.
#define SQRTFREE_VECTORS(T, bytes)                                            \
  template <>                                                                 \
  struct Vectors<T, bytes> {                                                  \
    using Raw [[gnu::vector_size(bytes)]] = T;                                \
    using Unaligned [[gnu::vector_size(bytes), gnu::aligned(sizeof(T))]] = T; \
    using Bits [[gnu::vector_size(bytes)]] = BitsOf<T>;                       \
  }
SQRTFREE_VECTORS(float, 16);
SQRTFREE_VECTORS(float, 32);
SQRTFREE_VECTORS(float, 64);
SQRTFREE_VECTORS(double, 16);
SQRTFREE_VECTORS(double, 32);
SQRTFREE_VECTORS(double, 64);
#endif

#else

inline constexpr bool hasVectorExtensions = false;
#define SQRTFREE_VECTOR_CAST(Type, vector) bitCast<Type>(vector)

#if defined(SQRTFREE_X86)
#define SQRTFREE_OPERATOR(Type, symbol, intrinsic)                            \
  friend SQRTFREE_INLINE Type operator symbol(const Type& a, const Type& b) { \
    return Type(intrinsic(a.native, b.native));                               \
  }

// An intrinsic's name is mm, the operation, and then ps for numbers, epi for words or si for all bits.
#define SQRTFREE_VECTORS(T, bytes, Numbers, Words, mm, ps, epi, si, setWords, isLess, isEqual)          \
  template <>                                                                                           \
  struct Vectors<T, bytes> {                                                                            \
    struct Raw {                                                                                        \
      Numbers native;                                                                                   \
      Raw() = default;                                                                                  \
      SQRTFREE_INLINE Raw(Numbers numbers) : native(numbers) {}                                         \
      SQRTFREE_INLINE operator Numbers() const { return native; }                                       \
      static SQRTFREE_INLINE Raw broadcast(T x) { return mm##set1_##ps(x); }                            \
      static SQRTFREE_INLINE Raw load(const T* from) { return mm##loadu_##ps(from); }                   \
      SQRTFREE_INLINE void store(T* to) const { mm##storeu_##ps(to, native); }                          \
      SQRTFREE_OPERATOR(Raw, +, mm##add_##ps)                                                           \
      SQRTFREE_OPERATOR(Raw, -, mm##sub_##ps)                                                           \
      SQRTFREE_OPERATOR(Raw, *, mm##mul_##ps)                                                           \
      SQRTFREE_OPERATOR(Raw, /, mm##div_##ps)                                                           \
      SQRTFREE_OPERATOR(Raw, <, isLess)                                                                 \
      SQRTFREE_OPERATOR(Raw, ==, isEqual)                                                               \
      SQRTFREE_INLINE Raw operator-() const { return mm##xor_##ps(native, broadcast(T(-0.0)).native); } \
      /* For the result of a comparison: x where it holds, and y elsewhere. */                          \
      SQRTFREE_INLINE Raw select(const Raw& x, const Raw& y) const {                                    \
        return mm##or_##ps(mm##and_##ps(native, x.native), mm##andnot_##ps(native, y.native));          \
      }                                                                                                 \
      SQRTFREE_INLINE T operator[](Index k) const {                                                     \
        return bitCast<std::array<T, bytes / sizeof(T)>>(native)[static_cast<std::size_t>(k)];          \
      }                                                                                                 \
    };                                                                                                  \
    struct Bits {                                                                                       \
      Words native;                                                                                     \
      Bits() = default;                                                                                 \
      SQRTFREE_INLINE explicit Bits(Words words) : native(words) {}                                     \
      SQRTFREE_INLINE Bits(BitsOf<T> word)                                                              \
          : native(setWords(static_cast<std::make_signed_t<BitsOf<T>>>(word))) {}                       \
      SQRTFREE_OPERATOR(Bits, +, mm##add_##epi)                                                         \
      SQRTFREE_OPERATOR(Bits, -, mm##sub_##epi)                                                         \
      SQRTFREE_OPERATOR(Bits, &, mm##and_##si)                                                          \
      SQRTFREE_OPERATOR(Bits, |, mm##or_##si)                                                           \
      SQRTFREE_OPERATOR(Bits, ^, mm##xor_##si)                                                          \
      SQRTFREE_INLINE Bits operator>>(unsigned n) const {                                               \
        return Bits(mm##srli_##epi(native, static_cast<int>(n)));                                       \
      }                                                                                                 \
      SQRTFREE_INLINE Bits operator<<(unsigned n) const {                                               \
        return Bits(mm##slli_##epi(native, static_cast<int>(n)));                                       \
      }                                                                                                 \
    };                                                                                                  \
  }
SQRTFREE_VECTORS(float, 16, __m128, __m128i, _mm_, ps, epi32, si128, _mm_set1_epi32, _mm_cmplt_ps,
                 _mm_cmpeq_ps);
SQRTFREE_VECTORS(double, 16, __m128d, __m128i, _mm_, pd, epi64, si128, _mm_set1_epi64x, _mm_cmplt_pd,
                 _mm_cmpeq_pd);
#if SQRTFREE_OWN_LEVEL == 1
template <int Predicate>
SQRTFREE_INLINE __m256 compared(__m256 a, __m256 b) {
  return _mm256_cmp_ps(a, b, Predicate);
}
template <int Predicate>
SQRTFREE_INLINE __m256d compared(__m256d a, __m256d b) {
  return _mm256_cmp_pd(a, b, Predicate);
}
SQRTFREE_VECTORS(float, 32, __m256, __m256i, _mm256_, ps, epi32, si256, _mm256_set1_epi32,
                 compared<_CMP_LT_OQ>, compared<_CMP_EQ_OQ>);
SQRTFREE_VECTORS(double, 32, __m256d, __m256i, _mm256_, pd, epi64, si256, _mm256_set1_epi64x,
                 compared<_CMP_LT_OQ>, compared<_CMP_EQ_OQ>);
#endif
#undef SQRTFREE_OPERATOR
#endif

#endif
#undef SQRTFREE_VECTORS
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace sqrtfree::internal
