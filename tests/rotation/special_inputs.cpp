// Zeros, infinities, NaN and the ends of the range, for single rotations and in every lane of an array.
#include <sqrtfree/Rotation.h>

#include <cfenv>

#include "Testing.h"
#include "Ulps.h"

using namespace support;
using sqrtfree::Classic;
using sqrtfree::Compensated;
using sqrtfree::Estimate;
using sqrtfree::Minimax;

namespace {

template <class T>
std::vector<T> edgeValues() {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values;
  for (const T x : {T(0), Limits::denorm_min(), 37 * Limits::denorm_min(), Limits::min(), T(1e-20), T(1),
                    T(3), T(1e20), Limits::max() / 2, Limits::max() * T(0.6), Limits::max() * T(0.8),
                    Limits::max(), Limits::infinity(), Limits::quiet_NaN()}) {
    values.insert(values.end(), {x, -x});
  }
  return values;
}

/// The documented result, with a distance in ulps that is 0 where the table gives exact values.
template <class T>
void checkRotation(T f, T g, T c, T s, T r) {
  CAPTURE(f, g, c, s, r);
  if (std::isnan(f) || std::isnan(g) || (std::isinf(f) && std::isinf(g))) {
    REQUIRE((std::isnan(c) && std::isnan(s) && std::isnan(r)));
    return;
  }
  REQUIRE((std::signbit(c) == std::signbit(f) && std::signbit(s) == std::signbit(g) && !std::signbit(r)));
  if (g == 0 || std::isinf(f)) {
    REQUIRE((std::abs(c) == 1 && s == 0 && r == std::abs(f)));
  } else if (f == 0 || std::isinf(g)) {
    REQUIRE((c == 0 && std::abs(s) == 1 && r == std::abs(g)));
  } else {
    const auto exact = exactRotation(f, g);
    REQUIRE((ulpsApart(c, exact[0]) <= 2 && ulpsApart(s, exact[1]) <= 2 && ulpsApart(r, exact[2]) <= 3));
    REQUIRE(std::isinf(r) == std::isinf(exact[2]));
  }
}

template <class Kernel, class T>
void checkEdges() {
  using Array = Eigen::Array<T, Eigen::Dynamic, 1>;
  Index lane = 0;
  for (const T f : edgeValues<T>()) {
    for (const T g : edgeValues<T>()) {
      const volatile T opaque = f;
      std::feclearexcept(FE_ALL_EXCEPT);
      const auto [c, s, r] = sqrtfree::givens<Kernel>(T(opaque), g);
      const volatile T norm = r;

      Array fs = Array::Constant(19, 3);
      Array gs = Array::Constant(19, -4);
      lane = (lane + 1) % 19;
      fs(lane) = f;
      gs(lane) = g;
      Array cs;
      Array ss;
      Array rs;
      sqrtfree::givens<Kernel>(Array::Constant(19, f), Array::Constant(19, g), cs, ss, rs);
      sqrtfree::givens<Kernel>(fs, gs, cs, ss, rs);
      const int raised = std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
      if (std::isfinite(norm)) REQUIRE(raised == 0);

      checkRotation(f, g, c, s, r);
      for (const Index i : {lane, (lane + 1) % 19}) checkRotation(fs(i), gs(i), cs(i), ss(i), rs(i));

      sqrtfree::SqrtFreeJacobiRotation<T, Kernel> rotation;
      T length = 0;
      rotation.makeGivens(f, g, &length);
      if (f == 0 && g == 0) {
        REQUIRE((rotation.c() == 1 && rotation.s() == 0 && length == 0));
      } else {
        checkRotation(f, g, rotation.c(), -rotation.s(), length);
      }
    }
  }
}

}  // namespace

TEMPLATE_TEST_CASE("every pair of edge values, with no trap raised", "", Minimax, Estimate, Compensated,
                   Classic) {
  checkEdges<TestType, float>();
  checkEdges<TestType, double>();
  const auto [c, s, r] = sqrtfree::givens<TestType>(-1.4e-39F, 5.2e-41F);
  checkRotation(-1.4e-39F, 5.2e-41F, c, s, r);
}

TEMPLATE_TEST_CASE("arrays are as accurate as single rotations", "", Minimax, Estimate, Compensated) {
  Pairs<float> pairs;
  Eigen::ArrayXf f(20001);
  Eigen::ArrayXf g(f.size());
  for (Index i = 0; i < f.size(); ++i) {
    const auto pair = i < 10000 ? pairs.normal() : pairs.anywhere();
    f(i) = pair[0];
    g(i) = pair[1];
  }
  Eigen::ArrayXf c;
  Eigen::ArrayXf s;
  sqrtfree::givens<TestType>(f, g, c, s);
  UlpTally tally;
  for (Index i = 0; i < f.size(); ++i) tally.add(c(i), s(i), 0.0F, quickRotation(f(i), g(i)));
  CHECK(tally.worst <= (std::is_same_v<TestType, Compensated> ? 1 : 2));
  CHECK(tally.percent(0) >= 82);

  // Asking for r changes nothing, and outputs may be inputs.
  Eigen::ArrayXf r;
  sqrtfree::givens<TestType>(f, g, f, g, r);
  CHECK(((f == c).all() && (g == s).all()));
}

TEST_CASE("arrays may be expressions, blocks and of mixed order") {
  Random random;
  const MatrixXd f = random.matrix(23, 11);
  const auto g = random.matrix<Matrix<double, Eigen::RowMajor>>(23, 11);
  MatrixXd c = MatrixXd::Zero(30, 11);
  MatrixXd s;
  sqrtfree::givens<Compensated>(2 * f, g, c.topRows(23), s);
  for (Index k = 0; k < f.size(); ++k) {
    const auto one = sqrtfree::givens<Compensated>(2 * f(k % 23, k / 23), g(k % 23, k / 23));
    REQUIRE((c(k % 23, k / 23) == one.c && s(k % 23, k / 23) == one.s));
  }
  CHECK(c.bottomRows(7).isZero(0));
  sqrtfree::givens(MatrixXd(), MatrixXd(), c, s);
  CHECK(c.size() == 0);
}

TEST_CASE("the paper's two options") {
  for (const double f : {-3.0, 3.0, -0.0}) {
    for (const double g : {-4.0, 4.0}) {
      const auto plain = sqrtfree::givens(f, g);
      const auto [c, s, r] = sqrtfree::givens<Minimax, sqrtfree::NonNegativeCosine>(f, g);
      CHECK((!std::signbit(c) && std::signbit(s) == (std::signbit(f) != std::signbit(g))));
      CHECK((c == std::abs(plain.c) && r == std::copysign(plain.r, f) && s * r == plain.s * plain.r));
    }
  }
  const auto singular = sqrtfree::givens<Minimax, sqrtfree::NoZeroBranch>(0.0, -0.0);
  CHECK((std::isnan(singular.c) && std::isnan(singular.s)));
  CHECK(sqrtfree::givens<Minimax, sqrtfree::NoZeroBranch>(-2.0, 0.0).c == -1);

  Eigen::ArrayXd f = Eigen::ArrayXd::LinSpaced(17, -8, 8);
  Eigen::ArrayXd g = Eigen::ArrayXd::Zero(17);
  sqrtfree::givens<Estimate, sqrtfree::NonNegativeCosine | sqrtfree::NoZeroBranch>(f, g, f, g);
  CHECK(((f == 1).count() == 16 && std::isnan(f(8))));
}
