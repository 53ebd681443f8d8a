// Independent multiply-adds on the widest packets: the most that the processor can do.
#ifndef SQRTFREE_SET
#include <sqrtfree/internal/arithmetic/Exact.h>

#define SQRTFREE_PER_SET "Peak.h"
#include <sqrtfree/internal/PerSet.h>
#pragma once
#else

/// Returns how many it did.
SQRTFREE_NOINLINE inline Index multiplyAdds(Set /*set*/, Index rounds) {
  using V = Widest<double>;
  std::array<V, 12> sums{};
  const V factor = rounded(V(0.5));
  for (Index round = 0; round < rounds; ++round) {
    SQRTFREE_UNROLL
    for (V& sum : sums) sum = rounded(mulAdd(sum, factor, factor));
  }
  std::array<double, laneCount<V> > lanes{};
  SQRTFREE_UNROLL
  for (const V& sum : sums) store(lanes.data(), sum + load<V>(lanes.data()));
  return lanes[0] > 0 ? rounds * static_cast<Index>(sums.size()) * laneCount<V> : 0;
}

#endif
