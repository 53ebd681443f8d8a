// The implicit QR iteration on a symmetric tridiagonal matrix.
#pragma once

#include "../loops/TridiagonalStep.h"
#include "Iteration.h"

namespace sqrtfree::internal {

/// Leaves the eigenvalues in d, unsorted. The matrix is scaled to about 1. Returns whether it converged.
template <class Kernel, class Real, class T>
bool diagonaliseTridiagonal(Real* d, Real* e, Index n, GatheredRotations<T>& vectors) {
  const Real halfEps = epsilon<Real>() / Real(2);
  // Below this floor a bulge could underflow on its way down, and the shift would never arrive.
  const Real floor = smaller<Real>(safeMin<Real>(), halfEps * halfEps);
  const auto isNegligible = [&](Index k) {
    return absolute(e[k]) <= larger<Real>(halfEps * (absolute(d[k]) + absolute(d[k + 1])), floor);
  };
  Index stepsLeft = stepsPerEigenvalue<Real>() * n;
  for (Index last = n - 1; last > 0;) {
    Index first = last;
    while (first > 0 && !isNegligible(first - 1)) --first;
    if (first > 0) e[first - 1] = Real(0);
    if (first == last) {
      --last;
    } else {
      if (stepsLeft-- == 0) return false;
      onChosenSet<Real>([&](auto set) { tridiagonalStep<Kernel>(set, d, e, first, last, vectors.list()); });
      vectors.flushIfFull();
    }
  }
  return true;
}

}  // namespace sqrtfree::internal
