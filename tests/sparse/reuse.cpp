// One analysis for many matrices, and the diagonal blocks of the covariance, against the dense solver.
#include <sqrtfree/LeastSquares.h>
#include <sqrtfree/Sparse.h>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

using Number = MATRIX::Scalar;
using Options = sqrtfree::LeastSquaresOptions<MATRIX::RealScalar>;

/// Differences of groups of three unknowns around a ring with chords, each through a matrix of its own.
/// Without an anchor, three directions are free. Unless it `couples` them, the three unknowns never share a
/// row.
Matrix<Number> ringOfGroups(Random& random, Index groups, bool isAnchored, bool couples = true) {
  Matrix<Number> a = Matrix<Number>::Zero(6 * groups + 3, 3 * groups);
  for (Index k = 0; k < 2 * groups; ++k) {
    Matrix<Number> block = Matrix<Number>::Identity(3, 3) + random.matrix<Matrix<Number>>(3, 3) / Number(8);
    if (!couples) block = Matrix<Number>(block.diagonal().asDiagonal());
    a.block(3 * k, 3 * (k / 2), 3, 3) = block;
    a.block(3 * k, 3 * ((k / 2 + 1 + k % 2 * 4) % groups), 3, 3) = -block;
  }
  if (isAnchored) a.bottomLeftCorner(3, 3).setIdentity();
  return a;
}

}  // namespace

TEST_CASE("a solver keeps its analysis, notices a new pattern, and leaves earlier results alone") {
  Random random;
  sqrtfree::SparseLeastSquares<MATRIX> solver;
  solver.analyzePattern(MATRIX(ringOfGroups(random, 12, true).sparseView()));
  std::vector<std::pair<sqrtfree::SparseLeastSquaresResult<Number>, Matrix<Number>>> kept;
  for (int step = 0; step < 9; ++step) {
    CAPTURE(step);
    const Matrix<Number> a = ringOfGroups(random, step < 7 ? 12 : 9, true);
    const Vector<Number> b = random.vector<Number>(a.rows());
    Options options;
    if (step % 2 == 1) options.weights = random.vector<MATRIX::RealScalar>(a.rows()).cwiseAbs().array() + 1;
    if (step == 4 || step == 5) options.damping.setConstant(a.cols(), static_cast<MATRIX::RealScalar>(step));
    const auto dense = sqrtfree::leastSquares(a, b, options);
    const TakenPaths paths;
    const auto fit = solver.solve(MATRIX(a.sparseView()), b, options);
    CHECK(paths.include(Path::SparseAnalysis) == (step == 4 || step == 6 || step == 7));
    CHECK((fit.info == Eigen::Success && fit.rank == a.cols()));
    CHECK(distance(fit.x, dense.x) <=
          2 * solutionBound<Number>(a.rows() + a.cols()) * dense.conditionEstimate());
    if (step != 2) kept.emplace_back(fit, fit.covariance({0, 5}));
  }
  MATRIX spoilt = ringOfGroups(random, 9, true).sparseView();
  spoilt.coeffRef(0, 0) = Number(std::numeric_limits<MATRIX::RealScalar>::quiet_NaN());
  CHECK(solver.solve(spoilt, Vector<Number>::Ones(spoilt.rows())).info == Eigen::InvalidInput);
  for (const auto& [fit, covariance] : kept) CHECK(fit.covariance({0, 5}) == covariance);
}

TEST_CASE("covariance blocks come from the recurrence, with a free gauge, singletons or no coupling too") {
  Random random;
  constexpr Index groups = 14;
  for (int kind = 0; kind < 5; ++kind) {
    CAPTURE(kind);
    Matrix<Number> a = ringOfGroups(random, groups, kind % 2 == 0, kind / 2 != 1);
    if (kind == 4) a.col(7) = Vector<Number>::Unit(a.rows(), 10);
    a.col(4) *= Number(3);
    const Vector<Number> b = random.vector<Number>(a.rows());
    const auto dense = sqrtfree::leastSquares(a, b);
    const auto fit = sqrtfree::leastSquares(MATRIX(a.sparseView()), b);
    REQUIRE(fit.rank == dense.rank);
    const Matrix<Number> exact = dense.covariance();
    // The condition is about the number of groups, and a covariance has twice the errors of a solution.
    const double tolerance = 4 * groups * solutionBound<Number>(a.rows() + a.cols());
    const TakenPaths paths;
    const auto blocks = fit.covarianceBlocks(3);
    CHECK(paths.include(Path::SelectedInverse));
    REQUIRE(blocks.size() == std::size_t{groups});
    for (Index k = 0; k < groups; ++k)
      CHECK(distance(blocks.data()[k], Matrix<Number>(exact.block(3 * k, 3 * k, 3, 3))) <= tolerance);
    const auto uneven = fit.unscaledCovarianceBlocks({1, 0, 30, 11});
    CHECK(distance(uneven.at(2), Matrix<Number>(dense.unscaledCovariance().block(1, 1, 30, 30))) <=
          tolerance);
    CHECK(distance(fit.standardErrors(), dense.standardErrors()) <= tolerance);
  }
}

