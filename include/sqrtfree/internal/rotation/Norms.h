// Euclidean norms of Eigen expressions.
#pragma once

#include "../storage/Entries.h"
#include "Roots.h"

namespace sqrtfree::internal {

/// The Euclidean (Frobenius) norm, without overflow or underflow on the way.
template <class Kernel, class Derived>
RealOf<typename Derived::Scalar> euclideanNorm(const Eigen::MatrixBase<Derived>& x) {
  using Real = RealOf<typename Derived::Scalar>;
  Real largest = largestPart(x);
  if (!isFinite(largest)) return largest;
  const Real scaleFactor = scaleFactorOf(largest);
  return root<Kernel, Real>((x * Real(Real(1) / scaleFactor)).squaredNorm()) * scaleFactor;
}

}  // namespace sqrtfree::internal
