// Smooth, sorted, decaying and stacked matrices stay with fast Givens, and what it drops from them never
// matters.
#include <sqrtfree/LeastSquares.h>

#include "KindsOfData.h"
#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

/// Checks Q and Q^* against each column of `a`, relative to that column. Multiprecision would take minutes,
/// so the products are in double, and their errors count against the factors.
template <class M, class QR>
void checkEachColumn(const M& a, const QR& qr) {
  using T = typename M::Scalar;
  using Double = std::conditional_t<Eigen::NumTraits<T>::IsComplex, std::complex<double>, double>;
  using Work = Matrix<Double>;
  const auto inDouble = [](const M& m) -> Work { return m.template cast<Double>(); };
  const Index n = a.cols();
  const double tolerance = roundingBound<T>(a.rows() + n);
  const Work q = inDouble(qr.matrixQ() * M::Identity(a.rows(), n));
  const Work reduced = inDouble(qr.matrixQ().adjoint() * a);
  const Work r = inDouble(qr.matrixQR());
  const Work product = q * Work(r.topRows(n));
  const Work gram = Work(q.adjoint()) * q;
  const Work exact = inDouble(a);
  CHECK(distance(gram, Work(Work::Identity(n, n))) <= tolerance);
  for (Index j = 0; j < n; ++j) {
    REQUIRE(distance(product.col(j), exact.col(j)) <= tolerance);
    REQUIRE(distance(reduced.col(j), r.col(j)) <= tolerance);
  }
}

constexpr bool mayFlush = sqrtfree::internal::FlushToZero::isAvailable;

bool underflowsGradually() {
  const volatile float least = std::numeric_limits<float>::min();
  const volatile float half = least / 2;
  return half > 0;
}

/// Bumps whose tails fall through the subnormal numbers of T.
template <class T>
Matrix<T> narrowBumps(Index rows, Index cols) {
  using Real = typename Eigen::NumTraits<T>::Real;
  return Matrix<T>::NullaryExpr(rows, cols, [=](Index i, Index j) {
    const double away = static_cast<double>(i) / static_cast<double>(rows) -
                        (static_cast<double>(j) + 0.5) / static_cast<double>(cols);
    return T(static_cast<Real>(std::exp2(3 * std::numeric_limits<Real>::min_exponent * away * away)));
  });
}

}  // namespace

TEMPLATE_TEST_CASE("every kind of data is factored by fast Givens", "", Matrix<double>,
                   (Matrix<float, Eigen::RowMajor>), Matrix<std::complex<double>>) {
  using T = typename TestType::Scalar;
  const T phase = std::sqrt(T(Eigen::NumTraits<T>::IsComplex ? -1 : 1));
  for (const auto& [m, n] : {std::pair<Index, Index>{40, 20}, {140, 35}, {1100, 5}, {1100, 18}}) {
    for (const KindOfData& kind : kindsOfData()) {
      CAPTURE(m, n, kind.name);
      TestType a = kind.make(m, n).template cast<T>();
      a.col(1) *= phase;
      const TakenPaths paths;
      const sqrtfree::GivensQR<TestType> qr(a);
      const bool isExempt = kind.mayNeedGivensQR && std::is_same_v<T, float>;
      CHECK((isExempt || paths.areOnly(m > 1000 ? Path::Tsqr : Path::Panels)));
      checkEachColumn(a, qr);
      const sqrtfree::NormPivGivensQR<TestType> pivoted(a);
      CHECK((isExempt || (paths.include(Path::PivotedPanels) && !paths.include(Path::GivensQR))));
      checkEachColumn(TestType(a * pivoted.colsPermutation()), pivoted);
    }
  }
}

