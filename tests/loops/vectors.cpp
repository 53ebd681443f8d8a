// The loops that copy, substitute and update, each alone against plain arithmetic.
#include <sqrtfree/internal/least_squares/DoubledResiduals.h>
#include <sqrtfree/internal/triangle/Substitution.h>
#include <sqrtfree/internal/update/ExplicitQ.h>

#include "Loops.h"

using namespace support;

TEMPLATE_TEST_CASE("blocks copy between storage orders at every remainder", "", float, double) {
  const auto source = Random().matrix<Matrix<TestType>>(35, 35);
  for (Index rows = 0; rows < 35; ++rows) {
    for (Index cols = 0; cols < 35; ++cols) {
      Matrix<TestType, Eigen::RowMajor> copy = -source;
      Matrix<TestType> expected = -source;
      expected.topLeftCorner(rows, cols) = source.topLeftCorner(rows, cols);
      internal::onChosenTarget<TestType>([&](auto target) {
        copyBlock(target, internal::stridedOf(source), rows, cols, internal::stridedOf(copy));
      });
      REQUIRE((copy == expected));
    }
  }
}

TEMPLATE_TEST_CASE("substitution is exact on whole numbers", "", float, double) {
  using T = TestType;
  Random random;
  for (Index n = 1; n <= 35; ++n) {
    Matrix<T, Eigen::RowMajor> r = random.integers<Matrix<T>>(n, n).template triangularView<Eigen::Upper>();
    r.diagonal().setConstant(3);
    const auto x = random.integers<Matrix<T>>(n, 2 * n);
    Matrix<T> many = r.lazyProduct(x);
    Vector<T> one = many.col(0);
    Vector<T> strip(n * internal::stripWidth<T>);
    internal::onChosenTarget<T>([&](auto target) {
      substitute(target, r.data(), n, n, one.data());
      substituteMany(target, r.data(), n, n, internal::stridedOf(many), 2 * n, strip.data());
    });
    REQUIRE((many == x && one == x.col(0)));
  }
}

TEST_CASE("doubled residuals are as if rounded once") {
  Random random;
  for (const Index m : {1, 15, 16, 17, 255, 257, 1025}) {
    const auto a = random.matrix<Matrix<float>>(m, 3);
    const Vector<float> x = random.vector<float>(3);
    const Vector<float> r = random.vector<float>(m);
    const Vector<float> weights = random.vector<float>(m).cwiseAbs();
    const Vector<float> b = r + 2 * a.lazyProduct(x);  // so that f is rounding errors alone
    Vector<float> f(m);
    Vector<float> g(3);
    internal::onChosenTarget<float>([&](auto target) {
      doubledResiduals(target,
                       internal::AugmentedSystem<float>{a.data(), m, m, 3, 2, weights.data(), b.data(), 1},
                       r.data(), x.data(), f.data(), g.data());
    });
    // A compensated sum of k terms is off by eps of itself, and (k eps)^2 of the terms (Ogita, Rump and Oishi
    // 2005).
    const auto check = [](const Wide& found, const Wide& exact, const Wide& terms, double k) {
      const long double doubled = k * k * eps<float> * eps<float>;
      CHECK((found - exact).norm() <= eps<float> * exact.norm() + doubled * terms.norm());
    };
    const Wide twice = 2 * widened(a);
    const Wide weighted = widened(weights).cwiseProduct(widened(r));
    check(widened(f), widened(b) - widened(r) - twice * widened(x),
          2 * (twice.cwiseAbs() * widened(x).cwiseAbs() + widened(r).cwiseAbs()), 5);
    check(widened(g), -twice.transpose() * weighted, twice.cwiseAbs().transpose() * weighted.cwiseAbs(),
          static_cast<double>(m));
  }
}

TEMPLATE_TEST_CASE("the passes over an explicit Q", "", double, float) {
  using T = TestType;
  Random random;
  for (Index inner = 2; inner <= 12; ++inner) {
    const Index m = 3 * inner + inner % 2;
    Matrix<T> q = Matrix<T>::Zero(48, inner);
    Vector<T> x = Vector<T>::Zero(48);
    q.topRows(m) = random.integers<Matrix<T>>(m, inner);
    x.head(m) = random.integers<Vector<T>>(m, 1);
    const internal::ExplicitFactorsView<T> view{q.data(), 48, nullptr, 0, m, inner, 0};

    // With orthonormal columns, Gram-Schmidt in groups is the classical one.
    Matrix<T> units = Matrix<T>::Identity(48, inner);
    Vector<T> rest = x;
    Vector<T> w = Vector<T>::Zero(inner);
    internal::onChosenTarget<T>([&](auto target) {
      orthogonalise(target, internal::ExplicitFactorsView<T>{units.data(), 48, nullptr, 0, m, inner, 0},
                    rest.data(), w.data());
    });
    REQUIRE(
        (w == x.head(inner) && rest.head(inner).isZero(0) && rest.tail(48 - inner) == x.tail(48 - inner)));

    // A sweep backwards that projects on the way, and one forwards.
    const Matrix<T> pairs = randomSweeps<T>(inner, 1, random);
    const Vector<T> projection = q.transpose().lazyProduct(x);
    Matrix<T> expected = q;
    for (Index j = inner - 1; j > 0; --j) rotateColumns(expected, j, j - 1, pairs(j, 0), pairs(j, 1));
    for (Index j = 0; j + 1 < inner; ++j) rotateColumns(expected, j, j + 1, pairs(j, 0), pairs(j, 1));
    const auto next = [&](Index j) { return std::array<T, 2>{pairs(j, 0), pairs(j, 1)}; };
    internal::onChosenTarget<T>([&](auto target) {
      decltype(target)::run([&] {
        internal::ExplicitQ<T, decltype(target)> passes(view);
        passes.sweepAndProject(inner - 1, next, x.data(), w.data());
        passes.template sweep<1>(0, inner - 1, next);
      });
    });
    REQUIRE(w == projection);
    REQUIRE(distance(q, expected) <= roundingBound<T>(4 * inner));
  }
}
