// Which blocks are rotated under FlushToZero. Its errors are far within what RowReduction::allowForUnderflow
// counts as lost.
#pragma once

#include "../simd/FlushToZero.h"
#include "Range.h"

namespace sqrtfree::internal {

/// Whether the block is likely to make subnormal numbers. Data that falls so low does so smoothly, so the
/// first and last lines of each column are a fair sample.
template <class T, class Target>
SQRTFREE_INLINE bool invitesUnderflow(Target /*target*/, Block<T> x, Index cols) {
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  const V floor(smallestSquare<Real>());
  V first = floor;
  V last = floor;
  for (Index j = 0; FlushToZero::isAvailable && j < cols; ++j) {
    for (Index k = 0; k < Block<T>::lineStep; k += laneCount<V>) {
      const V top = absolute(load<V>(x.column(j) + k));
      const V bottom = absolute(load<V>(x.column(j + 1) - Block<T>::lineStep + k));
      first = smaller(first, selectIfZero(top, floor, top));
      last = smaller(last, selectIfZero(bottom, floor, bottom));
    }
  }
  return !allAtMost(floor, smaller(first, last));
}

/// The largest magnitude of a real or imaginary part in `cols` columns.
template <class T, class Target>
SQRTFREE_INLINE RealOf<T> largestInBlock(Target /*target*/, Block<T> x, Index cols) {
  using V = Widest<RealOf<T>, Target>;
  V largest(RealOf<T>(0));
  for (Index k = 0; k < cols * x.step(); k += laneCount<V>)
    largest = larger(largest, absolute(load<V>(x.data + k)));
  return -leastLane(-largest);
}

/// Whether the columns of `b` keep their digits if rotated against those of `a` under FlushToZero. A flush
/// changes a true pivot row by up to the smallest normal number over the smallest pivot. That is a rounding
/// error of the lightest row of b, unless b is far smaller than a.
template <class T, class Target>
SQRTFREE_INLINE bool outweighsFlushing(Target target, Block<T> a, Index colsOfA, Block<T> b, Index colsOfB) {
  return Target::run([=] {
    using Real = RealOf<T>;
    const Real leastRatio = smallestNormal<Real>() / smallestPivotSquare<Real>() / epsilon<Real>();
    const Real size = colsOfB > 0 ? largestInBlock(target, a, colsOfA) : Real(0);
    for (Index j = 0; j < colsOfB; ++j) {
      const Real own = largestInBlock(target, b.from(j), 1);
      if (own > Real(0) && own / leastRatio < size) return false;
    }
    return true;
  });
}

/// Readies a block for FlushToZero, under which a sum of subnormal entries would pass for zero.
template <class T, class Target>
SQRTFREE_INLINE void zeroSubnormals(Target /*target*/, Block<T> x, Index cols) {
  Target::run([=] {
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    for (Index k = 0; k < cols * x.step(); k += laneCount<V>) {
      const V entries = load<V>(x.data + k);
      store(x.data + k, selectIfLess(absolute(entries), V(smallestNormal<Real>()), V(Real(0)), entries));
    }
  });
}

}  // namespace sqrtfree::internal