TEST_CASE("a dense row that fixes only a part of the gauge stays out of R") {
  Random random;
  constexpr Index groups = 120;
  Matrix<Number> a = ringOfGroups(random, groups, false);
  a.bottomRows(1) = Eigen::RowVector3f(1, 2, 0).replicate(1, groups).cast<Number>() / Number(16);
  const Vector<Number> b = random.vector<Number>(a.rows());
  const auto dense = sqrtfree::leastSquares(a, b);
  const auto fit = sqrtfree::leastSquares(MATRIX(a.sparseView()), b, {}, sqrtfree::SparseSolution::Shortest);
  // The condition is below the number of groups.
  const double tolerance = groups * roundingBound<Number>(a.rows() + a.cols());
  CHECK((fit.rank == a.cols() - 2 && distance(fit.x, dense.x) <= tolerance));
  const TakenPaths paths;
  CHECK(distance(fit.standardErrors(), dense.standardErrors()) <= tolerance);
  CHECK(paths.include(Path::SelectedInverse));
}

TEST_CASE("a long chain keeps its rank") {
  constexpr int n = 100000;
  std::vector<Eigen::Triplet<Number, MATRIX::StorageIndex>> entries;
  for (int j = 0; j < n; ++j) {
    entries.emplace_back(j, j, Number(1));
    if (j > 0) entries.emplace_back(j, j - 1, Number(-1));
  }
  MATRIX chain(n, n);
  chain.setFromTriplets(entries.begin(), entries.end());
  const auto fit = sqrtfree::leastSquares(chain, Vector<Number>::Unit(n, 0));
  CHECK((fit.info == Eigen::Success && fit.rank == n));
  CHECK(distance(fit.x, Vector<Number>(Vector<Number>::Ones(n))) <= roundingBound<Number>(n));
}

TEST_CASE("a row of ones fixes the gauge of a long chain") {
  constexpr int n = 10000;
  std::vector<Eigen::Triplet<Number, MATRIX::StorageIndex>> entries;
  for (int j = 0; j < n; ++j) {
    entries.emplace_back(0, j, Number(1));
    if (j > 0) entries.insert(entries.end(), {{j, j, Number(1)}, {j, j - 1, Number(-1)}});
  }
  MATRIX chain(n, n);
  chain.setFromTriplets(entries.begin(), entries.end());
  // With small integers b is exact.
  const Vector<Number> x = Vector<Number>::NullaryExpr(
      n, [](Index j) { return Number(static_cast<MATRIX::RealScalar>(j * j % 19)); });
  const auto fit = sqrtfree::leastSquares(chain, Vector<Number>(chain * x));
  CHECK((fit.info == Eigen::Success && fit.rank == n));
  CHECK(distance(fit.x, x) <= roundingBound<Number>(n));
  // With a ridge the rotations round, a few for each column. The singular values of a path lie between pi / n
  // and 2, and the ridge moves x by at most its share of the least square.
  Options options;
  options.ridge = static_cast<MATRIX::RealScalar>(1e-11);
  const auto damped = sqrtfree::leastSquares(chain, Vector<Number>(chain * x), options);
  CHECK(damped.info == Eigen::Success);
  CHECK(distance(damped.x, x) <= roundingBound<Number>(4) * 2 * n / 3 + 1e-11 * n * n / 9);
}

TEST_CASE("a small residual that a ridge causes is reported") {
  using Part = MATRIX::RealScalar;
  MATRIX identity(400, 400);
  identity.setIdentity();
  Options options;
  options.ridge = static_cast<Part>(32 * eps<Number>);
  const auto fit = sqrtfree::leastSquares(identity, Vector<Number>::Ones(400), options);
  // Each misfit is the ridge, to within the few roundings of x.
  CHECK(std::abs(static_cast<double>(fit.residualNorm) / 20 - 32 * eps<Number>) <= 8 * eps<Number>);
}

TEST_CASE("dense rows keep the variances right beside a tiny ridge, and take no solve for each") {
  using Part = MATRIX::RealScalar;
  Random random;
  for (const auto& [n, count] : {std::pair<Index, Index>{101, 1}, {300, 70}}) {
    CAPTURE(n);
    Matrix<Number> a = Matrix<Number>::Zero(2 * n + count, n);
    for (Index i = 0; i < 2 * n; ++i) {
      a(i, i / 2) = Number(1);
      a(i, (i / 2 + 1 + i % 2 * 6) % n) = Number(-1);
    }
    a.bottomRows(count) = random.matrix<Matrix<Number>>(count, n) / Number(16);
    a.row(2 * n).setOnes();
    const Vector<Number> b = random.vector<Number>(a.rows());
    for (const Part ridge : {Part(0), static_cast<Part>(eps<Number> / 100), static_cast<Part>(eps<Number>)}) {
      CAPTURE(ridge);
      Options options;
      options.ridge = ridge;
      const auto dense = sqrtfree::leastSquares(a, b, options);
      const double tolerance = solutionBound<Number>(a.rows() + n) * dense.conditionEstimate();
      const auto fit = sqrtfree::leastSquares(MATRIX(a.sparseView()), b, options);
      CHECK((fit.info == Eigen::Success && distance(fit.x, dense.x) <= tolerance));
      const TakenPaths paths;
      CHECK(distance(fit.standardErrors(), dense.standardErrors()) <= tolerance);
      CHECK(paths.include(Path::SelectedInverse));
    }
  }
}
