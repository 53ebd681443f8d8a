// The implicit QR iteration on a symmetric tridiagonal matrix.
#pragma once

#include "RotatedVectors.h"
#include "TridiagonalStep.h"

namespace sqrtfree::internal {

/// Leaves the eigenvalues in d, in increasing order. The matrix is scaled to about 1. Returns whether it
/// converged.
template <class Kernel, class Real, class Vectors>
bool diagonaliseTridiagonal(Real* d, Real* e, Index n, Vectors& vectors) {
  const Real halfEps = epsilon<Real>() / Real(2);
  // Below this floor a bulge could underflow on its way down, and the shift would never arrive.
  const Real floor = smaller<Real>(safeMin<Real>(), halfEps * halfEps);
  const auto isNegligible = [&](Index k) {
    return absolute(e[k]) <= larger<Real>(halfEps * (absolute(d[k]) + absolute(d[k + 1])), floor);
  };
  // The iteration deflates at the bottom. A graded matrix keeps its small eigenvalues if they are there.
  if (n > 2 && Real(64) * (absolute(d[0]) + absolute(e[0])) < absolute(d[n - 1]) + absolute(e[n - 2])) {
    std::reverse(d, d + n);
    std::reverse(e, e + n - 1);
    for (Index j = 0; j < n / 2; ++j) vectors.swap(j, n - 1 - j);
  }
  Index stepsLeft = stepsPerEigenvalue<Real>() * n;
  for (Index last = n - 1; last > 0;) {
    Index first = last;
    while (first > 0 && !isNegligible(first - 1)) --first;
    if (first > 0) e[first - 1] = Real(0);
    if (first == last) {
      --last;
    } else {
      if (stepsLeft-- == 0) return false;
      onChosenTarget<Real>(
          [&](auto target) { tridiagonalStep<Kernel>(target, d, e, first, last, vectors.accumulator()); });
      vectors.flushIfFull();
    }
  }
  vectors.flush();
  sortAlong(d, n, std::less<>(), [&](Index i, Index j) { vectors.swap(i, j); });
  return true;
}

}  // namespace sqrtfree::internal
