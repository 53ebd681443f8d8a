// A loop that may not allocate, with sizes known only at run time. Eigen's guard would stop it if it did.
#define EIGEN_RUNTIME_NO_MALLOC
#include <sqrtfree/QR.h>

#include <iostream>

int main() {
  const Eigen::Index rows = 30;
  const Eigen::Index cols = 7;
  Eigen::MatrixXd jacobian(rows, cols);
  Eigen::VectorXd error(rows);
  Eigen::VectorXd step(cols);
  sqrtfree::GivensQR<Eigen::MatrixXd> qr(rows, cols);  // sets aside all its work space

  Eigen::internal::set_is_malloc_allowed(false);
  for (int tick = 0; tick < 1000; ++tick) {
    jacobian.setRandom();
    error = jacobian.col(2);
    if (qr.compute(jacobian).info() != Eigen::Success) return 1;
    step = qr.solve(error);
  }
  Eigen::internal::set_is_malloc_allowed(true);

  std::cout << "last step: " << step.transpose() << '\n';
  return step.isApprox(Eigen::VectorXd::Unit(cols, 2)) ? 0 : 1;
}
