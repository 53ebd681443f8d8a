// Packets behind ordinary operators, so that one template serves scalars and packets.
// Throughout the library, a template parameter V is a scalar or a Simd.
#ifndef SQRTFREE_SET
#include <array>
#include <utility>

#include "Sets.h"

// Returns the x86 intrinsic `name` on packets of the type V, in whichever set is being compiled. Unmasked,
// those of AVX-512 draw a false warning of an uninitialised value from g++ 12.
#define SQRTFREE_RETURN_INTRINSIC(name, ...)                                         \
  if constexpr (sizeof(V) == 64 && sizeof(ElementOf<V>) == 4) {                      \
    return V(_mm512_maskz_##name##_ps(static_cast<__mmask16>(0xFFFF), __VA_ARGS__)); \
  } else if constexpr (sizeof(V) == 64) {                                            \
    return V(_mm512_maskz_##name##_pd(static_cast<__mmask8>(0xFF), __VA_ARGS__));    \
  } else if constexpr (sizeof(V) == 32 && sizeof(ElementOf<V>) == 4) {               \
    return V(_mm256_##name##_ps(__VA_ARGS__));                                       \
  } else if constexpr (sizeof(V) == 32) {                                            \
    return V(_mm256_##name##_pd(__VA_ARGS__));                                       \
  } else if constexpr (sizeof(ElementOf<V>) == 4) {                                  \
    return V(_mm_##name##_ps(__VA_ARGS__));                                          \
  } else                                                                             \
    return V(_mm_##name##_pd(__VA_ARGS__))

#define SQRTFREE_PER_SET "arithmetic/Simd.h"
#include "../PerSet.h"
#pragma once
#else

inline constexpr bool hardwareFma = flagsHaveFma || SQRTFREE_SET > 16;

#if SQRTFREE_SET == 64 || defined(SQRTFREE_AARCH64)
inline constexpr int vectorRegisters = 32;
#else
inline constexpr int vectorRegisters = 16;
#endif

/// g++ ignores these attributes on a dependent type.
template <class T>
struct Vectors;

#if SQRTFREE_SET > 0
template <>
struct Vectors<float> {
  using Raw [[gnu::vector_size(SQRTFREE_SET)]] = float;
  using Unaligned [[gnu::vector_size(SQRTFREE_SET), gnu::aligned(sizeof(float))]] = float;
  using Bits [[gnu::vector_size(SQRTFREE_SET)]] = std::uint32_t;
};

template <>
struct Vectors<double> {
  using Raw [[gnu::vector_size(SQRTFREE_SET)]] = double;
  using Unaligned [[gnu::vector_size(SQRTFREE_SET), gnu::aligned(sizeof(double))]] = double;
  using Bits [[gnu::vector_size(SQRTFREE_SET)]] = std::uint64_t;
};
#endif

template <class T>
struct Simd {
#if SQRTFREE_SET > 0
  using Raw = typename Vectors<T>::Raw;
  using Bits = typename Vectors<T>::Bits;
  Raw raw;

  Simd() = default;
  SQRTFREE_INLINE explicit Simd(T value)
      : Simd(value, std::make_index_sequence<SQRTFREE_SET / sizeof(T)>()) {}
  SQRTFREE_INLINE explicit Simd(Raw packet) : raw(packet) {}
  SQRTFREE_INLINE explicit Simd(Bits words) : raw(reinterpret_cast<Raw>(words)) {}

  SQRTFREE_INLINE Bits bits() const { return reinterpret_cast<Bits>(raw); }

  SQRTFREE_INLINE Simd operator+(const Simd& other) const { return Simd(raw + other.raw); }
  SQRTFREE_INLINE Simd operator-(const Simd& other) const { return Simd(raw - other.raw); }
  SQRTFREE_INLINE Simd operator*(const Simd& other) const { return Simd(raw * other.raw); }
  SQRTFREE_INLINE Simd operator/(const Simd& other) const { return Simd(raw / other.raw); }
  SQRTFREE_INLINE Simd operator-() const { return Simd(-raw); }

 private:
  template <std::size_t... Lane>
  SQRTFREE_INLINE Simd(T value, std::index_sequence<Lane...> /*lanes*/)
      : raw{(static_cast<void>(Lane), value)...} {}
#endif
};

/// The widest V that holds T: T itself where there are no packets of it.
template <class T>
using Widest = std::conditional_t<(SQRTFREE_SET > 0) && isNative<T>, Simd<T>, T>;

template <class V>
struct LaneTraits {
  using Element = V;
  static constexpr int count = 1;
};

template <class T>
struct LaneTraits<Simd<T> > {
  using Element = T;
  static constexpr int count = SQRTFREE_SET / sizeof(T);
};

template <class V>
using ElementOf = typename LaneTraits<V>::Element;

template <class V>
inline constexpr Index laneCount = LaneTraits<V>::count;

template <class V>
inline constexpr bool isSimd = !std::is_same_v<V, ElementOf<V> >;

template <class V>
SQRTFREE_INLINE V constant(double value) {
  if constexpr (isSixteenBit<V>) {
    return V(static_cast<float>(value));
  } else {
    return V(static_cast<ElementOf<V> >(value));
  }
}

template <class V>
SQRTFREE_INLINE V load(const ElementOf<V>* from) {
  if constexpr (isSimd<V>) {
    typename V::Raw packet;
    std::memcpy(&packet, from, sizeof packet);
    return V(packet);
  } else {
    return *from;
  }
}

/// The first `count` elements, at most a packet, and zeros. Nothing after them is read.
template <class V>
SQRTFREE_INLINE V loadFirst(const ElementOf<V>* from, Index count) {
  [[maybe_unused]] constexpr bool single = std::is_same_v<ElementOf<V>, float>;
  if constexpr (!isSimd<V>) {
    return count > 0 ? *from : V(0);
#if SQRTFREE_SET == 64
  } else if constexpr (single) {
    return V(_mm512_maskz_loadu_ps(static_cast<__mmask16>((1U << count) - 1), from));
  } else {
    return V(_mm512_maskz_loadu_pd(static_cast<__mmask8>((1U << count) - 1), from));
#else
  } else {
    V packet = constant<V>(0);
    SQRTFREE_UNROLL
    for (Index k = 0; k < laneCount<V>; ++k) {
      if (k < count) packet.raw[k] = from[k];
    }
    return packet;
#endif
  }
}

/// load, but with zeros for the elements from `count` on. `count` may be of any size, or negative.
template <class V>
SQRTFREE_INLINE V loadUpTo(const ElementOf<V>* from, Index count) {
  return count >= laneCount<V> ? load<V>(from) : loadFirst<V>(from, count > 0 ? count : 0);
}

template <class V>
SQRTFREE_INLINE void store(ElementOf<V>* to, const V& value) {
  if constexpr (isSimd<V>) {
    // Unlike memcpy, this cannot alias a count or a pointer.
    *reinterpret_cast<typename Vectors<ElementOf<V> >::Unaligned*>(to) = value.raw;
  } else {
    *to = value;
  }
}

/// Calls step(V(), i) to cover [0, count): whole packets first, then single elements.
template <class T, class V = Widest<T>, class Step>
SQRTFREE_INLINE void forEachPacket(Index count, Step step) {
  constexpr Index lanes = laneCount<V>;
  const Index whole = count / lanes * lanes;
  for (Index i = 0; i < whole; i += lanes) step(V(), i);
  if constexpr (lanes > 1) {
    for (Index i = whole; i < count; ++i) step(T(), i);
  }
}

#endif
