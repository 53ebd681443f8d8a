#include <sqrtfree/Batch.h>
#include <sqrtfree/LeastSquares.h>

#include "Testing.h"

using namespace support;

TEST_CASE("threads give the right answer, and the same bits from run to run") {
  Random random;
  const Index m = 100003;
  MatrixXd a = random.integers(m, 7);
  const VectorXd x = random.integers(7, 1);
  const VectorXd b = a * x;
  Eigen::setNbThreads(1);
  const VectorXd noisy = b + random.vector(m);
  const auto alone = sqrtfree::leastSquares(a, noisy);
  for (const int threads : {2, 3}) {
    Eigen::setNbThreads(threads);
    CHECK(distance(sqrtfree::leastSquares(a, b).x, x) <= solutionBound<double>(m));
    const auto first = sqrtfree::leastSquares(a, noisy);
    CHECK(first.residualNorm == Approx(alone.residualNorm).epsilon(roundingBound<double>(m)));
    CHECK((first.x != alone.x));  // the rows really were split
    for (int run = 0; run < 5; ++run) CHECK((sqrtfree::leastSquares(a, noisy).x == first.x));
  }
  a(m - 2, 3) = support::nan;
  CHECK(sqrtfree::leastSquares(a, b).info == Eigen::InvalidInput);
}

TEST_CASE("the bits are the same inside a parallel region") {
  Random random;
  const MatrixXd a = random.matrix(100003, 7);
  const VectorXd b = random.vector(100003);
  Eigen::setNbThreads(2);
  std::array<VectorXd, 2> inside;
#pragma omp parallel for num_threads(2)
  for (std::size_t k = 0; k < 2; ++k) inside[k] = sqrtfree::leastSquares(a, b).x;
  for (const VectorXd& x : inside) CHECK((x == sqrtfree::leastSquares(a, b).x));
}

TEST_CASE("an exception from an entry of A reaches the caller") {
  Eigen::setNbThreads(2);
  const auto a = MatrixXd::NullaryExpr(100003, 7, [](Index i, Index j) {
    if (i == 90000) throw std::domain_error("no such row");
    return std::cos(static_cast<double>(i * j));
  });
  CHECK_THROWS_AS(sqrtfree::leastSquares(a, VectorXd::Ones(100003)), std::domain_error);
}

TEST_CASE("a batch has the same bits and outcome on any number of threads") {
  Random random;
  std::vector<Eigen::Matrix2d> a(5001);
  for (Eigen::Matrix2d& item : a) item = random.matrix(2, 2);
  a.back()(0) = support::nan;
  const auto rotations = [&](int threads) {
    Eigen::setNbThreads(threads);
    auto r = a;
    auto s = a;
    CHECK(sqrtfree::batch::polar(a, r, s) == Eigen::InvalidInput);
    r.pop_back();
    return r;
  };
  CHECK((rotations(1) == rotations(3)));
}
