// Fits a curve that may only rise to noisy readings of a sensor, so that it can be inverted. The curve is
// piecewise linear, and its values at the knots are the unknowns.
#include <sqrtfree/LeastSquares.h>

#include <iostream>

int main() {
  constexpr Eigen::Index knots = 21;
  constexpr Eigen::Index readings = 120;
  const auto response = [](const Eigen::ArrayXd& t) -> Eigen::VectorXd { return (t - 10).tanh(); };
  const Eigen::ArrayXd input = Eigen::ArrayXd::LinSpaced(readings, 0, knots - 1);
  const Eigen::VectorXd measured = response(input) + 0.1 * (50 * input.square()).sin().matrix();
  Eigen::MatrixXd hats(readings, knots);
  for (Eigen::Index j = 0; j < knots; ++j) hats.col(j) = (1 - (input - static_cast<double>(j)).abs()).max(0);

  sqrtfree::LinearConstraints<double> rising;  // x(j + 1) - x(j) >= 0
  rising.matrix.setZero(knots - 1, knots);
  rising.matrix.diagonal().setConstant(-1);
  rising.matrix.diagonal(1).setOnes();
  rising.rowLower.setZero(knots - 1);
  const auto fit = sqrtfree::constrainedLeastSquares(hats, measured, rising);
  if (fit.info != Eigen::Success) return 1;

  const Eigen::VectorXd truth = response(Eigen::ArrayXd::LinSpaced(knots, 0, knots - 1));
  const Eigen::VectorXd plain = sqrtfree::leastSquares(hats, measured).x;
  std::cout << "flat pieces: " << fit.rowAtLower.count()
            << "\nerror without the constraints: " << (plain - truth).norm()
            << "\nand with them: " << (fit.x - truth).norm() << '\n';
  const bool rises = (rising.matrix * fit.x).minCoeff() > -1e-14;
  return rises && (rising.matrix * plain).minCoeff() < 0 && (fit.x - truth).norm() < (plain - truth).norm()
             ? 0
             : 1;
}
