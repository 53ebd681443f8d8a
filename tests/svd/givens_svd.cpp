#include <sqrtfree/SVD.h>

#include "Decomposition.h"
#include "PublicData.h"
#include "TakenPaths.h"

using namespace support;
using sqrtfree::GivensSVD;

namespace {

constexpr unsigned thinUAndV = Eigen::ComputeThinU | Eigen::ComputeThinV;
constexpr unsigned fullUAndV = Eigen::ComputeFullU | Eigen::ComputeFullV;

template <class M, class Svd>
void check(const M& a, const Svd& svd) {
  REQUIRE(svd.info() == Eigen::Success);
  checkSvd(a, svd.matrixU(), svd.singularValues(), svd.matrixV());
}

/// A shift is taken while the values of a block lie within a factor 32 n, and its error is relative to the
/// largest.
void checkBidiagonal(const VectorXd& d, const VectorXd& e) {
  const Index n = d.size();
  MatrixXd dense = d.asDiagonal();
  dense.diagonal(1) = e;
  GivensSVD<MatrixXd> svd;
  check(dense, svd.computeFromBidiagonal(d, e, fullUAndV));
  const double tolerance = roundingBound<double>(8 * n) + 32 * static_cast<double>(n) * eps<double>;
  const long double floor = std::max(svd.singularValues()(0) * 1e-270, 1e-300);
  CHECK(areSingularValues(widened(svd.singularValues()), widened(d), widened(e), tolerance, floor));
}

}  // namespace

TEMPLATE_TEST_CASE("any shape, thin, full or values alone", "", MatrixXd, (Matrix<float, Eigen::RowMajor>),
                   Eigen::MatrixXcd) {
  using T = typename TestType::Scalar;
  Random random;
  for (const auto& [m, n] : std::vector<std::pair<Index, Index>>{{0, 0},
                                                                 {3, 0},
                                                                 {0, 3},
                                                                 {1, 1},
                                                                 {5, 1},
                                                                 {1, 5},
                                                                 {2, 2},
                                                                 {6, 6},
                                                                 {7, 7},
                                                                 {8, 9},
                                                                 {16, 16},
                                                                 {17, 17},
                                                                 {40, 31},
                                                                 {33, 70},
                                                                 {66, 66},
                                                                 {90, 4}}) {
    CAPTURE(m, n);
    const auto a = random.matrix<TestType>(m, n);
    const GivensSVD<TestType> svd(a, thinUAndV);
    const GivensSVD<TestType> whole(a, fullUAndV);
    check(a, svd);
    check(a, whole);
    CHECK((svd.matrixU().cols() == std::min(m, n) && whole.matrixU().cols() == m &&
           whole.matrixV().cols() == n));
    CHECK(GivensSVD<TestType>(a).singularValues() == svd.singularValues());
    CHECK(GivensSVD<TestType>(a, Eigen::ComputeThinV).matrixV() == svd.matrixV());
    if (std::max(m, n) < 2 * std::min(m, n) || a.size() == 0) continue;
    const TestType b = a * random.matrix<TestType>(n, 2) + random.matrix<TestType>(m, 2);
    const TestType c = a.adjoint() * b;
    CHECK(solutionError(svd.solve(b), a, b) <= solutionBound<T>(9 * (m + n)));
    CHECK(solutionError(whole.adjoint().solve(c), a.adjoint(), c) <= solutionBound<T>(9 * (m + n)));
    CHECK(solutionError(svd.transpose().solve(c), a.transpose(), c) <= solutionBound<T>(9 * (m + n)));
  }
  const auto large = random.matrix<TestType>(230, 230);
  const TakenPaths paths;
  check(large, GivensSVD<TestType>(large, thinUAndV));
  CHECK(paths.include(Path::BidiagonalisationByStrips));
}

TEMPLATE_TEST_CASE("hard matrices across the range", "", MatrixXd, (Matrix<float, Eigen::RowMajor>),
                   Eigen::MatrixXcd) {
  for (const auto& [m, n] : {std::pair<Index, Index>{2, 2}, {3, 3}, {4, 7}, {21, 21}}) {
    int kind = 0;
    for (const auto& a : hardMatrices<typename TestType::Scalar>(m, n)) {
      for (const auto scale : endsOfRange<typename TestType::RealScalar>()) {
        CAPTURE(m, n, kind, scale);
        check(TestType(a * scale), GivensSVD<TestType>(TestType(a * scale), fullUAndV));
      }
      ++kind;
    }
  }
}

