// Passes over a row-major upper triangle: solving with it, and looking for dependent columns.
#ifndef SQRTFREE_SET
#include "../arithmetic/Exact.h"
#include "../arithmetic/Scaling.h"
#include "../arithmetic/Shuffles.h"
#include "Copy.h"

namespace sqrtfree::internal {

/// The most columns that substituteMany takes at a time.
template <class T>
inline constexpr Index stripWidth = 4 * lineSize<T>;

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Substitution.h"
#include "../PerSet.h"
#pragma once
#else

/// x <- R^-1 x for a contiguous vector. 0/0 gives 0.
template <class T>
SQRTFREE_NOINLINE void substitute(Set /*set*/, const T* r, Index stride, Index n, T* x) {
  using V = Widest<T>;
  constexpr Index group = std::max<Index>(laneCount<V>, 8);
  // The unknowns after a group are whole packets.
  for (Index end = n; end > 0; end -= group) {
    for (Index i = end - 1; i >= std::max<Index>(end - group, 0); --i) {
      const T* const row = r + i * stride;
      T rest = x[i];
      if (end < n) {
        V sum(T(0));
        for (Index k = n - laneCount<V>; k >= end; k -= laneCount<V>)
          sum = mulAdd(load<V>(row + k), load<V>(x + k), sum);
        rest -= sumOfLanes(sum);
      }
      for (Index k = end - 1; k > i; --k) rest = mulAdd<T>(-row[k], x[k], rest);
      x[i] = isZero(rest) ? rest : quotient(rest, row[i]);
    }
  }
}

/// The same for `cols` columns of real numbers, a strip at a time. `strip` holds n stripWidth numbers.
template <class T>
SQRTFREE_NOINLINE void substituteMany(Set set, const T* r, Index stride, Index n, Strided<T> x, Index cols,
                                      T* strip) {
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  constexpr std::size_t packets = 4;
  constexpr Index width = packets * lanes;
  for (Index first = 0; first < cols; first += width) {
    const Index count = (std::min)(width, cols - first);
    if (count < width) std::fill_n(strip, n * width, T(0));
    copyBlock(set, x.from(0, first).readOnly(), n, count, Strided<T>{strip, width, 1});
    for (Index i = n - 1; i >= 0; --i) {
      const T* const row = r + i * stride;
      std::array<V, packets> sums;
      sums.fill(V(T(0)));
      for (Index k = n - 1; k > i; --k) {
        SQRTFREE_UNROLL
        for (std::size_t w = 0; w < packets; ++w)
          sums[w] = mulAdd(V(row[k]), load<V>(strip + k * width + w * lanes), sums[w]);
      }
      SQRTFREE_UNROLL
      for (std::size_t w = 0; w < packets; ++w) {
        const V rest = load<V>(strip + i * width + w * lanes) - sums[w];
        store(strip + i * width + w * lanes, selectIfZero(rest, rest, rest / V(row[i])));
      }
    }
    copyBlock(set, Strided<const T>{strip, width, 1}, n, count, x.from(0, first));
  }
}

/// sizes[j] = the largest magnitude in column j of a trapezoid with zeros below its diagonal. Returns whether
/// all are finite. `sizes` holds whole lines, or is null.
template <class T>
SQRTFREE_NOINLINE bool measureColumns(Set /*set*/, const T* r, Index stride, Index rows, Index cols,
                                      RealOf<T>* sizes) {
  using V = Widest<T>;
  using Size = std::conditional_t<isComplex<T>, RealOf<T>, V>;
  constexpr Index lanes = laneCount<V>;
  bool finite = true;
  for (Index j = 0; sizes != nullptr && j < cols; j += lanes) store(sizes + j, Size(RealOf<T>(0)));
  for (Index i = 0; i < rows; ++i) {
    for (Index j = i & -lanes; j < cols; j += lanes) {
      const V entries = loadUpTo<V>(r + i * stride + j, cols - j);
      if constexpr (isSimd<V>) {
        finite &= allAtMost(absolute(entries), V(largestFinite<T>()));
      } else {
        finite &= isFinite(entries);
      }
      if (sizes != nullptr) store(sizes + j, larger<Size>(magnitude(entries), load<Size>(sizes + j)));
    }
  }
  return finite;
}

/// The first j for which columns 0 to j of the n x n triangle are within about `threshold` of dependent, or
/// n. `sizes` comes from measureColumns, and `sums` is work space of whole lines.
///
/// It solves R^* y = threshold e, where e[j] is the size of column j with the sign that makes y grow (Cline,
/// Moler, Stewart and Wilkinson 1979), and stops when an entry reaches 1. That entry of y is left as 1.
template <class T>
SQRTFREE_NOINLINE Index firstDependentColumn(Set /*set*/, const T* r, Index stride, Index n,
                                             const RealOf<T>* sizes, const RealOf<T>& threshold, T* y,
                                             T* sums) {
  using Real = RealOf<T>;
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  for (Index j = 0; j < n; j += lanes) store(sums + j, V(T(0)));
  for (Index i = 0; i < n; ++i) {
    const T* const row = r + i * stride;
    const Real push = threshold * sizes[i];
    const T numerator = sums[i] + T(copySign<Real>(push, realPart(sums[i])));
    if (!(magnitude(numerator) < magnitude(row[i]))) {
      y[i] = T(1);
      return i;
    }
    const T entry = y[i] = quotient(numerator, conjugate(row[i]));
    for (Index j = (i + 1) & -lanes; j < n; j += lanes)
      store(sums + j, mulAdd<V>(conjugate(loadUpTo<V>(row + j, n - j)), -V(entry), load<V>(sums + j)));
  }
  return n;
}

#endif