TEMPLATE_TEST_CASE("tails that underflow are flushed to zero, and the caller's mode returns", "", float,
                   double, std::complex<double>) {
  using M = Matrix<TestType>;
  constexpr Index n = 9;
  for (const Index m : {33, 140, 1100}) {
    CAPTURE(m);
    const M a = narrowBumps<TestType>(m, n);
    const Vector<TestType> x = Vector<TestType>::LinSpaced(n, 1, 2);
    const auto checkFlushed = [](const auto& call) {
      const TakenPaths paths;
      auto result = call();
      CHECK((paths.include(Path::FlushToZero) == mayFlush && !paths.include(Path::GivensQR)));
      CHECK(underflowsGradually());
      return result;
    };
    const auto qr = checkFlushed([&] { return sqrtfree::GivensQR<M>(a); });
    const auto pivoted = checkFlushed([&] { return sqrtfree::NormPivGivensQR<M>(a); });
    checkEachColumn(a, qr);
    checkEachColumn(M(a * pivoted.colsPermutation()), pivoted);
    const auto solve = [&] { return Vector<TestType>(qr.solve(a * x)); };
    // Q of one short block has no tails left: they came before their pivots, and were dropped.
    CHECK(distance(m > 64 ? checkFlushed(solve) : solve(), x) <= solutionBound<TestType>(m + n));
    CHECK(distance(checkFlushed([&] { return sqrtfree::leastSquares(a, a * x).x; }), x) <=
          solutionBound<TestType>(m + n));

    const TakenPaths paths;
    CHECK(sqrtfree::GivensQR<M>(Random().matrix<M>(m, n)).info() == Eigen::Success);
    CHECK(!paths.include(Path::FlushToZero));
  }
}

TEST_CASE("a caller's own flush-to-zero stays on") {
  const Matrix<float> a = narrowBumps<float>(140, 9);
  const sqrtfree::internal::FlushToZero mode(true);
  CHECK(sqrtfree::GivensQR<Matrix<float>>(a).info() == Eigen::Success);
  CHECK(underflowsGradually() != mayFlush);
}

TEST_CASE("flushing leaves a small solution its digits in the light rows") {
  Random random;
  constexpr Index m = 30;
  sqrtfree::LeastSquaresOptions<float> options;
  options.threshold = 0.0F;
  for (int exponent = 0; exponent >= -56; exponent -= 4) {
    CAPTURE(exponent);
    Matrix<float> a = random.matrix<Matrix<float>>(m, 3) * 0x1p-34F;
    a.row(0) << 0x1p27F, 0x1p26F, -0x1p25F;
    a(m - 1, 2) = 0x1p-100F;
    const Vector<float> x = Vector<float>::LinSpaced(3, 1, 2) * std::ldexp(1.0F, exponent);
    const Vector<float> b = a * x;
    CHECK(distance(sqrtfree::leastSquares(a, b, options).x, x) <= solutionBound<float>(m + 3));
    CHECK(distance(sqrtfree::GivensQR<Matrix<float>>(a).solve(b), x) <= solutionBound<float>(m + 3));
  }
}

TEST_CASE("columns at the ends of the range are scaled, and stay with fast Givens") {
  Random random;
  for (const Index m : {30, 200, 900}) {
    for (const double scale : {1e-290, 1e290}) {
      CAPTURE(m, scale);
      MatrixXd a = random.matrix(m, 9);
      a.col(3) *= scale;
      a.col(5) /= scale;
      // The first blocks show nothing of this one.
      a.col(5).head(m - 3).setZero();
      const TakenPaths paths;
      checkEachColumn(a, sqrtfree::GivensQR<MatrixXd>(a));
      const sqrtfree::ColPivGivensQR<MatrixXd> pivoted(a);
      checkEachColumn(MatrixXd(a * pivoted.colsPermutation()), pivoted);
      const sqrtfree::NormPivGivensQR<MatrixXd> byNorms(a);
      checkEachColumn(MatrixXd(a * byNorms.colsPermutation()), byNorms);
      const VectorXd diagonal = byNorms.matrixR().diagonal();
      CHECK(std::is_sorted(diagonal.begin(), diagonal.end(), std::greater<>()));
      CHECK((pivoted.rank() == 9 && !paths.include(Path::GivensQR)));
    }
  }
}

