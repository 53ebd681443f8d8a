#include <sqrtfree/LeastSquares.h>

#include "Testing.h"

using namespace support;
using sqrtfree::refinedLeastSquares;
using Options = sqrtfree::LeastSquaresOptions<double>;

namespace {

MatrixXd powers(Index rows, Index cols) {
  return MatrixXd::NullaryExpr(rows, cols, [=](Index i, Index j) {
    return std::pow(static_cast<double>(i) / static_cast<double>(rows), j);
  });
}

}  // namespace

TEST_CASE("15 digits on an ill-conditioned problem, whatever the residual and the scale") {
  Random random;
  for (const Index m : {37, 601}) {
    for (const double noise : {0.0, 1e6}) {
      for (const double scale : {1.0, 1e-290, 1e290}) {
        const MatrixXd a = powers(m, 12) * scale;
        const VectorXd b = a * random.vector(12) + noise * scale * random.vector(m);
        const auto fit = refinedLeastSquares(a, b);
        CAPTURE(m, noise, scale);
        CHECK((fit.info == Eigen::Success && fit.rank == 12));
        const Wide exact = exactLeastSquares(widened(a), widened(b));
        CHECK(correctDigits(widened(fit.x), exact) >= 15);
      }
    }
  }
}

TEST_CASE("15 digits under heavy rows that have small entries, wherever those rows are") {
  Random random;
  for (const Index m : {20, 70, 601}) {
    for (const Index heavy : {2, 4}) {
      for (const bool comeLast : {false, true}) {
        CAPTURE(m, heavy, comeLast);
        MatrixXd a = random.matrix(m, 6);
        a.topLeftCorner(heavy, heavy) *= 1e-8;
        a.topLeftCorner(heavy, heavy).diagonal().setOnes();
        a.topRows(heavy) *= 1e12;
        if (comeLast) a.colwise().reverseInPlace();
        const VectorXd b = a * random.vector(6);
        const auto fit = refinedLeastSquares(a, b);
        CHECK((fit.info == Eigen::Success && fit.rank == 6));
        CHECK(correctDigits(widened(fit.x), exactLeastSquares(widened(a), widened(b))) >= 15);
      }
    }
  }
}

TEST_CASE("weights and the ridge are exact too") {
  Random random;
  const MatrixXd a = powers(50, 9);
  const MatrixXd b = random.matrix(50, 2);
  Options options{random.vector(50).cwiseAbs(), GENERATE(0.0, 1e-11), {}};
  options.weights(3) = 0;
  options.weights(20) = GENERATE(1.0, 1e30);
  const auto fit = refinedLeastSquares(a, b, options);
  CHECK(fit.info == Eigen::Success);
  CHECK(correctDigits(widened(fit.x), exactLeastSquares(widened(a), widened(b), widened(options.weights),
                                                        options.ridge)) >= 15);
  // The plain solver's statistics are off by the condition, near 1e6, times its backward error.
  const auto plain = sqrtfree::leastSquares(a, b, options);
  CHECK(distance(fit.residualNorms, plain.residualNorms) <= 1e6 * roundingBound<double>(60));
  CHECK(distance(fit.standardErrors(), plain.standardErrors()) <= 1e6 * roundingBound<double>(60));
}

TEMPLATE_TEST_CASE("other scalars", "", float, std::complex<double>) {
  Random random;
  auto a = random.matrix<Matrix<TestType, Eigen::RowMajor>>(45, 5);
  a.col(1) = a.col(0) + a.col(1) / 1024;
  const auto b = random.vector<TestType>(45);
  CHECK(solutionError(refinedLeastSquares(a, b).x, a, b) <= eps<TestType>);
}

TEST_CASE("tiny unknowns and tiny columns survive") {
  const MatrixXd a{{1e300, 1}, {0, 1}, {0, 1}};
  const auto fit = sqrtfree::refinedLeastSquares(a, VectorXd(VectorXd::Constant(3, 1e-200)));
  CHECK((fit.info == Eigen::Success && fit.x(0) == 0 && fit.x(1) == 1e-200));

  const VectorXd graded{{1e300, 3, 1e-300, 2e-300}};
  const auto apart = sqrtfree::refinedLeastSquares(MatrixXd(MatrixXd::Identity(4, 3)), graded);
  CHECK((apart.info == Eigen::Success && apart.x == graded.head(3)));
  CHECK(std::abs(apart.residualNorm / 2e-300 - 1) <= roundingBound<double>(2));

  const MatrixXd wide{{1, 1, 0}, {0, 1, 1e-310}};
  const VectorXd ones = VectorXd::Ones(2);
  for (const auto& shortest :
       {sqrtfree::leastSquares(wide, ones), sqrtfree::refinedLeastSquares(wide, ones)}) {
    CHECK(shortest.info == Eigen::Success);
    CHECK(distance(shortest.x, Eigen::Vector3d(0, 1, 0)) <= solutionBound<double>(5));
  }
}

TEST_CASE("wide, deficient, trivial and hopeless problems") {
  Random random;
  const MatrixXd wide = random.matrix(4, 11);
  const VectorXd b = random.vector(4);
  CHECK(solutionError(refinedLeastSquares(wide, b).x, wide, b) <= solutionBound<double>(15));

  const auto twins = refinedLeastSquares(MatrixXd::Ones(4, 2), b);
  CHECK((twins.info == Eigen::Success && twins.rank == 1));
  CHECK(distance(twins.x, Eigen::Vector2d::Constant(b.mean() / 2)) <= roundingBound<double>(6));

  for (const auto& fit :
       {refinedLeastSquares(MatrixXd::Zero(4, 2), b), refinedLeastSquares(wide, VectorXd::Zero(4)),
        refinedLeastSquares(MatrixXd(0, 2), VectorXd()), refinedLeastSquares(MatrixXd(4, 0), b)}) {
    CHECK((fit.info == Eigen::Success && fit.x.isZero(0)));
  }
  // b is orthogonal to the range, so x is zero and no relative change can become small.
  const auto orthogonal = refinedLeastSquares(MatrixXd{{1, 1}, {1, 2}, {1, 3}}, Eigen::Vector3d(1, -2, 1));
  CHECK((orthogonal.info == Eigen::Success && orthogonal.x.norm() <= eps<double>));

  CHECK(refinedLeastSquares(powers(60, 30), random.vector(60), Options{{}, 0, 0.0}).info ==
        Eigen::NoConvergence);
  // Damping of any size picks one solution of a wide problem.
  const auto damped = refinedLeastSquares(MatrixXd{{1, 1}}, VectorXd::Constant(1, 5),
                                          Options{{}, 0, {}, Eigen::Vector2d(1e-20, 2e-20)});
  CHECK(distance(damped.x, Eigen::Vector2d(4, 1)) <= roundingBound<double>(3));
  CHECK(refinedLeastSquares(wide, b * support::nan).info == Eigen::InvalidInput);
  CHECK(refinedLeastSquares(wide * infinity, b).info == Eigen::InvalidInput);
}

TEST_CASE("corrections that grow leave the unrefined solution") {
  Random random;
  for (Index n = 30; n <= 50; n += 4) {
    CAPTURE(n);
    const MatrixXd a = powers(60, n);
    const VectorXd b = random.vector(60);
    const Options everyColumn{{}, 0, 0.0};
    const auto fit = refinedLeastSquares(a, b, everyColumn);
    REQUIRE(fit.info == Eigen::NoConvergence);
    // The residual of a QR solution is a part of b.
    CHECK(fit.residualNorm <= b.norm());
  }
}
