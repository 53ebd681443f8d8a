// What the benchmarks share. Each is named <problem>/<contender>, and report.py compares within a problem.
#pragma once

#include <benchmark/benchmark.h>

#include <Eigen/Core>
#include <chrono>
#include <functional>
#include <random>
#include <string>

namespace bench {

using Eigen::Index;

/// At least `count` N(0, 1) numbers. Those of one seed are always the same, and are drawn once.
const double* normalNumbers(Index count, unsigned seed);

/// The same N(0, 1) entries for every contender.
template <class Matrix = Eigen::MatrixXd>
Matrix normal(Index rows, Index cols, unsigned seed = 1) {
  using Scalar = typename Matrix::Scalar;
  using Number = std::conditional_t<Eigen::NumTraits<Scalar>::IsComplex, std::complex<double>, double>;
  const auto* const numbers = reinterpret_cast<const Number*>(
      normalNumbers(rows * cols * (Eigen::NumTraits<Scalar>::IsComplex ? 2 : 1), seed));
  return Eigen::Map<const Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>>(numbers, rows, cols)
      .template cast<Scalar>();
}

inline std::string shape(Index rows, Index cols) { return std::to_string(rows) + "x" + std::to_string(cols); }

/// Registers `body`, which takes a benchmark::State. A problem that takes seconds can ask for fewer
/// `repetitions`.
void add(const std::string& problem, const std::string& contender,
         std::function<void(benchmark::State&)> body, int repetitions = 0);

template <class Work>
void addTimeOf(benchmark::State& state, Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  benchmark::ClobberMemory();
  state.SetIterationTime(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

/// Times `work`, which handles `items` items a call.
template <class Work>
void measure(benchmark::State& state, Work work, Index items = 1) {
  addTimeOf(state, [&] {
    for ([[maybe_unused]] auto iteration : state) {
      work();
      benchmark::ClobberMemory();
    }
  });
  state.counters["items"] = static_cast<double>(items);
}

/// Times `work` alone, after an untimed `prepare` each time. PauseTiming would add microseconds to each call.
template <class Prepare, class Work>
void measureAfter(benchmark::State& state, Prepare prepare, Work work) {
  for ([[maybe_unused]] auto iteration : state) {
    prepare();
    benchmark::ClobberMemory();
    addTimeOf(state, [&] { work(); });
  }
}

template <class T>
void keep(const T& value) {
  benchmark::DoNotOptimize(&value);
}

/// Each benchmark program defines this.
void registerAll();

}  // namespace bench
