// The paper's minimax approximations to p(t) = 1 + 1/sqrt(1 + t^2) on [0, 1], with its coefficients.
#pragma once

#include "../scalar/Exact.h"

namespace sqrtfree::internal {

/// first + second t + third t^2 + ... by Horner's rule.
template <class V, class Target, class... Later>
SQRTFREE_DEVICE_INLINE V polynomial([[maybe_unused]] const V& t, [[maybe_unused]] Target target, double first,
                                    Later... later) {
  if constexpr (sizeof...(Later) == 0) {
    return constant<V>(first);
  } else {
    return mulAdd<V>(polynomial(t, target, later...), t, constant<V>(first), target);
  }
}

/// Error 2.3e-2, for half.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V linearApproximation(const V& t, Target target = {}) {
  return polynomial(t, target, 0x1.03p+1, -0x1.2cp-2);
}

/// Error 6e-4, for float.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V cubicApproximation(const V& t, Target target = {}) {
  return polynomial(t, target, 0x1.001366p+1, -0x1.806b0ep-8, -0x1.11dap-1, 0x1.fb92eep-3);
}

/// Error 6.1e-7, for double and wider types.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V rationalApproximation(const V& t, Target target = {}) {
  return polynomial(t, target, 0x1.599dbed88714dp+5, 0x1.d137760caabecp+2, 0x1.7fea74590a9b9p+4) /
         polynomial(t, target, 0x1.599dbba7931b4p+4, 0x1.d14bcc87011f8p+1, 0x1.1628a34f936ebp+4, 1.0);
}

/// The approximation that the paper pairs with V's precision.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V pHat(const V& t, Target target = {}) {
  if constexpr (isSixteenBit<V>) {
    return linearApproximation(t, target);
  } else if constexpr (std::is_same_v<ElementOf<V>, float>) {
    return cubicApproximation(t, target);
  } else {
    return rationalApproximation(t, target);
  }
}

}  // namespace sqrtfree::internal
