// Algorithms 1 to 4 of C. F. Borges, "A Square-Root Free Algorithm for Computing Real Givens Rotations".
//
// Each takes real scalars or packets. The paper's optional branch for zeros is in Guards.h, with the other
// input that is outside the safe range.
#pragma once

#include "../scalar/ReciprocalRoot.h"
#include "../simd/Simd.h"
#include "Approximations.h"
#include "Types.h"
#include "UnitCircle.h"

namespace sqrtfree::internal {

template <class V>
struct CosineSine {
  V c;
  V s;
};

/// Completes a rotation with r = c f + s g: a sum of two non-negative terms, and more accurate than
/// h/sqrt(h).
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> withNorm(const V& c, const V& s, const V& f, const V& g,
                                                Target target = {}) {
  return {c, s, mulAdd<V>(c, f, s * g, target)};
}

/// The rotation of (f, g), from the unit pair for the smaller of their sizes over the larger.
template <class V>
SQRTFREE_DEVICE_INLINE CosineSine<V> oriented(const CosineSine<V>& unit, const V& f, const V& g) {
  const V x = absolute(f);
  const V y = absolute(g);
  return {copySign(selectIfLess(x, y, unit.s, unit.c), f), copySign(selectIfLess(x, y, unit.c, unit.s), g)};
}

/// The frame of Algorithms 1 and 4, with selection in place of their branch on |f| >= |g|.
/// `unitPair` maps t in [0, 1] to (1, t)/sqrt(1 + t^2).
template <class V, class UnitPair, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> fromTangent(const V& f, const V& g, UnitPair unitPair,
                                                   Target target = {}) {
  const V x = absolute(f);
  const V y = absolute(g);
  const CosineSine<V> made = oriented<V>(unitPair(V(smaller(x, y) / larger(x, y))), f, g);
  return withNorm(made.c, made.s, f, g, target);
}

/// Algorithm 1, Givens.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> classicGivens(const V& f, const V& g, Target target = {}) {
  return fromTangent(
      f, g,
      [=](const V& t) SQRTFREE_INLINE_LAMBDA {
        // The paper's table is matched with 1 + t^2 fused in float and double, and not in half.
        const V one = constant<V>(1);
        const V c = one / hardwareSquareRoot<V>(isSixteenBit<V> ? V(one + t * t) : mulAdd(t, t, one, target));
        return CosineSine<V>{c, c * t};
      },
      target);
}

/// Algorithm 2: a b - c d (Kahan).
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V abminuscd(const V& a, const V& b, const V& c, const V& d, Target target = {}) {
  if constexpr (isFused<V, Target>) {
    const V tmp = rounded<V>(c * d);
    return mulSub(a, b, tmp, target) - mulSub(c, d, tmp, target);
  } else {
    return differenceOfProducts(a, b, c, d, target);
  }
}

/// Algorithm 3: (a, b) scaled to unit length.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE CosineSine<V> renormalize(const V& a, const V& b, Target target = {}) {
  const V one = constant<V>(1);
  const V x = isFused<V, Target> ? abminuscd<V>(one - a, one + a, b, b, target) : unitDefect(a, b, target);
  const V d = x * mulAdd(constant<V>(3.0 / 8), x, constant<V>(0.5), target);
  return {mulAdd(d, a, a, target), mulAdd(d, b, b, target)};
}

/// Algorithm 4, SqrtFreeGivens.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> sqrtFreeGivens(const V& f, const V& g, Target target = {}) {
  return fromTangent(
      f, g,
      [=](const V& t) SQRTFREE_INLINE_LAMBDA {
        const V one = constant<V>(1);
        V oneplus = pHat(t, target);
        if constexpr (!isNative<ElementOf<V>> && !isSixteenBit<V>) {
          // Beyond double, each renormalisation triples the correct bits. Taking s afresh from t keeps the
          // angle exact.
          for (int bits = 20; 3 * bits - 2 < significandBits<V>() + 3; bits = 3 * bits - 2) {
            oneplus = one + renormalize<V>(oneplus - one, (oneplus - one) * t, target).c;
          }
        }
        const V c = rounded<V>(oneplus - one);
        return renormalize<V>(c, c * t, target);
      },
      target);
}

}  // namespace sqrtfree::internal

namespace sqrtfree {

/// a b - c d within 1.5 ulp, however much cancels (Kahan; Algorithm 2 of the paper).
template <class Real>
SQRTFREE_DEVICE_INLINE Real abminuscd(const Real& a, const Real& b, const Real& c, const Real& d) {
  return internal::abminuscd(a, b, c, d);
}

/// (a, b) scaled to unit length (Algorithm 3 of the paper). An error e in the length becomes 2.5 e^3.
///
/// It needs |a| >= |b|. For the last bit, 1 - a and 1 + a must be exact, as they are when a = p - 1 for a
/// floating-point p in [1, 4].
template <class Real>
SQRTFREE_DEVICE_INLINE std::array<Real, 2> renormalize(const Real& a, const Real& b) {
  const internal::CosineSine<Real> unit = internal::renormalize(a, b);
  return {unit.c, unit.s};
}

}  // namespace sqrtfree
