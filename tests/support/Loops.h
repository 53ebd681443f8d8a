// What the tests of single loops share.
#pragma once

#include <sqrtfree/internal/simd/Dispatch.h>
#include <sqrtfree/internal/storage/Matrices.h>

#include <Eigen/Jacobi>

#include "TakenPaths.h"
#include "Testing.h"

namespace support {

namespace internal = sqrtfree::internal;

/// (x, y) <- (c^* x + s^* y, c y - s x) on columns p and q.
template <class T>
void rotateColumns(Matrix<T>& a, Index p, Index q, const T& c, const T& s) {
  for (Index i = 0; i < a.rows(); ++i) {
    const T x = a(i, p);
    a(i, p) = Eigen::numext::conj(c) * x + Eigen::numext::conj(s) * a(i, q);
    a(i, q) = c * a(i, q) - s * x;
  }
}

/// `count` rotations in each of `sweeps` sweeps: column 2 i has the cosines of sweep i, and the next its
/// sines.
template <class T>
Matrix<T> randomSweeps(Index count, Index sweeps, Random& random) {
  auto pairs = random.matrix<Matrix<T>>(count, 2 * sweeps);
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < 2 * sweeps; i += 2) {
      const auto length = std::hypot(std::abs(pairs(k, i)), std::abs(pairs(k, i + 1)));
      pairs(k, i) /= length;
      pairs(k, i + 1) /= length;
    }
  }
  return pairs;
}

}  // namespace support
