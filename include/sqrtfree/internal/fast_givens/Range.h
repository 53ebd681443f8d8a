// Keeping a block in the range of fast Givens. Smooth or decaying columns start with tiny pivots, and a tiny
// pivot leaves the next row a tiny weight. Method.h states the limits.
#pragma once

#include "../rotation/Roots.h"
#include "Block.h"

namespace sqrtfree::internal {

/// The columns from `begin` up to `end`.
struct Columns {
  Index begin = 0;
  Index end = 0;

  bool holds(Index j) const { return j >= begin && j < end; }
};

/// Multiplies each row by the root of its weight, which becomes 1 unless it is 0. The columns that are
/// `flipped` or `alsoFlipped` lie as flipTiles left them.
template <class T, class Target>
SQRTFREE_INLINE void rescaleRows(Target target, Block<T> x, RealOf<T>* d, Columns columns,
                                 Columns flipped = {}, Columns alsoFlipped = {}) {
  Target::run([=] {
    using P = Planar<T, Target>;
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    constexpr Index lanes = laneCount<V>;
    Buffer<Real, Block<T>::maxTsqrRows> roots;
    for (Index i = 0; i < x.rows(); i += lanes) {
      // A weight of the caller's can be subnormal.
      const V weight = load<V>(d + i);
      store(roots.data() + i, rootByLanes<ReproducibleEstimate<Target>>(weight, target));
      store(d + i, selectIfZero(weight, weight, V(Real(1))));
    }
    for (Index j = columns.begin; j < columns.end; ++j) {
      const Columns& tiles = flipped.holds(j) ? flipped : alsoFlipped;
      const bool alongRows = tiles.holds(j);
      for (Index i = 0; i < x.rows(); i += lanes) {
        Real* const entries = x.column(j) + Block<T>::offsetOf(i);
        const V root = alongRows ? V(roots.data()[i + (j - tiles.begin) % lanes]) : load<V>(roots.data() + i);
        (P::load(entries) * root).store(entries);
      }
    }
  });
}

/// Multiplies column j by scales[j], for j < cols.
template <class T, class Target>
SQRTFREE_INLINE void scaleColumns(Target /*target*/, Block<T> x, const RealOf<T>* scales, Index cols) {
  Target::run([=] {
    using V = Widest<RealOf<T>, Target>;
    for (Index j = 0; j < cols; ++j) {
      if (scales[j] == RealOf<T>(1)) continue;
      const V scale(scales[j]);
      for (Index k = 0; k < x.step(); k += laneCount<V>)
        store(x.column(j) + k, load<V>(x.column(j) + k) * scale);
    }
  });
}

/// Zeroes the entries of the first column of `g` that are too small to start a pivot, and adds a bound on
/// their true squares to `lost`. Returns false if it is sure that no entry is left.
template <class T, class Target>
SQRTFREE_INLINE bool dropTinyEntries(Target /*target*/, Block<T> g, const RealOf<T>* d, double& lost) {
  using P = Planar<T, Target>;
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  const V zero(Real(0));
  const V floor(smallestPivotSquare<Real>());
  V least = floor;
  V total = zero;
  for (Index i = 0; i < g.rows(); i += laneCount<V>) {
    P entry = P::load(g.data + Block<T>::offsetOf(i));
    const V weight = load<V>(d + i);
    const V square = addRealProduct(zero, entry * weight, entry);
    least = selectIfZero(smaller(weight, entry.magnitudes()), least, smaller(square, least));
    total = total + square;
  }
  const bool hasEntries = !allAtMost(total, V(smallestPivotSquare<Real>() / 2));
  if (SQRTFREE_LIKELY(allAtMost(floor, least))) return hasEntries;
  V sum = zero;
  for (Index i = 0; i < g.rows(); i += laneCount<V>) {
    P entry = P::load(g.data + Block<T>::offsetOf(i));
    const V square = addRealProduct(zero, entry * load<V>(d + i), entry);
    sum = sum + selectIfLess(square, floor, square + V(smallestNormal<Real>()), zero);
    (entry * selectIfLess(square, floor, zero, V(Real(1)))).store(g.data + Block<T>::offsetOf(i));
  }
  lost += static_cast<double>(sumOfLanes(sum));
  return hasEntries;
}

/// The least lane of x.
template <class V>
SQRTFREE_INLINE ElementOf<V> leastLane(const V& x) {
  std::array<ElementOf<V>, std::size_t{laneCount<V>}> lanes{};
  store(lanes.data(), x);
  return *std::min_element(lanes.begin(), lanes.end());
}

}  // namespace sqrtfree::internal
