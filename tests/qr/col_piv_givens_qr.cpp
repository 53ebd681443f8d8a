#include <sqrtfree/QR.h>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;
using sqrtfree::ColPivGivensQR;

TEMPLATE_TEST_CASE("rank, factors and the shortest solution", "", double, float, std::complex<double>) {
  using M = Matrix<TestType>;
  Random random;
  for (const auto& [m, n, rank] :
       {std::array<Index, 3>{9, 4, 4}, {4, 9, 4}, {12, 10, 3}, {7, 19, 2}, {330, 5, 2}, {40, 33, 9}}) {
    CAPTURE(m, n, rank);
    // Small integers keep the product exactly of this rank. Then A^+ = right^+ left^+.
    const M left = random.integers<M>(m, rank);
    const M right = random.integers<M>(rank, n);
    const M a = rank == n ? left : (rank == m ? right : M(left * right));
    const M b = a * random.matrix<M>(n, 2) + random.matrix<M>(m, 2);

    const ColPivGivensQR<M> qr(a);
    CHECK((qr.info() == Eigen::Success && qr.rank() == rank));
    checkFactors(a * qr.colsPermutation(), M(qr.matrixQ()).leftCols(std::min(m, n)), qr.matrixR(),
                 roundingBound<TestType>(m + 3 * n));
    const Wide exact = rank == std::min(m, n)
                           ? exactLeastSquares(widened(a), widened(b))
                           : exactLeastSquares(widened(right), exactLeastSquares(widened(left), widened(b)));
    CHECK(relativeError(widened(qr.solve(b)), exact) <= solutionBound<TestType>(m + 3 * n));
    const M c = random.matrix<M>(n, 1);
    CHECK(distance(M(qr.adjoint().solve(c)), qr.pseudoInverse().adjoint() * c) <=
          solutionBound<TestType>(m + 3 * n));
  }
}

TEMPLATE_TEST_CASE("each pivot is the longest column left, in matrices many packets wide", "", double, float,
                   std::complex<double>) {
  using M = Matrix<TestType>;
  Random random;
  const double halfTheDigits = std::sqrt(eps<TestType>);
  for (const auto& [m, n] : {std::array<Index, 2>{23, 17}, {37, 37}, {90, 67}, {21, 135}, {150, 80}}) {
    CAPTURE(m, n);
    // After five pivots the squares of all columns cancel, and are found afresh.
    const M a = random.matrix<M>(m, 5) * random.matrix<M>(5, n) +
                random.matrix<M>(m, n) * static_cast<TestType>(halfTheDigits);
    const Index size = std::min(m, n);
    const double bound = roundingBound<TestType>(m + n);
    const TakenPaths paths;
    const sqrtfree::NormPivGivensQR<M> qr(a);
    CHECK((paths.include(Path::PivotedPanels) && !paths.include(Path::GivensQR)));
    REQUIRE(qr.info() == Eigen::Success);
    const M r = qr.matrixR().topRows(size);
    checkFactors(a * qr.colsPermutation(), M(qr.householderQ()).leftCols(size), r, bound);
    for (Index j = 0; j < size; ++j) {
      const auto longest =
          static_cast<double>(r.bottomRightCorner(size - j, n - j).colwise().norm().maxCoeff());
      CHECK(longest <= static_cast<double>(std::real(r(j, j))) * (1 + bound / halfTheDigits));
    }
    CHECK(ColPivGivensQR<M>(random.integers<M>(m, 9) * random.integers<M>(9, n)).rank() == 9);
  }
}

TEST_CASE("the rank ignores the units of the columns, and the solution does not") {
  Random random;
  for (int k = 0; k < 100; ++k) {
    const Index rank = 1 + k % 7;
    MatrixXd a = random.matrix(20, rank) * random.matrix(rank, 7);
    for (Index j = 0; j < 7; ++j) a.col(j) *= std::pow(10, 30 * random.scalar());
    REQUIRE(ColPivGivensQR<MatrixXd>(a).rank() == rank);
  }
  const VectorXd u = random.vector(9);
  const VectorXd v = random.vector(9);
  MatrixXd a(9, 3);
  a << 1e10 * u, 1e-10 * v, 2e10 * u;
  const VectorXd x = ColPivGivensQR<MatrixXd>(a).solve(5 * u + v);
  CHECK(correctDigits(widened(x), widened(Eigen::Vector3d(1e-10, 1e10, 2e-10))) >=
        -std::log10(solutionBound<double>(12)));
}

