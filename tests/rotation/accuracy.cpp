// The paper's approximations and its error table, on a seeded sample.
#include <sqrtfree/Rotation.h>

#include "Testing.h"
#include "Ulps.h"

using namespace support;
using sqrtfree::Classic;
using sqrtfree::Compensated;
using sqrtfree::Estimate;
using sqrtfree::Minimax;
namespace internal = sqrtfree::internal;

namespace {

#if defined(SQRTFREE_EMULATED)
constexpr int sampleSize = 200000;
#else
constexpr int sampleSize = 1000000;
#endif
// Four standard deviations of a percentage from this many pairs, and the rounding of the paper's figure.
const double samplingMargin = 4 * 50 / std::sqrt(sampleSize) + 0.05;

/// Whether a single rotation fuses, as it must wherever the processor can.
bool fuses() {
  return internal::flagsHaveFma || sqrtfree::instructionSet() != sqrtfree::InstructionSet::Baseline;
}

/// Stands for the paper's hardware variant, which is no public kernel.
struct HardwareVariant {};

template <class Kernel, class T>
void record(UlpTally& tally, const std::array<T, 2>& pair, const std::array<T, 3>& exact) {
  sqrtfree::GivensResult<T> result{};
  if constexpr (std::is_same_v<Kernel, HardwareVariant>) {
    result = internal::onInlineTarget<true>(
        [](auto target, T f, T g) { return internal::estimateGivens(f, g, target); }, pair[0], pair[1]);
  } else {
    result = sqrtfree::givens<Kernel>(pair[0], pair[1]);
  }
  tally.add(result.c, result.s, result.r, exact);
}

template <class Kernel, class T>
double percentCorrect() {
  Pairs<T> pairs;
  UlpTally tally;
  for (int k = 0; k < sampleSize; ++k) {
    const auto pair = pairs.normal();
    record<Kernel>(tally, pair, quickRotation(pair[0], pair[1]));
  }
  return tally.percent(0);
}

/// Algorithm 4 as the paper prints it.
template <class T>
std::array<T, 2> paperRotation(T f, T g) {
  const bool swapped = std::abs(f) < std::abs(g);
  if (swapped) std::swap(f, g);
  const T t = g / f;
  const T oneplus = internal::pHat(std::abs(t), internal::Avx2());  // which makes it call fma
  const T c = std::copysign(oneplus - 1, f);
  const T s = c * t;
  const T tmp = -s * s;
  const T err = std::fma(oneplus, 2 - oneplus, tmp) - std::fma(s, s, tmp);
  const T d = err * std::fma(T(0.375), err, T(0.5));
  return {std::fma(d, swapped ? s : c, swapped ? s : c), std::fma(d, swapped ? c : s, swapped ? c : s)};
}

}  // namespace

TEST_CASE("the approximations have the stated errors") {
  const auto worst = [](auto approximation) {
    double error = 0;
    for (int k = 0; k <= 10000; ++k) {
      const double t = k / 10000.0;
      error = std::max(error, std::abs(approximation(t) - 1 - 1 / std::sqrt(1 + t * t)));
    }
    return error;
  };
  // To the digits that the paper gives.
  CHECK(worst([](double t) { return internal::linearApproximation(t); }) == Approx(2.3e-2).margin(0.05e-2));
  CHECK(worst([](double t) { return internal::cubicApproximation(t); }) == Approx(6e-4).margin(0.5e-4));
  CHECK(worst([](double t) { return internal::rationalApproximation(t); }) == Approx(6.1e-7).margin(0.05e-7));
}

TEST_CASE("renormalize cubes the error") {
  const auto [a, b] = sqrtfree::renormalize(0.8 * 1.001, -0.6 * 1.001);
  CHECK(std::hypot(a, b) - 1 == Approx(2.5e-9).epsilon(0.01));
  CHECK(b / a == Approx(-0.75).epsilon(4 * eps<double>));
}

TEMPLATE_TEST_CASE("the quick reference agrees with multiprecision", "", double, float, Eigen::half) {
  Pairs<TestType> pairs;
  for (int k = 0; k < 3000; ++k) {
    const auto [f, g] = pairs.normal();
    REQUIRE((quickRotation(f, g) == exactRotation(f, g)));
  }
}

