// Smooths a noisy path: stay near each measurement, and keep the accelerations small. Then asks how
// well its points are known.
#include <sqrtfree/Sparse.h>

#include <iostream>

int main() {
  constexpr int n = 2000;
  constexpr double stiffness = 300;
  const Eigen::ArrayXd time = Eigen::ArrayXd::LinSpaced(n, 0, 6);
  Eigen::MatrixX2d path(n, 2);
  path << time.cos(), time.sin();
  Eigen::MatrixX2d b = Eigen::MatrixX2d::Zero(2 * n - 2, 2);
  b.topRows(n) = path + 0.1 * Eigen::MatrixX2d::Random(n, 2);

  Eigen::SparseMatrix<double, Eigen::RowMajor> a(2 * n - 2, n);
  for (int i = 0; i < n; ++i) a.insert(i, i) = 1;
  for (int i = 0; i + 2 < n; ++i) {
    for (int k = 0; k < 3; ++k) a.insert(n + i, i + k) = k == 1 ? -2 * stiffness : stiffness;
  }

  const auto fit = sqrtfree::leastSquares(a, b);
  const double before = (b.topRows(n) - path).norm();
  const double after = (fit.x - path).norm();
  std::cout << "error " << before << " before, " << after << " after\n";
  // A point in the middle has neighbours on both sides, and is known better than one at the end.
  const Eigen::MatrixXd errors = fit.standardErrors();
  std::cout << "standard error " << errors(0, 0) << " at the start, " << errors(n / 2, 0) << " midway\n"
            << "covariance of the first two points:\n"
            << fit.covariance({0, 1}) << '\n';
  if (!(errors(n / 2, 0) < errors(0, 0))) return 1;
  return fit.info == Eigen::Success && after < before / 4 ? 0 : 1;
}
