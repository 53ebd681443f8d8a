// A program written against release 0.4.0, on what that added to 0.3. It must build and pass in every later
// release: never edit its calls.
#include <sqrtfree/InPlace.h>
#include <sqrtfree/Sparse.h>
#include <sqrtfree/Version.h>
#include <sqrtfree/sqrtfree.h>

#include <Eigen/Cholesky>
#include <iostream>

namespace {

namespace sf = sqrtfree;
using Eigen::Index;
using Eigen::InvalidInput;
using Eigen::MatrixXd;
using Eigen::NumericalIssue;
using Eigen::Success;
using Eigen::Vector2d;
using Eigen::Vector3d;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;

static_assert(SQRTFREE_VERSION >= 400);
static_assert(std::is_same_v<sf::BoundedLeastSquaresResult<float>,
                             sf::BoundedLeastSquaresResult<float, Eigen::Dynamic, 1>>);
static_assert(std::is_same_v<sf::LinearConstraints<float>,
                             sf::LinearConstraints<float, Eigen::Dynamic, Eigen::Dynamic>>);
static_assert(std::is_same_v<sf::SparseLeastSquares<Sparse>, sf::SparseLeastSquares<Sparse, sf::Estimate>>);
static_assert(
    std::is_same_v<sf::IncrementalLeastSquares<float>, sf::IncrementalLeastSquares<float, sf::Estimate>>);

int failures = 0;

void expect(bool holds, int line = __builtin_LINE()) {
  if (holds) return;
  std::cerr << "line " << line << " does not hold\n";
  ++failures;
}

/// The condition is below 8, and no entry meets more than 16 rotations.
bool near(const MatrixXd& found, const MatrixXd& expected) {
  return found.rows() == expected.rows() && found.cols() == expected.cols() &&
         found.isApprox(expected, 1024 * std::numeric_limits<double>::epsilon());
}
bool near(double found, double expected) { return near(Vector2d(found, 0), Vector2d(expected, 0)); }

MatrixXd one(double value) { return MatrixXd::Constant(1, 1, value); }

/// The line through four points. A^T A is [4 6; 6 14], A^T b is (16, 35), and the squared residual 1.8.
struct Data {
  MatrixXd a{{1, 0}, {1, 1}, {1, 2}, {1, 3}};
  VectorXd b{{1, 3, 4, 8}};
  VectorXd x{{0.7, 2.2}};
  MatrixXd inverse{{0.7, -0.3}, {-0.3, 0.2}};
  /// A with its first column twice, and the projection onto the null space of that.
  MatrixXd repeated{{1, 1, 0}, {1, 1, 1}, {1, 1, 2}, {1, 1, 3}};
  MatrixXd projection{{0.5, -0.5, 0}, {-0.5, 0.5, 0}, {0, 0, 0}};
};

void elimination(const Data& d) {
  MatrixXd a = d.repeated;
  VectorXd b = d.b;
  const auto [info, rank] = sf::eliminate(a.leftCols(2), a.col(2), b);
  expect(info == Success && rank == 1);
  expect(near(a.col(2).tail(3).squaredNorm(), 5) && near(a.col(2).tail(3).dot(b.tail(3)), 5 * d.x(1)));
  a = d.repeated;
  const sf::Elimination alone = sf::eliminate<sf::Minimax>(a);
  expect(alone.info == Success && alone.rank == 2);
}

void cholesky(const Data& d) {
  const MatrixXd gram = d.a.transpose() * d.a;
  Eigen::LLT<MatrixXd> lower(gram);
  expect(sf::choleskyUpdate(lower, d.a.transpose()) == Success &&
         near(lower.reconstructedMatrix(), 2 * gram));
  expect(sf::choleskyDowndate(lower, d.a.transpose()) == Success && near(lower.solve(Vector2d(16, 35)), d.x));

  Eigen::LLT<MatrixXd, Eigen::Upper> upper(gram);
  expect(sf::choleskyUpdate<sf::Estimate>(upper, Vector2d(0, 2)) == Success);
  expect(sf::choleskyDowndate<sf::Estimate>(upper, Vector2d(3, 0)) == NumericalIssue);
  expect(near(upper.reconstructedMatrix(), MatrixXd{{4, 6}, {6, 18}}));

  Eigen::LLT<MatrixXd> failed(-gram);
  expect(sf::choleskyUpdate(failed, d.x) == NumericalIssue);
}

void nullSpaces(const Data& d) {
  const Vector3d shortest(0.35, 0.35, 2.2);
  const auto dense = sf::leastSquares(d.repeated, d.b);
  expect(dense.isShortest && near(dense.x, shortest));
  expect(near(dense.nullSpace() * dense.nullSpace().transpose(), d.projection));
  expect(sf::leastSquares(d.a, d.b).nullSpace().cols() == 0);

  const Sparse a = d.repeated.sparseView();
  const auto basic = sf::leastSquares(a, d.b);
  expect(!basic.isShortest && near(basic.nullSpace() * basic.nullSpace().transpose(), d.projection));
  const auto fit = sf::leastSquares(a, d.b, {}, sf::SparseSolution::Shortest);
  expect(fit.isShortest && near(fit.x, shortest));
}

void bounds(const Data& d) {
  // The first fit is held at x0 = 1, with a squared residual of 27 / 14. The second is free.
  MatrixXd b(4, 2);
  b << d.b, 2 * d.b;
  sf::LeastSquaresOptions<double> options;
  options.maxIterations = 100;
  const sf::BoundedLeastSquaresResult<double, Eigen::Dynamic, Eigen::Dynamic> fit =
      sf::boundedLeastSquares(d.a, b, Vector2d(1, 0), Vector2d(9, 9), options);
  expect(fit.info == Success && near(fit.x, MatrixXd{{1, 1.4}, {29.0 / 14, 4.4}}));
  expect(fit.atLower(0, 0) && fit.atLower.count() == 1 && !fit.atUpper.any());
  expect(near(fit.boundMultipliers, MatrixXd{{3.0 / 7, 0}, {0, 0}}));
  expect(near(fit.residualNorms.cwiseAbs2(), Vector2d(27.0 / 14, 7.2)) &&
         near(fit.residualNorm, fit.residualNorms.norm()));
  const MatrixXd held{{0, 0}, {0, 1.0 / 14}};
  expect(near(fit.unscaledCovariance(), held) && near(fit.covariance(), 9.0 / 14 * held));
  expect(near(fit.unscaledCovariance(1), d.inverse) && near(fit.covariance(1), 3.6 * d.inverse));
  expect(near(fit.standardErrors().cwiseAbs2(), MatrixXd{{0, 2.52}, {9.0 / 196, 0.72}}));
  expect(near(sf::nonNegativeLeastSquares(d.a, b, options, fit).x.col(1), 2 * d.x));
}

void inequalities(const Data& d) {
  // Only x0 + x1 <= 2.6 is active.
  sf::LinearConstraints<double> limits;
  limits.lower.setZero(2);
  limits.upper.setConstant(2, 9);
  limits.matrix = MatrixXd{{1, 1}, {0, 1}};
  limits.rowLower = Vector2d(-std::numeric_limits<double>::infinity(), 1);
  limits.rowUpper = Vector2d(2.6, 5);
  sf::ConstrainedLeastSquaresResult<double> fit = sf::constrainedLeastSquares(d.a, d.b, limits);
  expect(fit.info == Success && near(fit.x, Vector2d(0.3, 2.3)) && near(fit.residualNorm, std::sqrt(2.1)));
  expect(fit.rowAtUpper(0) && !fit.rowAtUpper(1) && !fit.rowAtLower.any() && fit.constraintRank == 1);
  expect(near(fit.rowMultipliers, Vector2d(-1, 0)) && near(fit.boundMultipliers, Vector2d(0, 0)));
  expect(!fit.atLower.any() && !fit.atUpper.any() && fit.iterations > 0);
  const MatrixXd held = MatrixXd{{1, -1}, {-1, 1}} / 6;
  expect(near(fit.unscaledCovariance(), held) && near(fit.covariance(), 0.7 * held));
  expect(near(fit.standardErrors().cwiseAbs2(), 0.7 * held.diagonal()));

  sf::LeastSquaresOptions<double> options;
  options.maxIterations = 0;
  expect(sf::constrainedLeastSquares(d.a, d.b, limits, options).info == Eigen::NoConvergence);
  options.maxIterations = 100;
  fit = sf::constrainedLeastSquares<sf::Estimate>(d.a, d.b, limits, options, /*warmStart=*/fit);
  expect(fit.info == Success && near(fit.x, Vector2d(0.3, 2.3)));
  limits.lower.setConstant(2);
  expect(sf::constrainedLeastSquares(d.a, d.b, limits).info == NumericalIssue);

  const auto equal = sf::constrainedLeastSquares(d.a, d.b, MatrixXd{{1, 1}}, VectorXd{{2.6}});
  expect(near(equal.rowMultipliers(0), -1) && near(equal.covariance(), 0.7 * held));

  sf::LinearConstraints<double, 2, 1> small;
  small.matrix.setOnes(1, 2);
  small.rowLower.setConstant(1, 3.2);
  const Eigen::Matrix<double, 4, 2> a = d.a;
  const sf::ConstrainedLeastSquaresResult<double, 2> fixed =
      sf::constrainedLeastSquares(a, Eigen::Vector4d(d.b), small);
  expect(near(fixed.x, Vector2d(1.1, 2.1)) && fixed.rowAtLower(0) && near(fixed.rowMultipliers(0), 1));
}

void onePattern(const Data& d) {
  const Sparse a = d.a.sparseView();
  sf::SparseLeastSquares<Sparse> solver;
  solver.analyzePattern(a);
  const sf::SparseLeastSquaresResult<double> fit = solver.solve(a, d.b);
  sf::LeastSquaresOptions<double> options;
  options.damping = Vector2d(0, 2);
  solver.analyzePattern(a, options);
  expect(near(solver.solve(a, d.b, options).x, Vector2d(78, 44) / 36));
  const Sparse repeated = d.repeated.sparseView();
  expect(near(solver.solve(repeated, d.b, {}, sf::SparseSolution::Shortest).x, Vector3d(0.35, 0.35, 2.2)));

  expect(fit.info == Success && near(fit.x, d.x));
  const std::vector<MatrixXd> blocks = fit.covarianceBlocks(1);
  expect(blocks.size() == 2 && near(blocks.at(0), one(0.63)) && near(blocks.at(1), one(0.18)));
  expect(near(fit.covarianceBlocks(2, 0).at(0), 0.9 * d.inverse));
  expect(near(fit.covarianceBlocks({1, 1}).at(1), one(0.18)));
  expect(near(fit.unscaledCovarianceBlocks(2).at(0), d.inverse));
  expect(near(fit.unscaledCovarianceBlocks({1, 1}).at(0), one(0.7)));

  Eigen::PermutationMatrix<Eigen::Dynamic> reversal(4);
  reversal.indices() << 3, 2, 1, 0;
  expect(near(sf::leastSquares(reversal * a, d.b.reverse()).x, d.x));
}

void incremental(const Data& d) {
  using Graph = sf::IncrementalLeastSquares<double>;
  Graph graph;
  const Index intercept = graph.addUnknowns(1);
  const Index slope = graph.addUnknowns(1);
  expect(intercept == 0 && slope == 1 && graph.addUnknowns(-1) == -1 && graph.cols() == 2);
  const Graph::Rows first = graph.addRows({intercept}, one(1), d.b.head(1));
  expect(first.info() == Success && graph.update() == Success && graph.rank() == 1);
  expect(graph.isDetermined(intercept) && !graph.isDetermined(slope) &&
         near(graph.solution(), Vector2d(1, 0)));
  expect(std::isinf(graph.unscaledCovariance(slope)(0, 0)));

  const Graph::Rows others = graph.addRows({intercept, slope}, d.a.row(1), one(5));
  expect(near(graph.solution(slope), one(4)));
  expect(graph.replaceRows(others, d.a.bottomRows(3), d.b.tail(3)) == Success);
  const Graph::Rows outlier = graph.addRows({slope}, one(1), one(100));
  expect(graph.contains(outlier) && graph.removeRows(outlier) == Success && !graph.contains(outlier));
  expect(graph.removeRows(outlier) == InvalidInput);
  expect(graph.addRows({slope, slope}, d.a, d.b).info() == InvalidInput);
  expect(near(graph.solution(), d.x) && near(graph.residualNorm(), std::sqrt(1.8)));
  expect(graph.rank() == 2 && graph.nonZeros() == 3 && near(graph.unscaledCovariance(intercept), one(0.7)));

  Graph copy = graph;
  expect(copy.removeRows(others) == Success && copy.rank() == 1 && graph.rank() == 2);

  expect(graph.setThreshold(0) == Success && graph.setThreshold(-1) == InvalidInput);
  expect(graph.marginalize(intercept) == Success && graph.cols() == 1);
  expect(graph.contains(slope) && !graph.contains(intercept) && !graph.contains(first));
  expect(near(graph.solution(), one(2.2)) && near(graph.unscaledCovariance(slope), one(0.2)));
  expect(near(graph.residualNorm(), std::sqrt(1.8)) && graph.solution(intercept).size() == 0);
}

}  // namespace

int main() try {
  const Data data;
  for (const auto part : {elimination, cholesky, nullSpaces, bounds, inequalities, onePattern, incremental})
    part(data);
  return failures == 0 ? 0 : 1;
} catch (...) {
  return 1;
}
