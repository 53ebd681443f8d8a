#include <sqrtfree/QR.h>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;
using sqrtfree::GivensQR;

namespace {

template <class M, class Kernel = sqrtfree::Estimate>
GivensQR<M, Kernel> checkedQR(const M& a) {
  using Dense = Matrix<typename M::Scalar>;
  CAPTURE(a.rows(), a.cols());
  GivensQR<M, Kernel> qr(a);
  const Dense thin = qr.matrixQ() * Dense::Identity(a.rows(), std::min(a.rows(), a.cols()));
  checkFactors(a, thin, qr.matrixR(), roundingBound<typename M::Scalar>(a.rows() + a.cols()));
  return qr;
}

/// Shapes on both sides of the packet, panel, block and lane edges.
std::vector<std::pair<Index, Index>> shapes() {
  std::vector<std::pair<Index, Index>> result{{0, 0},  {0, 3},   {3, 0},   {1, 1},   {1, 9},   {9, 1},
                                              {5, 70}, {63, 63}, {64, 65}, {66, 64}, {130, 33}};
  for (Index n = 2; n <= 18; ++n) result.insert(result.end(), {{n + n % 3, n}, {60 + n, n}});
  for (const Index n : {1, 3, 7, 8, 9, 17}) result.emplace_back(48 * (n + 8) + 5 * n, n);
  return result;
}

}  // namespace

TEMPLATE_TEST_CASE("every shape factors", "", Matrix<double>, (Matrix<double, Eigen::RowMajor>),
                   Matrix<float>, Matrix<std::complex<double>>) {
  using T = typename TestType::Scalar;
  Random random;
  for (const auto& [m, n] : shapes()) {
    if (Eigen::NumTraits<T>::IsComplex && m * n > 2000) continue;
    const auto a = random.matrix<TestType>(m, n);
    const TakenPaths paths;
    const auto qr = checkedQR(a);
    CHECK(qr.info() == Eigen::Success);
    if (m > 5 && n > 0) CHECK(paths.areOnly(m > 400 ? Path::Tsqr : Path::Panels));
    if (m < 2 * n || n == 0 || m * n > 4000) continue;
    const TestType b = a * random.matrix<TestType>(n, 3) + random.matrix<TestType>(m, 3);
    CHECK(solutionError(qr.solve(b), a, b) <= solutionBound<T>(m + n));
  }
}

TEST_CASE("every remainder of rows in the lanes") {
  Random random;
  for (Index m = 256; m < 330; ++m) checkedQR(random.matrix(m, 2));
}

TEST_CASE("the other kernels") {
  Random random;
  const TakenPaths paths;
  for (const Index m : {20, 400}) {
    checkedQR<MatrixXd, sqrtfree::Minimax>(random.matrix(m, 6));
    checkedQR<MatrixXd, sqrtfree::Compensated>(random.matrix(m, 6));
  }
  CHECK((paths.include(Path::GivensTsqr) && !paths.include(Path::Panels) && !paths.include(Path::Tsqr)));
}

TEMPLATE_TEST_CASE("fixed and bounded sizes", "", Eigen::Matrix3d, (Eigen::Matrix<double, 12, 4>),
                   (Eigen::Matrix<float, 2, 5>), (Eigen::Matrix<double, 1, 1>),
                   (Eigen::Matrix<std::complex<float>, 5, 2>),
                   (Eigen::Matrix<double, 4, Eigen::Dynamic, 0, 4, 7>), (Eigen::Matrix<float, 130, 3>),
                   (Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 20, 9>)) {
  using T = typename TestType::Scalar;
  Random random;
  const Index m = TestType::RowsAtCompileTime == Eigen::Dynamic ? 17 : TestType::RowsAtCompileTime;
  const Index n = TestType::ColsAtCompileTime == Eigen::Dynamic ? 5 : TestType::ColsAtCompileTime;
  for (int k = 0; k < 10; ++k) {
    auto a = random.matrix<TestType>(m, n);
    const TakenPaths paths;
    const auto qr = checkedQR(a);
    CHECK(qr.info() == Eigen::Success);
    CHECK(paths.areOnly(TestType::MaxRowsAtCompileTime > 16 ? Path::Panels : Path::FixedSize));
    const Eigen::Matrix<T, TestType::RowsAtCompileTime, 1> b = a * random.vector<T>(n);
    const Vector<T> x = qr.solve(b);
    CHECK((a * x - b).norm() <= roundingBound<T>(m + n) * a.norm() * x.norm());
    a.col(0).setZero();
    CHECK(checkedQR(a).info() == Eigen::NumericalIssue);
    a(0, 0) = T(std::numeric_limits<float>::infinity());
    CHECK(GivensQR<TestType>(a).info() == Eigen::InvalidInput);
  }
}

TEMPLATE_TEST_CASE("a fixed-size factorisation holds about twice its matrix", "",
                   (Eigen::Matrix<double, 30, 30>), (Eigen::Matrix<double, 100, 6>),
                   (Eigen::Matrix<double, 6, 100>)) {
  // Beyond that: a row and a column, flags, and the alignment of each member.
  constexpr std::size_t extra =
      (TestType::RowsAtCompileTime + TestType::ColsAtCompileTime) * sizeof(double) + 512;
  STATIC_REQUIRE(sizeof(GivensQR<TestType>) <= 2 * sizeof(TestType) + extra);
}

