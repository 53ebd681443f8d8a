// One name for the packets of real and of complex numbers, as they lie in an ordinary array.
#ifndef SQRTFREE_SET
#include "Split.h"

#define SQRTFREE_PER_SET "arithmetic/Packet.h"
#include "../PerSet.h"
#pragma once
#else

/// The widest packet of T, or T itself where there is none.
template <class T>
using Packet = std::conditional_t<isComplex<T> && isSimd<Widest<RealOf<T> > >, Split<T>, Widest<T> >;

template <class V>
inline constexpr bool isSplit = false;
template <class T>
inline constexpr bool isSplit<Split<T> > = true;

template <class T>
struct LaneTraits<Split<T> > {
  using Element = T;
  static constexpr int count = LaneTraits<typename Split<T>::V>::count;
};

template <class V>
SQRTFREE_INLINE V spread(const ElementOf<V>& x) {
  if constexpr (isSplit<V>) {
    return broadcast(x);
  } else {
    return V(x);
  }
}

/// Complex numbers come in the order of the cheapest shuffle, which storePacket undoes.
template <class V>
SQRTFREE_INLINE V loadPacket(const ElementOf<V>* from) {
  if constexpr (isSplit<V>) {
    using Parts = typename V::V;
    const auto* const parts = reinterpret_cast<const ElementOf<Parts>*>(from);
    const auto first = load<Parts>(parts);
    const auto second = load<Parts>(parts + laneCount<V>);
    return {shuffled<Exchange<1, false> >(first, second), shuffled<Exchange<1, true> >(first, second)};
  } else {
    return loadOnce<V>(from);
  }
}

template <class V>
SQRTFREE_INLINE void storePacket(ElementOf<V>* to, const V& x) {
  if constexpr (isSplit<V>) {
    auto* const parts = reinterpret_cast<RealOf<ElementOf<V> >*>(to);
    store(parts, shuffled<Exchange<1, false> >(x.re, x.im));
    store(parts + laneCount<V>, shuffled<Exchange<1, true> >(x.re, x.im));
  } else {
    store(to, x);
  }
}

/// a b + c.
template <class T>
SQRTFREE_INLINE Split<T> mulAdd(const Split<T>& a, const Split<T>& b, const Split<T>& c) {
  return accumulated<false, false>(c, a, b);
}

#endif
