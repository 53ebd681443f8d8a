// Damping, bounds and equalities: by their optimality conditions in multiprecision, and against every active
// set where there are few.
#include <sqrtfree/LeastSquares.h>

#include "KindsOfData.h"
#include "Testing.h"

using namespace support;

namespace {

/// Checks feasibility, the flags, the residual, and that no unknown can lower it by more than the rounding
/// errors allow.
template <class T, class Fit>
void checkBounded(const Matrix<T>& a, const Vector<T>& b, const Vector<T>& lower, const Vector<T>& upper,
                  const Fit& fit) {
  CAPTURE(a.rows(), a.cols());
  REQUIRE(fit.info == Eigen::Success);
  REQUIRE((fit.x.array() >= lower.array() && fit.x.array() <= upper.array()).all());
  CHECK(((fit.atLower == (fit.x.array() == lower.array())).all() &&
         (fit.atUpper == (fit.x.array() == upper.array())).all()));
  const Optimality exact = optimalityOf(widened(a), widened(b), widened(fit.x));
  // A column within the rank's threshold of the free ones is not tried, and that is up to 4 eps (sqrt m +
  // sqrt n).
  const double tolerance =
      2 * roundingBound<T>(a.rows() + a.cols()) + roundingBound<T>(a.cols() * (fit.iterations + 1));
  for (Index j = 0; j < a.cols(); ++j) {
    if (!fit.atUpper(j)) CHECK(exact.slopes(j) <= tolerance);
    if (!fit.atLower(j)) CHECK(exact.slopes(j) >= -tolerance);
  }
  CHECK(std::abs(fit.residualNorm - exact.residualNorm) <= tolerance * exact.sizeOfTerms);
}

/// Infinite, one-sided, two-sided and equal, in turn.
template <class T>
std::array<Vector<T>, 2> mixedBounds(Random& random, Index n) {
  Vector<T> lower = random.vector<T>(n) / 4;
  Vector<T> upper = lower + random.vector<T>(n).cwiseAbs();
  for (Index j = 0; j < n; ++j) {
    const Index kind = random.below(6);
    if (kind == 0 || kind == 1) lower(j) = -std::numeric_limits<T>::infinity();
    if (kind == 0 || kind == 2) upper(j) = std::numeric_limits<T>::infinity();
    if (kind == 3) upper(j) = lower(j);
  }
  return {lower, upper};
}

/// The rows that stand for the weights, the ridge and the damping.
template <class T>
std::pair<Matrix<T>, Vector<T>> stackedProblem(const Matrix<T>& a, const Vector<T>& b,
                                               const sqrtfree::LeastSquaresOptions<T>& options) {
  const Index n = a.cols();
  Matrix<T> rows(a.rows() + 2 * n, n);
  rows << options.weights.cwiseSqrt().asDiagonal() * a, std::sqrt(options.ridge) * Matrix<T>::Identity(n, n),
      Matrix<T>(options.damping.asDiagonal());
  Vector<T> rhs = Vector<T>::Zero(rows.rows());
  rhs.head(a.rows()) = options.weights.cwiseSqrt().cwiseProduct(b);
  return {rows, rhs};
}

/// Their roots are exact.
template <class T>
sqrtfree::LeastSquaresOptions<T> someOptions(Random& random, Index m, Index n) {
  sqrtfree::LeastSquaresOptions<T> options;
  options.weights = Vector<T>::NullaryExpr(m, [](Index i) { return T(i % 3 * (i % 3)); });
  options.ridge = T(0.25);
  options.damping = (2 * random.vector<T>(n)).cwiseMax(T(0));
  return options;
}

}  // namespace