TEMPLATE_TEST_CASE("a tiny column among the pivots leaves the shortest solution finite", "", double, float) {
  using T = TestType;
  const Vector<T> b = Vector<T>::Ones(2);
  for (const T tiny : {std::numeric_limits<T>::min() / 128, std::numeric_limits<T>::denorm_min(), T(1e-30)}) {
    const Matrix<T> a{{1, 1, 0}, {0, 1, tiny}};
    const sqrtfree::ColPivGivensQR<Matrix<T>> qr(a);
    CHECK(distance(qr.solve(b), Eigen::Vector3d(0, 1, 0)) <= solutionBound<T>(5));
    CHECK(distance(qr.transpose().solve(Vector<T>(a.transpose() * b)), b) <= solutionBound<T>(5));
  }
  // Powers of 0 and 1/2, down to the subnormal numbers. The second row has the length 1/sqrt(3), but for
  // its 1.
  const Index n = 15 - std::numeric_limits<T>::min_exponent;
  Matrix<T> powers = Matrix<T>::Identity(2, n);
  for (Index j = 0; j < n; ++j) powers(1, j) = std::ldexp(T(1), static_cast<int>(-j));
  Vector<T> x = 3 * powers.row(1).transpose();
  x(0) = 1;
  CHECK(distance(sqrtfree::ColPivGivensQR<Matrix<T>>(powers).solve(Vector<T>{{1, 2}}), x) <=
        solutionBound<T>(n));
}

TEST_CASE("a shortest solution fits, however far apart the units of dependent columns are") {
  Random random;
  for (int k = 0; k < 1500; ++k) {
    CAPTURE(k);
    const Index m = k % 2 == 0 ? 6 : 14;
    const MatrixXd plain = random.matrix(m, 6) * random.matrix(6, 11);
    VectorXd units(11);
    for (double& unit : units)
      unit = std::pow(k % 3 == 0 ? 1e28 : 1e14, static_cast<double>(random.below(21) - 10));
    const VectorXd b = plain * random.vector(11);
    const VectorXd x = ColPivGivensQR<MatrixXd>(plain * units.asDiagonal()).solve(b);
    const VectorXd inUnits = x.cwiseProduct(units);
    // The solver allows twice its largest default threshold in each of the 6 rows of R.
    const double allowed =
        2 * sqrtfree::internal::defaultThreshold<double>(sqrtfree::internal::longestSummation, 11) *
        std::sqrt(6.0);
    REQUIRE((plain * inUnits - b).norm() <=
            (allowed + roundingBound<double>(m + 11)) * inUnits.cwiseAbs().dot(plain.colwise().norm()));
    // That bound grows with x, and this one does not: half the digits of each row.
    REQUIRE((plain * inUnits - b).norm() <= std::sqrt(eps<double> * static_cast<double>(m)) * b.norm());
  }
}

TEST_CASE("Kahan's matrix, whose pivots hide its rank") {
  const Index n = 120;
  MatrixXd a = MatrixXd::Identity(n, n);
  a.triangularView<Eigen::StrictlyUpper>().setConstant(-std::cos(1.2));
  for (Index i = 0; i < n; ++i) a.row(i) *= std::pow(std::sin(1.2), i);
  const ColPivGivensQR<MatrixXd> qr(a);
  CHECK(qr.rank() == n - 1);
  CHECK(qr.matrixR()(n - 1, n - 1) <= qr.threshold());
}

TEST_CASE("thresholds, zeros and bad numbers") {
  ColPivGivensQR<Eigen::Matrix2d> qr(Eigen::Matrix2d{{1, 1}, {0, 1e-9}});
  CHECK(qr.isInvertible());
  CHECK(qr.setThreshold(1e-8).dimensionOfKernel() == 1);
  CHECK(distance(qr.solve(Eigen::Vector2d(2, 0)), Eigen::Vector2d(1, 1)) <= 1e-8);
  CHECK(qr.setThreshold(Eigen::Default).rank() == 2);

  ColPivGivensQR<MatrixXd> dynamic(MatrixXd::Zero(4, 3));
  CHECK((dynamic.rank() == 0 && dynamic.solve(VectorXd::Ones(4)).eval().isZero(0)));
  CHECK(dynamic.compute(MatrixXd(0, 3)).solve(VectorXd()).eval().isZero(0));
  CHECK(dynamic.compute(MatrixXd(3, 0)).rank() == 0);
  CHECK(dynamic.compute(MatrixXd::Constant(4, 3, support::nan)).info() == Eigen::InvalidInput);
  CHECK(dynamic.solve(VectorXd::Ones(4)).eval().hasNaN());
}
