// The correctly rounded rotation, by Ziv's strategy: c, s and r are rounded with 1/sqrt(f^2 + g^2) moved down
// and up by a bound on the error. If the two agree they are right, and if not a slower step decides.
//
// The bounds are relative, with u the unit roundoff and the names of ShortForm.h. h = f^2 + g^2 is held as a
// sum whose low part is at most 2 u, and errs by 6 u^2.
//
// From an estimate, the small term f y x p errs by these multiples of u times itself:
//
//   2 from rounding x, 2 from rounding p, and 3 from its three products;
//   2.25 from taking p at the rough x, which is off by 3 u;
//   3.6 from the terms that the series leaves out, at worst, which is five terms after 11 bits;
//   2 in r alone, which leaves out h.low y x p.
//
// With p < 0.501 that is below 8 u |x|. The low parts of h and h y, and their products, add under 16 u^2.
//
// From a root y of working precision, |x| < 7 u and p = 1/2. In units of u^2, x errs by 31, of which half
// counts. The series leaves out 19, the roundings of the small term cost 16 with those of Dekker's product,
// and r adds 17. That is below 128 u^2.
#pragma once

#include "../simd/Simd.h"
#include "ShortForm.h"
#include "Ties.h"

namespace sqrtfree::internal {

/// (f, g, h) times y + low, each rounded once.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE GivensResult<V> timesInverseNorm(const V& f, const V& g, const DoubleWord<V>& h,
                                                        const DoubleWord<V>& inverse, Target target) {
  const V& y = inverse.high;
  return {plusProduct<V>(f, y, f * inverse.low, target), plusProduct<V>(g, y, g * inverse.low, target),
          plusProduct<V>(h.high, y, mulAdd<V>(h.high, inverse.low, h.low * y, target), target)};
}

/// Two rotations that enclose the true one: no member of `inner` is larger in size.
template <class V>
struct Enclosure {
  GivensResult<V> inner;
  GivensResult<V> outer;

  SQRTFREE_DEVICE_INLINE bool isTight() const {
    if constexpr (isSimd<V>) {
      return allClear((inner.c ^ outer.c) | (inner.s ^ outer.s) | (inner.r ^ outer.r),
                      ~BitsOf<ElementOf<V>>(0));
    } else {
#if defined(__CUDA_ARCH__)
      return inner.c == outer.c && inner.s == outer.s && inner.r == outer.r;
#else
      return !std::islessgreater(inner.c, outer.c) && !std::islessgreater(inner.s, outer.s) &&
             !std::islessgreater(inner.r, outer.r);
#endif
    }
  }
};

/// The enclosure for y (1 + x p) with an absolute error below `error`.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE Enclosure<V> enclose(const V& f, const V& g, const DoubleWord<V>& h,
                                            const RootSeries<V>& root, const V& error, Target target) {
  const V yx = rounded<V>(root.y * root.x);
  return {timesInverseNorm<V>(f, g, h, {root.y, rounded(mulSub(yx, root.p, error, target))}, target),
          timesInverseNorm<V>(f, g, h, {root.y, rounded(mulAdd(yx, root.p, error, target))}, target)};
}

/// count u^power, for a count of 2^log2Count.
template <class V>
SQRTFREE_DEVICE_INLINE V roundoffs(int log2Count, int power) {
  return V(powerOfTwo<ElementOf<V>>(log2Count - power * std::numeric_limits<ElementOf<V>>::digits));
}

/// The enclosure from the processor's estimate. It needs FMA.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE Enclosure<V> encloseFromEstimate(const V& f, const V& g, Target target) {
  const DoubleWord<V> h = sumOfSquares(f, g, target);
  const RootSeries<V> root = seriesFromEstimate(h, target);
  const V error = rounded<V>(root.y * roundoffs<V>(3, 1)) * (absolute(root.x) + roundoffs<V>(1, 1));
  return enclose(f, g, h, root, error, target);
}

/// The series from a root of working precision.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE RootSeries<V> seriesFromRoot(const DoubleWord<V>& h, Target target) {
  const V y = rounded(reciprocalRoot<HardwareEstimate<Target>>(h.high, target));
  return {y, rootDefect<false>(h, y, target).exact, constant<V>(0.5)};
}

template <class V, class Target>
SQRTFREE_DEVICE_INLINE Enclosure<V> encloseFromRoot(const V& f, const V& g, Target target) {
  const DoubleWord<V> h = sumOfSquares(f, g, target);
  const RootSeries<V> root = seriesFromRoot(h, target);
  return enclose<V>(f, g, h, root, root.y * roundoffs<V>(7, 2), target);
}

/// The slower steps: doubled precision, and then exact arithmetic.
template <class V, class Target>
SQRTFREE_DEVICE_INLINE GivensResult<V> roundFromRoot(const V& f, const V& g, Target target) {
  const Enclosure<V> bounds = encloseFromRoot(f, g, target);
  if (SQRTFREE_LIKELY(bounds.isTight())) return bounds.inner;
  if constexpr (isSimd<V>) {
    const GivensResult<V> settled = Target::run([f = V(f), g = V(g), target]() -> GivensResult<V> {
      GivensResult<V> lanes{f, g, g};
      for (Index k = 0; k < laneCount<V>; ++k) {
        const auto lane = roundFromRoot<ElementOf<V>>(f.raw[k], g.raw[k], target);
        lanes.c.setLane(k, lane.c);
        lanes.s.setLane(k, lane.s);
        lanes.r.setLane(k, lane.r);
      }
      return lanes;
    });
    return {settled.c, settled.s, settled.r};
  } else {
    return settleRounding(f, g, bounds.inner, bounds.outer);
  }
}

template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> compensatedGivens(const V& f, const V& g, Target target = {}) {
  if constexpr (!isNative<ElementOf<V>>) {
    const DoubleWord<V> h = sumOfSquares(f, g, target);
    const RootSeries<V> root = seriesFromRoot(h, target);
    return timesInverseNorm<V>(f, g, h, {root.y, root.y * root.x * root.p}, target);
  } else if constexpr (!isFused<V, Target>) {
    return roundFromRoot(f, g, target);
  } else {
    const Enclosure<V> bounds = encloseFromEstimate(f, g, target);
    if (SQRTFREE_LIKELY(bounds.isTight())) return bounds.inner;
    const GivensResult<V> slower =
        Target::run([f = V(f), g = V(g)] { return roundFromRoot(f, g, Target()); });
    return {slower.c, slower.s, slower.r};
  }
}

}  // namespace sqrtfree::internal