TEMPLATE_TEST_CASE("damping is the rows of a diagonal, in every dense solver", "", float, double) {
  using T = TestType;
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{30, 1}, {30, 6}, {4, 9}, {90, 17}, {150, 40}}) {
    CAPTURE(m, n);
    const auto a = random.matrix<Matrix<T>>(m, n);
    const Vector<T> b = a * random.vector<T>(n);
    auto options = someOptions<T>(random, m, n);
    if (m > n && n % 2 == 0) options.ridge = 0;
    const auto [rows, rhs] = stackedProblem(a, b, options);
    sqrtfree::StreamingLeastSquares<T> stream(n);
    sqrtfree::SlidingLeastSquares<T> sliding(n, m);
    stream.addRows(a, b, options.weights);
    for (Index i = 0; i < m; ++i) sliding.addRow(a.row(i), b(i), options.weights(i));
    const Matrix<T> before = stream.state().triangle;
    const sqrtfree::LeastSquaresOptions<T> unweighted{{}, options.ridge, {}, options.damping};
    for (const auto& fit :
         {sqrtfree::leastSquares(a, b, options), sqrtfree::refinedLeastSquares(a, b, options),
          stream.solve(unweighted), sliding.solve(unweighted)}) {
      CHECK((fit.info == Eigen::Success && fit.rank == n));
      CHECK(solutionError(fit.x, rows, rhs) <= solutionBound<T>(m + 3 * n));
      CHECK(std::abs(fit.residualNorm - (rows * fit.x - rhs).head(m).norm()) <=
            solutionBound<T>(m + 3 * n) * rhs.norm());
    }
    CHECK(stream.state().triangle == before);
    for (const T bad : {T(-1), std::numeric_limits<T>::quiet_NaN(), std::numeric_limits<T>::infinity()}) {
      options.damping(n - 1) = bad;
      CHECK(sqrtfree::leastSquares(a, b, options).info == Eigen::InvalidInput);
      CHECK(sqrtfree::nonNegativeLeastSquares(a, b, options).info == Eigen::InvalidInput);
      CHECK(sqrtfree::constrainedLeastSquares(a, b, a, b, options).info == Eigen::InvalidInput);
    }
  }
}

TEST_CASE("damping follows the scale of each column") {
  Random random;
  for (const Index n : {5, 40}) {
    const MatrixXd a = random.matrix(3 * n, n);
    const VectorXd b = a * random.vector(n);
    const VectorXd units =
        VectorXd::NullaryExpr(n, [](Index j) { return std::ldexp(1.0, static_cast<int>(j % 3 - 1) * 900); });
    sqrtfree::LeastSquaresOptions<double> options;
    options.damping = random.vector(n).cwiseAbs();
    const VectorXd plain = sqrtfree::leastSquares(a, b, options).x;
    options.damping.array() *= units.array();
    const auto fit = sqrtfree::leastSquares(MatrixXd(a * units.asDiagonal()), b, options);
    CHECK(distance(VectorXd(fit.x.cwiseProduct(units)), plain) <= 2 * solutionBound<double>(5 * n));
  }
}

TEMPLATE_TEST_CASE("bounds on any shape, rank and scale", "", float, double) {
  using T = TestType;
  using M = Matrix<T>;
  constexpr int far = std::numeric_limits<T>::max_exponent / 3;
  Random random;
  const auto checkBoth = [&](const M& a, const Vector<T>& b) {
    const Index n = a.cols();
    checkBounded<T>(a, b, Vector<T>::Zero(n), Vector<T>::Constant(n, std::numeric_limits<T>::infinity()),
                    sqrtfree::nonNegativeLeastSquares(a, b));
    auto [lower, upper] = mixedBounds<T>(random, n);
    checkBounded(a, b, lower, upper, sqrtfree::boundedLeastSquares(a, b, lower, upper));
    const Vector<T> units = Vector<T>::NullaryExpr(
        n, [&](Index j) { return std::ldexp(T(1), static_cast<int>(j % 3 - 1) * far); });
    const M scaled = a * units.asDiagonal() * std::ldexp(T(1), far);
    const Vector<T> large = b * std::ldexp(T(1), far);
    lower.array() /= units.array();
    upper.array() /= units.array();
    checkBounded(scaled, large, lower, upper, sqrtfree::boundedLeastSquares(scaled, large, lower, upper));
  };
  for (const auto& [m, n] : {std::pair<Index, Index>{1, 1},
                             {0, 3},
                             {5, 0},
                             {1, 5},
                             {7, 7},
                             {9, 31},
                             {50, 8},
                             {40, 16},
                             {60, 33}}) {
    for (int repeat = 0; repeat < 3; ++repeat) {
      checkBoth(random.matrix<M>(m, n), random.vector<T>(m));
      // Small whole numbers give ties, a deficient rank and no residual.
      const M low = random.integers<M>(m, 3) * random.integers<M>(3, n).cwiseMax(T(0));
      checkBoth(low, random.integers<M>(m, 1));
      checkBoth(low, low * random.integers<M>(n, 1).cwiseMax(T(0)));
    }
  }
  for (const KindOfData& kind : kindsOfData()) {
    CAPTURE(kind.name);
    const MatrixXd a = kind.make(48, 12);
    // checkBoth gives the columns units of its own. With the data's too, x would overflow in float.
    checkBoth((a * a.colwise().norm().cwiseMax(1e-100).cwiseInverse().asDiagonal()).cast<T>(),
              random.vector<T>(48));
  }
}

