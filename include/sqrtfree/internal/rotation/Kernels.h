// The paper's hardware variant, and the choice between the kernels. Each takes real scalars or packets in the
// safe range; Guards.h does the rest.
#pragma once

#include "Algorithms.h"
#include "Compensated.h"

namespace sqrtfree::internal {

/// 1/sqrt(h) for a normal h > 0, by the means that the kernel allows itself.
template <class Kernel, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V inverseRoot(const V& h, Target target = {}) {
  if constexpr (std::is_same_v<Kernel, Classic>) {
    return constant<V>(1) / hardwareSquareRoot(h);
  } else if constexpr (std::is_same_v<Kernel, Minimax>) {
    return reciprocalRoot<PortableEstimate>(h, target);
  } else {
    return reciprocalRoot<HardwareEstimate<Target>>(h, target);
  }
}

/// (f, g) y for y near 1/sqrt(f^2 + g^2), renormalised. A longer series makes up for the short estimate.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> fromEstimate(const V& f, const V& g, const V& y, Target target = {}) {
  constexpr bool native = isNative<ElementOf<V>>;
  const V c = f * y;
  const V s = g * y;
  constexpr int terms =
      native ? termsAfter<HardwareEstimate<Target>, std::conditional_t<native, V, double>> : 2;
  const V d = rootCorrection<terms>(unitDefect(c, s, target), target);
  const V r = withNorm(c, s, f, g, target).r;
  return {mulAdd(d, c, c, target), mulAdd(d, s, s, target), mulAdd(d, r, r, target)};
}

/// The paper's hardware variant, without its division. Estimate takes it where the short form cannot serve.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> estimateGivens(const V& f, const V& g, Target target = {}) {
  if constexpr (isNative<ElementOf<V>>) {
    // At 1 an estimate changes from exact to inexact. Unless unit pairs are moved off that edge, only those
    // that are too long get rounded afresh, and on average they shrink.
    return fromEstimate<V>(
        f, g,
        HardwareEstimate<Target>::of(mulAdd<V>(f, f, V(g * constant<V>(1 + 0x1p-16)) * g, target), target),
        target);
  } else {
    return fromEstimate<V>(f, g, inverseRoot<Estimate>(mulAdd<V>(f, f, g * g, target), target), target);
  }
}

template <class Kernel, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE GivensResult<V> rotationInRange(const V& f, const V& g, Target target = {}) {
  if constexpr (std::is_same_v<Kernel, Classic>) {
    return classicGivens(f, g, target);
  } else if constexpr (std::is_same_v<Kernel, Minimax>) {
    return sqrtFreeGivens(f, g, target);
  } else if constexpr (std::is_same_v<Kernel, Estimate> && isFused<V, Target>) {
    return shortGivens(f, g, target);
  } else if constexpr (std::is_same_v<Kernel, Estimate>) {
    return estimateGivens(f, g, target);
  } else {
    return compensatedGivens(f, g, target);
  }
}

}  // namespace sqrtfree::internal
