// Making the multipliers alpha and beta that rotate the rows of a block against one pivot.
//
// h and u are running sums down each lane. In a panel, a prefix sum across the lanes joins those into one
// pivot row. In TSQR each lane has its own, kept as the sum of a high and a low part, so that the rounding
// errors do not grow with the number of rows.
#pragma once

#include "Range.h"

namespace sqrtfree::internal {

/// The multipliers of one pivot: for each line of the block, its alphas and then its betas.
template <class T>
inline constexpr Index multipliersSize = 2 * Block<T>::maxLines* Block<T>::lineStep;

/// One entry of the pivot rows of all lanes: a line of high parts, and a line of low parts.
template <class T>
struct LaneEntry {
  static constexpr Index size = 2 * Block<T>::lineStep;
  std::array<RealOf<T>, std::size_t{size}> parts;

  RealOf<T>* high() { return parts.data(); }
  RealOf<T>* low() { return parts.data() + Block<T>::lineStep; }
};

/// What a pivot does to a block.
enum class Step {
  None,
  Rotate,
  RotateAndRescale,  ///< It leaves a weight so small that rescaleRows must follow.
};

/// Makes the multipliers for the first column of `g`, in the packet of lanes from `lane` on, and updates the
/// weights d.
///
/// In each lane h starts at base + sum, and the new sum is returned. `least` is lowered to the smallest d of
/// a row that has not become a pivot row. `Steady` leaves out the cases for an h that is zero.
template <bool Steady, class T, class V, class Target>
SQRTFREE_INLINE V makeLaneMultipliers(Target /*target*/, Block<T> g, Index lane, RealOf<T>* d,
                                      RealOf<T>* multipliers, const V& base, V sum, V& least) {
  using P = Planar<T, Target>;
  using Real = RealOf<T>;
  const V zero(Real(0));
  const V floor(smallestPivotSquare<Real>());
  V before = base;
  V inverseBefore = V(Real(1)) / (Steady ? before : larger(before, floor));
  V lowest = least;
  for (Index line = 0; line < g.lines; ++line) {
    P entry = P::load(g.data + line * Block<T>::lineStep + lane);
    Real* const weights = d + line * Block<T>::width + lane;
    const V weight = loadOnce<V>(weights);
    P alpha = entry * weight;
    sum = addRealProduct(sum, alpha, entry);
    const V h = base + rounded(sum);
    const V inverse = V(Real(1)) / (Steady ? h : larger(h, floor));
    V lighter = weight * rounded(before * inverse);
    P beta = entry * inverseBefore;
    if constexpr (Steady) {
      lowest = selectIfZero(weight, lowest, smaller(lowest, lighter));
      // No weight would show the growth of a row that has none, so it is left as it is.
      beta = P::of(selectIfZero(weight, zero, beta.re), selectIfZero(weight, zero, beta.imaginary()));
    } else {
      const V turns = isComplex<T> ? alpha.magnitudes() : alpha.re;
      lowest = selectIfZero(turns, lowest, selectIfZero(before, lowest, smaller(lowest, lighter)));
      beta = P::of(selectIfZero(turns, zero, beta.re), selectIfZero(turns, zero, beta.imaginary()));
      lighter = selectIfZero(turns, weight, lighter);
    }
    Real* const to = multipliers + 2 * line * Block<T>::lineStep + lane;
    alpha.store(to);
    beta.store(to + Block<T>::lineStep);
    store(weights, lighter);
    before = h;
    inverseBefore = inverse;
  }
  least = lowest;
  return sum;
}

/// The same, steady if every base allows it.
template <class T, class V, class Target>
SQRTFREE_INLINE V makeMultipliersFrom(Target target, Block<T> g, Index lane, RealOf<T>* d,
                                      RealOf<T>* multipliers, const V& base, const V& sum, V& least) {
  return allAtMost(V(smallestPivotSquare<RealOf<T>>()), base)
             ? makeLaneMultipliers<true>(target, g, lane, d, multipliers, base, sum, least)
             : makeLaneMultipliers<false>(target, g, lane, d, multipliers, base, sum, least);
}

/// Makes the multipliers for the first column of `g` against one pivot, and updates d and h. A prefix sum
/// gives each lane the h at which it starts, and that goes to `starts` unless it is null.
///
/// Returns whether any row is rotated. If a d falls below smallestWeight, `lightest` gets the least.
template <class T, class Target>
SQRTFREE_INLINE bool makePanelMultipliers(Target target, Block<T> g, RealOf<T>* d, RealOf<T>& h,
                                          RealOf<T>* multipliers, RealOf<T>* starts, RealOf<T>& lightest) {
  return Target::run([=, &h, &lightest] {
    using P = Planar<T, Target>;
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    const V zero(Real(0));
    V least(Real(1));
    Real added(0);
    for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
      V total = zero;
      V other = zero;  // a second chain halves the wait
      for (Index line = 0; line < g.lines; ++line) {
        P entry = P::load(g.data + line * Block<T>::lineStep + lane);
        const V next = addRealProduct(other, entry * load<V>(d + line * Block<T>::width + lane), entry);
        other = total;
        total = next;
      }
      const V sums = runningSums<false>(total + other);
      const V start = V(h + added) + shifted<1, false>(sums);
      if (starts != nullptr) store(starts + lane, start);
      // Q leaves out a pivot that rotates no row, so it must leave d as it is.
      if (h + added > Real(0) && laneOf(sums, laneCount<V> - 1) > Real(0)) {
        makeLaneMultipliers<true>(target, g, lane, d, multipliers, start, zero, least);
      } else {
        makeLaneMultipliers<false>(target, g, lane, d, multipliers, start, zero, least);
      }
      added += laneOf(sums, laneCount<V> - 1);
    }
    h += added;
    if (!allAtMost(V(smallestWeight<Real>()), least)) lightest = leastLane(least);
    return !(added <= Real(0));
  });
}

