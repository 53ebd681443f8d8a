// Weights change neither the rank nor the digits of a fit.
#include <sqrtfree/LeastSquares.h>
#include <sqrtfree/QR.h>

#include <Eigen/LU>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

template <class T>
using OptionsOf = sqrtfree::LeastSquaresOptions<typename Eigen::NumTraits<T>::Real>;

}  // namespace

TEMPLATE_TEST_CASE("a free graph keeps its rank and its fit under any weights", "", float, double) {
  using T = TestType;
  const Matrix<T> a{{-1, 1, 0, 0}, {-1, 0, 1, 0}, {0, -1, 0, 1}, {-1, 0, 1, 0}};
  const Vector<T> b = Eigen::Vector4d(5, -7, 3, -6).cast<T>();
  const Eigen::Vector4d x(-1.625, 3.375, -8.125, 6.375);
  for (double weight = 1; weight < 1e30; weight *= 47) {
    CAPTURE(weight);
    OptionsOf<T> options;
    options.weights = Eigen::Vector4d(1, weight, weight, weight).cast<T>();
    const TakenPaths paths;
    const auto fit = sqrtfree::leastSquares(a, b, options);
    CHECK(paths.include(Path::RowClasses) == (weight > 64));
    CHECK((fit.info == Eigen::Success && fit.rank == 3 && fit.isShortest));
    CHECK(distance(fit.x, x) <= solutionBound<T>(8));
    CHECK(std::abs(fit.residualNorm / std::sqrt(weight / 2) - 1) <= solutionBound<T>(8));
    CHECK(distance(Vector<T>(fit.nullSpace().cwiseAbs()), Eigen::Vector4d::Constant(0.5)) <=
          solutionBound<T>(8));
    const auto fixed = sqrtfree::leastSquares(Eigen::Matrix<T, 4, 4>(a), Eigen::Matrix<T, 4, 1>(b), options);
    CHECK((fixed.rank == 3 && distance(fixed.x, x) <= solutionBound<T>(8)));
    CHECK(sqrtfree::refinedLeastSquares(a, b, options).rank == 3);
  }
}

TEST_CASE("a row that the user has scaled does not lower the rank") {
  Matrix<float> a(21, 3);
  for (Index i = 0; i < a.rows(); ++i) {
    const float t = static_cast<float>(i) / 20;
    a.row(i) << 1, t, t * t;
  }
  a.row(20) *= 3e5F;
  const Vector<float> b = a * Eigen::Vector3f(1, 2, 3);
  for (const auto& fit : {sqrtfree::leastSquares(a, b), sqrtfree::refinedLeastSquares(a, b)}) {
    CHECK((fit.info == Eigen::Success && fit.rank == 3));
    CHECK(distance(fit.x, Eigen::Vector3d(1, 2, 3)) <= solutionBound<float>(24));
  }
}

TEMPLATE_TEST_CASE("heavy rows with small entries cost no digits, wherever they stand", "", float, double,
                   std::complex<double>) {
  using T = TestType;
  using Real = typename Eigen::NumTraits<T>::Real;
  Random random;
  for (int k = 0; k < 30; ++k) {
    const Index n = k % 3 == 0 ? 3 : 9;
    const Index m = k % 2 == 0 ? 30 : 300;
    auto a = random.matrix<Matrix<T>>(m, n);
    OptionsOf<T> options;
    options.weights.setOnes(m);
    for (Index heavy = 0; heavy < n / 3; ++heavy) {
      const Index i = random.below(m);
      a(i, heavy) *= Real(1e-5);
      options.weights(i) = Real(0x1p32) / static_cast<Real>(1 << 8 * heavy);
    }
    const Matrix<T> b = a * random.matrix<Matrix<T>>(n, 2) + random.matrix<Matrix<T>>(m, 2);
    const auto exact = exactLeastSquares(widened(a), widened(b), widened(options.weights));
    CAPTURE(k);
    const auto weighted = sqrtfree::leastSquares(a, b, options);
    CHECK(relativeError(widened(weighted.x), exact) <= solutionBound<T>(m + n));
    // The roots of the weights are exact.
    const Vector<T> roots = options.weights.cwiseSqrt();
    const auto scaled =
        sqrtfree::leastSquares(Matrix<T>(roots.asDiagonal() * a), Matrix<T>(roots.asDiagonal() * b));
    CHECK(relativeError(widened(scaled.x), exact) <= solutionBound<T>(m + n));
    CHECK(distance(scaled.residualNorms, weighted.residualNorms) <= solutionBound<T>(m + n));
    CHECK(weighted.conditionEstimate() > 0x1p10);
  }
}

