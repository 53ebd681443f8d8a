// The one engine under all constraints: against every active set where there are few, by its multipliers
// where there are many, and on problems whose columns or rows make the choice of free unknowns matter.
#include <sqrtfree/LeastSquares.h>

#include <Eigen/Geometry>
#include <Eigen/LU>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

using Limits = sqrtfree::LinearConstraints<double>;

/// The least |A x - b| over the minimisers of all faces that are feasible, or infinity if none is. The data
/// are small whole numbers, so that a wide margin parts rounding errors from true violations.
double leastOverFaces(const MatrixXd& a, const VectorXd& b, const Limits& c) {
  const Index n = a.cols();
  const Index count = n + c.matrix.rows();
  MatrixXd normals(count, n);
  normals << MatrixXd::Identity(n, n), c.matrix;
  MatrixXd limits(count, 2);
  limits << c.lower, c.upper, c.rowLower, c.rowUpper;
  double least = infinity;
  for (int face = 0; face < std::pow(3, count); ++face) {
    MatrixXd system = MatrixXd::Zero(n + count, n + count);
    VectorXd rhs = VectorXd::Zero(n + count);
    system.topLeftCorner(n, n) = a.transpose() * a;
    rhs.head(n) = a.transpose() * b;
    for (int i = 0, rest = face; i < count; ++i, rest /= 3) {
      if (rest % 3 == 2) continue;
      system.row(n + i).head(n) = normals.row(i);
      system.col(n + i).head(n) = normals.row(i).transpose();
      rhs(n + i) = limits(i, rest % 3);
    }
    if (!rhs.allFinite()) continue;
    const VectorXd x = system.fullPivLu().solve(rhs).head(n);
    const Eigen::ArrayXd values = normals * x;
    if ((values >= limits.col(0).array() - 1e-9 && values <= limits.col(1).array() + 1e-9).all())
      least = std::min(least, (a * x - b).norm());
  }
  return least;
}

/// x rises, from 0 or more to a mean of at most 1.
template <class T>
sqrtfree::LinearConstraints<T> risingLimits(Index n) {
  sqrtfree::LinearConstraints<T> c;
  c.lower.setZero(n);
  c.matrix = Matrix<T>::Zero(n, n);
  c.matrix.diagonal().setConstant(-1);
  c.matrix.diagonal(1).setOnes();
  c.matrix.row(n - 1).setConstant(-1);
  c.rowLower.setZero(n);
  c.rowLower(n - 1) = -static_cast<T>(n);
  return c;
}

/// For lower limits alone.
template <class T, class Fit>
void checkMultipliers(const Matrix<T>& a, const Vector<T>& b, const sqrtfree::LinearConstraints<T>& c,
                      const Fit& fit) {
  REQUIRE(fit.info == Eigen::Success);
  const double rounding = roundingBound<T>(a.rows() + a.cols() + c.matrix.rows());
  const MatrixXd& wideA = a.template cast<double>();
  const MatrixXd wideC = c.matrix.template cast<double>();
  const VectorXd x = fit.x.template cast<double>();
  const VectorXd ofRows = fit.rowMultipliers.template cast<double>();
  const VectorXd room = wideC * x - c.rowLower.template cast<double>();
  // Where x is zero, its errors are of second order in the size that it would have had.
  const VectorXd terms = (wideC.cwiseAbs() * x.cwiseAbs()).array() + rounding * b.norm();
  CHECK((fit.x.array() >= c.lower.array() && (fit.boundMultipliers.array() == 0 || fit.atLower)).all());
  CHECK((room.array() >= -rounding * terms.maxCoeff()).all());
  CHECK(fit.rowAtLower.select(room.array() <= rounding * terms.maxCoeff(), ofRows.array() == 0).all());
  CHECK((fit.boundMultipliers.minCoeff() >= 0 && ofRows.minCoeff() >= 0 && !fit.rowAtUpper.any()));
  const VectorXd rest = wideA.transpose() * (wideA * x - b.template cast<double>()) -
                        fit.boundMultipliers.template cast<double>() - wideC.transpose() * ofRows;
  CHECK(rest.norm() <=
        rounding * (wideA.norm() * (wideA.norm() * x.norm() + b.norm()) + wideC.norm() * ofRows.norm()));
  CHECK(fit.constraintRank == fit.rowAtLower.count());
}

}  // namespace