/// The new high and low parts of base + sum (Dekker 1971).
template <class V>
SQRTFREE_INLINE void storeParts(ElementOf<V>* high, ElementOf<V>* low, const V& base, const V& sum) {
  const V total = rounded(base + sum);
  store(high, total);
  store(low, sum - rounded(total - base));
}

template <class T, class P>
SQRTFREE_INLINE void storeParts(LaneEntry<T>& u, Index lane, const P& base, const P& sum) {
  storeParts(u.high() + lane, u.low() + lane, base.re, sum.re);
  if constexpr (isComplex<T>)
    storeParts(u.high() + Block<T>::width + lane, u.low() + Block<T>::width + lane, base.im, sum.im);
}

/// The same against a pivot for each lane, whose squares are the LaneEntry that starts at `h`.
template <class T, class Target>
SQRTFREE_INLINE bool makeTsqrMultipliers(Target target, Block<T> g, RealOf<T>* d, RealOf<T>* h,
                                         RealOf<T>* multipliers, RealOf<T>& lightest) {
  return Target::run([=, &lightest] {
    using P = Planar<T, Target>;
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    V least(Real(1));
    bool turns = false;
    for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
      Real* const low = h + Block<T>::lineStep + lane;
      const V base = load<V>(h + lane);
      storeParts(h + lane, low, base,
                 makeMultipliersFrom(target, g, lane, d, multipliers, base, load<V>(low), least));
    }
    for (Index i = 0; !turns && i < g.rows(); i += laneCount<V>)
      turns = !allZero(P::load(multipliers + Block<T>::offsetOf(i) + i / Block<T>::width * Block<T>::lineStep)
                           .magnitudes());
    if (!allAtMost(V(smallestWeight<Real>()), least)) lightest = leastLane(least);
    return turns;
  });
}

/// The first row of lanes `lane` up to `end` whose alpha is not zero, or -1.
template <class T>
SQRTFREE_INLINE Index firstRotatedRow(RealOf<T>* multipliers, Index lines, Index lane, Index end) {
  for (; lane < end; ++lane) {
    for (Index line = 0; line < lines; ++line) {
      if (Block<T>{multipliers + 2 * line * Block<T>::lineStep, 1}.get(lane, 0) != T(0))
        return line * Block<T>::width + lane;
    }
  }
  return -1;
}

}  // namespace sqrtfree::internal
