#include <sqrtfree/QR.h>

#include "Testing.h"

using namespace support;
using sqrtfree::HessenbergQR;

TEMPLATE_TEST_CASE("square and one row more, at once or by columns", "", double, float,
                   std::complex<double>) {
  using M = Matrix<TestType>;
  Random random;
  for (const Index n : {0, 1, 2, 9, 20}) {
    for (const Index m : {n, n + 1}) {
      CAPTURE(m, n);
      M h = random.hessenberg<M>(m, n);
      h.diagonal().array() += TestType(12);  // well conditioned
      const HessenbergQR<M> qr(h);
      CHECK(qr.info() == Eigen::Success);
      checkFactors(h, M(qr.matrixQ()).leftCols(n), qr.matrixR(), roundingBound<TestType>(n + 2));
      const M b = random.matrix<M>(m, 2);
      if (n > 0) CHECK(solutionError(qr.solve(b), h, b) <= solutionBound<TestType>(n + 2));
      if (m == n) continue;

      HessenbergQR<M> grown;
      for (Index j = 0; j < n; ++j) {
        REQUIRE(grown.appendCol(h.col(j).head(j + 2)) == Eigen::Success);
        const Vector<TestType> target = TestType(3) * Vector<TestType>::Unit(j + 2, 0);
        const double residual = (h.topLeftCorner(j + 2, j + 1) * grown.solve(target) - target).norm();
        CHECK(std::abs(grown.residualNorm(3) - residual) <= 3 * solutionBound<TestType>(j + 2));
      }
      CHECK(distance(grown.matrixR(), qr.matrixR()) <= roundingBound<TestType>(n));
    }
  }
}

TEST_CASE("breakdowns give no NaN, and bad columns are refused") {
  HessenbergQR<MatrixXd> qr;
  qr.appendCol(Eigen::Vector2d(3, 4));
  CHECK(qr.appendCol(Eigen::Vector3d(1, infinity, 0)) == Eigen::InvalidInput);
  CHECK(qr.appendCol(Eigen::Vector3d(1.5e308, 1.5e308, 0)) == Eigen::NumericalIssue);
  CHECK((qr.cols() == 1 && qr.info() == Eigen::Success));

  SECTION("the space is invariant") {
    qr.appendCol(Eigen::Vector3d(1, 0, 0));
    CHECK(qr.residualNorm() == 0);
  }
  SECTION("the pair is (0, 0)") {
    qr.appendCol(Eigen::Vector3d::Zero());
    CHECK(qr.info() == Eigen::NumericalIssue);
    CHECK(qr.residualNorm() == Approx(0.8).epsilon(4 * eps<double>));
    CHECK(distance(qr.solve(Eigen::Vector3d(1, 0, 0)), Eigen::Vector2d(0.12, 0)) <= roundingBound<double>(2));
  }
  CHECK(qr.compute(MatrixXd::Constant(3, 3, support::nan)).info() == Eigen::InvalidInput);
  CHECK(qr.compute(Eigen::Matrix2d::Identity()).info() == Eigen::Success);
}

TEST_CASE("a singular H has the least residual, and solve() reaches it") {
  const auto check = [](const MatrixXd& h, double expected) {
    CAPTURE(h);
    const HessenbergQR<MatrixXd> qr(h);
    const VectorXd b = VectorXd::Unit(h.rows(), 0);
    const double tolerance = solutionBound<double>(h.rows());
    CHECK(qr.info() == Eigen::NumericalIssue);
    CHECK(std::abs(qr.residualNorm() - expected) <= tolerance);
    CHECK(std::abs((h * qr.solve(b) - b).norm() - expected) <= tolerance);
    checkFactors(h, MatrixXd(qr.matrixQ()).leftCols(h.cols()), qr.matrixR(), roundingBound<double>(h.rows()));
  };
  check(MatrixXd{{1, 1}, {3, 3}, {0, 0}}, std::sqrt(0.9));
  check(MatrixXd{{1, 1}, {3, 3}}, std::sqrt(0.9));
  check(MatrixXd{{0, 1}, {0, 1}, {0, 1}}, std::sqrt(2.0 / 3));
  check(MatrixXd{{0, 1}, {0, 0}}, 0);

  Random random;
  for (int k = 0; k < 60; ++k) {
    const Index n = 3 + k % 9;
    const Index j = random.below(n);
    MatrixXd h = random.hessenberg(n + 1, n);
    h.diagonal(-1).setConstant(6);  // well conditioned without column j
    h.col(j) = h.leftCols(j) * random.vector(j);
    MatrixXd others(n + 1, n - 1);
    others << h.leftCols(j), h.rightCols(n - 1 - j);
    const Wide b = Wide::Identity(n + 1, 1);
    check(h, static_cast<double>((widened(others) * exactLeastSquares(widened(others), b) - b).norm()));
  }
  // A small pivot that is no rounding error stays.
  CHECK(HessenbergQR<MatrixXd>(MatrixXd{{1, 1}, {0, 1e-30}}).solve(Eigen::Vector2d(1, 1e-30)).eval() ==
        Eigen::Vector2d(0, 1));
}
