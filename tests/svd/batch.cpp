#include <sqrtfree/Batch.h>

#include <Eigen/LU>

#include "Decomposition.h"

using namespace support;
namespace batch = sqrtfree::batch;

namespace {

template <class M, int Rows, int Cols>
using Many = std::vector<Eigen::Matrix<typename M::Scalar, Rows, Cols>>;

template <class M>
std::vector<M> hardItems() {
  using T = typename M::Scalar;
  std::vector<M> items;
  for (const auto& a : hardMatrices<T>(M::RowsAtCompileTime, M::ColsAtCompileTime)) {
    for (const T scale : endsOfRange<T>()) items.emplace_back(a * scale);
  }
  return items;
}

template <class M>
std::vector<M> randomItems(std::size_t count, unsigned seed = 1) {
  Random random(seed);
  std::vector<M> items(count);
  for (M& item : items) item = random.matrix<M>(item.rows(), item.cols());
  return items;
}

template <class T, int Rows, int Cols>
using RowMajor = Eigen::Matrix<T, Rows, Cols, Eigen::RowMajor>;

}  // namespace

TEMPLATE_TEST_CASE("svd", "", Eigen::Matrix2d, Eigen::Matrix3f, Eigen::Matrix3d, (RowMajor<float, 6, 6>),
                   (RowMajor<double, 9, 4>), (Eigen::Matrix<float, 2, 5>)) {
  constexpr int m = TestType::RowsAtCompileTime;
  constexpr int n = TestType::ColsAtCompileTime;
  constexpr int k = std::min(m, n);
  const auto a = hardItems<TestType>();
  Many<TestType, m, k> u(a.size());
  Many<TestType, k, 1> s(a.size());
  Many<TestType, n, k> v(a.size());
  REQUIRE(batch::svd(a, u, s, v) == Eigen::Success);
  for (std::size_t i = 0; i < a.size(); ++i) {
    CAPTURE(i);
    checkSvd(a[i], u[i], s[i], v[i]);
  }
}

TEMPLATE_TEST_CASE("polar and selfAdjointEigen", "", Eigen::Matrix2f, Eigen::Matrix3f, Eigen::Matrix3d,
                   (RowMajor<double, 6, 6>)) {
  using T = typename TestType::Scalar;
  constexpr int n = TestType::RowsAtCompileTime;
  const double tolerance = roundingBound<T>(Index{10} * n);
  const auto a = hardItems<TestType>();
  std::vector<TestType> r(a.size());
  std::vector<TestType> s(a.size());
  std::vector<TestType> vectors = a;
  Many<TestType, n, 1> values(a.size());
  REQUIRE(batch::polar(a, r, s) == Eigen::Success);
  REQUIRE(batch::selfAdjointEigen(vectors, values, vectors) == Eigen::Success);
  for (std::size_t i = 0; i < a.size(); ++i) {
    CAPTURE(i);
    CHECK(productError(widened(a[i]), widened(r[i]), widened(s[i])) <= tolerance);
    CHECK((orthogonalityError(widened(r[i])) <= tolerance && widened(r[i]).determinant() > 0 &&
           s[i] == s[i].transpose()));
    const TestType symmetric = a[i].template selfadjointView<Eigen::Lower>();
    CHECK(similarityError(widened(symmetric), widened(vectors[i]),
                          widened(TestType(values[i].asDiagonal()))) <= tolerance);
    CHECK((orthogonalityError(widened(vectors[i])) <= tolerance &&
           std::is_sorted(values[i].begin(), values[i].end())));
  }
  // R is the nearest rotation if only the smallest eigenvalue of S can be negative.
  REQUIRE(batch::selfAdjointEigen(s, values, vectors) == Eigen::Success);
  for (const auto& e : values) CHECK(e(0) + e(1) >= -tolerance * e(n - 1));
}

