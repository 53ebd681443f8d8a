// Compensated is correctly rounded: its bounds hold, and so does its answer next to a tie.
#include <sqrtfree/Rotation.h>

#include "TakenPaths.h"
#include "Testing.h"
#include "Ulps.h"

using namespace support;
namespace internal = sqrtfree::internal;

namespace {

/// Pairs for which c, s or r lies within about epsilon squared of a midpoint, or on one.
template <class T>
std::vector<std::array<T, 2>> pairsNearTies() {
  constexpr int digits = std::numeric_limits<T>::digits;
  std::vector<std::array<T, 2>> pairs;
  const auto addNeighbours = [&](T f, T g) {
    for (const T near : {std::nextafter(g, T(0)), g, std::nextafter(g, 2 * g)})
      pairs.insert(pairs.end(), {{f, near}, {-near, f}});
  };
  Random random;
  for (int odd = 1; odd < 200; odd += 2) {
    // For a small t = g/f, c is near 1 - t^2/2 and r near f (1 + t^2/2).
    const T f = 1 + std::ldexp(static_cast<T>(random.below(1 << 20)), -20);
    const T root = std::sqrt(std::ldexp(static_cast<T>(odd), -digits));
    addNeighbours(1, root);
    addNeighbours(f, f * root);
    addNeighbours(f, std::sqrt(2 * f) * root);
    // s is near t, and a quotient by the number below 1 is next to a midpoint.
    addNeighbours(1 - std::ldexp(T(1), -digits),
                  std::ldexp(T(1) + static_cast<T>(odd - 1) * T(eps<T>), -digits - odd % 7));
  }
  // Pythagorean triples whose odd hypotenuse has one bit too many, times 1 or 3 for both kinds of tie.
  for (const std::int64_t factor : {1, 3}) {
    const auto m =
        static_cast<std::int64_t>(std::sqrt(std::ldexp(1.1 / static_cast<double>(factor), digits)));
    for (std::int64_t n = m / 4 * 2 + 1 - m % 2, last = n + 20; n < last; n += 2)
      addNeighbours(static_cast<T>(factor * (m * m - n * n)), static_cast<T>(factor * 2 * m * n));
  }
  return pairs;
}

template <class T>
bool encloses(const internal::Enclosure<T>& bounds, const std::array<T, 3>& exact) {
  const auto between = [](T inner, T x, T outer) {
    return std::abs(inner) <= std::abs(x) && std::abs(x) <= std::abs(outer) && ulpsApart(inner, outer) <= 1;
  };
  return between(bounds.inner.c, exact[0], bounds.outer.c) &&
         between(bounds.inner.s, exact[1], bounds.outer.s) &&
         between(bounds.inner.r, exact[2], bounds.outer.r);
}

}  // namespace

TEMPLATE_TEST_CASE("Compensated is correctly rounded next to a tie, at any scale", "", float, double) {
  using T = TestType;
  using Array = Eigen::Array<T, Eigen::Dynamic, 1>;
  const std::vector<std::array<T, 2>> pairs = pairsNearTies<T>();
  const Eigen::Map<const Eigen::Array<T, 2, Eigen::Dynamic>> all(pairs[0].data(), 2,
                                                                 static_cast<Index>(pairs.size()));
  std::vector<std::array<T, 3>> exact;
  exact.reserve(pairs.size());
  int hard = 0;
  for (const auto& [f, g] : pairs) {
    exact.push_back(exactRotation(f, g));
    hard += internal::encloseFromRoot(f, g, internal::OwnTarget()).isTight() ? 0 : 1;
  }
  CHECK(hard > 100);  // doubled precision does not settle these

  constexpr int far = std::numeric_limits<T>::max_exponent / 2;
  for (const int exponent : {0, far, -far}) {
    const T scale = std::ldexp(T(1), exponent);
    const Array f = all.row(0).transpose() * scale;
    const Array g = all.row(1).transpose() * scale;
    Array cs;
    Array ss;
    Array rs;
    const TakenPaths paths;
    sqrtfree::givens<sqrtfree::Compensated>(f, g, cs, ss, rs);
    CHECK(paths.include(internal::Path::ExactRounding));
    for (Index i = 0; i < f.size(); ++i) {
      CAPTURE(f(i), g(i));
      const auto [c, s, r] = sqrtfree::givens<sqrtfree::Compensated>(f(i), g(i));
      REQUIRE((std::array{c, s, r / scale} == exact.data()[i]));
      REQUIRE((std::array{cs(i), ss(i), rs(i) / scale} == exact.data()[i]));
    }
  }
}

TEMPLATE_TEST_CASE("each step of Compensated encloses the truth, and the first seldom fails", "", float,
                   double) {
  using T = TestType;
  constexpr int count = 200000;
  Pairs<T> pairs;
  int loose = 0;
  int wrong = 0;
  internal::onChosenTarget<T>([&](auto target) {
    using Target = decltype(target);
    for (int k = 0; k < count; ++k) {
      const std::array<T, 2> pair = pairs.normal();
      if (!internal::inSafeRange(pair[0], pair[1])) continue;
      const std::array<T, 3> exact = quickRotation(pair[0], pair[1]);
      wrong +=
          encloses(Target::run([&] { return internal::encloseFromRoot(pair[0], pair[1], target); }), exact)
              ? 0
              : 1;
      if constexpr (Target::hasFma) {
        const auto bounds =
            Target::run([&] { return internal::encloseFromEstimate(pair[0], pair[1], target); });
        wrong += encloses(bounds, exact) ? 0 : 1;
        loose += bounds.isTight() ? 0 : 1;
      }
    }
  });
  CHECK(wrong == 0);
  // Three enclosures, each at most 16 u |x| wide where an ulp is at least u, for |x| < 2^-10.
  CHECK(loose < count * 48 / 1024);
}
