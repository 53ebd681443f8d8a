// One half of a program whose files have different -m flags. HALF names its function.
#include <sqrtfree/sqrtfree.h>

/// The summed errors of several solvers. Only plain numbers pass between the halves.
double HALF(Eigen::Index rows, Eigen::Index cols) {  // NOLINT(readability-identifier-naming)
  const Eigen::MatrixXd a = Eigen::MatrixXd::Random(rows, cols);
  const Eigen::VectorXd b = a.col(1);
  const auto errorOf = [](const auto& x) { return std::abs(x(1) - 1) + std::abs(x.sum() - 1); };
  const Eigen::VectorXd x = sqrtfree::GivensQR<Eigen::MatrixXd>(a).solve(b);
  double error = errorOf(x) + errorOf(sqrtfree::leastSquares(a, b).x);
  // At 16, Eigen's own allocators differ between the halves, and larger programs of Eigen alone crash too.
#if EIGEN_MAX_ALIGN_BYTES > 16
  sqrtfree::StreamingLeastSquares<double, 3> fixed;
  fixed.addRows(a.leftCols<3>(), b);
  fixed.addRow(a.row(0).head<3>(), b(0));
  sqrtfree::UpdatableQR<Eigen::MatrixXd> updatable(a.leftCols(cols - 1), Eigen::ComputeThinU);
  updatable.insertCol(cols - 1, a.col(cols - 1));
  error += errorOf(fixed.solve().x) + errorOf(updatable.solve(b).eval()) +
           errorOf(sqrtfree::givensQr(a.topLeftCorner<8, 3>()).solve(b.head<8>()).eval());
#endif
  return error;
}

#if defined(WITH_MAIN)
double wide(Eigen::Index rows, Eigen::Index cols);

int main() {
  if (__builtin_cpu_supports("avx2") == 0 || __builtin_cpu_supports("fma") == 0) return 77;
  for (const Eigen::Index rows : {60, 150, 2000}) {
    // Twenty terms, each with a condition below 10 and at most 2000 rotations of 4 eps in a random walk.
    if (!(HALF(rows, 21) + wide(rows, 21) < 20 * 10 * 45 * 4 * std::numeric_limits<double>::epsilon()))
      return 1;
  }
}
#endif
