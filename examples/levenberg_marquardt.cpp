// Fits y = a exp(-k t) + c by Levenberg-Marquardt. Each Jacobian is factored once, for all its trial steps.
#include <sqrtfree/LeastSquares.h>

#include <iostream>

int main() {
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(50, 0, 5);
  const auto model = [&](const Eigen::Vector3d& p) -> Eigen::VectorXd {
    return p(0) * (-p(1) * t).exp() + p(2);
  };
  const Eigen::Vector3d truth(4, 1.5, 0.5);
  const Eigen::VectorXd y = model(truth);

  Eigen::Vector3d p(1, 8, 0);
  double lambda = 1;
  sqrtfree::StreamingLeastSquares<double> linear(3);
  sqrtfree::LeastSquaresOptions<double> options;
  Eigen::MatrixXd jacobian(t.size(), 3);
  for (int iteration = 0; iteration < 100 && lambda < 1e8; ++iteration) {
    const Eigen::VectorXd residual = y - model(p);
    jacobian << (-p(1) * t).exp(), -p(0) * t * (-p(1) * t).exp(), Eigen::VectorXd::Ones(t.size());
    linear.clear();
    if (linear.addRows(jacobian, residual) != Eigen::Success) return 1;
    // More damping, until a step lowers the residual.
    for (; lambda < 1e8; lambda *= 3) {
      options.damping = lambda * jacobian.colwise().norm().transpose();
      const Eigen::Vector3d trial = p + linear.solve(options).x;
      if ((y - model(trial)).norm() < residual.norm()) {
        p = trial;
        lambda /= 3;
        break;
      }
    }
  }
  std::cout << "a, k and c: " << p.transpose() << '\n';
  return p.isApprox(truth, 1e-10) ? 0 : 1;
}