TEMPLATE_TEST_CASE("Q is an operator on both sides", "", double, std::complex<double>) {
  using M = Matrix<TestType>;
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{7, 4}, {70, 66}, {270, 2}}) {
    const GivensQR<M> qr(random.matrix<M>(m, n));
    const M q = qr.matrixQ();
    const double tolerance = roundingBound<TestType>(3 * m);
    CHECK(distance(q.adjoint() * q, M::Identity(m, m)) <= tolerance);
    for (const Index k : {1, 33, 130}) {
      const M b = random.matrix<M>(m, k);
      CHECK(distance(qr.householderQ().adjoint() * b, q.adjoint() * b) <= tolerance);
      CHECK(distance(qr.matrixQ().transpose() * b, q.transpose() * b) <= tolerance);
      M right = b.adjoint();
      right.applyOnTheRight(qr.matrixQ());
      CHECK(distance(right, b.adjoint() * q) <= tolerance);
    }
  }
  const M a = random.matrix<M>(30, 9);
  const GivensQR<M> qr(a);
  const auto c = random.vector<TestType>(9);
  CHECK(solutionError(Vector<TestType>(qr.adjoint().solve(c)), a.adjoint(), c) <=
        solutionBound<TestType>(39));
  CHECK(solutionError(Vector<TestType>(qr.transpose().solve(c)), a.transpose(), c) <=
        solutionBound<TestType>(39));
}

TEST_CASE("zeros are skipped without harm") {
  Random random;
  for (const auto& [lower, upper] :
       {std::pair<Index, Index>{0, 0}, {0, 150}, {1, 150}, {3, 2}, {20, 9}, {150, 0}}) {
    MatrixXd a = random.matrix(150, 139);
    for (Index k = 0; k < a.size(); ++k) {
      if (k % 150 - k / 150 > lower || k / 150 - k % 150 > upper) a(k % 150, k / 150) = 0;
    }
    checkedQR(a);
  }
  MatrixXd stacked(140, 70);
  stacked << MatrixXd(random.matrix(70, 70).triangularView<Eigen::Upper>()),
      MatrixXd(random.matrix(70, 70).triangularView<Eigen::Upper>());
  checkedQR(stacked);
  for (const Index m : {90, 700}) {
    checkedQR<MatrixXd>(random.matrix(m, 20).unaryExpr([](double x) { return x > 1.8 ? x : 0.0; }));
    checkedQR<MatrixXd>(MatrixXd::Zero(m, 5));
  }
}

TEST_CASE("scales do not matter") {
  Random random;
  for (const Index m : {40, 500}) {
    const MatrixXd a = random.matrix(m, 9);
    for (const double scale : {1e-300, 1e-160, 1e160, 1e300})
      CHECK(checkedQR<MatrixXd>(a * scale).info() == Eigen::Success);

    // The error in each column is small against that column.
    const VectorXd units = VectorXd::NullaryExpr(
        9, [](Index j) { return std::ldexp(1, static_cast<int>(j * 4 % 9 * 200 - 800)); });
    const GivensQR<MatrixXd> byColumn(a * units.asDiagonal());
    CHECK(byColumn.info() == Eigen::Success);
    checkFactors(a, byColumn.matrixQ() * MatrixXd::Identity(m, 9),
                 byColumn.matrixR() * units.cwiseInverse().asDiagonal(), roundingBound<double>(m + 9));

    for (const double step : {-400.0, 400.0}) {
      const VectorXd grades = VectorXd::NullaryExpr(m, [&](Index i) {
        return std::pow(10, step * (static_cast<double>(i) / static_cast<double>(m) - 0.5));
      });
      checkedQR<MatrixXd>(grades.asDiagonal() * a);
    }
  }
}

TEST_CASE("bad numbers and singular matrices are reported") {
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{3, 20}, {12, 12}, {100, 11}, {400, 3}}) {
    for (int k = 0; k < 40; ++k) {
      MatrixXd a = k % 4 < 2 ? random.matrix(m, n) : MatrixXd::Identity(m, n);
      a(random.below(m), random.below(n)) = k % 2 == 0 ? support::nan : -infinity;
      REQUIRE(GivensQR<MatrixXd>(a).info() == Eigen::InvalidInput);
      const Index rank = std::min(m, n) - 1;
      REQUIRE(GivensQR<MatrixXd>(random.matrix(m, rank) * random.matrix(rank, n)).info() ==
              Eigen::NumericalIssue);
    }
  }
  CHECK(GivensQR<MatrixXd>(MatrixXd{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}).info() == Eigen::NumericalIssue);
  CHECK(GivensQR<MatrixXd>(MatrixXd::Constant(9, 1, 1e308)).info() == Eigen::NumericalIssue);
}

TEST_CASE("an object can be reused, copied, and fed its own R") {
  Random random;
  GivensQR<MatrixXd> qr(random.matrix(400, 3));
  const MatrixXd a{{0, 2}, {-3, 1}};
  const GivensQR<MatrixXd> copy = qr.compute(a);
  CHECK(copy.absDeterminant() == Approx(6).epsilon(8 * eps<double>));
  CHECK(copy.logAbsDeterminant() == Approx(std::log(6)).epsilon(8 * eps<double>));
  CHECK(distance(copy.matrixQ() * copy.matrixQR(), a) <= roundingBound<double>(4));
  const MatrixXd r = qr.compute(random.matrix(30, 20)).matrixR();
  CHECK((qr.compute(qr.matrixR()).matrixR() == r));
  CHECK(qr.compute(a.triangularView<Eigen::Lower>()).info() == Eigen::NumericalIssue);
}
