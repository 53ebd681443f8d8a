// One name for the packets of real and of complex numbers, as they lie in an ordinary array.
#pragma once

#include "PlanarPacket.h"

namespace sqrtfree::internal {

/// The widest packet of T, or T itself where there is none.
template <class T, class Target>
using Packet = std::conditional_t<isComplex<T> && isSimd<Widest<RealOf<T>, Target>>, Planar<T, Target>,
                                  Widest<T, Target>>;

template <class V>
inline constexpr bool isPlanar = false;
template <class T, class Target>
inline constexpr bool isPlanar<Planar<T, Target>> = true;

template <class T, class Target_>
struct LaneTraits<Planar<T, Target_>> {
  using Element = T;
  using Target = Target_;
  static constexpr int count = LaneTraits<Widest<RealOf<T>, Target>>::count;
};

/// x in every lane.
template <class V>
SQRTFREE_DEVICE_INLINE V spread(const ElementOf<V>& x) {
  if constexpr (isPlanar<V>) {
    return V::broadcast(x);
  } else {
    return V(x);
  }
}

/// Complex numbers come in the order of the cheapest shuffle, which storePacket undoes.
template <class V>
SQRTFREE_DEVICE_INLINE V loadPacket(const ElementOf<V>* from) {
  if constexpr (isPlanar<V>) {
    using Parts = typename V::V;
    const auto* const parts = reinterpret_cast<const ElementOf<Parts>*>(from);
    const auto first = load<Parts>(parts);
    const auto second = load<Parts>(parts + laneCount<V>);
    return V::of(shuffled<Exchange<1, false>>(first, second), shuffled<Exchange<1, true>>(first, second));
  } else {
    return loadOnce<V>(from);
  }
}

template <class V>
SQRTFREE_DEVICE_INLINE void storePacket(ElementOf<V>* to, const V& x) {
  if constexpr (isPlanar<V>) {
    auto* const parts = reinterpret_cast<RealOf<ElementOf<V>>*>(to);
    store(parts, shuffled<Exchange<1, false>>(x.re, x.im));
    store(parts + laneCount<V>, shuffled<Exchange<1, true>>(x.re, x.im));
  } else {
    store(to, x);
  }
}

/// a b + c.
template <class T, class Target>
SQRTFREE_DEVICE_INLINE Planar<T, Target> mulAdd(const Planar<T, Target>& a, const Planar<T, Target>& b,
                                                const Planar<T, Target>& c, Target /*target*/ = {}) {
  return accumulated<false, false>(c, a, b);
}

}  // namespace sqrtfree::internal
