// Independent multiply-adds on the widest packets: the most that the processor can do.
#pragma once

#include <sqrtfree/internal/simd/Simd.h>

namespace sqrtfree::internal {

/// Returns how many it did.
template <class Target>
Index multiplyAdds(Target target, Index rounds) {
  return Target::run([=] {
    using V = Widest<double, Target>;
    std::array<V, 12> sums{};
    const V factor = rounded(V(0.5));
    for (Index round = 0; round < rounds; ++round) {
      SQRTFREE_UNROLL
      for (V& sum : sums) sum = rounded(mulAdd(sum, factor, factor, target));
    }
    std::array<double, laneCount<V>> lanes{};
    SQRTFREE_UNROLL
    for (const V& sum : sums) store(lanes.data(), sum + load<V>(lanes.data()));
    return lanes[0] > 0 ? rounds * static_cast<Index>(sums.size()) * laneCount<V> : 0;
  });
}

}  // namespace sqrtfree::internal
