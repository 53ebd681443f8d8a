// The public options of the least-squares solvers.
#pragma once

#include <optional>

#include "../scalar/Platform.h"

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

namespace internal {

/// Empty options as a default argument. They own nothing and are never destroyed, so that a program of fixed
/// sizes links no allocator.
template <class Real>
union NoOptions {
  LeastSquaresOptions<Real> options;

  NoOptions() : options() {}
  NoOptions(const NoOptions&) = delete;
  NoOptions& operator=(const NoOptions&) = delete;
  ~NoOptions() {
    if constexpr (!std::is_trivially_destructible_v<Real>) options.~LeastSquaresOptions();
  }
};

}  // namespace internal
}  // namespace sqrtfree
