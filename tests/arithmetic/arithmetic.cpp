#include <sqrtfree/internal/rotation/Roots.h>
#include <sqrtfree/internal/simd/Simd.h>

#include "Multiprecision.h"
#include "Testing.h"
#include "Ulps.h"

using namespace support;
namespace internal = sqrtfree::internal;

TEMPLATE_TEST_CASE("sums and products are exact, and abminuscd is within 1.5 ulp", "", float, double) {
  using T = TestType;
  Random random;
  for (int k = 0; k < 2000; ++k) {
    const T a = random.scalar<T>();
    const T b = std::ldexp(random.scalar<T>(), k % 40 - 20);
    const auto sum = internal::exactSum(a, b);
    const auto product = internal::exactProduct(a, b);
    REQUIRE(Digits50(sum.high) + sum.low == Digits50(a) + b);
    REQUIRE(Digits50(product.high) + product.low == Digits50(a) * b);

    const T c = random.scalar<T>();
    const T d = k % 2 == 0 ? a * b / c : random.scalar<T>();
    const auto exact = (Digits50(a) * b - Digits50(c) * d).template convert_to<long double>();
    REQUIRE(std::abs(sqrtfree::abminuscd(a, b, c, d) - exact) <=
            1.5L * std::ldexp(eps<T>, std::ilogb(exact)));
  }
}

namespace {

/// The worst relative error over all exponents, for scalars and in every lane.
template <class Estimator, class T, class Target>
double worstEstimate(Target target) {
  using V = internal::Widest<T, Target>;
  using Limits = std::numeric_limits<T>;
  Random random;
  double worst = 0;
  for (int k = 0; k < 40000; ++k) {
    std::array<T, internal::laneCount<V>> h{};
    std::array<T, internal::laneCount<V>> y{};
    for (T& lane : h) {
      const Index exponent = Limits::min_exponent + random.below(Limits::max_exponent - Limits::min_exponent);
      lane = std::ldexp(1 + static_cast<T>(random.below(1 << 23)) / (1 << 23), static_cast<int>(exponent));
    }
    Target::run([&] {
      internal::store(y.data(), Estimator::of(internal::load<V>(h.data()), target));
      if (k % 2 == 0) y[0] = Estimator::of(h[0], target);
    });
    for (std::size_t i = 0; i < h.size(); ++i) {
      const double error = std::abs(y[i] * std::sqrt(static_cast<double>(h[i])) - 1);
      worst = std::max(worst, std::isnan(error) ? 1 : error);
      // The short form relies on an exact square.
      if constexpr (std::is_same_v<T, double>) {
        if (bitsOf(y[i]) % (std::uint64_t{1} << (53 - Estimator::significantBits)) != 0) worst = 1;
      }
    }
  }
  return worst;
}

}  // namespace

TEMPLATE_TEST_CASE("estimates have the bits that they claim", "", float, double) {
  internal::onChosenTarget<TestType>([](auto target) {
    using Hardware = internal::HardwareEstimate<decltype(target)>;
    using Portable = internal::PortableEstimate;
    CHECK(worstEstimate<Hardware, TestType>(target) < std::ldexp(1, -Hardware::bits));
    CHECK(worstEstimate<Portable, TestType>(target) < std::ldexp(1, -Portable::bits));
  });
}

TEMPLATE_TEST_CASE("roots are within an ulp over the whole range", "", float, double) {
  using T = TestType;
  Pairs<T> pairs;
  for (int k = 0; k < 20000; ++k) {
    const T x = std::abs(pairs.anywhere()[0]);
    REQUIRE(ulpsApart(internal::root<sqrtfree::Estimate>(x), std::sqrt(x)) <= 1);
    REQUIRE(ulpsApart(internal::root<sqrtfree::Minimax>(x), std::sqrt(x)) <= 1);
  }
  CHECK(internal::root<sqrtfree::Estimate>(T(0)) == 0);
  CHECK(internal::root<sqrtfree::Estimate>(T(49)) == 7);
}
