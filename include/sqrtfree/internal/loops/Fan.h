// A fan: the rotations that fold g[0], g[1], ... into one pivot r, one after another.
//
// With the running sums h[k] = r^2 + g[0]^2 + ... + g[k]^2 and y[k] = 1/sqrt(h[k]), rotation k is
// c[k] = h[k-1] y[k-1] y[k] and s[k] = g[k] y[k]. No root waits for another. The Estimate kernel works this
// way in the safe range; every other case is a chain of single rotations.
#ifndef SQRTFREE_SET
#include "../arithmetic/Buffer.h"
#include "../rotation/AnyRotation.h"
#include "Rotate.h"

#define SQRTFREE_PER_SET "loops/Fan.h"
#include "../PerSet.h"
#pragma once
#else

/// The fan of g[k], k < count <= MaxCount.
template <class Kernel, int MaxCount, class T>
void makeFan(T r, const T* g, Index count, T* c, T* s) {
  using V = Widest<T>;
  if constexpr (std::is_same_v<Kernel, Estimate> && isSimd<V>) {
    if (inSafeRange(r, r)) {
      constexpr Index lanes = laneCount<V>;
      static_assert(MaxCount % lanes == 0, "the longest fan must be whole packets");
      Buffer<T, 4 * MaxCount + 1> work;
      T* const sums = work.data();
      T* const entries = sums + MaxCount;
      T* const roots = entries + MaxCount;
      T* const norms = roots + MaxCount;
      // Summed apart from r^2, small squares are not rounded away one at a time.
      T sum = 0;
      for (Index k = 0; k < roundUp(count, lanes); ++k) {
        entries[k] = k < count ? g[k] : T(0);
        const T capped = smaller(safeMax<T>(), absolute(entries[k]));
        sums[k] = sum += rounded(capped * capped);
      }
      if (sum > T(0) && sum < safeMax<T>() * safeMax<T>()) {
        norms[0] = r;
        for (Index k = 0; k < count; k += lanes) {
          const V h = load<V>(sums + k) + V(r * r);
          const V y = inverseRoot<Kernel>(h);
          store(norms + k + 1, h * y);
          store(roots + k, y);
        }
        for (Index k = 0; k < count; k += lanes) {
          const V cosine = rounded(load<V>(roots + k) * load<V>(norms + k));
          const V sine = rounded(load<V>(roots + k) * load<V>(entries + k));
          // Two roots in each cosine would double the backward error. This step takes their errors out.
          const std::array<V, 2> unit = polished(cosine, sine);
          store(roots + k, unit[0]);
          store(entries + k, unit[1]);
        }
        std::copy_n(roots, count, c);
        std::copy_n(entries, count, s);
        return;
      }
    }
  }
  for (Index k = 0; k < count; ++k) {
    const auto next = makeRotation<Kernel>(r, g[k]);
    c[k] = next.c;
    s[k] = next.s;
    r = T(next.r);
  }
}

/// The fan that folds a vector of any length into its first entry. Returns what that entry becomes.
template <class Kernel, class T>
T makeLongFan(const T* vector, Index step, Index length, T* c, T* s) {
  constexpr int piece = 64;
  Buffer<T, piece> entries;
  T norm = vector[0];
  for (Index first = 1; first < length; first += piece) {
    const Index count = std::min<Index>(piece, length - first);
    for (Index k = 0; k < count; ++k) entries.data()[k] = vector[(first + k) * step];
    makeFan<Kernel, piece>(norm, entries.data(), count, c, s);
    for (Index k = 0; k < count; ++k) rotate(*c++, *s++, norm, entries.data()[k]);
  }
  return norm;
}

#endif
