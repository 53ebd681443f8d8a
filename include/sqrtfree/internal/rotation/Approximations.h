// The paper's minimax approximations to p(t) = 1 + 1/sqrt(1 + t^2) on [0, 1], with its coefficients.
#pragma once

#include "../scalar/Exact.h"

namespace sqrtfree::internal {

/// a[0] + a[1] t + a[2] t^2 + ... by Horner's rule.
template <class V, std::size_t Count, class Target = TargetOf<V>>
SQRTFREE_INLINE V polynomial(const V& t, const double (&a)[Count], Target target = {}) {
  V sum = constant<V>(a[Count - 1]);
  SQRTFREE_UNROLL
  for (std::size_t k = Count - 1; k > 0; --k) sum = mulAdd(sum, t, constant<V>(a[k - 1]), target);
  return sum;
}

/// Error 2.3e-2, for half.
template <class V, class Target = TargetOf<V>>
SQRTFREE_INLINE V linearApproximation(const V& t, Target target = {}) {
  return polynomial(t, {0x1.03p+1, -0x1.2cp-2}, target);
}

/// Error 6e-4, for float.
template <class V, class Target = TargetOf<V>>
SQRTFREE_INLINE V cubicApproximation(const V& t, Target target = {}) {
  return polynomial(t, {0x1.001366p+1, -0x1.806b0ep-8, -0x1.11dap-1, 0x1.fb92eep-3}, target);
}

/// Error 6.1e-7, for double and wider types.
template <class V, class Target = TargetOf<V>>
SQRTFREE_INLINE V rationalApproximation(const V& t, Target target = {}) {
  return polynomial(t, {0x1.599dbed88714dp+5, 0x1.d137760caabecp+2, 0x1.7fea74590a9b9p+4}, target) /
         polynomial(t, {0x1.599dbba7931b4p+4, 0x1.d14bcc87011f8p+1, 0x1.1628a34f936ebp+4, 1.0}, target);
}

/// The approximation that the paper pairs with V's precision.
template <class V, class Target = TargetOf<V>>
SQRTFREE_INLINE V pHat(const V& t, Target target = {}) {
  if constexpr (isSixteenBit<V>) {
    return linearApproximation(t, target);
  } else if constexpr (std::is_same_v<ElementOf<V>, float>) {
    return cubicApproximation(t, target);
  } else {
    return rationalApproximation(t, target);
  }
}

}  // namespace sqrtfree::internal