TEST_CASE("the bounded minimum is the least over all active sets") {
  Random random;
  const Index n = 4;
  for (int repeat = 0; repeat < 12; ++repeat) {
    const MatrixXd a = random.matrix(12, n);
    const VectorXd b = a * random.vector(n) + random.vector(12);
    const VectorXd lower = -random.vector(n).cwiseAbs();
    const VectorXd upper = lower + random.vector(n).cwiseAbs();
    VectorXd best = lower;
    for (int set = 0; set < 81; ++set) {
      VectorXd x = VectorXd::Zero(n);
      std::vector<Index> free;
      for (int j = 0, rest = set; j < n; ++j, rest /= 3) {
        if (rest % 3 == 0) free.push_back(j);
        if (rest % 3 > 0) x(j) = rest % 3 == 1 ? lower(j) : upper(j);
      }
      MatrixXd columns(12, static_cast<Index>(free.size()));
      for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = a.col(free.data()[k]);
      const Wide values = exactLeastSquares(widened(columns), widened(VectorXd(b - a * x)));
      for (Index k = 0; k < columns.cols(); ++k) x(free.data()[k]) = static_cast<double>(values(k));
      const bool feasible = (x.array() >= lower.array() && x.array() <= upper.array()).all();
      if (feasible && (a * x - b).norm() < (a * best - b).norm()) best = x;
    }
    CHECK(distance(sqrtfree::boundedLeastSquares(a, b, lower, upper).x, best) <= solutionBound<double>(40));
  }
}

TEST_CASE("bounds with options, a warm start and the limit on steps") {
  Random random;
  const Index n = 20;
  const MatrixXd a = random.matrix(60, n);
  const VectorXd b = random.vector(60);
  const auto [lower, upper] = mixedBounds<double>(random, n);
  const auto options = someOptions<double>(random, 60, n);
  const auto [rows, rhs] = stackedProblem(a, b, options);
  auto fit = sqrtfree::boundedLeastSquares(a, b, lower, upper, options);
  CHECK(fit.residualNorm == Approx((rows * fit.x - rhs).head(60).norm()).epsilon(solutionBound<double>(120)));
  fit.residualNorm = (rows * fit.x - rhs).norm();
  checkBounded(rows, rhs, lower, upper, fit);

  const VectorXd sparse = random.vector(n).cwiseMax(0);
  const auto cold = sqrtfree::nonNegativeLeastSquares(a, VectorXd(a * sparse + 1e-3 * b));
  const auto warm = sqrtfree::nonNegativeLeastSquares(a, VectorXd(a * sparse + 1e-3 * b), {}, cold);
  CHECK((cold.iterations > 5 && warm.iterations == 0 && (warm.atLower == cold.atLower).all()));
  CHECK(distance(warm.x, cold.x) <= solutionBound<double>(200));
  // A start that is far off, and outside the bounds, changes nothing but the time.
  checkBounded(a, b, lower, upper, sqrtfree::boundedLeastSquares(a, b, lower, upper, {}, cold));

  const VectorXd zeros = VectorXd::Zero(n);
  const VectorXd ones = VectorXd::Ones(n);
  sqrtfree::LeastSquaresOptions<double> brief;
  brief.maxIterations = 2;
  const auto stopped = sqrtfree::boundedLeastSquares(a, b, zeros, ones, brief);
  CHECK((stopped.info == Eigen::NoConvergence && stopped.x.minCoeff() == 0 && stopped.x.maxCoeff() <= 1));
  CHECK((stopped.residualNorm < b.norm() && stopped.iterations == 2));

  for (const auto& [low, high] : {std::pair{2.0, 1.0},
                                  {support::nan, 1.0},
                                  {0.0, support::nan},
                                  {infinity, infinity},
                                  {-infinity, -infinity}}) {
    const auto bad = sqrtfree::boundedLeastSquares(a, b, VectorXd(low * ones), VectorXd(high * ones));
    CHECK((bad.info == Eigen::InvalidInput && bad.x.array().isNaN().all() && !bad.atLower.any()));
  }
  CHECK(sqrtfree::nonNegativeLeastSquares(MatrixXd(a * support::nan), b).info == Eigen::InvalidInput);
  CHECK(sqrtfree::nonNegativeLeastSquares(MatrixXd(a * 1e-300), VectorXd(b * 1e300)).info ==
        Eigen::NumericalIssue);
}

