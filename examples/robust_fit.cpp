// Fits a line through data with outliers, by Huber's weights and iteratively reweighted least squares.
#include <sqrtfree/LeastSquares.h>

#include <iostream>

int main() {
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(100, 0, 10);
  Eigen::MatrixXd A(100, 2);
  A << Eigen::VectorXd::Ones(100), t.matrix();
  const Eigen::Vector2d truth(1, 2);
  Eigen::VectorXd b = A * truth + 0.05 * (37 * t).sin().matrix();
  b(Eigen::seqN(5, 10, 9)).array() += 30;

  const double noise = 0.05;  // a larger residual is suspect
  sqrtfree::LeastSquaresOptions<double> options;
  Eigen::VectorXd x = sqrtfree::leastSquares(A, b, options).x;
  std::cout << "plain:  " << x.transpose() << '\n';
  for (int round = 0; round < 20; ++round) {
    options.weights = noise / (b - A * x).array().abs().max(noise);
    x = sqrtfree::leastSquares(A, b, options).x;
  }
  std::cout << "robust: " << x.transpose() << '\n';
  return x.isApprox(truth, 0.02) ? 0 : 1;
}
