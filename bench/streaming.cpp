// Adding rows to a least-squares problem.
#include <sqrtfree/LeastSquares.h>
#include <sys/resource.h>

#include <Eigen/Cholesky>

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Streaming = sqrtfree::StreamingLeastSquares<double>;
constexpr Index rowsPerCall = 256;

/// Times update(row) on contiguous rows of n entries.
template <class Update>
void measureRows(benchmark::State& state, Index n, Update update) {
  const MatrixXd rows = normal(n, rowsPerCall);
  measure(
      state,
      [&] {
        for (Index i = 0; i < rowsPerCall; ++i) update(rows.col(i));
      },
      rowsPerCall);
}

/// Ours also checks the row and carries a right-hand side. The peers update an n x n factor alone.
void addSingleRows(Index n) {
  const std::string problem = "addRow n=" + std::to_string(n);
  add(problem, "addRow", [=](benchmark::State& state) {
    Streaming solver(n);
    measureRows(state, n, [&](const auto& row) { solver.addRow(row, 1.0); });
  });
  add(problem, "rankUpdate", [=](benchmark::State& state) {
    Eigen::LLT<MatrixXd> factor(MatrixXd::Identity(n, n));
    measureRows(state, n, [&](const auto& row) { factor.rankUpdate(row); });
  });
  add(problem, "dch1up", [=](benchmark::State& state) {
    MatrixXd r = MatrixXd::Identity(n, n);
    VectorXd copy(n);
    VectorXd work(n);
    const auto size = static_cast<int>(n);
    measureRows(state, n, [&](const auto& row) {
      copy = row;
      dch1up_(&size, r.data(), &size, copy.data(), work.data());
    });
  });
}

void addBlocks() {
  add("blocks of 1000x32", "addRows", [](benchmark::State& state) {
    std::vector<MatrixXd> blocks;
    for (unsigned k = 0; k < 100; ++k) blocks.push_back(normal(1000, 33, k));
    measure(state, [&] {
      Streaming solver(32);
      for (const MatrixXd& block : blocks) solver.addRows(block.leftCols(32), block.col(32));
      keep(solver.solve());
    });
  });
  add("blocks of 1000x32", "leastSquares", [](benchmark::State& state) {
    const MatrixXd a = normal(100000, 33);
    measure(state, [&] { keep(sqrtfree::leastSquares(a.leftCols(32), a.col(32))); });
  });
}

void addSteadyCosts() {
  for (const Index window : {100, 10000}) {
    add("sliding step n=8", "window " + std::to_string(window), [=](benchmark::State& state) {
      sqrtfree::SlidingLeastSquares<double> solver(8, window);
      for (Index i = 0; i < window; ++i) solver.addRow(VectorXd::Random(8), 1.0);
      measureRows(state, 8, [&](const auto& row) {
        solver.addRow(row, 1.0);
        keep(solver.solve());
      });
    });
  }
  for (const double input : {1.0, 0.0}) {
    add("forgetting n=8", input == 0 ? "zeros" : "signal", [=](benchmark::State& state) {
      Streaming solver(8);
      solver.addRows(normal(16, 8), normal(16, 1, 2));
      measureRows(state, 8, [&](const auto& row) {
        solver.forget(0.9);
        solver.addRow(row * input, input);
      });
    });
  }
}

double peakKilobytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss);
}

/// 10^8 rows of small integers. Each comes twice, with y = a x + 1 and y = a x - 1, so the answer is exactly
/// x.
void longRun(benchmark::State& state) {
  constexpr Index rows = 100000000;
  const VectorXd x = VectorXd::LinSpaced(8, 1, 8);
  std::mt19937_64 generator(1);
  Streaming solver(8);
  VectorXd a(8);
  double memoryAtStart = 0;
  measure(
      state,
      [&] {
        for (Index i = 0; i < rows; i += 2) {
          std::uint64_t bits = generator();
          for (Index j = 0; j < 8; ++j, bits >>= 8U) a(j) = static_cast<double>(bits & 255U) - 128;
          solver.addRow(a, a.dot(x) + 1);
          solver.addRow(a, a.dot(x) - 1);
          if (i == 1000) memoryAtStart = peakKilobytes();
        }
      },
      rows);
  state.counters["growth_kB"] = peakKilobytes() - memoryAtStart;
  state.counters["relative_error"] = (solver.solve().x - x).norm() / x.norm();
}

}  // namespace

void registerAll() {
  // First, while the peak memory is its own.
  benchmark::RegisterBenchmark("1e8 rows n=8/addRow", longRun)->Iterations(1)->Repetitions(1)->UseRealTime();
  for (const Index n : {8, 32, 128}) addSingleRows(n);
  addBlocks();
  addSteadyCosts();
}

}  // namespace bench
