// Eigen's packets behind ordinary operators, so that one template serves scalars and packets.
// Throughout the library, a template parameter V is a scalar or a Simd.
#pragma once

#include "ScalarTraits.h"

namespace sqrtfree::internal {

template <class T>
struct Simd {
  using Raw = typename Eigen::internal::packet_traits<T>::type;
  Raw raw;

  Simd() = default;
  SQRTFREE_INLINE explicit Simd(T value) : raw(Eigen::internal::pset1<Raw>(value)) {}

  static SQRTFREE_INLINE Simd of(const Raw& packet) {
    Simd result;
    result.raw = packet;
    return result;
  }

  friend SQRTFREE_INLINE Simd operator+(Simd a, Simd b) { return of(Eigen::internal::padd(a.raw, b.raw)); }
  friend SQRTFREE_INLINE Simd operator-(Simd a, Simd b) { return of(Eigen::internal::psub(a.raw, b.raw)); }
  friend SQRTFREE_INLINE Simd operator*(Simd a, Simd b) { return of(Eigen::internal::pmul(a.raw, b.raw)); }
  friend SQRTFREE_INLINE Simd operator/(Simd a, Simd b) { return of(Eigen::internal::pdiv(a.raw, b.raw)); }

  // Eigen 3.4's pnegate is 0 - a, which loses the sign of zero and does not fold into a multiply-add.
  friend SQRTFREE_INLINE Simd operator-(Simd a) {
#if defined(__GNUC__)
    return of(-a.raw);
#else
    return of(Eigen::internal::pxor(a.raw, Simd(-T(0)).raw));
#endif
  }
};

/// The widest V that holds T: T itself where there are no packets of it.
template <class T>
using Widest = std::conditional_t<hardwarePackets && isNative<T>, Simd<T>, T>;

template <class V>
struct LaneTraits {
  using Element = V;
  static constexpr int count = 1;
};

template <class T>
struct LaneTraits<Simd<T>> {
  using Element = T;
  static constexpr int count = Eigen::internal::packet_traits<T>::size;
};

template <class V>
using ElementOf = typename LaneTraits<V>::Element;

template <class V>
inline constexpr Index laneCount = LaneTraits<V>::count;

template <class V>
inline constexpr bool isSimd = !std::is_same_v<V, ElementOf<V>>;

template <class V>
SQRTFREE_INLINE V constant(double value) {
  if constexpr (isSixteenBit<V>) {
    return V(static_cast<float>(value));
  } else {
    return V(static_cast<ElementOf<V>>(value));
  }
}

template <class V>
SQRTFREE_INLINE V load(const ElementOf<V>* from) {
  if constexpr (isSimd<V>) {
    return V::of(Eigen::internal::ploadu<typename V::Raw>(from));
  } else {
    return *from;
  }
}

template <class V>
SQRTFREE_INLINE void store(ElementOf<V>* to, const V& value) {
  if constexpr (isSimd<V>) {
    Eigen::internal::pstoreu(to, value.raw);
  } else {
    *to = value;
  }
}

template <class T>
SQRTFREE_INLINE T sumOfLanes(const Simd<T>& x) {
  return Eigen::internal::predux(x.raw);
}

/// Calls step(V(), i) to cover [0, count): whole packets first, then single elements.
template <class T, class Step>
SQRTFREE_INLINE void forEachPacket(Index count, Step step) {
  constexpr Index lanes = laneCount<Widest<T>>;
  const Index whole = count / lanes * lanes;
  for (Index i = 0; i < whole; i += lanes) step(Widest<T>(), i);
  if constexpr (lanes > 1) {
    for (Index i = whole; i < count; ++i) step(T(), i);
  }
}

constexpr Index roundUp(Index value, Index multiple) { return (value + multiple - 1) / multiple * multiple; }

}  // namespace sqrtfree::internal