TEST_CASE("heavy rows keep their zeros where they differ only in their small entries") {
  Random random;
  for (int k = 0; k < 40; ++k) {
    auto a = random.matrix<Matrix<float>>(24, 6);
    const Vector<float> b = random.vector<float>(24);
    a.topRows(3) << 0, 5e-7F, 0, 0, 0, -1, 0, 6e-7F, 0, 0, 0, 0.8F, 0, -9e-7F, 0, 1.2F, 1.3F, 0;
    a.topRows(3).array() *= 1 + random.matrix<Matrix<float>>(3, 6).array() / 8;
    OptionsOf<float> options;
    options.weights.setOnes(24);
    options.weights.head(3).setConstant(1e12F);
    const auto exact = exactLeastSquares(widened(a), widened(b), widened(options.weights));
    REQUIRE(relativeError(widened(sqrtfree::leastSquares(a, b, options).x), exact) <=
            solutionBound<float>(30));
  }
}

TEST_CASE("a row is as heavy as its weighted entries") {
  Random random;
  for (int k = 0; k < 30; ++k) {
    auto a = random.matrix<Matrix<float>>(24, 6);
    Vector<float> b = a * random.vector<float>(6) + random.vector<float>(24);
    OptionsOf<float> options;
    options.weights.resize(24);
    for (Index i = 0; i < a.rows(); ++i) {
      const float size = std::ldexp(1.0F, -static_cast<int>(random.below(20)));
      a.row(i) *= size;
      b(i) *= size;
      options.weights(i) = (i == 7 ? 1e12F : 1) / (size * size);
    }
    const auto exact = exactLeastSquares(widened(a), widened(b), widened(options.weights));
    REQUIRE(relativeError(widened(sqrtfree::leastSquares(a, b, options).x), exact) <=
            solutionBound<float>(30));
  }
}

TEST_CASE("heavy rows that are nearly dependent keep what they say") {
  // The heavy rows differ by far more than their rounding errors, but by less than the threshold of so many
  // rows.
  const float apart = 0x1p-17F;
  Matrix<float> a = Matrix<float>::Zero(4096, 3);
  Vector<float> b = Vector<float>::Zero(4096);
  a.topRows(4) << 1, 1, 1, 1, 1 + 0x1p-6F, 1, 1, 1, 1 + apart, 0, 0, 1;
  b.head(3) = a.topRows(3).col(2);
  OptionsOf<float> options;
  options.weights.setOnes(4096);
  options.weights.head(3).setConstant(1e16F);
  // Rounding errors in the heavy rows move x by eps / apart. Without the third, its last entry would be 0.
  CHECK(std::abs(sqrtfree::leastSquares(a, b, options).x(2) - 1) <= roundingBound<float>(6) / apart);
}

TEST_CASE("refinement does not spoil the fit of a very heavy row that comes twice") {
  Random random;
  for (int k = 0; k < 40; ++k) {
    auto a = random.matrix<Matrix<float>>(18, 6);
    Vector<float> b = a * random.vector<float>(6) + random.vector<float>(18);
    OptionsOf<float> options;
    options.weights.setOnes(18);
    const int decades = 12 + k / 4;
    options.weights.head(3).setConstant(std::pow(10.0F, static_cast<float>(decades)));
    a.row(2) = a.row(1);
    b(2) = b(1);
    const auto exact = exactLeastSquares(widened(a), widened(b), widened(options.weights));
    for (const auto& fit :
         {sqrtfree::leastSquares(a, b, options), sqrtfree::refinedLeastSquares(a, b, options)})
      REQUIRE(relativeError(widened(fit.x), exact) <= solutionBound<float>(24));
  }
}

TEST_CASE("a ridge below the rounding errors picks the shortest solution") {
  Matrix<float> a(50, 4);
  for (Index j = 0; j < 3; ++j)
    a.col(j) = Vector<float>::LinSpaced(50, 1, 1.1F).array().pow(static_cast<float>(j)) * 1000;
  a.col(3) = a.col(2) * 3;
  const Vector<float> b = Random().vector<float>(50);
  OptionsOf<float> options;
  options.ridge = 1e-20F;
  const auto fit = sqrtfree::leastSquares(a, b, options);
  const auto shortest = sqrtfree::leastSquares(a, b);
  // The square differs from a line by 0.1^2 / sqrt(180) of its length.
  const double condition = std::sqrt(180) / 0.01;
  REQUIRE(shortest.rank == 3);
  CHECK(distance(fit.x, shortest.x) <= solutionBound<float>(54) * condition);
}

TEST_CASE("ordinary weights take one pass, and rows of rounding errors add no rank") {
  Random random;
  MatrixXd powers(200, 7);
  sqrtfree::LeastSquaresOptions<double> huber;
  huber.weights = (30 * random.vector(200).array().cube().abs()).max(1).inverse();
  for (Index j = 0; j < powers.cols(); ++j) powers.col(j) = VectorXd::LinSpaced(200, 0, 1).array().pow(j);
  const TakenPaths paths;
  CHECK(sqrtfree::leastSquares(powers, random.vector(200), huber).rank == 7);
  CHECK(!paths.include(Path::RowClasses));

  for (int k = 0; k < 50; ++k) {
    const Index rank = 1 + k % 5;
    const MatrixXd a = random.matrix(40, rank) * random.matrix(rank, 14);
    const MatrixXd r = sqrtfree::GivensQR<MatrixXd>(a).matrixR();
    REQUIRE(sqrtfree::leastSquares(r, random.vector(14)).rank == rank);
  }
}

