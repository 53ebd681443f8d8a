// A hand-written loop of Givens rotations, and the one call that replaces it.
#include <sqrtfree/InPlace.h>

#include <Eigen/Jacobi>
#include <iostream>

int main() {
  const Eigen::MatrixXd A = Eigen::MatrixXd::Random(100, 40);
  const Eigen::VectorXd b = Eigen::VectorXd::Random(100);

  Eigen::MatrixXd loopR = A;
  Eigen::VectorXd loopZ = b;
  for (Eigen::Index j = 0; j < A.cols(); ++j) {
    for (Eigen::Index i = A.rows() - 1; i > j; --i) {
      Eigen::JacobiRotation<double> G;
      G.makeGivens(loopR(i - 1, j), loopR(i, j));
      loopR.rightCols(A.cols() - j).applyOnTheLeft(i - 1, i, G.adjoint());
      loopZ.applyOnTheLeft(i - 1, i, G.adjoint());
    }
  }

  Eigen::MatrixXd R = A;
  Eigen::VectorXd z = b;
  if (sqrtfree::triangularize(R, z) != Eigen::Success) return 1;

  std::cout << "the two R differ by " << (R - loopR).norm() << '\n';
  return R.isApprox(loopR) && z.head(40).isApprox(loopZ.head(40)) ? 0 : 1;
}
