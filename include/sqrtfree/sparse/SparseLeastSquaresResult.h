#pragma once

#include "../internal/storage/Matrices.h"

namespace sqrtfree {

/// What leastSquares returns for a sparse matrix. Unless `info` is Success or NoConvergence, x and the norms
/// are NaN and the rank is 0.
template <class Scalar, int Rhs = 1>
struct SparseLeastSquaresResult {
  using RealScalar = internal::RealOf<Scalar>;

  /// One column for each right-hand side. Where many fit equally well, a basic one: the unknown of each
  /// dependent column is zero.
  internal::MatrixOf<Scalar, Eigen::Dynamic, Rhs> x;
  Eigen::Index rank = 0;
  /// The weighted norm of b - A x over all right-hand sides, without the ridge and the damping.
  RealScalar residualNorm = RealScalar(0);
  /// The same for each right-hand side.
  internal::MatrixOf<RealScalar, Rhs, 1> residualNorms;
  Eigen::ComputationInfo info = Eigen::Success;
};

}  // namespace sqrtfree
