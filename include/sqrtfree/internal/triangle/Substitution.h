// Solving with a row-major upper triangle, whose rows are `stride` apart.
#pragma once

#include "../scalar/Exact.h"
#include "../scalar/Scaling.h"
#include "../simd/Shuffles.h"
#include "../storage/Copy.h"

namespace sqrtfree::internal {

/// The most columns that substituteMany takes at a time.
template <class T>
inline constexpr Index stripWidth = 4 * lineSize<T>;

/// x <- R^-1 x for a contiguous vector. 0/0 gives 0.
template <class T, class Target>
SQRTFREE_INLINE void substitute(Target target, const T* r, Index stride, Index n, T* x) {
  Target::run([=] {
    using V = Widest<T, Target>;
    constexpr Index group = std::max<Index>(laneCount<V>, 8);
    // The unknowns after a group are whole packets.
    for (Index end = n; end > 0; end -= group) {
      for (Index i = end - 1; i >= std::max<Index>(end - group, 0); --i) {
        const T* const row = r + i * stride;
        T rest = x[i];
        if (end < n) {
          V sum(T(0));
          for (Index k = n - laneCount<V>; k >= end; k -= laneCount<V>)
            sum = mulAdd(load<V>(row + k), load<V>(x + k), sum, target);
          rest -= sumOfLanes(sum);
        }
        for (Index k = end - 1; k > i; --k) rest = mulAdd<T>(-row[k], x[k], rest, target);
        x[i] = isZero(rest) ? rest : quotient(rest, row[i]);
      }
    }
  });
}

/// The same for `cols` columns of real numbers, a strip at a time. `strip` holds n stripWidth numbers.
template <class T, class Target>
SQRTFREE_INLINE void substituteMany(Target target, const T* r, Index stride, Index n, Strided<T> x,
                                    Index cols, T* strip) {
  Target::run([=] {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    constexpr std::size_t packets = 4;
    constexpr Index width = packets * lanes;
    for (Index first = 0; first < cols; first += width) {
      const Index count = (std::min)(width, cols - first);
      if (count < width) std::fill_n(strip, n * width, T(0));
      copyBlock(target, x.from(0, first).readOnly(), n, count, Strided<T>{strip, width, 1});
      for (Index i = n - 1; i >= 0; --i) {
        const T* const row = r + i * stride;
        std::array<V, packets> sums;
        sums.fill(V(T(0)));
        for (Index k = n - 1; k > i; --k) {
          SQRTFREE_UNROLL
          for (std::size_t w = 0; w < packets; ++w)
            sums[w] = mulAdd(V(row[k]), load<V>(strip + k * width + w * lanes), sums[w], target);
        }
        SQRTFREE_UNROLL
        for (std::size_t w = 0; w < packets; ++w) {
          const V rest = load<V>(strip + i * width + w * lanes) - sums[w];
          store(strip + i * width + w * lanes, selectIfZero(rest, rest, rest / V(row[i])));
        }
      }
      copyBlock(target, Strided<const T>{strip, width, 1}, n, count, x.from(0, first));
    }
  });
}

}  // namespace sqrtfree::internal
