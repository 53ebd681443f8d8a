// Built with EIGEN_RUNTIME_NO_MALLOC, which aborts if Eigen allocates. Other allocations are counted.
#include <malloc.h>
#include <pthread.h>
#include <sqrtfree/sqrtfree.h>

#include <cstdlib>

#include "OffTheHeap.h"
#include "Testing.h"

using namespace support;

// The sanitizer replaces these operators itself.
#if !defined(__SANITIZE_ADDRESS__)
__attribute__((noinline)) void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size + 1);
}
__attribute__((noinline)) void operator delete(void* memory) noexcept { std::free(memory); }
__attribute__((noinline)) void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}
#endif

TEST_CASE("fixed sizes") {
  Random random;
  auto a = random.matrix<Eigen::Matrix<double, 12, 4>>(12, 4);
  const Eigen::Matrix<double, 12, 1> b = a.rowwise().sum();
  Eigen::Matrix<double, 4, 3> x;
  CHECK(staysOffTheHeap([&] {
    const sqrtfree::GivensQR<decltype(a)> qr(a);
    const Eigen::Matrix<double, 12, 12> q = qr.matrixQ();
    x.col(0) = qr.solve(b) * (qr.info() == Eigen::Success ? q.col(0).squaredNorm() : 0);
    a.col(0) = a.col(1) = (a.col(0) + a.col(1)).eval() / 2;
    x.col(1) = sqrtfree::ColPivGivensQR<decltype(a)>(a).solve(b);
    x.col(2) = sqrtfree::leastSquares(a, b).x;
  }));
  CHECK(distance(x, decltype(x)::Ones()) <= solutionBound<double>(24));
}

TEST_CASE("constraints at fixed size") {
  const Eigen::Matrix<double, 12, 4> a = Random().matrix(12, 4);
  const Eigen::Vector4d exact(1, 0, 2, 0);
  const Eigen::Matrix<double, 12, 1> b = a * exact;
  const Eigen::Matrix<double, 2, 4> twice = a.row(0).replicate<2, 1>();
  sqrtfree::LeastSquaresOptions<double> options;
  options.weights = VectorXd::Constant(12, 2);
  options.damping = Eigen::Vector4d(0, 3, 0, 1);
  Eigen::Matrix<double, 4, 3> x;
  Eigen::Vector4d errors = Eigen::Vector4d::Ones();
  CHECK(staysOffTheHeap([&] {
    x.col(0) = sqrtfree::nonNegativeLeastSquares(a, b, options).x;
    x.col(1) = sqrtfree::constrainedLeastSquares(a, b, twice, Eigen::Vector2d(b(0), b(0)), options).x;
    sqrtfree::LinearConstraints<double, 4, 2> c;
    c.lower.setZero(4);
    c.matrix = twice;
    c.rowUpper.setConstant(2, b(0));
    const sqrtfree::ConstrainedLeastSquaresResult<double, 4> fit =
        sqrtfree::constrainedLeastSquares(a, b, c, options);
    x.col(2) = sqrtfree::constrainedLeastSquares(a, b, c, options, fit).x;
    errors = fit.standardErrors();
  }));
  CHECK(distance(x, exact.replicate<1, 3>()) <= solutionBound<double>(40));
  CHECK(errors.norm() <= solutionBound<double>(40));
}

TEST_CASE("64 fixed unknowns, with a dependent column") {
  using Tall = Eigen::Matrix<double, 70, 64>;
  Random random;
  Tall a = random.matrix(70, 64);
  a.col(3) = a.col(2);
  const Eigen::Matrix<double, 70, 1> b = random.vector(70);
  sqrtfree::LinearConstraints<double, 64, 64> c;
  c.matrix = random.matrix(64, 64);
  c.rowUpper.setOnes(64);
  bool holds = false;
  CHECK(staysOffTheHeap([&] {
    const auto fit = sqrtfree::leastSquares(a, b);
    holds = fit.rank == 63 && fit.covariance().allFinite() && fit.nullSpace().cols() == 1 &&
            sqrtfree::ColPivGivensQR<Tall>(a).rank() == 63 &&
            sqrtfree::constrainedLeastSquares(a, b, c).standardErrors().allFinite();
  }));
  CHECK(holds);
}