TEST_CASE("the constrained minimum is the least over all faces, however degenerate") {
  Random random;
  const auto whole = [&](Index rows, Index cols) -> MatrixXd {
    return MatrixXd::NullaryExpr(rows, cols, [&] { return static_cast<double>(random.below(5) - 2); });
  };
  const auto drawLimits = [&](Index count, VectorXd& lower, VectorXd& upper) {
    lower = -whole(count, 1).cwiseMax(-1);
    upper = lower + whole(count, 1).cwiseAbs();
    for (Index i = 0; i < count; ++i) {
      if (random.below(2) == 0) lower(i) = -infinity;
      if (random.below(2) == 0) upper(i) = infinity;
    }
  };
  int feasible = 0;
  constexpr int problems = 150;
  for (int k = 0; k < problems; ++k) {
    CAPTURE(k);
    const Index n = 2 + k % 2;
    const MatrixXd a = whole(1 + random.below(4), n);
    const VectorXd b = 2 * whole(a.rows(), 1);
    Limits c;
    c.matrix = whole(3, n);
    drawLimits(n, c.lower, c.upper);
    drawLimits(3, c.rowLower, c.rowUpper);
    const double least = leastOverFaces(a, b, c);
    const auto fit = sqrtfree::constrainedLeastSquares(a, b, c);
    if (least == infinity) {
      CHECK((fit.info == Eigen::NumericalIssue && fit.x.array().isNaN().all() && !fit.rowAtLower.any()));
      continue;
    }
    ++feasible;
    REQUIRE(fit.info == Eigen::Success);
    const double tolerance = solutionBound<double>(10) * (a.norm() * fit.x.norm() + b.norm() + least);
    CHECK(std::abs((a * fit.x - b).norm() - least) <= tolerance);
    CHECK(std::abs(fit.residualNorm - least) <= tolerance);
  }
  CHECK((feasible > problems / 4 && feasible < problems - 10));
}

TEMPLATE_TEST_CASE("multipliers show that a monotone fit is optimal, on any shape", "", float, double) {
  using T = TestType;
  Random random;
  for (const auto& [m, n] :
       {std::pair<Index, Index>{20, 6}, {3, 7}, {30, 8}, {40, 15}, {9, 16}, {90, 33}, {200, 70}}) {
    CAPTURE(m, n);
    const Matrix<T> bumps = Matrix<T>::NullaryExpr(m, n, [&, rows = m, cols = n](Index i, Index j) {
      const double distance =
          static_cast<double>(i * cols) / static_cast<double>(rows) - static_cast<double>(j);
      return static_cast<T>(std::exp(-distance * distance / 9));
    });
    const auto c = risingLimits<T>(n);
    for (const Matrix<T>& a : {random.matrix<Matrix<T>>(m, n), bumps}) {
      const Vector<T> b = a * (Vector<T>::LinSpaced(n, -1, 3) + random.vector<T>(n)) + random.vector<T>(m);
      const auto cold = sqrtfree::constrainedLeastSquares(a, b, c);
      checkMultipliers(a, b, c, cold);
      const auto warm = sqrtfree::constrainedLeastSquares(a, b, c, {}, cold);
      checkMultipliers(a, b, c, warm);
      CHECK(2 * warm.iterations < cold.iterations);
      checkMultipliers<T>(a, -b, c, sqrtfree::constrainedLeastSquares(a, -b, c, {}, cold));
    }
  }
}

