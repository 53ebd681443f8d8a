// Finds the amounts of six substances, each with one broad peak, from the noisy spectrum of their mixture.
#include <sqrtfree/LeastSquares.h>

#include <iostream>

int main() {
  const Eigen::ArrayXd wavelength = Eigen::ArrayXd::LinSpaced(200, 400, 700);
  Eigen::MatrixXd spectra(200, 6);
  for (int j = 0; j < 6; ++j) spectra.col(j) = (-((wavelength - 450 - 40 * j) / 50).square()).exp();
  const Eigen::VectorXd amounts{{0.5, 0, 0, 0.3, 0.2, 0}};
  const Eigen::VectorXd measured = spectra * amounts + 0.01 * wavelength.square().sin().matrix();

  sqrtfree::LinearConstraints<double> mixture;  // the amounts are non-negative, and sum to one
  mixture.lower.setZero(6);
  mixture.matrix.setOnes(1, 6);
  mixture.rowLower = mixture.rowUpper = Eigen::VectorXd::Ones(1);
  const auto fit = sqrtfree::constrainedLeastSquares(spectra, measured, mixture);
  const auto plain = sqrtfree::leastSquares(spectra, measured);
  std::cout << "without constraints: " << plain.x.transpose()
            << "\nwith them:           " << fit.x.transpose()
            << "\nstandard errors:     " << fit.standardErrors().transpose()
            << "\nabsent: " << fit.atLower.count() << '\n';

  const bool boundsHelp =
      plain.x.minCoeff() < 0 && fit.x.minCoeff() == 0 && std::abs(fit.x.sum() - 1) < 1e-14;
  return fit.info == Eigen::Success && boundsHelp && fit.x.isApprox(amounts, 0.02) ? 0 : 1;
}
