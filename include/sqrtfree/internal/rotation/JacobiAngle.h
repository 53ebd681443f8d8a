// The rotation that diagonalises a symmetric 2 x 2 matrix.
#pragma once

#include "AnyRotation.h"

namespace sqrtfree::internal {

/// halfAngle in the safe range. The second estimate starts from the rough length, and so waits for no series.
template <class T, class Target>
SQRTFREE_DEVICE_INLINE GivensResult<T> halfAngleFromEstimates(T a, T b, Target target) {
  using Estimator = HardwareEstimate<Target>;
  const T square = mulAdd(a, a, b * b, target);
  const T y = Estimator::of(square, target);
  const T rough = rounded(square * y);
  const T x = rounded(negMulAdd(rough, y, T(1), target));
  const T sum =
      mulAdd(rough * x, rootSeries<termsAfter<Estimator, T>>(x, target), rounded(rough + a), target);
  return fromEstimate(sum, b, Estimator::of(mulAdd(a + a, rough, square + square, target), target), target);
}

/// c and s of half the angle of (a, b), for a >= 0. Adding its length to the first member of a pair halves
/// its angle. r means nothing.
template <class Kernel, class T>
SQRTFREE_DEVICE_INLINE GivensResult<T> halfAngle(const T& a, const T& b) {
  if constexpr (isNative<T>) {
    // The smaller may be tiny, as it is in the last sweeps of Jacobi's method.
    const T size = a * T(0.5) + absolute(b) * T(0.5);
    if (SQRTFREE_LIKELY(inSafeRange(size, size))) {
      return onInlineTarget<usesEstimate<Kernel>>(
          [](auto target, T x, T y) SQRTFREE_INLINE_LAMBDA {
            if constexpr (usesEstimate<Kernel>) {
              return halfAngleFromEstimates(x, y, target);
            } else {
              const GivensResult<T> whole = rotationInRange<Kernel>(x, y, target);
              return rotationInRange<Kernel, T>(1 + whole.c, whole.s, target);
            }
          },
          a, b);
    }
  }
  const GivensResult<T> whole = rotationOutOfLine<Kernel>(a, b);
  const GivensResult<T> half = rotationOutOfLine<Kernel, T>(T(1) + whole.c, whole.s);
  return {half.c, half.s, half.r};
}

}  // namespace sqrtfree::internal
