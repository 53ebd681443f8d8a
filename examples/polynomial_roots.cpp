// The roots of a polynomial are the eigenvalues of its companion matrix. Balancing keeps the small ones.
#include <sqrtfree/Eigenvalues.h>

#include <iostream>

int main() {
  // x^4 - 3x^3 + 3x^2 - 3x + 2 = (x - 1)(x - 2)(x^2 + 1), after its leading coefficient.
  const Eigen::RowVector4d coefficients(-3, 3, -3, 2);
  Eigen::Matrix4d companion = Eigen::Matrix4d::Zero();
  companion.row(0) = -coefficients;
  companion.diagonal(-1).setOnes();

  const sqrtfree::GivensEigenSolver<Eigen::Matrix4d> solver(companion, /*computeEigenvectors=*/false);
  if (solver.info() != Eigen::Success) return 1;
  double worst = 0;
  for (const std::complex<double>& root : solver.eigenvalues()) {
    std::complex<double> value = 1;
    for (const double coefficient : coefficients) value = value * root + coefficient;
    std::cout << root << '\n';
    worst = std::max(worst, std::abs(value));
  }
  return worst < 1e-12 ? 0 : 1;
}