TEMPLATE_TEST_CASE("2 x 2 in closed form", "", MatrixXd, (Matrix<float, Eigen::RowMajor>)) {
  using T = typename TestType::Scalar;
  Random random;
  for (int k = 0; k < 600; ++k) {
    // Small integers give zeros, ties, rotations and reflections.
    TestType a = k % 2 == 0 ? random.matrix<TestType>(2, 2)
                            : TestType((random.integers<TestType>(2, 2) / 3).array().round());
    if (k % 3 == 0) a.row(k % 4 / 2) *= T(1e-12F);
    CAPTURE(a);
    const TakenPaths paths;
    const GivensSVD<TestType> svd(a, fullUAndV);
    REQUIRE(paths.include(Path::TwoByTwoSvd) == !a.isDiagonal(0));
    check(a, svd);
  }
  // The determinant is exactly eps, so the product of the values must be, although the small one is below the
  // rounding errors of the large one.
  const T eps = Eigen::NumTraits<T>::epsilon();
  const GivensSVD<TestType> nearlySingular(TestType{{1, 1}, {1, 1 + eps}});
  CHECK(std::abs(nearlySingular.singularValues().prod() / eps - 1) <= roundingBound<T>(1));
}

TEST_CASE("fixed sizes, and options as a template argument") {
  for (const Eigen::Matrix3f a : hardMatrices<float>(3, 3)) check(a, sqrtfree::givensSvd(a, fullUAndV));
  using Flat = Eigen::Matrix<double, 2, 5>;
  const Flat a = Random().matrix(2, 5);
  const GivensSVD<Flat, thinUAndV | Eigen::HouseholderQRPreconditioner> svd(a);
  static_assert(std::is_same_v<decltype(svd)::MatrixVType, Eigen::Matrix<double, 5, 2>>);
  check(a, svd);
  const Eigen::Matrix3Xd points = Random().matrix(3, 20);
  check(points, GivensSVD<Eigen::Matrix3Xd>(3, 20, thinUAndV).compute(points));
}

TEST_CASE("the rank, its threshold, and the shortest solution") {
  GivensSVD<MatrixXd> svd(MatrixXd::Ones(4, 3), thinUAndV);
  CHECK(svd.rank() == 1);
  CHECK(distance(svd.solve(VectorXd::Constant(4, 6)), VectorXd::Constant(3, 2)) <= solutionBound<double>(31));
  svd.compute(Eigen::Vector3d(1e-9, 0, -1).asDiagonal());
  CHECK(svd.singularValues() == Eigen::Vector3d(1, 1e-9, 0));
  CHECK((svd.rank() == 2 && svd.nonzeroSingularValues() == 2 && svd.setThreshold(1e-6).rank() == 1));
  CHECK(svd.solve(VectorXd::Ones(3)).eval() == Eigen::Vector3d(0, 0, -1));
  CHECK(svd.setThreshold(Eigen::Default).threshold() == 3 * eps<double>);
  CHECK(svd.compute(svd.matrixU()).singularValues().isOnes());
}

TEST_CASE("bad numbers") {
  for (const Index rows : {3, 9}) {
    MatrixXd a = MatrixXd::Constant(rows, 3, 1.7e308);
    CHECK(GivensSVD<MatrixXd>(a).info() == Eigen::NumericalIssue);
    for (const double bad : {support::nan, infinity}) {
      a(1, 2) = bad;
      GivensSVD<MatrixXd> svd(a, thinUAndV);
      CHECK((svd.info() == Eigen::InvalidInput && svd.solve(a.col(0)).eval().hasNaN()));
      CHECK(svd.computeFromBidiagonal(a.row(0), a.row(1).tail(2)).info() == Eigen::InvalidInput);
    }
  }
}

TEST_CASE("a bidiagonal matrix keeps its small singular values") {
  Random random;
  for (int k = 0; k < 120; ++k) {
    const Index n = 1 + k % 15;
    const Index spread = std::array<Index, 4>{1, 4, 20, 150}.at(static_cast<std::size_t>(k % 4));
    const double scale = std::array{1.0, 1e150, 1e-130}.at(static_cast<std::size_t>(k / 40));
    const auto entry = [&] {
      return random.below(30) == 0 ? 0 : scale * random.scalar() * std::pow(10, -random.below(spread));
    };
    CAPTURE(k);
    checkBidiagonal(VectorXd::NullaryExpr(n, entry), VectorXd::NullaryExpr(n - 1, entry));
  }
  const VectorXd far{{1e300, 1e-300}};
  CHECK(distance(GivensSVD<MatrixXd>()
                     .computeFromBidiagonal(far, VectorXd::Ones(1))
                     .singularValues()
                     .cwiseQuotient(far),
                 VectorXd::Ones(2)) <= eps<double>);
}

TEST_CASE("hard bidiagonal matrices", "[.data]") {
  const std::vector<Bidiagonal> matrices = bidiagonalMatrices();
  REQUIRE(matrices.size() >= 7);
  for (const Bidiagonal& b : matrices) {
    CAPTURE(b.name);
    checkBidiagonal(b.diagonal, b.superdiagonal);
  }
}