TEST_CASE("light rows that the solution needs are not dropped") {
  Random random;
  for (const Index m : {9, 30, 200, 900}) {
    for (const double light : {1e-60, 1e-100, 1e-106, 1e-120, 1e-200}) {
      CAPTURE(m, light);
      MatrixXd a = random.matrix(m, 4);
      const VectorXd x = random.vector(4);
      a.bottomRows(m - 2) *= light;
      a.topLeftCorner(2, 2) += 8 * MatrixXd::Identity(2, 2);
      CHECK(distance(sqrtfree::GivensQR<MatrixXd>(a).solve(a * x), x) <= solutionBound<double>(m + 4));
      CHECK(distance(sqrtfree::ColPivGivensQR<MatrixXd>(a).setThreshold(0).solve(a * x), x) <=
            solutionBound<double>(m + 8));
    }
  }
}

TEMPLATE_TEST_CASE("heavy rows that leave out some unknowns do not hide the light rows", "", float, double,
                   std::complex<double>) {
  using T = TestType;
  using Real = typename Eigen::NumTraits<T>::Real;
  constexpr Index n = 5;
  Random random;
  for (const Index m : {30, 200, 1100}) {
    for (const Index heavy : {2, 12}) {
      for (int sixteenths = 3; sixteenths <= 11; ++sixteenths) {
        CAPTURE(m, heavy, sixteenths);
        auto a = random.matrix<Matrix<T>>(m, n);
        a.topLeftCorner(2, 2) += 8 * Matrix<T>::Identity(2, 2);
        a.topRightCorner(heavy, n - 2).setZero();
        a.topRows(heavy) *= std::ldexp(Real(1), std::numeric_limits<Real>::max_exponent / 16 * sixteenths);
        if (sixteenths % 2 == 0) a.colwise().reverseInPlace();
        const Vector<T> x = random.vector<T>(n);
        const Vector<T> b = a * x;
        const double tolerance = solutionBound<T>(m + n);
        CHECK(distance(sqrtfree::leastSquares(a, b).x, x) <= tolerance);
        CHECK(distance(sqrtfree::GivensQR<Matrix<T>>(a).solve(b), x) <= tolerance);
        sqrtfree::StreamingLeastSquares<T> stream(n);
        REQUIRE(stream.addRows(a.topRows(m / 2), b.head(m / 2)) == Eigen::Success);
        REQUIRE(stream.addRows(a.bottomRows(m / 2), b.tail(m / 2)) == Eigen::Success);
        CHECK(distance(stream.solve().x, x) <= tolerance);
      }
    }
  }
}

TEST_CASE("powers of a large variable stay with fast Givens, although their first rows are light") {
  constexpr Index m = 2000;
  const Matrix<float> a =
      Matrix<float>::NullaryExpr(m, 6, [](Index i, Index j) { return static_cast<float>(std::pow(i, j)); });
  const TakenPaths paths;
  const sqrtfree::GivensQR<Matrix<float>> qr(a);
  CHECK(paths.areOnly(Path::Tsqr));
  checkEachColumn(a, qr);
}

TEST_CASE("a triangle over many rows of zeros takes blocks, which pass over those") {
  MatrixXd a = MatrixXd::Zero(900, 6);
  a.topRows(7) = Random().hessenberg(7, 6);
  const TakenPaths paths;
  const sqrtfree::GivensQR<MatrixXd> qr(a);
  CHECK(paths.areOnly(Path::Tsqr));
  checkEachColumn(a, qr);
}

TEST_CASE("a determinant keeps a pivot that is tiny without any tiny entry") {
  constexpr Index n = 40;
  MatrixXd a = MatrixXd::Zero(n, n);
  a.diagonal().setConstant(0x1p-20);
  a.diagonal(-1).setOnes();
  // In reverse, the rows do not look triangular.
  const double found = sqrtfree::GivensQR<MatrixXd>(MatrixXd(a.colwise().reverse())).absDeterminant();
  CHECK(std::abs(found / 0x1p-800 - 1) <= roundingBound<double>(n * n));
}
