// The public options of the least-squares solvers.
#pragma once

#include <Eigen/Core>
#include <optional>

namespace sqrtfree {

/// Turns the problem into: minimise sum_i weights(i) |a_i x - b_i|^2 + ridge |x|^2 + |diag(damping) x|^2.
template <class RealScalar = double>
struct LeastSquaresOptions {
  /// One for each row, or empty for all ones. Zero drops a row; a negative weight is InvalidInput.
  Eigen::Matrix<RealScalar, Eigen::Dynamic, 1> weights;
  RealScalar ridge = RealScalar(0);
  /// As ColPivGivensQR::setThreshold.
  std::optional<RealScalar> threshold;
  /// One for each unknown, or empty for none. A negative one is InvalidInput.
  Eigen::Matrix<RealScalar, Eigen::Dynamic, 1> damping{};
};

}  // namespace sqrtfree