TEST_CASE("constraints that are empty, invalid or given too few steps") {
  Random random;
  const MatrixXd a = random.matrix(30, 7);
  const VectorXd b = random.vector(30);
  const auto plain = sqrtfree::leastSquares(a, b);
  const auto free = sqrtfree::constrainedLeastSquares(a, b, Limits());
  CHECK(distance(free.x, plain.x) <= solutionBound<double>(44));
  CHECK(distance(free.covariance(), plain.covariance()) <= solutionBound<double>(88));

  sqrtfree::LeastSquaresOptions<double> options;
  options.maxIterations = 1;
  const auto stopped = sqrtfree::constrainedLeastSquares(a, b, risingLimits<double>(7), options);
  CHECK((stopped.info == Eigen::NoConvergence && stopped.iterations == 1 && stopped.x.minCoeff() >= 0));
  CHECK(std::abs(stopped.residualNorm / (a * stopped.x - b).norm() - 1) <= solutionBound<double>(44));
  checkMultipliers(a, b, risingLimits<double>(7),
                   sqrtfree::constrainedLeastSquares(a, b, risingLimits<double>(7), {}, stopped));
  options.maxIterations = -1;
  CHECK(sqrtfree::nonNegativeLeastSquares(a, b, options).info == Eigen::InvalidInput);

  for (int fault = 0; fault < 4; ++fault) {
    Limits c = risingLimits<double>(7);
    if (fault == 0) c.matrix(2, 3) = infinity;
    if (fault == 1) c.rowLower(1) = support::nan;
    if (fault == 2) c.rowLower(1) = infinity;
    if (fault == 3) c.rowUpper.setConstant(7, -1);
    const auto bad = sqrtfree::constrainedLeastSquares(a, b, c);
    CHECK((bad.info == Eigen::InvalidInput && bad.rowMultipliers.array().isNaN().all()));
    CHECK(bad.standardErrors().array().isNaN().all());
  }
}

TEST_CASE("covariances hold the active constraints") {
  Random random;
  const Index m = 40;
  const Index n = 9;
  const VectorXd units = VectorXd::LinSpaced(n, -8, 8).array().exp();
  const MatrixXd a = random.matrix(m, n);
  const VectorXd b = a * VectorXd::LinSpaced(n, -1, 3) + 3 * random.vector(m);
  Limits c = risingLimits<double>(n);
  const MatrixXd normals = c.matrix;
  c.matrix *= units.asDiagonal();
  const auto fit = sqrtfree::constrainedLeastSquares(MatrixXd(a * units.asDiagonal()), b, c);
  REQUIRE((fit.info == Eigen::Success && fit.atLower.any() && fit.constraintRank > 0));
  MatrixXd held = MatrixXd::Zero(2 * n, n);
  held << MatrixXd(fit.atLower.cast<double>().matrix().asDiagonal()),
      fit.rowAtLower.cast<double>().matrix().asDiagonal() * normals;
  const MatrixXd z = held.fullPivLu().kernel();
  const MatrixXd exact = z * MatrixXd((a * z).transpose() * (a * z)).fullPivLu().inverse() * z.transpose();
  const double variance = fit.residualNorm * fit.residualNorm / static_cast<double>(m - z.cols());
  const double tolerance = 2 * solutionBound<double>(m + 3 * n);
  CHECK(distance(MatrixXd(units.asDiagonal() * fit.unscaledCovariance() * units.asDiagonal()), exact) <=
        tolerance);
  CHECK(distance(fit.covariance(), MatrixXd(variance * fit.unscaledCovariance())) <= tolerance);
  CHECK(distance(fit.standardErrors(), VectorXd(fit.covariance().diagonal().cwiseSqrt())) <= tolerance);

  // At a deficient rank they are those of leastSquares.
  MatrixXd twins = a;
  twins.col(2) = 2 * a.col(5);
  CHECK(distance(sqrtfree::constrainedLeastSquares(twins, b, Limits()).covariance(),
                 sqrtfree::leastSquares(twins, b).covariance()) <= tolerance);
}

TEST_CASE("several right-hand sides are fitted as each alone") {
  Random random;
  const MatrixXd a = random.matrix(30, 9);
  const MatrixXd b = random.matrix(30, 5);
  sqrtfree::LeastSquaresOptions<double> options;
  for (const double ridge : {0.0, 0.5}) {
    options.ridge = ridge;
    const auto all = sqrtfree::nonNegativeLeastSquares(a, b, options);
    REQUIRE(all.info == Eigen::Success);
    CHECK(sqrtfree::nonNegativeLeastSquares(a, b, options, all).iterations == 0);
    CHECK(std::abs(all.residualNorm / (a * all.x - b).norm() - 1) <= solutionBound<double>(48));
    for (Index k = 0; k < b.cols(); ++k) {
      const auto one = sqrtfree::nonNegativeLeastSquares(a, VectorXd(b.col(k)), options);
      CHECK((all.atLower.col(k) == one.atLower).all());
      CHECK(distance(VectorXd(all.x.col(k)), one.x) <= solutionBound<double>(96));
      CHECK(distance(VectorXd(all.boundMultipliers.col(k)), one.boundMultipliers) <=
            solutionBound<double>(96));
      CHECK(distance(VectorXd(all.standardErrors().col(k)), one.standardErrors()) <=
            solutionBound<double>(96));
    }
  }
}

