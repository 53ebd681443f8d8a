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

template <class V>
SQRTFREE_INLINE V loadPacket(const ElementOf<V>* from) {
  if constexpr (isSplit<V>) {
    return loadNumbers(from);
  } else {
    return loadOnce<V>(from);
  }
}

template <class V>
SQRTFREE_INLINE void storePacket(ElementOf<V>* to, const V& x) {
  if constexpr (isSplit<V>) {
    storeNumbers(to, x);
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