TEMPLATE_TEST_CASE("leastSquares", "", (Eigen::Matrix<double, 12, 4>), (RowMajor<float, 13, 6>),
                   (Eigen::Matrix<float, 5, 2>)) {
  using T = typename TestType::Scalar;
  constexpr int m = TestType::RowsAtCompileTime;
  constexpr int n = TestType::ColsAtCompileTime;
  auto a = randomItems<TestType>(70);
  auto b = randomItems<Eigen::Matrix<T, m, 2>>(70, 2);
  Many<TestType, n, 2> x(70);
  for (std::size_t i = 0; i < 70; ++i) {
    a[i] += TestType::Identity() * 4;
    b[i] += a[i].template leftCols<2>();
    a[i] *= endsOfRange<T>().at(i % 3);
    b[i] *= endsOfRange<T>().at(i % 3);
  }
  REQUIRE(batch::leastSquares(a, b, x) == Eigen::Success);
  for (std::size_t i = 0; i < 70; ++i) CHECK(solutionError(x[i], a[i], b[i]) <= solutionBound<T>(m + n));

  a[3].col(1) = a[3].col(0) * T(0.3);
  a[6].setZero();
  b[7] = b[2];  // the solution overflows
  const auto before = x;
  CHECK(batch::leastSquares(a, b, x) == Eigen::NumericalIssue);
  b[69](0) = std::numeric_limits<T>::infinity();
  CHECK(batch::leastSquares(a, b, x) == Eigen::InvalidInput);
  for (std::size_t i = 0; i < 70; ++i)
    CHECK((i == 3 || i == 6 || i == 7 || i == 69 ? x[i].array().isNaN().all() : x[i] == before[i]));
}

TEMPLATE_TEST_CASE("a short column that is the difference of two long ones is dependent", "", float, double) {
  using Item = Eigen::Matrix<TestType, 5, 3>;
  const auto outcome = [](const Item& a) {
    Many<Item, 3, 1> x(1);
    return batch::leastSquares(std::vector<Item>{a}, Many<Item, 5, 1>{{1, 2, 4, 3, 5}}, x);
  };
  Item a = Item::Ones();
  a.col(1) << 2001, 2002, 2003, 2005, 2008;
  a.col(2) = a.col(1).array() - 2000;
  CHECK(outcome(a) == Eigen::NumericalIssue);
  a.col(2) = a.col(2).cwiseAbs2();
  CHECK(outcome(a) == Eigen::Success);
  Random random;
  for (int k = 0; k < 200; ++k) {
    // Start, end and duration, in each order.
    for (Index i = 0; i < 5; ++i) {
      a(i, k % 3) = static_cast<TestType>(100000 + random.below(10000));
      a(i, (k + 2) % 3) = static_cast<TestType>(1 + random.below(100));
      a(i, (k + 1) % 3) = a(i, k % 3) + a(i, (k + 2) % 3);
    }
    REQUIRE(outcome(a) == Eigen::NumericalIssue);
  }
}

TEST_CASE("a square system whose solution is far from its matrix in size") {
  const std::array<Eigen::Matrix2d, 1> a{Eigen::Matrix2d{{0, 0x1p-600}, {0x1p600, 0}}};
  const std::array<Eigen::Vector2d, 1> b{Eigen::Vector2d(3, 5)};
  std::array<Eigen::Vector2d, 1> x{};
  REQUIRE(batch::leastSquares(a, b, x) == Eigen::Success);
  CHECK(distance(a[0] * x[0], b[0]) <= roundingBound<double>(1));
}

TEMPLATE_TEST_CASE("an item depends neither on its neighbours nor on its place", "", Eigen::Matrix3f,
                   Eigen::Matrix3d) {
  using T = typename TestType::Scalar;
  const auto decompose = [](const std::vector<TestType>& a, Eigen::ComputationInfo expected) {
    std::array<std::vector<TestType>, 5> matrices{a, a, a, a, a};
    std::array<Many<TestType, 3, 1>, 2> values;
    values.fill(Many<TestType, 3, 1>(a.size()));
    CHECK(batch::svd(a, matrices[0], values[0], matrices[1]) == expected);
    CHECK(batch::polar(a, matrices[2], matrices[3]) == expected);
    CHECK(batch::selfAdjointEigen(a, values[1], matrices[4]) == expected);
    Many<TestType, 3, 17> all(a.size());
    for (std::size_t i = 0; i < a.size(); ++i)
      all[i] << matrices[0][i], matrices[1][i], matrices[2][i], matrices[3][i], matrices[4][i], values[0][i],
          values[1][i];
    return all;
  };
  CHECK(decompose({}, Eigen::Success).empty());
  auto a = hardItems<TestType>();
  for (const TestType& item : randomItems<TestType>(2100)) a.push_back(item);
  a[1](2, 1) = std::numeric_limits<T>::quiet_NaN();
  a[40](0, 0) = -std::numeric_limits<T>::infinity();
  const auto together = decompose(a, Eigen::InvalidInput);
  for (std::size_t i = 0; i < a.size(); i += i < 130 ? 1 : 17) {
    CAPTURE(i);
    CHECK((i == 1 || i == 40 ? together[i].array().isNaN().all()
                             : together[i] == decompose({a[i]}, Eigen::Success)[0]));
  }
  const TestType huge = TestType::Constant(std::numeric_limits<T>::max());
  CHECK(decompose({huge, a[0]}, Eigen::NumericalIssue)[1] == together[0]);
}
