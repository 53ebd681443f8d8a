// The paper's error table, with Eigen and LAPACK beside it.
#include <sqrtfree/Rotation.h>

#include <chrono>

#include "../Lapack.h"
#include "Report.h"
#include "Ulps.h"

namespace accuracy {
namespace {

using support::UlpTally;

constexpr std::array<const char*, 7> methods{"Classic",    "Minimax", "Estimate",        "Compensated",
                                             "makeGivens", "lartg",   "hardware variant"};
using Tallies = std::array<UlpTally, methods.size()>;

/// The last two have no half.
template <class T>
constexpr std::size_t methodCount = sizeof(T) == 2 ? 5 : 7;

/// Each method's rotation, with the paper's signs.
template <class T>
sqrtfree::GivensResult<T> rotationBy(std::size_t method, T f, T g) {
  if (method == 0) return sqrtfree::givens<sqrtfree::Classic>(f, g);
  if (method == 1) return sqrtfree::givens<sqrtfree::Minimax>(f, g);
  if (method == 2) return sqrtfree::givens<sqrtfree::Estimate>(f, g);
  if (method == 3) return sqrtfree::givens<sqrtfree::Compensated>(f, g);
  sqrtfree::GivensResult<T> result{};
  if constexpr (sizeof(T) > 2) {
    // The paper's variant, for the pairs in the range that it serves.
    if (method == 6 && !sqrtfree::internal::inSafeRange(f, g))
      return sqrtfree::givens<sqrtfree::Estimate>(f, g);
    if (method == 6)
      return sqrtfree::internal::onInlineTarget<true>(
          [](auto target, T x, T y) { return sqrtfree::internal::estimateGivens(x, y, target); }, f, g);
    if (method == 5) {
      bench::lartg(f, g, result.c, result.s, result.r);
      const T sign = std::copysign(T(1), result.r);
      return {sign * result.c, sign * result.s, sign * result.r};
    }
  }
  Eigen::JacobiRotation<T> rotation;
  rotation.makeGivens(f, g, &result.r);
  return {rotation.c(), -rotation.s(), result.r};
}

template <class T>
void record(Tallies& tallies, T f, T g, const std::array<T, 3>& exact) {
  SQRTFREE_UNROLL
  for (std::size_t method = 0; method < methodCount<T>; ++method) {
    const auto [c, s, r] = rotationBy(method, f, g);
    tallies[method].add(c, s, r, exact);
  }
}

/// Calls step(k) for k < count, and shows progress on standard error every few seconds.
template <class Step>
void repeat(const std::string& task, std::uint64_t count, Step step) {
  using Clock = std::chrono::steady_clock;
  auto shown = Clock::now();
  for (std::uint64_t k = 0; k < count; ++k) {
    step(k);
    if (k % 65536 != 0 || Clock::now() - shown < std::chrono::seconds(5)) continue;
    shown = Clock::now();
    std::cerr << task << ": " << 100 * k / count << "%\n";
  }
}

std::string worst(int ulps) { return ulps < 1000 ? std::to_string(ulps) : "1000+"; }

template <class T>
void reportErrors(Report& report, const std::string& type, std::uint64_t samples) {
  support::Pairs<T> pairs;
  Tallies normal;
  repeat(type, samples, [&](std::uint64_t k) {
    const auto [f, g] = pairs.normal();
    const auto exact = support::quickRotation(f, g);
    if (k < 20000 && exact != support::exactRotation(f, g))
      throw std::runtime_error("the quick reference disagrees with multiprecision");
    record(normal, f, g, exact);
  });
  Tallies anywhere;
  repeat(type + ", whole range", samples / (sizeof(T) == 8 ? 500 : 20) + 1, [&](std::uint64_t /*k*/) {
    const auto [f, g] = pairs.anywhere();
    record(anywhere, f, g, sizeof(T) == 8 ? support::exactRotation(f, g) : support::quickRotation(f, g));
  });
  for (std::size_t m = 0; m < methodCount<T>; ++m) {
    report.addRow({type, methods[m], decimals(normal[m].percent(0), 5), decimals(normal[m].percent(1), 5),
                   decimals(normal[m].percent(2) + normal[m].percent(3), 5),
                   worst(std::max(normal[m].worst, anywhere[m].worst)),
                   worst(std::max(normal[m].worstNorm, anywhere[m].worstNorm))});
  }
}

/// The mean of c^2 + s^2 - 1, and the root mean square change of 16 unit vectors' lengths, both in units of
/// epsilon.
template <class T>
void reportDrift(Report& report, const std::string& type) {
  constexpr int rotations = 1000000;
  constexpr int vectors = 16;
  const long double eps = std::numeric_limits<T>::epsilon();
  for (std::size_t m = 0; m < methods.size(); ++m) {
    support::Pairs<T> pairs;
    long double bias = 0;
    long double drift = 0;
    for (int vector = 0; vector < vectors; ++vector) {
      Eigen::Matrix<T, 2, 1> v(1, 0);
      for (int k = 0; k < rotations; ++k) {
        const auto [f, g] = pairs.normal();
        const auto [c, s, r] = rotationBy(m, f, g);
        bias += static_cast<long double>(c) * c + static_cast<long double>(s) * s - 1;
        v.applyOnTheLeft(0, 1, Eigen::JacobiRotation<T>(c, s));
      }
      drift += std::pow(v.template cast<long double>().norm() - 1, 2);
    }
    report.addRow({type, methods[m], decimals(static_cast<double>(bias / (vectors * rotations) / eps), 4),
                   decimals(static_cast<double>(std::sqrt(drift / vectors) / eps), 0)});
  }
}

}  // namespace

void reportRotations(Report& report, std::uint64_t samples) {
  report.startTable("samples", {"N(0, 1) pairs", std::to_string(samples)});
  report.startTable("errors", {"Type", "Method", "0 ulp, %", "1 ulp, %", "More, %", "Worst c, s", "Worst r"});
  reportErrors<double>(report, "double", samples);
  reportErrors<float>(report, "float", samples);
  reportErrors<Eigen::half>(report, "half", samples);
  report.startTable("drift", {"Type", "Method", "Bias, eps", "Drift, eps"});
  reportDrift<double>(report, "double");
  reportDrift<float>(report, "float");
}

void reportAllHalfPairs(Report& report) {
  // Signs are copied to c and s and change nothing else, so the non-negative pairs stand for all.
  constexpr std::uint64_t finite = 0x7C00;
  Tallies tallies;
  repeat("all half pairs", finite * finite - 1, [&](std::uint64_t k) {
    const auto f = support::fromBits<Eigen::half>((k + 1) / finite);
    const auto g = support::fromBits<Eigen::half>((k + 1) % finite);
    record(tallies, f, g, support::quickRotation(f, g));
  });
  report.startTable("half", {"Method", "0 ulp, %", "Worst c, s", "Worst r"});
  for (std::size_t m = 0; m < methodCount<Eigen::half>; ++m) {
    report.addRow({methods[m], decimals(tallies[m].percent(0), 4), worst(tallies[m].worst),
                   worst(tallies[m].worstNorm)});
  }
}

}  // namespace accuracy
