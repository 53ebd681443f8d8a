// One scalar type, storage order and index type: MATRIX.
#include <sqrtfree/LeastSquares.h>
#include <sqrtfree/Sparse.h>

#include "PublicData.h"
#include "Testing.h"
#include "Types.h"

using namespace support;
using namespace sparse_types;

namespace {

using Options = sqrtfree::LeastSquaresOptions<Real>;

/// Small whole numbers, `count` a row at most.
M scattered(Random& random, Index m, Index n, Index count) {
  M a = M::Zero(m, n);
  for (Index k = 0; n > 0 && k < m * count; ++k) a(k % m, random.below(n)) = random.integers<M>(1, 1)(0);
  return a;
}

/// A condition near 6 or less.
M wellConditioned(Random& random, Index m, Index n, Index count) {
  M a = scattered(random, m, n, count);
  a.bottomRows(n) = M::Identity(n, n) * Real(8);
  return a;
}

/// Not compressed, and with stored zeros.
Sparse sparse(const M& dense) {
  Sparse a(dense.rows(), dense.cols());
  for (Index k = 0; k < dense.size(); ++k) {
    if (dense(k) != T(0) || k == dense.size() / 2) a.insert(k % dense.rows(), k / dense.rows()) = dense(k);
  }
  return a;
}

/// The differences of neighbours on a grid. They leave the mean free.
M grid(Index side) {
  M a = M::Zero(2 * side * (side - 1), side * side);
  for (Index point = 0, row = 0; point < a.cols(); ++point) {
    for (const Index step : {Index{1}, side}) {
      if (point / step % side + 1 == side) continue;
      a(row, point) = -1;
      a(row++, point + step) = 1;
    }
  }
  return a;
}

template <class Solver>
void checkFactorisation(const M& a, const Solver& qr) {
  REQUIRE(qr.info() == Eigen::Success);
  const M q = qr.matrixQ();
  const M r = qr.matrixR();
  const double tolerance = roundingBound<T>(a.rows() + a.cols());
  CHECK(productError(widened(a * qr.colsPermutation()), widened(q), widened(r)) <= tolerance);
  CHECK(orthogonalityError(widened(q)) <= tolerance);
  CHECK((isZeroBelow(r, 0) && r.bottomRows(a.rows() - qr.rank()).isZero(0)));
}

/// x is basic, and no other has a smaller residual: A^* r is zero but for rounding.
void checkMinimum(const M& a, const V& b, const V& x, Index rank) {
  const Wide wide = widened(a);
  const long double size = wide.norm() * (wide.norm() * widened(x).norm() + widened(b).norm());
  CHECK((wide.transpose() * (widened(b) - wide * widened(x))).norm() <=
        roundingBound<T>(a.rows() + a.cols()) * size);
  CHECK((x.array() != T(0)).count() <= rank);
}

}  // namespace

TEST_CASE("random patterns of full rank") {
  Random random;
  for (const auto& [m, n, count] : std::vector<std::array<Index, 3>>{
           {1, 1, 1}, {9, 4, 1}, {40, 17, 2}, {90, 40, 1}, {150, 70, 3}, {400, 9, 2}}) {
    CAPTURE(m, n, count);
    const M a = wellConditioned(random, m, n, count);
    const M b = a * random.matrix<M>(n, 2) + random.matrix<M>(m, 2);
    const Wide exact = exactLeastSquares(widened(a), widened(b));
    const double tolerance = solutionBound<T>(m + n);
    const QR qr(sparse(a));
    checkFactorisation(a, qr);
    CHECK(relativeError(widened(qr.solve(b)), exact) <= tolerance);
    const auto fit = sqrtfree::leastSquares(sparse(a), b);
    CHECK((fit.info == Eigen::Success && fit.rank == n && qr.rank() == n));
    CHECK(relativeError(widened(fit.x), exact) <= tolerance);
    CHECK(std::abs(fit.residualNorm - sqrtfree::leastSquares(a, b).residualNorm) <= tolerance * b.norm());
    const auto refined = sqrtfree::refinedLeastSquares(sparse(a), b);
    CHECK((refined.info == Eigen::Success && relativeError(widened(refined.x), exact) <= eps<T>));
  }
}

TEST_CASE("dependent, empty and too many columns") {
  Random random;
  std::vector<std::pair<M, Index>> problems{{M(0, 0), 0},       {M(3, 0), 0},         {M(0, 3), 0},
                                            {M::Zero(5, 4), 0}, {M::Ones(30, 20), 1}, {grid(9), 80}};
  for (const Index n : {3, 12, 45}) {
    const M a = wellConditioned(random, 2 * n, n, 2);
    M more = M::Zero(2 * n + 2, 2 * n + 1);
    more.block(1, 1, 2 * n, 2 * n) << a.rowwise().reverse() * Real(3), a;
    problems.insert(problems.end(), {{more, n}, {more.transpose(), n}, {a.transpose(), n}});
  }
  for (const auto& [a, rank] : problems) {
    CAPTURE(a.rows(), a.cols());
    const V b = random.vector<T>(a.rows());
    const QR qr(sparse(a));
    const auto fit = sqrtfree::leastSquares(sparse(a), b);
    CHECK((qr.rank() == rank && fit.rank == rank && fit.info == Eigen::Success));
    checkFactorisation(a, qr);
    checkMinimum(a, b, qr.solve(b), rank);
    checkMinimum(a, b, fit.x, rank);
    checkMinimum(a, b, sqrtfree::refinedLeastSquares(sparse(a), b).x, rank);
  }
}