TEMPLATE_TEST_CASE("the pivoted classes keep the rank and the digits of light rows", "", float, double) {
  using T = TestType;
  Random random;
  const T heavy = std::ldexp(T(1), std::numeric_limits<T>::digits * 2 / 3);
  for (const auto& [m, n] : {std::pair<Index, Index>{12, 4}, {12, 12}, {30, 9}, {400, 5}, {130, 33}}) {
    for (int repeat = 0; repeat < 4; ++repeat) {
      CAPTURE(m, n, repeat);
      auto a = random.matrix<Matrix<T>>(m, n);
      a.topRows(n).diagonal().array() += T(2) * std::sqrt(static_cast<T>(n));
      const auto x = random.integers<Vector<T>>(n, 1);
      for (Index k = 0; k < 2; ++k) {
        const Index i = (m - 1 - random.below(m / 2)) / 2 * 2 + k - 2;
        a.row(i) *= heavy;
        a(i, k) /= heavy;
      }
      const Vector<T> b =
          (a.template cast<long double>() * x.template cast<long double>()).template cast<T>();
      const sqrtfree::ColPivGivensQR<Matrix<T>> qr(a);
      CHECK(qr.rank() == n);
      CHECK(distance(Vector<T>(qr.solve(b)), x) <= solutionBound<T>(m + n));
      CHECK(distance(Vector<T>(sqrtfree::normPivGivensQr(a).solve(b)), x) <= solutionBound<T>(m + n));
      const Matrix<T> q = qr.matrixQ() * Matrix<T>::Identity(m, n);
      CHECK(distance(Matrix<T>(q * qr.matrixR()), Matrix<T>(a * qr.colsPermutation())) <=
            roundingBound<T>(m + 2 * n));
      if (m == n) {
        const long double exact = a.template cast<long double>().fullPivLu().determinant();
        CHECK(std::abs(qr.determinant() / exact - 1) <= solutionBound<T>(n * n));
      }
      if (m == 12 && n == 4) {
        const sqrtfree::ColPivGivensQR<Eigen::Matrix<T, 12, 4>> fixed(a);
        CHECK(distance(Vector<T>(fixed.solve(b)), x) <= solutionBound<T>(m + n));
      }
    }
  }
}

TEST_CASE("refinement keeps an unknown that only tiny rows hold") {
  Random random;
  for (const float tiny : {1e-15F, 1e-22F, 1e-26F, 1e-28F, 1e-29F, 1e-30F, 1e-31F, 1e-34F}) {
    for (int repeat = 0; repeat < 5; ++repeat) {
      CAPTURE(tiny, repeat);
      auto a = random.matrix<Matrix<float>>(20, 3);
      a.col(2).head(14).setZero();
      Vector<float> b = a * Eigen::Vector3f(1, 2, 3) + random.vector<float>(20);
      a.bottomRows(6) *= tiny;
      b.tail(6) *= tiny;
      const auto fit = sqrtfree::refinedLeastSquares(a, b);
      CHECK(fit.info == Eigen::Success);
      CHECK(relativeError(widened(fit.x), exactLeastSquares(widened(a), widened(b))) <=
            solutionBound<float>(23));
    }
  }
}

TEST_CASE("the residual at a deficient rank is the minimum, however long x is") {
  // The first two columns are nearly parallel, so x is huge, and the third repeats one of them.
  Matrix<float> a = Matrix<float>::Zero(6, 3);
  a.row(0).setOnes();
  a(1, 1) = 0x1p-15F;
  const Vector<float> b{{1, 1, 0x1p-10F, 0, 0, 0}};
  const auto fit = sqrtfree::leastSquares(a, b);
  CHECK((fit.rank == 2 && fit.x.norm() > 1e4F));
  CHECK(std::abs(fit.residualNorm - b(2)) <= roundingBound<float>(9) * b.norm());
}

TEST_CASE("a scaled row is found beside a free gauge") {
  constexpr Index n = 60;
  Random random;
  for (const Index heavy : {Index{0}, Index{17}, n - 1}) {
    Matrix<float> ring = -Matrix<float>::Identity(n, n);
    for (Index i = 0; i < n; ++i) ring(i, (i + 1) % n) = 1;
    const Vector<float> b = random.vector<float>(n);
    // The heavy row is met, and the others share what the ring leaves over.
    Vector<float> exact = b.array() - b.sum() / (n - 1);
    exact(heavy) = b(heavy);
    Vector<float> scales = Vector<float>::Ones(n);
    scales(heavy) = 3e5F;
    const auto fit = sqrtfree::leastSquares(scales.asDiagonal() * ring, scales.cwiseProduct(b));
    CHECK(fit.rank == n - 1);
    CHECK(distance(Vector<float>(ring * fit.x), exact) <= solutionBound<float>(2 * n) * n / 4);
  }
}
