// Removes two unknowns from the square-root information R x = z, and keeps what they said of the others.
#include <sqrtfree/InPlace.h>

#include <iostream>
#include <vector>

int main() {
  Eigen::MatrixXd R = Eigen::MatrixXd::Random(6, 6).triangularView<Eigen::Upper>();
  R.diagonal().array() += 4;
  const Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(6, 0, 5);
  Eigen::VectorXd z = R * x;

  // Unknowns 2 and 3 go to the front. Below the first two rows, nothing then involves them.
  const std::vector<int> order{2, 3, 0, 1, 4, 5};
  Eigen::MatrixXd moved = R(Eigen::seqN(0, 6), order);
  if (sqrtfree::triangularize(moved, z) != Eigen::Success) return 1;
  R = moved.bottomRightCorner(4, 4);

  const Eigen::VectorXd kept = R.triangularView<Eigen::Upper>().solve(z.tail(4));
  std::cout << "the other unknowns: " << kept.transpose() << '\n';
  return kept.isApprox(Eigen::Vector4d(0, 1, 4, 5)) ? 0 : 1;
}
