// Making many independent rotations of float or double, by packets.
#pragma once

#include "../rotation/AnyRotation.h"

namespace sqrtfree::internal {

/// The rotations of the pairs (f, g). Where g is zero that is the identity, unless `exchanges` is 1: then f
/// is zero too, and the row must take the place of the pivot row. Zeros stay off the kernel's cold path.
template <class Kernel, class V, class Target>
SQRTFREE_INLINE void makeOrSkip(Target target, const V& f, const V& g, const V& exchanges, V& c, V& s) {
  const V one = constant<V>(1);
  const V least = smaller(absolute(f), absolute(g));
  const GivensResult<V> made =
      makeRotation<Kernel>(selectIfZero(least, one, f), selectIfZero(least, one, g), target);
  c = selectIfZero(least, selectIfZero(g, V(one - exchanges), constant<V>(0)), made.c);
  s = selectIfZero(least, selectIfZero(g, exchanges, copySign(one, g)), made.s);
}

/// The first half of Algorithm 4: it leaves the rough cosine in c, and the tangent in s. `lowest` is lowered
/// to the least tangent of a pair without a zero.
template <class V, class Target>
SQRTFREE_INLINE void startSqrtFreeGivens(Target target, const V& f, const V& g, V& c, V& s, V& lowest) {
  const V one = constant<V>(1);
  const V least = smaller(absolute(f), absolute(g));
  const V most = larger(absolute(f), absolute(g));
  s = least / selectIfZero(most, one, most);
  c = rounded<V>(pHat(s, target) - one);
  lowest = selectIfZero(least, lowest, smaller(s, lowest));
}

/// forEachPair(visit) calls visit(f, g, exchanges, c, s) for each packet of pairs, where c and s point to the
/// places for its rotations. The rest is as in makeOrSkip.
///
/// Algorithm 4 is so long a chain that a processor overlaps few of them. So all take its first half, and then
/// all its second, which gives the same bits. It depends on the ratio of f and g alone, and is exact where
/// that is zero.
template <class Kernel, class V, class Target, class ForEachPair>
SQRTFREE_INLINE void makeRotations(Target target, const ForEachPair& forEachPair) {
  using T = ElementOf<V>;
  if constexpr (std::is_same_v<Kernel, Minimax> && isFused<V, Target>) {
    V lowest = constant<V>(1);
    forEachPair([&](const V& f, const V& g, const V& /*exchanges*/, T* c, T* s) SQRTFREE_INLINE_LAMBDA {
      V cosine;
      V tangent;
      startSqrtFreeGivens(target, f, g, cosine, tangent, lowest);
      store(c, cosine);
      store(s, tangent);
    });
    // The correction of a smaller tangent may underflow, and needs the guards.
    if (SQRTFREE_LIKELY(allAtMost(V(safeMin<V>() * safeMin<V>()), lowest))) {
      return forEachPair([&](const V& f, const V& g, const V& exchanges, T* c, T* s) SQRTFREE_INLINE_LAMBDA {
        const V cosine = loadOnce<V>(c);
        const CosineSine<V> made =
            oriented<V>(renormalize<V>(cosine, cosine * load<V>(s), target),
                        selectIfZero(g, constant<V>(0), f), selectIfZero(g, exchanges, g));
        store(c, made.c);
        store(s, made.s);
      });
    }
  }
  forEachPair([&](const V& f, const V& g, const V& exchanges, T* c, T* s) SQRTFREE_INLINE_LAMBDA {
    V cosine;
    V sine;
    makeOrSkip<Kernel>(target, f, g, exchanges, cosine, sine);
    store(c, cosine);
    store(s, sine);
  });
}

}  // namespace sqrtfree::internal
