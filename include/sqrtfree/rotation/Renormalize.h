// The paper's compensation: scaling an approximate (c, s) back onto the unit circle.
#ifndef SQRTFREE_SET
#include "../internal/arithmetic/ReciprocalRoot.h"

#define SQRTFREE_PER_SET "../rotation/Renormalize.h"
#include "../internal/PerSet.h"
#pragma once

namespace sqrtfree {
using internal::abminuscd;
using internal::renormalize;
}  // namespace sqrtfree

#else

/// a b - c d within 1.5 ulp, however much cancels (Kahan; Algorithm 2 of the paper).
template <class V>
SQRTFREE_INLINE V abminuscd(const V& a, const V& b, const V& c, const V& d) {
  if constexpr (isFused<V>) {
    const V tmp = rounded<V>(-c * d);
    return mulAdd(a, b, tmp) - mulAdd(c, d, tmp);
  } else {
    // The same two terms from exact products.
    const DoubleWord<V> ab = exactProduct(a, b);
    const DoubleWord<V> cd = exactProduct(c, d);
    const DoubleWord<V> difference = exactSum<V>(ab.high, -cd.high);
    return rounded<V>(difference.high + rounded<V>(difference.low + ab.low)) - cd.low;
  }
}

/// 1 - a^2 - b^2 with an error far below epsilon, for (a, b) near the unit circle.
template <class V>
SQRTFREE_INLINE V unitDefect(const V& a, const V& b) {
  const V one = constant<V>(1);
  if constexpr (isFused<V>) {
    // Rounded near 2, the square lies on a grid where subtracting from 1 or from 2 is exact.
    const V two = constant<V>(2);
    const V rest = rounded(mulAdd<V>(-a, a, two));
    return mulAdd<V>(-b, b, rest - one) + mulAdd<V>(-a, a, two - rest);
  } else {
    // Cut to a common grid of half the precision, the squares and their sum are exact.
    using T = ElementOf<V>;
    const V grid(T(T(3) * powerOfTwo<T>(significandBits<T>() / 2 - 1)));
    const V aCut = rounded<V>(rounded<V>(a + grid) - grid);
    const V bCut = rounded<V>(rounded<V>(b + grid) - grid);
    return rounded<V>(one - aCut * aCut - bCut * bCut) - ((a - aCut) * (a + aCut) + (b - bCut) * (b + bCut));
  }
}

/// (a, b) scaled to unit length, if it is within a few roundings of it. One term of the series is then
/// enough.
template <class V>
SQRTFREE_INLINE std::array<V, 2> polished(const V& a, const V& b) {
  const V d = unitDefect(a, b) * constant<V>(0.5);
  return {mulAdd(d, a, a), mulAdd(d, b, b)};
}

/// (a, b) scaled to unit length (Algorithm 3 of the paper). An error e in the length becomes 2.5 e^3.
///
/// It needs |a| >= |b|. For the last bit, 1 - a and 1 + a must be exact, as they are when a = p - 1 for a
/// floating-point p in [1, 4].
template <class V>
SQRTFREE_INLINE std::array<V, 2> renormalize(const V& a, const V& b) {
  const V one = constant<V>(1);
  const V x = isFused<V> ? abminuscd<V>(one - a, one + a, b, b) : unitDefect(a, b);
  const V d = rootCorrection<2>(x);
  return {mulAdd(d, a, a), mulAdd(d, b, b)};
}

#endif
