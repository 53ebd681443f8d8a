// The paper's minimax approximations to p(t) = 1 + 1/sqrt(1 + t^2) on [0, 1], with its coefficients.
#ifndef SQRTFREE_SET
#include "../arithmetic/Exact.h"

#define SQRTFREE_PER_SET "rotation/Approximations.h"
#include "../PerSet.h"
#pragma once
#else

/// a0 + a1 t + a2 t^2 + ... by Horner's rule.
template <class V, class... Higher>
SQRTFREE_INLINE V polynomial([[maybe_unused]] const V& t, double a0, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return constant<V>(a0);
  } else {
    return mulAdd(polynomial(t, higher...), t, constant<V>(a0));
  }
}

/// Error 2.3e-2, for half.
template <class V>
SQRTFREE_INLINE V linearApproximation(const V& t) {
  return polynomial(t, 0x1.03p+1, -0x1.2cp-2);
}

/// Error 6e-4, for float.
template <class V>
SQRTFREE_INLINE V cubicApproximation(const V& t) {
  return polynomial(t, 0x1.001366p+1, -0x1.806b0ep-8, -0x1.11dap-1, 0x1.fb92eep-3);
}

/// Error 6.1e-7, for double and wider types.
template <class V>
SQRTFREE_INLINE V rationalApproximation(const V& t) {
  return polynomial(t, 0x1.599dbed88714dp+5, 0x1.d137760caabecp+2, 0x1.7fea74590a9b9p+4) /
         polynomial(t, 0x1.599dbba7931b4p+4, 0x1.d14bcc87011f8p+1, 0x1.1628a34f936ebp+4, 1.0);
}

/// The approximation that the paper pairs with V's precision.
template <class V>
SQRTFREE_INLINE V pHat(const V& t) {
  if constexpr (isSixteenBit<V>) {
    return linearApproximation(t);
  } else if constexpr (std::is_same_v<ElementOf<V>, float>) {
    return cubicApproximation(t);
  } else {
    return rationalApproximation(t);
  }
}

#endif
