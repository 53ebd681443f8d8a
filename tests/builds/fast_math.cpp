// What holds under -ffast-math, which also turns on flush-to-zero: for normal input whose c and s are normal,
// all of c, s and r stay within 4 ulp. The reference is compiled without the flag.
#include <sqrtfree/Batch.h>
#include <sqrtfree/LeastSquares.h>

#include "Testing.h"
#include "Ulps.h"

using namespace support;

namespace {

template <class Kernel, class T>
void checkKernel() {
  using Array = Eigen::Array<T, Eigen::Dynamic, 1>;
  using Limits = std::numeric_limits<T>;
  Random random;
  Array f(2000);
  Array g(f.size());
  for (Index i = 0; i < f.size(); ++i) {
    const auto exponent = static_cast<int>(
        i < 1000 ? 0 : Limits::min_exponent + random.below(Limits::max_exponent - Limits::min_exponent - 8));
    f(i) = std::ldexp(1 + std::abs(random.scalar<T>()), exponent);
    g(i) = -std::ldexp(1 + std::abs(random.scalar<T>()), exponent + static_cast<int>(i % 4));
  }
  // Ratios down to the smallest normal c and s, whose corrections would be flushed.
  for (Index i = 0; i < 400; ++i) {
    const T big = T(1) + static_cast<T>(i % 7) / 7;
    const T tiny =
        std::ldexp(2 + std::abs(random.scalar<T>()), Limits::min_exponent + static_cast<int>(i / 4));
    f(i) = i % 2 == 0 ? big : tiny;
    g(i) = i % 2 == 0 ? tiny : big;
  }
  f(400) = T(1.5);
  g(400) = T(1e-36);
  Array cs;
  Array ss;
  Array rs;
  sqrtfree::givens<Kernel>(f, g, cs, ss, rs);
  UlpTally tally;
  for (Index i = 0; i < f.size(); ++i) {
    const auto exact = exactRotation(f(i), g(i));
    const auto [c, s, r] = sqrtfree::givens<Kernel>(f(i), g(i));
    tally.add(c, s, r, exact);
    tally.add(cs(i), ss(i), rs(i), exact);
  }
  CHECK(std::max(tally.worst, tally.worstNorm) <= 4);

  const auto zero = sqrtfree::givens<Kernel>(T(0), T(0));
  CHECK((zero.c == 1 && zero.s == 0 && zero.r == 0));
  const auto tiny = sqrtfree::givens<Kernel>(fromBits<T>(3), fromBits<T>(4));
  CHECK(std::abs(tiny.c * tiny.c + tiny.s * tiny.s - 1) <= 4 * eps<T>);
}

}  // namespace

TEMPLATE_TEST_CASE("rotations", "", sqrtfree::Minimax, sqrtfree::Estimate, sqrtfree::Compensated) {
  checkKernel<TestType, float>();
  checkKernel<TestType, double>();
}

TEST_CASE("least squares") {
  Random random;
  const MatrixXd a = random.matrix(500, 7);
  const VectorXd b = a * random.vector(7) + random.vector(500);
  CHECK(solutionError(sqrtfree::leastSquares(a, b).x, a, b) <= solutionBound<double>(500));
}

TEST_CASE("dependent columns are reported, though the compiler assumes that all is finite") {
  Random random;
  using Item = Eigen::Matrix<double, 5, 3>;
  std::vector<Item> a(40, random.matrix<Item>(5, 3));
  const std::vector<Eigen::Matrix<double, 5, 1>> b(40, a[0].rowwise().sum());
  std::vector<Eigen::Vector3d> x(40);
  CHECK(sqrtfree::batch::leastSquares(a, b, x) == Eigen::Success);
  a[3].col(1) = a[3].col(0);
  CHECK(sqrtfree::batch::leastSquares(a, b, x) == Eigen::NumericalIssue);
  a[4] = a[3];
  CHECK(sqrtfree::batch::leastSquares(a, b, x) == Eigen::NumericalIssue);
  std::uint64_t bits = 0;
  std::memcpy(&bits, x[3].data(), sizeof bits);
  CHECK(bits << 1U > std::uint64_t{0x7ff} << 53U);  // NaN.
  CHECK(x[5] == x[39]);

  const MatrixXd dependent = a[3];
  CHECK(sqrtfree::leastSquares(dependent, VectorXd(b[3])).conditionEstimate() > 1e300);
}
