// GMRES on a convection-diffusion equation, and on a singular system. HessenbergQR grows with the Krylov
// space, and knows the residual.
#include <sqrtfree/QR.h>

#include <iostream>

namespace {

/// Returns whether it converged.
bool gmres(const Eigen::MatrixXd& A, const Eigen::VectorXd& b) {
  const Eigen::Index n = b.size();
  const double beta = b.norm();
  const double tolerance = 1e-10 * beta;
  Eigen::MatrixXd basis(n, n + 1);
  basis.col(0) = b / beta;
  sqrtfree::HessenbergQR<Eigen::MatrixXd> qr;
  for (Eigen::Index k = 0; k < n && qr.residualNorm(beta) > tolerance; ++k) {
    Eigen::VectorXd next = A * basis.col(k);
    Eigen::VectorXd h(k + 2);
    for (Eigen::Index i = 0; i <= k; ++i) {
      h(i) = basis.col(i).dot(next);
      next -= h(i) * basis.col(i);
    }
    h(k + 1) = next.norm();
    basis.col(k + 1) = next.normalized();
    // A zero pivot means that the space has stopped growing.
    if (qr.appendCol(h) != Eigen::Success || qr.matrixR()(k, k) == 0) break;
  }
  const Eigen::VectorXd x = basis.leftCols(qr.cols()) * qr.solve(beta * Eigen::VectorXd::Unit(qr.rows(), 0));

  const double residual = (b - A * x).norm();
  const bool converged = residual <= 2 * tolerance;
  std::cout << (converged ? "converged" : "stalled") << " after " << qr.cols() << " steps, residual "
            << residual << ", predicted " << qr.residualNorm(beta) << '\n';
  return converged;
}

}  // namespace

int main() {
  Eigen::MatrixXd A = 3 * Eigen::MatrixXd::Identity(200, 200);
  A.diagonal(-1).setConstant(-1.5);
  A.diagonal(1).setConstant(-0.5);
  const bool regular = gmres(A, Eigen::VectorXd::Ones(200));
  const bool singular = gmres(Eigen::MatrixXd{{1, 0}, {0, 0}}, Eigen::Vector2d(3, 4));
  return regular && !singular ? 0 : 1;
}
