// A fan: the rotations that fold g[0], g[1], ... into one pivot r, one after another.
//
// With the running sums h[k] = r^2 + g[0]^2 + ... + g[k]^2 and y[k] = 1/sqrt(h[k]), rotation k is
// c[k] = h[k-1] y[k-1] y[k] and s[k] = g[k] y[k]. No root waits for another. The Estimate kernel works this
// way in the safe range; every other case is a chain of single rotations.
#pragma once

#include "Givens.h"
#include "Renormalize.h"

namespace sqrtfree::internal {

template <class Kernel, class V>
inline constexpr bool usesRunningSums = std::is_same_v<Kernel, Estimate>&& isNative<ElementOf<V>>;

template <class V>
SQRTFREE_INLINE void runningSumFan(const V& r, const V* g, Index count, V* c, V* s) {
  V h = r * r;
  V previous = r;
  for (Index k = 0; k < count; ++k) {
    h = mulAdd(g[k], g[k], h);
    const V y = inverseRoot<Estimate>(h);
    c[k] = previous * y;
    s[k] = g[k] * y;
    previous = h * y;
  }
}

/// `total` is the sum of the magnitudes in g.
template <class Kernel, class V, class Size>
SQRTFREE_NOINLINE void unusualFan(V r, const V* g, [[maybe_unused]] Size total, Index count, V* c, V* s) {
  if constexpr (usesRunningSums<Kernel, V>) {
    const V bound = absolute(r) + total;
    if (allAtMost(bound, V(largestFinite<ElementOf<V>>() / 2))) {
      const V scale = constant<V>(1) / unitOf(bound);
      if (inSafeRange<V>(r * scale, r * scale)) {
        for (Index k = 0; k < count; ++k) s[k] = rounded(g[k] * scale);
        runningSumFan(rounded(r * scale), s, count, c, s);
        return;
      }
    }
  }
  for (Index k = 0; k < count; ++k) {
    const auto next = givens<Kernel>(r, g[k]);
    c[k] = next.c;
    s[k] = next.s;
    r = V(next.r);
  }
}

/// One fan in each lane of V. Returns false, and writes nothing, if all of g is zero. g may be s.
template <class Kernel, class V>
SQRTFREE_INLINE bool makeFan(const V& r, const V* g, Index count, V* c, V* s) {
  auto total = magnitude(g[0]);
  for (Index k = 1; k < count; ++k) total = total + magnitude(g[k]);
  if (allZero(total)) return false;
  if constexpr (usesRunningSums<Kernel, V>) {
    if (SQRTFREE_LIKELY(inSafeRange<V>(r, absolute(r) + total))) {
      runningSumFan(r, g, count, c, s);
      return true;
    }
  }
  unusualFan<Kernel>(r, g, total, count, c, s);
  return true;
}

/// One fan for g[k * stride], k < count <= MaxCount, vectorised along its length.
/// Returns false if all of g is zero, and then every rotation is the identity.
template <class Kernel, int MaxCount, class T>
bool makeLongFan(const T& r, const T* g, Index stride, Index count, T* c, T* s) {
  using V = Widest<T>;
  if constexpr (usesRunningSums<Kernel, T> && isSimd<V>) {
    if (count >= laneCount<V> && inSafeRange(r, r)) {
      std::array<T, MaxCount> sumStorage;
      std::array<T, MaxCount> entryStorage;
      std::array<T, MaxCount + 1> normStorage;
      std::array<T, MaxCount> rootStorage;
      T* const sums = sumStorage.data();
      T* const entries = entryStorage.data();
      T* const norms = normStorage.data();
      T* const roots = rootStorage.data();
      // Summed apart from r^2, small squares are not rounded away one at a time.
      T sum = 0;
      for (Index k = 0; k < count; ++k) {
        entries[k] = g[k * stride];
        const T capped = smaller(safeMax<T>(), absolute(entries[k]));
        sums[k] = sum += rounded(capped * capped);
      }
      if (sum > T(0) && sum < safeMax<T>() * safeMax<T>()) {
        norms[0] = r;
        // The last packet overlaps its neighbour.
        for (Index first = 0; first < count; first += laneCount<V>) {
          const Index k = std::min(first, count - laneCount<V>);
          const V h = load<V>(sums + k) + V(r * r);
          const V y = inverseRoot<Kernel>(h);
          store(norms + k + 1, h * y);
          store(roots + k, y);
        }
        for (Index first = 0; first < count; first += laneCount<V>) {
          const Index k = std::min(first, count - laneCount<V>);
          const V cosine = rounded(load<V>(roots + k) * load<V>(norms + k));
          const V sine = rounded(load<V>(roots + k) * load<V>(entries + k));
          // Two roots in each cosine would double the backward error. This step takes their errors out.
          const V d = unitDefect(cosine, sine) * constant<V>(0.5);
          store(c + k, mulAdd(d, cosine, cosine));
          store(s + k, mulAdd(d, sine, sine));
        }
        return true;
      }
    }
  }
  for (Index k = 0; k < count; ++k) s[k] = g[k * stride];
  if (makeFan<Kernel>(r, s, count, c, s)) return true;
  std::fill_n(c, count, T(1));
  return false;
}

}  // namespace sqrtfree::internal
