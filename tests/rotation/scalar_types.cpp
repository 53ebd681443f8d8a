#include <sqrtfree/Rotation.h>

#include <boost/multiprecision/cpp_dec_float.hpp>
#include <boost/version.hpp>
#include <unsupported/Eigen/AutoDiff>

#include "Multiprecision.h"
#include "Testing.h"

using namespace support;
using sqrtfree::Compensated;
using sqrtfree::Estimate;
using sqrtfree::Minimax;

namespace {

using Digits400 = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<400>>;

/// Against a square root in `Exact`, which is wider. Two ulp are at most 2 eps, and r may have one more.
template <class Kernel, class T, class Exact>
void checkWideType() {
  using std::abs;
  using std::ldexp;
  Random random;
  const Exact tolerance = 3 * Exact(std::numeric_limits<T>::epsilon());
  for (int k = 0; k < 60; ++k) {
    const T scale = ldexp(T(1), k % 3 * 9000 - 9000);
    const T f = T(random.scalar()) / 3 * scale;
    const T g = T(random.scalar()) / 7 * scale;
    const auto [c, s, r] = sqrtfree::givens<Kernel>(f, g);
    const Exact exact = sqrt(Exact(f) * Exact(f) + Exact(g) * Exact(g));
    REQUIRE((abs(Exact(c) * exact / Exact(f) - 1) <= tolerance));
    REQUIRE((abs(Exact(s) * exact / Exact(g) - 1) <= tolerance));
    REQUIRE((abs(Exact(r) / exact - 1) <= tolerance));
  }
  CHECK((sqrtfree::givens<Kernel>(T(-2), T(0)).c == -1));
  CHECK((sqrtfree::givens<Kernel>(T(1), std::numeric_limits<T>::infinity()).s == 1));
  CHECK_FALSE((sqrtfree::givens<Kernel>(T(1), std::numeric_limits<T>::quiet_NaN()).c < 2));
}

}  // namespace

TEMPLATE_TEST_CASE("long double and multiprecision", "", Minimax, Estimate, Compensated) {
  using namespace boost::multiprecision;
  // PowerPC's long double is a pair of doubles, which does not round as IEEE 754 does.
  if (std::numeric_limits<long double>::digits != 106) checkWideType<TestType, long double, Digits100>();
  checkWideType<TestType, Digits50, Digits100>();
  checkWideType<TestType, Digits400, number<cpp_bin_float<450>>>();
#if BOOST_VERSION >= 107600 || __clang_major__ < 20  // Later clangs reject the decimals of earlier Boosts.
  checkWideType<TestType, cpp_dec_float_50, cpp_dec_float_100>();  // decimal, with expression templates
#endif
}

TEMPLATE_PRODUCT_TEST_CASE("complex rotations have Eigen's signs", "",
                           (sqrtfree::SqrtFreeJacobiRotation, sqrtfree::GivensRotation),
                           (std::complex<float>, std::complex<double>)) {
  using Real = typename TestType::RealScalar;
  using Complex = std::complex<Real>;
  Random random;
  // Three real rotations and two products, on each side of the comparison.
  const double tolerance = 12 * eps<Real>;
  for (int k = 0; k < 500; ++k) {
    const Complex p = k % 7 == 0 ? Complex(0) : random.scalar<Complex>();
    const Complex q = k % 5 == 0 ? Complex(0) : random.scalar<Complex>();
    Eigen::JacobiRotation<Complex> theirs;
    Complex theirR;
    theirs.makeGivens(p, q, &theirR);
    const int extreme = std::numeric_limits<Real>::max_exponent - 20;
    for (const int exponent : {0, extreme, -extreme}) {
      const Real scale = std::ldexp(Real(1), exponent);
      TestType ours;
      Complex r;
      ours.makeGivens(p * scale, q * scale, &r);
      REQUIRE(std::abs(ours.c() - theirs.c()) <= tolerance);
      REQUIRE(std::abs(ours.s() - theirs.s()) <= tolerance);
      REQUIRE(std::abs(r / scale - theirR) <= tolerance * std::abs(theirR));
    }
    const auto [c, s, r] = sqrtfree::givens(p, q);
    REQUIRE(std::abs(c * r - p) + std::abs(s * r - q) <= tolerance * r);
    REQUIRE(std::abs(std::norm(c) + std::norm(s) - 1) <= tolerance);
  }
  for (const Real size : {std::numeric_limits<Real>::max(), std::numeric_limits<Real>::denorm_min()}) {
    const auto extreme = sqrtfree::givens(Complex(size, size), Complex(size, -size));
    CHECK(std::abs(extreme.s - Complex(0.5, -0.5)) <= tolerance);
  }
  CHECK(
      std::isnan(sqrtfree::givens(Complex(1, std::numeric_limits<Real>::quiet_NaN()), Complex(0)).c.real()));
}

TEST_CASE("AutoDiffScalar has the right derivatives, also on the axes") {
  using Dual = Eigen::AutoDiffScalar<VectorXd>;
  for (const auto& [f, g] : {std::pair{3.0, -4.0}, {-2.0, 0.0}, {0.0, 5.0}}) {
    const double r = std::hypot(f, g);
    sqrtfree::SqrtFreeJacobiRotation<Dual> rotation;
    Dual length;
    rotation.makeGivens(Dual(f, 2, 0), Dual(g, 2, 1), &length);
    CHECK(length.value() == r);
    CHECK(distance(length.derivatives(), Eigen::Vector2d(f, g) / r) <= 4 * eps<double>);
    CHECK(distance(rotation.c().derivatives(), Eigen::Vector2d(g * g, -f * g) / (r * r * r)) <=
          8 * eps<double>);
    CHECK(distance(rotation.s().derivatives(), Eigen::Vector2d(f * g, -f * f) / (r * r * r)) <=
          8 * eps<double>);
  }
  // A constant has no derivatives at all.
  CHECK(sqrtfree::givens(Dual(2.0), Dual(0.0, 1, 0)).s.derivatives()(0) == 0.5);
  CHECK(sqrtfree::givens(Dual(0.0, 2, 0), Dual(0.0, 2, 1)).c.derivatives().allFinite());
}
