#include <sqrtfree/Eigenvalues.h>

#include "Testing.h"

using namespace support;

namespace {

/// Checks that step(H) is a similarity that keeps the Hessenberg form, and returns the new H.
template <class M, class Step>
M checkedStep(const M& before, Step step) {
  M after = before;
  const M q = step(after);
  const double tolerance = roundingBound<typename M::Scalar>(8 + before.rows());
  CHECK(similarityError(widened(before), widened(q), widened(after)) <= tolerance);
  CHECK(orthogonalityError(widened(q)) <= tolerance);
  CHECK(isZeroBelow(after, 1));
  return after;
}

template <class M>
MatrixXd moduli(const M& m) {
  return m.cwiseAbs().template cast<double>();
}

}  // namespace

// A shift far from the spectrum makes Q a well-conditioned function of H, so that the steps can be compared.
TEMPLATE_TEST_CASE("each step is the one that multiprecision takes", "", Matrix<double>,
                   (Matrix<double, Eigen::RowMajor>), Matrix<float>) {
  using T = typename TestType::Scalar;
  Random random;
  for (const Index n : {1, 2, 3, 4, 17, 32, 33, 35, 67}) {
    CAPTURE(n);
    const auto h = random.hessenberg<TestType>(n, n);
    const TestType single = checkedStep(h, [](TestType& m) { return sqrtfree::hessenbergQRStep(m, 20); });
    CHECK(distance(moduli(single), moduli(exactQRStep(widened(h), 20 * Wide::Identity(n, n)))) <=
          solutionBound<T>(n));
    const TestType twice = checkedStep(h, [](TestType& m) { return sqrtfree::francisQRStep(m, 10, 500); });
    CHECK(distance(moduli(twice), moduli(exactQRStep(widened(h), 10, 500))) <= solutionBound<T>(n));
  }
}

TEST_CASE("the complex step is the one that multiprecision takes") {
  using M = Eigen::MatrixXcd;
  const std::complex<double> shift(12, -16);
  for (const Index n : {2, 9, 35}) {
    const auto h = Random().hessenberg<M>(n, n);
    const M after = checkedStep(h, [&](M& m) { return sqrtfree::hessenbergQRStep(m, shift); });
    // With real and imaginary parts interleaved, the real QR factorisation is the complex one.
    Eigen::PermutationMatrix<Eigen::Dynamic> interleave(2 * n);
    for (int i = 0; i < 2 * n; ++i) interleave.indices()(i) = static_cast<int>(2 * (i % n) + i / n);
    const auto real = [&](const M& m) -> Wide { return interleave * widened(m) * interleave.transpose(); };
    const Wide exact =
        interleave.transpose() * exactQRStep(real(h), real(shift * M::Identity(n, n))) * interleave;
    const Wide exactModuli =
        (exact.topLeftCorner(n, n).cwiseAbs2() + exact.bottomLeftCorner(n, n).cwiseAbs2()).cwiseSqrt();
    CHECK(distance(moduli(after), exactModuli) <= solutionBound<double>(n));
  }
}

TEST_CASE("active blocks, at every position against the windows") {
  Random random;
  for (const auto& [n, first, size] : {std::array<Index, 3>{9, 2, 5},
                                       {70, 0, 31},
                                       {70, 13, 4},
                                       {70, 14, 19},
                                       {70, 15, 50},
                                       {70, 29, 4},
                                       {70, 30, 35},
                                       {70, 31, 39},
                                       {135, 3, 130},
                                       {40, 5, 0}}) {
    CAPTURE(n, first, size);
    MatrixXd h = random.hessenberg(n, n);
    if (first > 0) h(first, first - 1) = 0;
    if (first + size < n) h(first + size, first + size - 1) = 0;
    const Index from = first;
    const Index count = size;
    const MatrixXd whole =
        checkedStep(h, [&](MatrixXd& m) { return sqrtfree::francisQRStep(m, 10, 500, from, count); });
    CHECK((whole.topLeftCorner(first, first) == h.topLeftCorner(first, first)));
    sqrtfree::francisQRStep(h.block(first, first, size, size), 10, 500);
    CHECK(distance(whole.block(first, first, size, size), h.block(first, first, size, size)) <=
          solutionBound<double>(n));
    checkedStep(h, [&](MatrixXd& m) { return sqrtfree::hessenbergQRStep(m, 0.25, from, count); });
  }
}

TEST_CASE("an exact shift deflates, also after a split and at extreme scales") {
  for (const double scale : {1.0, 1e-300, 1e300}) {
    const MatrixXd split = MatrixXd{{7, 1, 1}, {0, 2, 1}, {0, 1, 2}} * scale;
    const MatrixXd after =
        checkedStep(split, [&](MatrixXd& m) { return sqrtfree::hessenbergQRStep(m, 3 * scale); });
    CHECK(std::abs(after(2, 1)) <= roundingBound<double>(4) * 3 * scale);
  }
  for (const double scale : {1.0, 1e-150, 1e150}) {
    // The companion matrix of (x^2 + 1)(x - 2).
    const MatrixXd companion = MatrixXd{{2, -1, 2}, {1, 0, 0}, {0, 1, 0}} * scale;
    const MatrixXd after =
        checkedStep(companion, [&](MatrixXd& m) { return sqrtfree::francisQRStep(m, 0, scale * scale); });
    CHECK(std::abs(after(1, 0)) <= roundingBound<double>(8) * 3 * scale);
  }
}
