// Nonlinear least squares by Levenberg and Marquardt's method, with the trust region of Moré (1978).
#pragma once

#include <sqrtfree/LeastSquares.h>

#include <algorithm>
#include <cmath>
#include <limits>

struct NonlinearFit {
  Eigen::VectorXd x;
  /// Those of the model at x.
  Eigen::VectorXd residuals{};
  Eigen::MatrixXd jacobian{};
  /// Success: by the model's Jacobian, no step gains more than the tolerance or the rounding errors.
  /// NumericalIssue: it promises more, but every step fails, as when it is wrong or the model is not finite.
  /// NoConvergence: the evaluations ran out. InvalidInput: a sum of squares is not finite at the start.
  Eigen::ComputationInfo info = Eigen::NoConvergence;
  int evaluations = 0;
};

/// The best step whose length, with each unknown times its scale, is at most about `radius`. The Jacobian
/// has been factored once, so a trial costs O(n^3) however many rows there are.
inline Eigen::VectorXd stepWithin(double radius, const sqrtfree::StreamingLeastSquares<double>& linear,
                                  const Eigen::VectorXd& scales) {
  sqrtfree::LeastSquaresOptions<double> options;
  // A longer step needs more damping, whose logarithm is bisected.
  double low = -64;
  double high = 64;
  Eigen::VectorXd step = linear.solve().x;
  for (bool isDamped = false; high - low > 0.01; isDamped = true) {
    const double length = step.cwiseProduct(scales).norm();
    if (length <= 1.1 * radius && (!isDamped || length >= 0.9 * radius)) break;
    if (isDamped) (length > radius ? low : high) = (low + high) / 2;
    options.damping = std::exp2((low + high) / 2) * scales;
    step = linear.solve(options).x;
  }
  return step;
}

/// Minimises the norm of the residuals from `start`. model(x, residuals, jacobian) fills in both.
template <class Model>
NonlinearFit levenbergMarquardt(const Model& model, const Eigen::VectorXd& start, double tolerance = 1e-10,
                                int mostEvaluations = 2000) {
  constexpr double eps = std::numeric_limits<double>::epsilon();
  int evaluations = 0;
  const auto evaluate = [&](NonlinearFit& at) {
    ++evaluations;
    model(at.x, at.residuals, at.jacobian);
    return std::isfinite(at.residuals.squaredNorm() + at.jacobian.squaredNorm());
  };
  NonlinearFit fit{start};
  NonlinearFit trial{start};
  const auto finish = [&](Eigen::ComputationInfo info) {
    return NonlinearFit{fit.x, fit.residuals, fit.jacobian, info, evaluations};
  };
  if (!evaluate(fit)) return finish(Eigen::InvalidInput);

  // The scale of an unknown is the greatest length that its column has had.
  Eigen::VectorXd scales = fit.jacobian.colwise().norm();
  scales = (scales.array() > 0).select(scales, 1);
  double radius = start.isZero(0) ? fit.residuals.norm() : start.cwiseProduct(scales).norm();
  sqrtfree::StreamingLeastSquares<double> linear(start.size());
  for (bool hasMoved = true; evaluations < mostEvaluations;) {
    const Eigen::VectorXd columns = fit.jacobian.colwise().stableNorm();
    if (hasMoved) {
      scales = scales.cwiseMax(columns);
      linear.clear();
      linear.addRows(fit.jacobian, -fit.residuals);
    }
    // Only the undamped step can show convergence: a damped one is short whenever the radius is.
    const Eigen::VectorXd undamped = linear.solve().x;
    const double reach = (fit.jacobian * undamped).stableNorm();
    const double misfit = fit.residuals.stableNorm();
    const double size = fit.x.cwiseProduct(columns).stableNorm();
    if (undamped.cwiseProduct(columns).stableNorm() <= tolerance * size || reach <= tolerance * misfit)
      return finish(Eigen::Success);

    const Eigen::VectorXd step = stepWithin(radius, linear, scales);
    const Eigen::VectorXd change = fit.jacobian * step;
    const double length = step.cwiseProduct(scales).norm();
    const double promised = -change.dot(2 * fit.residuals + change);
    trial.x = fit.x + step;
    // The radius allows no gain that would show. That is convergence only if the undamped step's gain, the
    // square of its reach, is lost in rounding too. Each residual errs by a few eps of the model's terms.
    if (!(promised > eps * misfit * misfit) || trial.x == fit.x)
      return finish(reach * (reach / misfit) <= 1000 * eps * (misfit + size) ? Eigen::Success
                                                                             : Eigen::NumericalIssue);

    // The gain ratio is the decrease of the sum of squares, over what the linear model has promised.
    const double gain =
        evaluate(trial) ? (fit.residuals.squaredNorm() - trial.residuals.squaredNorm()) / promised : 0;
    if (gain > 0.75) radius = std::max(radius, 2 * length);
    if (gain <= 0.25) radius = length / 2;
    hasMoved = gain > 1e-4;
    if (hasMoved) std::swap(fit, trial);
  }
  return finish(Eigen::NoConvergence);
}
