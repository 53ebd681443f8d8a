// The unrefined solvers against HouseholderQR, and on rows that are many or far apart in size.
#include <sqrtfree/LeastSquares.h>

#include <Eigen/QR>

#include "Testing.h"

using namespace support;

namespace {

/// Givens QR with 11 more bits or better. The other tests hold it to multiprecision.
Wide wideSolution(const MatrixXd& a, const MatrixXd& b) {
  return sqrtfree::GivensQR<Wide>(widened(a)).solve(widened(b));
}

double errorOf(const MatrixXd& x, const Wide& exact) {
  return static_cast<double>((widened(x) - exact).norm() / exact.norm());
}

}  // namespace

TEST_CASE("on average the error is at most 1.5 times HouseholderQR's") {
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{8, 2},
                             {8, 8},
                             {20, 10},
                             {50, 6},
                             {64, 64},
                             {200, 3},
                             {130, 130},
                             {300, 30},
                             {1000, 6},
                             {5000, 20},
                             {600, 150},
                             {1800, 100},
                             {50000, 4}}) {
    // Entries around 0 with a residual as large as b or none, entries around 2, and correlated columns.
    for (const int kind : {0, 1, 2, 3}) {
      std::array<double, 3> sums{};
      for (Index k = 0; k < std::clamp<Index>(10000000 / (m * n * (n + 16)), 2, 60); ++k) {
        MatrixXd a = random.matrix(m, n).array() + (kind == 2 ? 2 : 0);
        for (Index j = 1; kind == 3 && j < n; ++j) a.col(j) = 0.95 * a.col(j - 1) + 0.3 * a.col(j);
        // Several right-hand sides steady the average. Whole tiles of them take the pipeline.
        const Index rhs = k % 2 == 0 || m > 2000 ? 5 : 16;
        const MatrixXd b = a * random.matrix(n, rhs) + (kind % 2 == 1 ? 0 : 1) * random.matrix(m, rhs);
        const Wide exact = wideSolution(a, b);
        const std::array<double, 3> errors{errorOf(a.householderQr().solve(b), exact),
                                           errorOf(sqrtfree::givensQr(a).solve(b), exact),
                                           errorOf(sqrtfree::leastSquares(a, b).x, exact)};
        // Each problem counts alike, whatever its condition.
        for (std::size_t i = 0; i < sums.size(); ++i)
          sums[i] += errors[i] / (errors[0] + errors[1] + errors[2]);
      }
      CAPTURE(m, n, kind, sums[1] / sums[0], sums[2] / sums[0]);
      CHECK(std::max(sums[1], sums[2]) <= 1.5 * sums[0]);
    }
  }
}

TEST_CASE("three rows 1e12 times heavier leave 13 digits, wherever they are") {
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{12, 4}, {50, 6}, {130, 20}, {700, 8}}) {
    std::array<double, 2> logSums{};
    constexpr int problems = 24;
    for (int k = 0; k < problems; ++k) {
      // Without column pivoting, a small pivot among the heavy rows multiplies the error by its reciprocal.
      // Half of the problems have none, and each must keep 13 digits. The others must on average.
      const bool largePivots = k < problems / 2;
      const int place = k % 4;
      MatrixXd a = random.matrix(m, n);
      MatrixXd b = a * random.vector(n) + random.vector(m);
      for (Index i = 0; i < 3; ++i) {
        const Index row = place == 0 ? i : (place == 1 ? m - 1 - i : i * (m / 3) + random.below(m / 3));
        if (largePivots) a(row, i) = 6;
        a.row(row) *= 1e12;
        b(row) *= 1e12;
      }
      CAPTURE(m, n, k);
      const Wide exact = exactLeastSquares(widened(a), widened(b));
      const double error = std::max(errorOf(sqrtfree::givensQr(a).solve(b), exact),
                                    errorOf(sqrtfree::leastSquares(a, b).x, exact));
      if (largePivots) CHECK(error <= 1e-13);
      if (!largePivots) logSums[0] += std::log10(error);
      if (place == 1) logSums[1] += std::log10(errorOf(a.householderQr().solve(b), exact));
    }
    CHECK(logSums[0] * 2 / problems <= -13);
    CHECK(logSums[1] * 4 / problems >
          -8);  // the problems are hard: with those rows last, Householder QR fails them
  }
}

TEST_CASE("many rows of float keep their rank, and an exact dependence is still found") {
  for (const Index m : {262145, 10000000}) {
    Eigen::MatrixXf a = Eigen::MatrixXf::Ones(m, 2);
    Eigen::VectorXf y(m);
    for (Index i = 0; i < m; ++i) {
      a(i, 1) = static_cast<float>(2020 + i % 2);
      y(i) = static_cast<float>(1 + 2 * (i % 2));
    }
    const auto fits = [&] {
      sqrtfree::StreamingLeastSquares<float> stream(2);
      for (Index first = 0; first < m; first += 100000) {
        const Index count = std::min<Index>(100000, m - first);
        stream.addRows(a.middleRows(first, count), y.segment(first, count));
      }
      std::vector<std::pair<Index, float>> found;
      const auto add = [&](const auto& fit) { found.emplace_back(fit.rank, fit.x(1)); };
      add(sqrtfree::leastSquares(a, y));
      add(stream.solve());
      const sqrtfree::ColPivGivensQR<Eigen::MatrixXf> pivoted(a);
      found.emplace_back(pivoted.rank(), pivoted.solve(y).eval()(1));
      if (m < 1000000) {
        add(sqrtfree::leastSquares<sqrtfree::Minimax>(a, y));
        add(sqrtfree::leastSquares(a * 0x1p60F, y * 0x1p60F));
        add(sqrtfree::refinedLeastSquares(a, y));
      }
      return found;
    };
    // The scaled condition is 8000, and the errors are those of a chain of at most 4096 rotations.
    for (const auto& [rank, slope] : fits()) {
      CHECK(rank == 2);
      CHECK(std::abs(slope / 2 - 1) <= 8000 * roundingBound<float>(4096) / 4);
    }
    CHECK(sqrtfree::givensQr(a).info() == Eigen::Success);
    a.col(0) = 0.3F * a.col(1);
    for (const auto& fit : fits()) CHECK(fit.first == 1);
    CHECK(sqrtfree::givensQr(a).info() == Eigen::NumericalIssue);
  }
}