TEMPLATE_TEST_CASE("equalities on any shape and scale", "", float, double, std::complex<double>) {
  using T = TestType;
  using M = Matrix<T>;
  using Real = typename Eigen::NumTraits<T>::Real;
  constexpr int far = std::numeric_limits<Real>::max_exponent / 4;
  Random random;
  for (const auto& [m, n, p] :
       {std::array<Index, 3>{20, 6, 0}, {20, 6, 1}, {20, 6, 2}, {8, 12, 8}, {0, 1, 1}, {90, 33, 9}}) {
    CAPTURE(m, n, p);
    const M a = random.matrix<M>(m, n);
    const M c = random.matrix<M>(p, n);
    const Vector<T> b = a * random.vector<T>(n) + random.vector<T>(m);
    const Vector<T> d = random.vector<T>(p);
    const Wide exact = exactConstrained(widened(a), widened(b), widened(c), widened(d));
    for (const int exponent : {0, far}) {
      const auto units = [&](Index count) -> Vector<T> {
        return Vector<T>::NullaryExpr(
            count, [&](Index j) { return T(std::ldexp(Real(1), static_cast<int>(j % 3 - 1) * exponent)); });
      };
      const M scaled = units(p).asDiagonal() * c * units(n).asDiagonal();
      const auto fit = sqrtfree::constrainedLeastSquares(M(a * units(n).asDiagonal()), b, scaled,
                                                         Vector<T>(units(p).cwiseProduct(d)));
      REQUIRE((fit.info == Eigen::Success && fit.constraintRank == p));
      const Vector<T> x = fit.x.cwiseProduct(units(n));
      CHECK(relativeError(widened(x), exact) <= solutionBound<T>(m + 3 * n));
      CHECK(((c * x - d).cwiseAbs().array() <=
             Real(roundingBound<T>(n)) * (c.cwiseAbs() * x.cwiseAbs()).array())
                .all());
      CHECK(std::abs(fit.residualNorm - (a * x - b).norm()) <= solutionBound<T>(m + 3 * n) * b.norm());
    }
  }
}