TEST_CASE("the paper's table") {
  if (fuses()) {  // without it, 1 + t^2 rounds once more than in the paper
    CHECK(percentCorrect<Classic, double>() == Approx(57.6).margin(samplingMargin));
    CHECK(percentCorrect<Classic, float>() == Approx(57.7).margin(samplingMargin));
  }
  CHECK(percentCorrect<Classic, Eigen::half>() == Approx(58.0).margin(samplingMargin));
  CHECK(percentCorrect<Minimax, double>() == Approx(82.6).margin(samplingMargin));
  CHECK(percentCorrect<Minimax, float>() == Approx(82.6).margin(samplingMargin));
  CHECK(percentCorrect<Minimax, Eigen::half>() == Approx(82.0).margin(samplingMargin));
  CHECK(percentCorrect<HardwareVariant, double>() >= 82);
  CHECK(percentCorrect<HardwareVariant, float>() >= 82);
}

TEMPLATE_TEST_CASE("the short form is correctly rounded, or all but", "", double, float) {
  CHECK(percentCorrect<Estimate, TestType>() >= (fuses() ? 99.99 : 82));
  CHECK(percentCorrect<Compensated, TestType>() == 100);
}

TEMPLATE_TEST_CASE("the worst error over the whole range", "", double, float, Eigen::half, Eigen::bfloat16) {
  Pairs<TestType> pairs;
  UlpTally minimax;
  UlpTally estimate;
  UlpTally compensated;
  for (int k = 0; k < 20000; ++k) {
    const auto pair = pairs.anywhere();
    const auto exact =
        sizeof(TestType) == 8 ? exactRotation(pair[0], pair[1]) : quickRotation(pair[0], pair[1]);
    record<Minimax>(minimax, pair, exact);
    record<Estimate>(estimate, pair, exact);
    record<Compensated>(compensated, pair, exact);
    if constexpr (internal::isNative<TestType>) {
      // Only a subnormal result is rounded twice.
      const auto [c, s, r] = sqrtfree::givens<Compensated>(pair[0], pair[1]);
      if (std::isnormal(c) && std::isnormal(s) && std::isnormal(r)) REQUIRE((std::array{c, s, r} == exact));
    }
  }
  CHECK(minimax.worst <= 2);
  CHECK(minimax.worstNorm <= 3);
  CHECK(estimate.worst <= 2);
  CHECK(estimate.worstNorm <= 3);
  CHECK(compensated.worst <= 1);
  CHECK(compensated.worstNorm <= 1);
}

// IEEE 754 fixes every bit of the printed algorithm, so passing this on each machine makes the machines
// agree.
TEMPLATE_TEST_CASE("with FMA, Minimax is the paper's algorithm bit for bit", "", double, float) {
  Pairs<TestType> pairs;
  for (int k = 0; k < 50000; ++k) {
    const auto [f, g] = pairs.normal();
    const auto [c, s, r] = sqrtfree::givens<Minimax>(f, g);
    const auto paper = paperRotation(f, g);
    // Without FMA, each is within 2 ulp of the truth.
    REQUIRE(std::max(ulpsApart(c, paper[0]), ulpsApart(s, paper[1])) <= (fuses() ? 0 : 4));
    if (fuses()) REQUIRE(r == std::fma(c, f, s * g));
  }
}

TEMPLATE_TEST_CASE("c^2 + s^2 - 1 has no bias to speak of", "", Minimax, Estimate, Compensated) {
  Pairs<float> pairs;
  double sum = 0;
  for (int k = 0; k < sampleSize; ++k) {
    const auto [f, g] = pairs.normal();
    const auto [c, s, r] = sqrtfree::givens<TestType>(f, g);
    sum += static_cast<double>(c) * c + static_cast<double>(s) * s - 1;
  }
  // Each term is below eps, so the mean of unbiased ones stays within 4 eps / sqrt(sampleSize).
  CHECK(std::abs(sum / sampleSize) < 4 * eps<float> / std::sqrt(sampleSize));
}

TEMPLATE_TEST_CASE("pairs of unit length neither shrink nor grow", "", Minimax, Estimate, Compensated) {
  Random random;
  double sum = 0;
  for (int k = 0; k < sampleSize; ++k) {
    auto unit = random.scalar<std::complex<double>>();
    unit /= std::sqrt(std::norm(unit));
    const auto [c, s, r] =
        sqrtfree::givens<TestType>(static_cast<float>(unit.real()), static_cast<float>(unit.imag()));
    sum += static_cast<double>(c) * c + static_cast<double>(s) * s - 1;
  }
  CHECK(std::abs(sum / sampleSize) < 4 * eps<float> / std::sqrt(sampleSize));
}
