// Packets of real or complex numbers. The real and imaginary parts lie in separate packets, and in memory in
// separate lines, one after the other.
#ifndef SQRTFREE_SET
#include "Exact.h"
#include "Lanewise.h"
#include "Shuffles.h"

namespace sqrtfree::internal {

template <class T>
inline constexpr Index partsOf = isComplex<T> ? 2 : 1;

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "arithmetic/Split.h"
#include "../PerSet.h"
#pragma once
#else

/// No local variable of this type is const: g++ would keep it in memory.
template <class T>
struct Split {
  using V = Widest<T>;
  V re;
};

template <class Real>
struct Split<std::complex<Real> > {
  using V = Widest<Real>;
  V re;
  V im;
};

/// The imaginary part. For real numbers it gives something that splitOf will drop.
template <class T>
SQRTFREE_INLINE typename Split<T>::V imOf(const Split<T>& x) {
  if constexpr (isComplex<T>) {
    return x.im;
  } else {
    return x.re;
  }
}

template <class T>
SQRTFREE_INLINE Split<T> splitOf(const Widest<RealOf<T> >& re,
                                 [[maybe_unused]] const Widest<RealOf<T> >& im) {
  if constexpr (isComplex<T>) {
    return {re, im};
  } else {
    return {re};
  }
}

template <class T>
SQRTFREE_INLINE Split<T> broadcast(const T& x) {
  using V = typename Split<T>::V;
  return splitOf<T>(V(std::real(x)), V(std::imag(x)));
}

template <class T>
SQRTFREE_INLINE T laneOf(const Split<T>& x, Index lane) {
  if constexpr (isComplex<T>) {
    return T(laneOf(x.re, lane), laneOf(x.im, lane));
  } else {
    return laneOf(x.re, lane);
  }
}

template <class T>
SQRTFREE_INLINE Split<T> loadSplit(const RealOf<T>* from) {
  using V = typename Split<T>::V;
  const V re = loadOnce<V>(from);
  if constexpr (isComplex<T>) {
    return {re, loadOnce<V>(from + lineSize<RealOf<T> >)};
  } else {
    return {re};
  }
}

/// The number at `from`, in every lane.
template <class T>
SQRTFREE_INLINE Split<T> broadcastSplit(const RealOf<T>* from) {
  using V = typename Split<T>::V;
  return splitOf<T>(V(*from), V(from[(partsOf<T> - 1) * lineSize<RealOf<T> >]));
}

template <class T>
SQRTFREE_INLINE void storeSplit(RealOf<T>* to, const Split<T>& x) {
  store(to, x.re);
  if constexpr (isComplex<T>) store(to + lineSize<RealOf<T> >, x.im);
}

/// From ordinary numbers, with zeros for those from `count` on.
template <class T>
SQRTFREE_INLINE Split<T> loadNumbers(const T* from, Index count = laneCount<typename Split<T>::V>) {
  using V = typename Split<T>::V;
  const auto* const parts = reinterpret_cast<const RealOf<T>*>(from);
  const V first = loadUpTo<V>(parts, partsOf<T> * count);
  if constexpr (isComplex<T>) {
    const V second = loadUpTo<V>(parts + laneCount<V>, 2 * count - laneCount<V>);
    return {shuffled<Alternate<0> >(first, second), shuffled<Alternate<1> >(first, second)};
  } else {
    return {first};
  }
}

template <class T>
SQRTFREE_INLINE void storeNumbers(T* to, const Split<T>& x) {
  if constexpr (isComplex<T>) {
    auto* const parts = reinterpret_cast<RealOf<T>*>(to);
    store(parts, shuffled<Interleave<0> >(x.re, x.im));
    store(parts + laneCount<typename Split<T>::V>, shuffled<Interleave<1> >(x.re, x.im));
  } else {
    store(to, x.re);
  }
}

template <class T>
SQRTFREE_INLINE Split<T> plus(const Split<T>& a, const Split<T>& b) {
  return splitOf<T>(a.re + b.re, imOf(a) + imOf(b));
}

template <class T>
SQRTFREE_INLINE Split<T> scaled(const Split<T>& x, const typename Split<T>::V& factor) {
  return splitOf<T>(x.re * factor, imOf(x) * factor);
}

/// |re| + |im|.
template <class T>
SQRTFREE_INLINE typename Split<T>::V sizeOf(const Split<T>& x) {
  if constexpr (isComplex<T>) {
    return absolute(x.re) + absolute(x.im);
  } else {
    return absolute(x.re);
  }
}

/// sum + Re(a^* b).
template <class T>
SQRTFREE_INLINE typename Split<T>::V addRealProduct(const typename Split<T>::V& sum, const Split<T>& a,
                                                    const Split<T>& b) {
  if constexpr (isComplex<T>) {
    return mulAdd(a.im, b.im, mulAdd(a.re, b.re, sum));
  } else {
    return mulAdd(a.re, b.re, sum);
  }
}

/// c + a b, with a conjugated or negated on request. The sign goes on b: g++ would negate a broadcast
/// coefficient before the broadcast, not inside the multiply-add.
template <bool Negate, bool Conjugate, class T>
SQRTFREE_INLINE Split<T> accumulated(const Split<T>& c, const Split<T>& a, const Split<T>& b) {
  using V = typename Split<T>::V;
  const V re = mulAdd<V>(a.re, Negate ? -b.re : b.re, c.re);
  if constexpr (isComplex<T>) {
    const V im = mulAdd<V>(a.re, Negate ? -b.im : b.im, c.im);
    return {mulAdd<V>(a.im, Negate == Conjugate ? -b.im : b.im, re),
            mulAdd<V>(a.im, Negate == Conjugate ? b.re : -b.re, im)};
  } else {
    return {re};
  }
}

#endif
