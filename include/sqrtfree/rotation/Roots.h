// Square roots and Euclidean norms by estimate and correction, over the whole exponent range.
#pragma once

#include "Givens.h"

namespace sqrtfree::internal {

/// sqrt(x) for x >= 0. Zero, infinity and NaN pass through.
template <class Kernel, class T>
T root(const T& x) {
  if (!(x > T(0)) || !isFinite(x)) return x;
  const T scale = x < safeMin<T>() ? safeMax<T>() : (x > safeMax<T>() ? safeMin<T>() : T(1));
  const T h = rounded<T>(x * scale) * scale;
  const T y = inverseRoot<Kernel>(h);
  const T first = h * y;
  const DoubleWord<T> square = exactProduct(first, first);
  return mulAdd<T>(rounded<T>(h - square.high) - square.low, y / T(2), first) / scale;
}

/// The Euclidean (Frobenius) norm, without overflow or underflow on the way.
template <class Kernel, class Derived>
RealOf<typename Derived::Scalar> euclideanNorm(const Eigen::MatrixBase<Derived>& x) {
  using Real = RealOf<typename Derived::Scalar>;
  Real largest = largestPart(x);
  if (!isFinite(largest)) return largest;
  const Real unit = unitOf(largest);
  return root<Kernel, Real>((x * Real(Real(1) / unit)).squaredNorm()) * unit;
}

/// The norm of (r, x[0], x[stride], ...) in each lane.
template <class Kernel, class V>
SQRTFREE_INLINE auto extendNorm(const V& r, const ElementOf<V>* x, Index stride, Index count) {
  if constexpr (isNative<ElementOf<V>>) {
    V bound = absolute(r);
    for (Index k = 0; k < count; ++k) bound = bound + absolute(load<V>(x + k * stride));
    if (allAtMost(bound, V(largestFinite<ElementOf<V>>()))) {
      const V unit = unitOf(bound);
      const V scale = constant<V>(1) / unit;
      V h = constant<V>(0);
      for (Index k = 0; k < count; ++k) {
        const V term = load<V>(x + k * stride) * scale;
        h = mulAdd(term, term, h);
      }
      h = mulAdd<V>(r * scale, r * scale, h);
      return V(h * inverseRoot<Kernel>(larger(h, V(smallestNormal<ElementOf<V>>()))) * unit);
    }
  }
  V norm = r;
  for (Index k = 0; k < count; ++k) norm = V(givens<Kernel>(norm, load<V>(x + k * stride)).r);
  return norm;
}

/// Makes `row[0]` real and non-negative by dividing the row by its phase, which it returns.
template <class Kernel, class T>
SQRTFREE_INLINE T removePhase(T* row, Index length) {
  const Polar<T> pivot = polar<Kernel>(row[0]);
  if (pivot.phase != T(1)) {
    for (Index j = 1; j < length; ++j) row[j] *= conjugate(pivot.phase);
  }
  row[0] = T(pivot.modulus);
  return pivot.phase;
}

}  // namespace sqrtfree::internal