TEST_CASE("damping, with and without a ridge") {
  Random random;
  const M a = wellConditioned(random, 60, 20, 3);
  const V b = a * random.vector<T>(20) + random.vector<T>(60);
  Options options;
  options.damping = random.vector<Real>(20).cwiseMax(Real(0));
  M rows(80, 20);
  rows << a, M(options.damping.cast<T>().asDiagonal());
  V rhs = V::Zero(80);
  rhs.head(60) = b;
  for (const Real ridge : {Real(0), Real(7)}) {
    options.ridge = ridge;
    const Wide exact = exactLeastSquares(widened(rows), widened(rhs), {}, ridge);
    const auto fit = sqrtfree::leastSquares(sparse(a), b, options);
    CHECK(relativeError(widened(fit.x), exact) <= solutionBound<T>(120));
    CHECK(std::abs(fit.residualNorm - (b - a * fit.x).norm()) <= solutionBound<T>(120) * b.norm());
    CHECK(relativeError(widened(sqrtfree::refinedLeastSquares(sparse(a), b, options).x), exact) <= eps<T>);
  }
  options.damping(4) = -1;
  CHECK(sqrtfree::leastSquares(sparse(a), b, options).info == Eigen::InvalidInput);
}

TEST_CASE("weights and a ridge") {
  Random random;
  M a = wellConditioned(random, 60, 20, 3);
  const V b = a * random.vector<T>(20) + random.vector<T>(60);
  Options options;
  options.weights = random.vector<Real>(60).cwiseAbs().array() + 1;
  options.weights(3) = 0;
  for (const Real heavy : {Real(1), Real(1e30)}) {
    for (const Real ridge : {Real(0), Real(7)}) {
      CAPTURE(heavy, ridge);
      options.weights(5) = heavy;
      options.ridge = ridge;
      const Wide exact = exactLeastSquares(widened(a), widened(b), widened(options.weights), ridge);
      M spoilt = a;
      spoilt(3, 0) = std::numeric_limits<Real>::infinity();
      const auto fit = sqrtfree::leastSquares(sparse(spoilt), b, options);
      CHECK((fit.rank == 20 && relativeError(widened(fit.x), exact) <= solutionBound<T>(100)));
      // A heavy row fits all but exactly.
      Vector<Real> roots = options.weights.cwiseSqrt();
      if (heavy > 1) roots(5) = 0;
      const long double residual =
          (widened(roots.cast<T>().asDiagonal() * M::Identity(60, 60)) * (widened(b) - widened(a) * exact))
              .col(0)
              .norm();
      CHECK(std::abs(fit.residualNorm - residual) <= solutionBound<T>(100) * b.norm());
      const auto refined = sqrtfree::refinedLeastSquares(sparse(a), b, options);
      CHECK((refined.info == Eigen::Success || (heavy > 1 && refined.x == fit.x)));
      if (refined.info == Eigen::Success) CHECK(relativeError(widened(refined.x), exact) <= eps<T>);
    }
  }
}

TEST_CASE("dense rows") {
  Random random;
  // They fix what the sparse rows leave free, or not, or are more than that needs.
  for (const Index count : {1, 3}) {
    for (const bool fixes : {true, false}) {
      CAPTURE(count, fixes);
      M a(264 + count, 144);
      a << grid(12), random.integers<M>(count, 144).array() + Real(20);
      if (!fixes) a.col(7).tail(count) -= a.bottomRows(count).rowwise().sum().eval();
      a.bottomRows(count) /= Real(256);
      const V b = random.vector<T>(a.rows());
      const Index rank = fixes ? 144 : 143;
      const QR qr(sparse(a));
      const auto fit = sqrtfree::leastSquares(sparse(a), b);
      CHECK((qr.rank() == rank && fit.rank == rank && fit.info == Eigen::Success));
      checkMinimum(a, b, fit.x, rank);
      checkMinimum(a, b, qr.solve(b), rank);
      checkFactorisation(a, qr);
      if (fixes) CHECK(distance(fit.x, sqrtfree::refinedLeastSquares(a, b).x) <= 2 * eps<T>);
    }
  }
}

