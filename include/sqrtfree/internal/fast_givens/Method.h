// Fast Givens rotations (Gentleman 1973): with their scaling deferred, they take two multiply-adds an entry
// where ordinary rotations take four operations.
// A row stands for sqrt(d) times its stored entries x, where d is its weight. A pivot row whose diagonal
// entry is r is kept as u = r times the true row, so its own diagonal entry is h = r^2. A row with g under
// the pivot is rotated against it by two multipliers, alpha and beta:
//
//   alpha = d g    beta = g / h    h' = h + alpha^* g    d' = d h / h'
//   x' = x - beta u    u' = u + alpha^* x
//
// Where h is 0 the row becomes the pivot row, and has no weight from then on: d' = 0. To undo the rotation,
// work with p = u / h and y = d x:
//
//   y' = y + alpha p    p' = p - beta^* y
#pragma once

#include "../rotation/Kernels.h"
#include "../scalar/Scaling.h"
#include "../storage/Strided.h"

namespace sqrtfree::internal {

// Within the limits below nothing overflows unnoticed, and what underflows is far below the smallest pivot.
// Three things keep blocks within them: an entry too small to start a pivot is dropped, rows whose weights
// have become small are rescaled, and columns far from 1 are scaled by powers of two. If what was dropped may
// matter, the matrix takes Givens QR.

/// The least h that is not zero.
template <class Real>
SQRTFREE_INLINE Real smallestPivotSquare() {
  return powerOfTwo<Real>(-11 * safeExponent<Real> / 4);
}

/// The least d that is not zero, between pivots. Times the least h, it leaves room for a large entry.
template <class Real>
SQRTFREE_INLINE Real smallestWeight() {
  return powerOfTwo<Real>(-5 * safeExponent<Real> / 8);
}

/// The least d and h of the unrolled loops, which neither drop nor rescale.
template <class Real>
SQRTFREE_INLINE Real smallestSquare() {
  return powerOfTwo<Real>(-2 * safeExponent<Real>);
}

/// The largest h.
template <class Real>
SQRTFREE_INLINE Real largestSquare() {
  return powerOfTwo<Real>(2 * safeExponent<Real> - 2);
}

/// Divides a column by the power of two that brings it near 1, which it returns. It is 1 if an entry is not
/// finite.
template <class T>
RealOf<T> scaleToUnit(Strided<T> column, Index rows) {
  RealOf<T> size(0);
  for (Index i = 0; i < rows; ++i) {
    if (!isFinite(column(i, 0))) return RealOf<T>(1);
    size = larger(size, larger(absolute(std::real(column(i, 0))), absolute(std::imag(column(i, 0)))));
  }
  const RealOf<T> scaleFactor = scaleFactorOf(size);
  for (Index i = 0; i < rows; ++i) column(i, 0) /= scaleFactor;
  return scaleFactor;
}

}  // namespace sqrtfree::internal