TEST_CASE("dependent columns do not make x huge") {
  const MatrixXd a{{9, -6, -6}, {53, 2, -40}, {61, 2, -46}};
  const VectorXd b{{8, -2, -9}};
  const auto fit = sqrtfree::nonNegativeLeastSquares(a, b);
  const VectorXd normal = Eigen::Vector3d(a.col(0)).cross(Eigen::Vector3d(a.col(1))).normalized();
  const double rounding = solutionBound<double>(6) * a.norm() * 14;
  CHECK((fit.info == Eigen::Success && fit.x.norm() < 14));
  CHECK(std::abs(fit.residualNorm - std::abs(normal.dot(b))) <= rounding);
  CHECK(std::abs((a * fit.x - b).norm() - fit.residualNorm) <= rounding);

  sqrtfree::LeastSquaresOptions<double> options;
  for (double weight = 1; weight < 1e30; weight *= 100) {
    CAPTURE(weight);
    options.weights = VectorXd{{1, weight, weight}};
    const auto chain = sqrtfree::nonNegativeLeastSquares(MatrixXd{{-1, 1, 0}, {0, -1, 1}, {0, -1, 1}},
                                                         VectorXd{{6, -1, 9}}, options);
    CHECK(distance(chain.x, Eigen::Vector3d(0, 6, 10)) <= solutionBound<double>(6));
    CHECK(std::abs(chain.residualNorm / std::sqrt(50 * weight) - 1) <= solutionBound<double>(6));
  }
}

TEMPLATE_TEST_CASE("a wide band is fitted exactly, by a short x", "", float, double) {
  using T = TestType;
  for (const Index m : {8, 24, 60}) {
    CAPTURE(m);
    Matrix<T> a = Matrix<T>::Zero(m, m + 2);
    for (Index i = 0; i < m; ++i) a.row(i).segment(i, 3) << T(0.1), T(0.8), T(0.1);
    const Vector<T> b = Vector<T>::Ones(m);
    for (const T limit : {std::numeric_limits<T>::infinity(), T(100)}) {
      const Vector<T> upper = Vector<T>::Constant(m + 2, limit);
      Vector<T> lower = -upper;
      lower(m + 1) = 0;
      const auto fit = sqrtfree::boundedLeastSquares(a, b, lower, upper);
      // The first column, of length 0.1, may fit its row alone.
      CHECK((fit.info == Eigen::Success && fit.x.cwiseAbs().maxCoeff() <= 10));
      CHECK(distance(Vector<T>(a * fit.x), b) <= solutionBound<T>(2 * m));
    }
  }
}

TEST_CASE("a heavy row and huge entries cost constrained fits no digits") {
  Matrix<float> a(4, 3);
  a << Matrix<float>::Ones(1, 3), Matrix<float>::Identity(3, 3) / 10;
  const Vector<float> x{{0.2F, 0.3F, 0.5F}};
  const Vector<float> b = a * x;
  const Matrix<float> c{{1, 1, -1}};
  sqrtfree::LeastSquaresOptions<float> options;
  for (const float weight : {1e3F, 1e7F, 1e11F, 1e20F}) {
    CAPTURE(weight);
    options.weights = Vector<float>{{weight, 1, 1, 1}};
    CHECK(distance(sqrtfree::nonNegativeLeastSquares(a, b, options).x, x) <= solutionBound<float>(7));
    CHECK(distance(sqrtfree::constrainedLeastSquares(a, b, c, Vector<float>(c * x), options).x, x) <=
          solutionBound<float>(7));
  }

  const MatrixXd huge = 1e308 * MatrixXd::Identity(2, 2);
  const VectorXd parts{{0.25, 0.75}};
  const auto fit =
      sqrtfree::constrainedLeastSquares(huge, VectorXd(huge * parts), MatrixXd{{1, 1}}, VectorXd{{1}});
  CHECK((fit.info == Eigen::Success && distance(fit.x, parts) <= solutionBound<double>(5)));
}