TEST_CASE("equalities that repeat, contradict, or leave x open") {
  Random random;
  const MatrixXd a = random.matrix(30, 7);
  const VectorXd b = random.vector(30);
  const MatrixXd c = random.matrix(3, 7);
  const VectorXd d = random.vector(3);
  const VectorXd plain = sqrtfree::constrainedLeastSquares(a, b, c, d).x;
  MatrixXd mix = random.matrix(9, 3);
  mix.row(4).setZero();
  const MatrixXd repeated = mix * c;
  VectorXd values = mix * d;
  const auto fit = sqrtfree::constrainedLeastSquares(a, b, repeated, values);
  CHECK((fit.info == Eigen::Success && fit.constraintRank == 3));
  CHECK(distance(fit.x, plain) <= 2 * solutionBound<double>(60));
  for (const Index i : {0, 4, 8}) {
    const VectorXd off = values + 1e-9 * VectorXd::Unit(9, i);
    const auto refused = sqrtfree::constrainedLeastSquares(a, b, repeated, off);
    CHECK((refused.info == Eigen::NumericalIssue && refused.x.array().isNaN().all()));
  }
  values(2) = support::nan;
  CHECK(sqrtfree::constrainedLeastSquares(a, b, repeated, values).info == Eigen::InvalidInput);

  // An objective that the constraints settle leaves only rounding errors in the other unknowns.
  const auto open = sqrtfree::constrainedLeastSquares(repeated, VectorXd(random.vector(9)), c, d);
  CHECK((open.info == Eigen::Success && (open.x.array() == 0).count() == 4));

  // The sum holds in the caller's units, whatever those of the columns are.
  const MatrixXd uneven = a * VectorXd::LinSpaced(7, -60, 60).array().exp().matrix().asDiagonal();
  const VectorXd x =
      sqrtfree::constrainedLeastSquares(uneven, b, MatrixXd::Ones(1, 7).eval(), VectorXd::Ones(1).eval()).x;
  CHECK(std::abs(x.sum() - 1) <= roundingBound<double>(7) * x.lpNorm<1>());
  const Wide exact = exactConstrained(widened(uneven), widened(b), Wide::Ones(1, 7), Wide::Ones(1, 1));
  CHECK(relativeError(widened(VectorXd(uneven * x)), widened(uneven) * exact) <= solutionBound<double>(51));

  const auto options = someOptions<double>(random, 30, 7);
  const auto [rows, rhs] = stackedProblem(a, b, options);
  CHECK(relativeError(widened(sqrtfree::constrainedLeastSquares(a, b, c, d, options).x),
                      exactConstrained(widened(rows), widened(rhs), widened(c), widened(d))) <=
        solutionBound<double>(60));
}

TEMPLATE_TEST_CASE("equalities do not spoil the fit on any kind of data", "", float, double) {
  using T = TestType;
  Random random;
  for (const auto& kind : kindsOfData()) {
    for (const auto& [m, n] : {std::array<Index, 2>{3, 11}, {4, 21}, {5, 15}, {18, 15}, {42, 17}, {45, 3}}) {
      const Matrix<T> a = kind.make(m, n).template cast<T>();
      Matrix<T> moments(2, n);
      moments << Vector<T>::Ones(n).transpose(), Vector<T>::LinSpaced(n, 0, 1).transpose();
      Matrix<T> ends(2, n);
      ends << a.row(0), a.row(m - 1);
      for (const Matrix<T>& c : {Matrix<T>(moments.topRows(1)), moments, ends}) {
        CAPTURE(kind.name, m, n, c.rows());
        const Vector<T> b = random.vector<T>(m);
        const auto fit = sqrtfree::constrainedLeastSquares(a, b, c, Vector<T>::Zero(c.rows()));
        REQUIRE(fit.info == Eigen::Success);
        // x = 0 is feasible and leaves b. A pivot at the threshold magnifies errors to a quarter of b at
        // most.
        CHECK(distance(widened(a) * widened(fit.x), widened(b)) <= 1.25);
      }
    }
  }
}