TEST_CASE("fixed sizes with long columns, on both paths") {
  for (const double scale : {1.0, 1e200}) {
    const Eigen::Matrix<double, 70, 16> a = Random().matrix(70, 16) * scale;
    Eigen::Matrix<double, 16, 2> x;
    CHECK(staysOffTheHeap([&] {
      const sqrtfree::GivensQR<Eigen::Matrix<double, 70, 16>> qr(a);
      const Eigen::Matrix<double, 70, 16> product = qr.matrixQ() * qr.matrixQR();
      x << qr.solve(product.col(0)), sqrtfree::leastSquares(a, a.col(1)).x;
    }));
    CHECK(distance(x, decltype(x)::Identity()) <= solutionBound<double>(86));
  }
}

TEST_CASE("many right-hand sides of fixed size fit a small stack") {
  static double error = 1;
  const auto solve = [](void* /*unused*/) -> void* {
    const auto a = Random().matrix<Eigen::Matrix<double, 8, 3>>(8, 3);
    const Eigen::Matrix<double, 8, 1100> b = a.col(1).replicate<1, 1100>();
    error = (sqrtfree::leastSquares(a, b).x.colwise() - Eigen::Vector3d(0, 1, 0)).cwiseAbs().maxCoeff();
    return nullptr;
  };
  pthread_attr_t attributes{};
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, std::size_t{512} * 1024);
  pthread_t thread{};
  REQUIRE(pthread_create(&thread, &attributes, solve, nullptr) == 0);
  pthread_join(thread, nullptr);
  CHECK(error <= solutionBound<double>(11));
}

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
TEST_CASE("GivensQR holds about twice its matrix, and leastSquares nothing that grows with the rows") {
  const auto inUse = [] {
    return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd) / sizeof(double);
  };
  for (const auto& [m, n] :
       {std::pair<Index, Index>{500, 500}, {100, 2000}, {600, 150}, {2001, 100}, {50000, 6}}) {
    const MatrixXd a = Random().matrix(m, n);
    const double before = inUse();
    const sqrtfree::GivensQR<MatrixXd> qr(a);
    // Beyond that: rows and columns rounded up to lines, and a number for each block and pivot.
    CHECK(inUse() - before <=
          static_cast<double>(m * n) * (2 + 1.0 / 32) + static_cast<double>(16 * (m + n)));
  }
  const auto peak = [&](Index m) {
    const double before = inUse();
    double most = 0;
    const auto a = MatrixXd::NullaryExpr(m, 20, [&](Index i, Index j) {
      if (i + 1 == m) most = inUse() - before;
      return std::cos(static_cast<double>(i * j));
    });
    sqrtfree::leastSquares(a, VectorXd::Ones(m));
    return most;
  };
  CHECK(peak(100000) <= peak(1000) + 512);
}
#endif

TEST_CASE("compute() on a preallocated object") {
  for (const auto& [m, n] : {std::pair<Index, Index>{1000, 5}, {150, 90}, {9, 30}}) {
    const MatrixXd a = Random().matrix(m, n);
    sqrtfree::GivensQR<MatrixXd> qr(m, n);
    Eigen::ComputationInfo info = Eigen::InvalidInput;
    CHECK(staysOffTheHeap([&] { info = qr.compute(a).compute(2 * a).info(); }));
    CHECK(info == Eigen::Success);
  }
}

TEST_CASE("streaming") {
  const MatrixXd rows = Random().matrix(600, 4);
  const VectorXd b = rows.rowwise().sum();
  sqrtfree::StreamingLeastSquares<double> dynamic(4);
  sqrtfree::SlidingLeastSquares<double> sliding(4, 50);
  Eigen::Vector4d x;
  Index earlyRank = 0;
  CHECK(staysOffTheHeap([&] {
    sqrtfree::StreamingLeastSquares<double, 4> fixed;
    for (Index i = 0; i < 60; ++i) {
      dynamic.addRow(rows.row(i), b(i), 2);
      sliding.addRow(rows.row(i), b(i));
      fixed.addRow(rows.row(i), b(i));
      if (i == 1) earlyRank = fixed.solve().rank;
    }
    fixed.removeRow(rows.row(0), b(0));
    fixed.forget(0.5);
    fixed.addRows(rows, b);
    fixed.addRows(rows, b, 2 * b.cwiseAbs());
    fixed.addRows(2 * rows.topRows(9), 2 * b.head(9));
    fixed.merge(fixed);
    fixed.restore(fixed.state());
    const auto fit = fixed.solve();
    x = fit.x + fit.standardErrors() + fit.covariance().col(0);
  }));
  CHECK(earlyRank == 2);
  CHECK(distance(x, Eigen::Vector4d::Ones()) <= solutionBound<double>(1400));
}