TEMPLATE_TEST_CASE("a spline with few points under some coefficients is fitted within its limits", "", float,
                   double) {
  using T = TestType;
  Random random;
  for (int repeat = 0; repeat < 200; ++repeat) {
    CAPTURE(repeat);
    const Index n = 20 + random.below(30);
    Matrix<T> a = Matrix<T>::Zero(n / 2 + random.below(n), n);
    Vector<T> b(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      const Index first = random.below(n - 3);
      const T u = static_cast<T>(random.below(1 << 20)) / (1 << 20);
      const T v = 1 - u;
      a.row(i).segment(first, 4) << v * v * v, 3 * u * u * (u - 2) + 4, 3 * v * v * (v - 2) + 4, u * u * u;
      b(i) = 8 * std::sin(6 * (static_cast<T>(first) + u) / static_cast<T>(n));
    }
    const auto c = risingLimits<T>(n);
    const TakenPaths paths;
    const auto fit = sqrtfree::constrainedLeastSquares(a, b, c);
    CHECK(!paths.include(Path::RowClasses));
    checkMultipliers(a, b, c, fit);
    CHECK(std::abs(fit.residualNorm - (a * fit.x - b).norm()) <= solutionBound<T>(a.rows() + n) * b.norm());
  }
}

TEMPLATE_TEST_CASE("a rising or convex curve of wide bumps, whose constraints are nearly parallel", "", float,
                   double) {
  using T = TestType;
  for (const auto& [n, width, order] :
       {std::tuple<Index, double, Index>{30, 4, 1}, {40, 2, 1}, {40, 2.5, 2}, {60, 3, 1}, {60, 3, 2}}) {
    CAPTURE(n, width, order);
    const auto bumpsAt = [cols = n, spread = width](Index points) -> MatrixXd {
      return MatrixXd::NullaryExpr(points, cols, [=](Index i, Index j) {
        const double z = (double(i * (cols - 1)) / double(points - 1) - double(j)) / spread;
        return std::exp(-z * z / 2);
      });
    };
    const Matrix<T> a = bumpsAt(4 * n).template cast<T>();
    const Vector<T> b = VectorXd::LinSpaced(4 * n, 0, 7).array().sin().template cast<T>();
    MatrixXd differences = bumpsAt(3 * n + order);
    while (differences.rows() > 3 * n) {
      const Index rows = differences.rows() - 1;
      differences = MatrixXd(differences.bottomRows(rows) - differences.topRows(rows));
    }
    sqrtfree::LinearConstraints<T> c;
    c.matrix = differences.cast<T>();
    c.rowLower.setZero(3 * n);
    const auto fit = sqrtfree::constrainedLeastSquares(a, b, c);
    CHECK(fit.info == Eigen::Success);
    const VectorXd x = fit.x.template cast<double>();
    CHECK((differences * x).minCoeff() >=
          -roundingBound<T>(n) * (differences.cwiseAbs() * x.cwiseAbs()).maxCoeff());
    // With a ridge the problem is well conditioned, and its solution is feasible too.
    sqrtfree::LeastSquaresOptions<T> options;
    options.ridge = T(0.01);
    const auto damped = sqrtfree::constrainedLeastSquares(a, b, c, options);
    CHECK((a * fit.x - b).norm() <= (a * damped.x - b).norm());
  }
}

TEMPLATE_TEST_CASE("a heavy row that the bounds keep from being met leaves the other unknowns alone", "",
                   float, double) {
  using T = TestType;
  const Index n = 8;
  Matrix<T> a = Matrix<T>::Zero(2 * n, n);
  for (Index i = 0; i < 2 * n; ++i) {
    a(i, i / 2) = T(1);
    a(i, (i / 2 + 1) % n) = T(i % 2 == 0 ? 0.25 : 0.5);
  }
  Vector<T> b = Vector<T>::Ones(2 * n);
  b(0) = T(-1);
  // Row 0 holds the first two unknowns at zero.
  const Vector<T> rest = sqrtfree::leastSquares(a.rightCols(n - 2), b).x;
  REQUIRE(rest.minCoeff() > 0);
  for (const double weight : {1e4, 1e8, 1e16}) {
    CAPTURE(weight);
    sqrtfree::LeastSquaresOptions<T> options;
    options.weights.setOnes(2 * n);
    options.weights(0) = static_cast<T>(weight);
    const auto fit = sqrtfree::nonNegativeLeastSquares(a, b, options);
    CHECK((fit.info == Eigen::Success && fit.x.head(2).isZero(0)));
    CHECK(distance(Vector<T>(fit.x.tail(n - 2)), rest) <= solutionBound<T>(2 * n));
  }
}