TEST_CASE("scales across the range, and bad numbers") {
  using Limits = std::numeric_limits<Real>;
  Random random;
  const M a = wellConditioned(random, 50, 19, 2);
  const V x = random.integers<V>(19, 1);
  for (const Real scale :
       {Limits::min(), Real(0x1p-70), Real(0x1p70), std::ldexp(Real(1), Limits::max_exponent - 11)}) {
    CAPTURE(scale);
    const V b = a * x * scale;
    CHECK(distance(QR(sparse(a * scale)).solve(b), x) <= solutionBound<T>(69));
    CHECK(distance(sqrtfree::refinedLeastSquares(sparse(a * scale), b).x, x) <= eps<T>);
  }
  const V huge = V::Constant(50, Limits::max() / 2);
  const QR tiny(sparse(a * Limits::min()));
  CHECK((!tiny.solve(huge).eval().allFinite() && tiny.info() == Eigen::NumericalIssue));
  CHECK(sqrtfree::leastSquares(sparse(a * Limits::min()), huge).info == Eigen::NumericalIssue);
  for (const Real bad : {Limits::quiet_NaN(), Limits::infinity()}) {
    Sparse spoilt = sparse(a);
    spoilt.coeffRef(7, 2) = bad;
    const QR qr(spoilt);
    CHECK(
        (qr.info() == Eigen::InvalidInput && qr.solve(huge).eval().hasNaN() && qr.matrixR().nonZeros() == 0));
    CHECK(sqrtfree::leastSquares(spoilt, huge).info == Eigen::InvalidInput);
    CHECK(sqrtfree::leastSquares(sparse(a), V(V::Constant(50, bad))).info == Eigen::InvalidInput);
  }
}

TEST_CASE("the other members of SparseQR") {
  Random random;
  const M a = wellConditioned(random, 40, 15, 2);
  QR qr;
  qr.analyzePattern(sparse(a));
  for (const M& next : {a, M(a * Real(3)), wellConditioned(random, 40, 15, 3)}) {
    qr.factorize(sparse(next));
    checkFactorisation(next, qr);
  }
  qr.compute(sparse(a));
  using ByColumns = QR::QRMatrixType;
  const ByColumns x = qr.solve(ByColumns(sparse(a.leftCols(2))));
  CHECK(distance(M(x), M::Identity(15, 2)) <= solutionBound<T>(55));
  ByColumns q;
  q = qr.matrixQ();
  CHECK(M(q) == M(qr.matrixQ()));

  qr.setPivotThreshold(1000);
  qr.factorize(sparse(a));
  CHECK(qr.rank() == 0);

  const sqrtfree::SparseGivensQR<Sparse, Eigen::NaturalOrdering<Sparse::StorageIndex>> natural(sparse(a));
  checkFactorisation(a, natural);
  CHECK(
      std::is_sorted(natural.colsPermutation().indices().begin(), natural.colsPermutation().indices().end()));
  checkFactorisation(a,
                     sqrtfree::SparseGivensQR<Sparse, Eigen::AMDOrdering<Sparse::StorageIndex>>(sparse(a)));
}

#if defined(WITH_DATA)
TEST_CASE("a factor too large for its index type is refused, unless a few rows make it so") {
  const int n = 70000;
  for (const int count : {1, 65}) {
    Eigen::SparseMatrix<double, Eigen::RowMajor> a(n + count, n);
    for (int i = 0; i < n + count; ++i) {
      a.startVec(i);
      for (int j = i < n ? i : 0; j <= std::min(i, n - 1); ++j) a.insertBack(i, j) = 1;
    }
    a.finalize();
    const auto fit = sqrtfree::leastSquares(Sparse(a), VectorXd(a * VectorXd::Ones(n)));
    CHECK((fit.info == Eigen::Success && fit.x == VectorXd::Ones(n)));
    const QR qr(a);
    CHECK((qr.info() == fit.info && qr.matrixR().nonZeros() == 0 && qr.info() == Eigen::InvalidInput));
  }

  // More than a quarter of full rows go into R, whose 45150 entries a short cannot count.
  for (const Index count : {75, 76}) {
    MatrixXd a = MatrixXd::Ones(300 + count, 300);
    a.topRows(300).setIdentity();
    const Eigen::SparseMatrix<double, Eigen::ColMajor, short> narrow = a.sparseView();
    const auto fit = sqrtfree::leastSquares(narrow, VectorXd(a.rowwise().sum()));
    CHECK((count == 75 ? fit.x == VectorXd::Ones(300) : fit.info == Eigen::InvalidInput));
  }
}

TEST_CASE("the Harwell-Boeing surveying problems", "[.data]") {
  for (const Surveying& problem : surveyingProblems()) {
    const Sparse a = problem.a.sparseView();
    const auto fit = sqrtfree::leastSquares(a, problem.b);
    CHECK(fit.residualNorm == Approx(problem.residualNorm).epsilon(Surveying::precision));
    for (const double norm : {fit.x.norm(), VectorXd(QR(a).solve(problem.b)).norm()})
      CHECK(norm == Approx(problem.solutionNorm).epsilon(Surveying::precision));
  }
}
#endif