TEMPLATE_TEST_CASE("equalities in other units than the objective", "", float, double) {
  using T = TestType;
  constexpr int digits = std::numeric_limits<T>::digits;
  const Vector<T> units{{std::ldexp(T(1), -2 * digits), T(1), std::ldexp(T(1), 2 * digits)}};
  // The second constraint must give the middle unknown: the last would be the difference of far larger terms.
  const Matrix<T> ordered{{1, 1, 1}, {0, T(0.3), 1}};
  Random random;
  for (int k = 0; k < 20; ++k) {
    const auto plain = random.matrix<Matrix<T>>(30, 3);
    const Vector<T> exact = random.vector<T>(3);
    const Vector<T> d = ordered * exact.cwiseQuotient(units);
    const auto fit =
        sqrtfree::constrainedLeastSquares(plain * units.asDiagonal(), Vector<T>(plain * exact), ordered, d);
    CHECK(distance(fit.x.cwiseProduct(units), exact) <= solutionBound<T>(39));
  }
  // Three large unknowns cancel in both constraints. Their rounding errors must not move the last one.
  const Matrix<T> parallel{{1, 1, 8, 0}, {3, 3, 24, 1}};
  const Vector<T> twoLevels{{units(0), units(0), units(0), T(1)}};
  for (int k = 0; k < 20; ++k) {
    const auto plain = random.matrix<Matrix<T>>(30, 4);
    Vector<T> exact = random.vector<T>(4);
    exact.tail(2) << -(exact(0) + exact(1)) / 8, 0;
    const auto fit = sqrtfree::constrainedLeastSquares(
        plain * twoLevels.asDiagonal(), Vector<T>(plain * exact), parallel, Vector<T>::Zero(2));
    CHECK(distance(fit.x.cwiseProduct(twoLevels), exact) <= solutionBound<T>(42));
  }
}

TEMPLATE_TEST_CASE("equalities with zeros keep their rank in any units", "", float, double,
                   std::complex<double>) {
  using T = TestType;
  using M = Matrix<T>;
  using Real = typename Eigen::NumTraits<T>::Real;
  constexpr Index m = 30;
  constexpr Index n = 11;
  constexpr Index p = 7;
  constexpr Index far = std::numeric_limits<Real>::max_exponent / 4;
  Random random;
  for (int k = 0; k < 30; ++k) {
    const M a = random.matrix<M>(m, n);
    // Its diagonal dominates, and the last row repeats two others.
    M c = M::NullaryExpr(
        p + 1, n, [&](Index i, Index j) { return T(static_cast<Real>(i == j ? n : random.below(3) - 1)); });
    c.row(p) = c.row(0) + c.row(1);
    const Vector<T> b = a * random.vector<T>(n);
    const Vector<T> units = Vector<T>::NullaryExpr(
        n, [&] { return T(std::ldexp(Real(1), static_cast<int>(random.below(2 * far) - far))); });
    const auto fit = sqrtfree::constrainedLeastSquares(
        M(a * units.asDiagonal()), b, M(c * units.asDiagonal()), Vector<T>(Vector<T>::Zero(p + 1)));
    REQUIRE((fit.info == Eigen::Success && fit.constraintRank == p));
    const Wide exact =
        exactConstrained(widened(a), widened(b), widened(M(c.topRows(p))), widened(M(M::Zero(p, 1))));
    CHECK(relativeError(widened(Vector<T>(fit.x.cwiseProduct(units))), exact) <= solutionBound<T>(m + 3 * n));
  }
}

TEMPLATE_TEST_CASE("many dense equalities", "", float, double) {
  using M = Matrix<TestType>;
  using V = Vector<TestType>;
  Random random;
  for (const Index p : {40, 112, 200}) {
    CAPTURE(p);
    const Index n = 2 * p;
    // These rows of the cosine transform are orthogonal to each other and to a constant.
    const M cosines = M::NullaryExpr(p, n, [&](Index i, Index j) {
      const auto angle = static_cast<double>((p + i) * (2 * j + 1)) / static_cast<double>(2 * n);
      return static_cast<TestType>(std::cos(std::acos(-1.0) * angle));
    });
    const V ones = V::Ones(n);
    const auto smooth = sqrtfree::constrainedLeastSquares(M(M::Identity(n, n)), ones, cosines, V(V::Zero(p)));
    CHECK((smooth.info == Eigen::Success && smooth.constraintRank == p));
    CHECK(distance(smooth.x, ones) <= solutionBound<TestType>(4 * n));

    const M a = random.integers<M>(2 * n, n);
    const M c = random.integers<M>(p, n);
    const V x = random.integers<V>(n, 1);
    const auto fit = sqrtfree::constrainedLeastSquares(a, V(a * x), c, V(c * x));
    CHECK((fit.info == Eigen::Success && fit.constraintRank == p));
    CHECK(distance(fit.x, x) <= solutionBound<TestType>(5 * n));
  }
}
