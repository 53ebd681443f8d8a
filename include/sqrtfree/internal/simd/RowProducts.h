// Products with the rows of a work matrix, for use inside a `Target::run`.
#pragma once

#include "Packet.h"
#include "Shuffles.h"

namespace sqrtfree::internal {

/// The length of a row of `cols` entries with its padding: whole packets of any target.
template <class T>
constexpr Index paddedLength(Index cols) {
  return isNative<T> ? roundUp(cols, lineSize<T>) : cols;
}

/// The sum of x[k] y[k] for k < count, which is whole packets.
template <class T, class Target>
SQRTFREE_INLINE T dotOfPackets(Target target, const T* x, const T* y, Index count) {
  using V = Widest<T, Target>;
  constexpr Index lanes = laneCount<V>;
  V even(T(0));
  V odd(T(0));
  Index k = 0;
  for (; k + lanes < count; k += 2 * lanes) {
    even = mulAdd(load<V>(x + k), load<V>(y + k), even, target);
    odd = mulAdd(load<V>(x + k + lanes), load<V>(y + k + lanes), odd, target);
  }
  if (k < count) even = mulAdd(load<V>(x + k), load<V>(y + k), even, target);
  return sumOfLanes(V(even + odd));
}

/// y[k] += factor x[k] for k < count.
template <class T, class Target>
SQRTFREE_INLINE void addMultiple(Target target, const T& factor, const T* x, T* y, Index count) {
  forEachPacket<Packet<T, Target>>(count, [&](auto tag, Index k) SQRTFREE_INLINE_LAMBDA {
    using V = typename decltype(tag)::Type;
    storePacket(y + k, V(mulAdd(spread<V>(factor), loadPacket<V>(x + k), loadPacket<V>(y + k), target)));
  });
}

}  // namespace sqrtfree::internal
