// The public options of the least-squares solvers.
#pragma once

#include <optional>

#include "../storage/Strided.h"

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
  /// For the solvers with constraints: the most steps for each right-hand side.
  std::optional<Eigen::Index> maxIterations{};
};

namespace internal_abi {

/// Those options as the argument of an entry point. The threshold may be null.
template <class Real>
struct OptionsView {
  Span<Real> weights;
  Real ridge;
  const Real* threshold;
  Span<Real> damping;
};

}  // namespace internal_abi

namespace internal {

template <class Real>
SQRTFREE_INLINE OptionsView<Real> viewOf(const LeastSquaresOptions<Real>& options) {
  return {{options.weights.data(), options.weights.size()},
          options.ridge,
          options.threshold ? &*options.threshold : nullptr,
          {options.damping.data(), options.damping.size()}};
}

template <class Real>
std::optional<Real> thresholdOf(const OptionsView<Real>& options) {
  return options.threshold != nullptr ? std::optional<Real>(*options.threshold) : std::nullopt;
}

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
