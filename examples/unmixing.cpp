// Finds the amounts of six substances, each with one broad peak, from the noisy spectrum of their mixture.
#include <sqrtfree/LeastSquares.h>

#include <iostream>

int main() {
  const Eigen::ArrayXd wavelength = Eigen::ArrayXd::LinSpaced(200, 400, 700);
  Eigen::MatrixXd spectra(200, 6);
  for (int j = 0; j < 6; ++j) spectra.col(j) = (-((wavelength - 450 - 40 * j) / 50).square()).exp();
  const Eigen::VectorXd amounts{{0.5, 0, 0, 0.3, 0.2, 0}};
  const Eigen::VectorXd measured = spectra * amounts + 0.01 * wavelength.square().sin().matrix();

  const auto plain = sqrtfree::leastSquares(spectra, measured);
  const auto fit = sqrtfree::nonNegativeLeastSquares(spectra, measured);
  std::cout << "without bounds: " << plain.x.transpose() << "\nwith them:      " << fit.x.transpose()
            << "\nabsent: " << fit.atLower.count() << '\n';
  // If the amounts are known to add up to 1, that is an equality.
  const auto whole = sqrtfree::constrainedLeastSquares(spectra, measured, Eigen::MatrixXd::Ones(1, 6),
                                                       Eigen::VectorXd::Ones(1));
  std::cout << "adding up to 1: " << whole.x.transpose() << '\n';
  if (whole.info != Eigen::Success || std::abs(whole.x.sum() - 1) > 1e-14) return 1;

  const bool boundsHelp = plain.x.minCoeff() < 0 && fit.x.minCoeff() == 0;
  return fit.info == Eigen::Success && boundsHelp && fit.x.isApprox(amounts, 0.02) ? 0 : 1;
}
