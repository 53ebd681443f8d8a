#include "Run.h"

#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <ctime>
#include <iomanip>
#include <iostream>
#include <map>

#include "ExpectedFailures.h"
#include "Lapack.h"
#include "Reproduction.h"

namespace judge {
namespace {

/// Cases that stress runs have found, and that the fixed run keeps right.
constexpr std::array mendedCases{
    "sparse.leastSquares:3130063076988697",     "sparse.leastSquares:3130063077862667",
    "sparse.leastSquares:3130063078506668",     "sparse.leastSquares:2877624932378293",
    "sparse.shortest:3130063078221656",         "sparse.refinedLeastSquares:2877624932139249",
    "constrainedLeastSquares:2877624932127246", "constrainedLeastSquares:2877624932556304",
    "constrainedLeastSquares:2877624932613255", "constrainedLeastSquares:2877624933173282",
    "constrainedLeastSquares:2877624934117246", "boundedLeastSquares:2877624932966295",
    "boundedLeastSquares:2877624933562329",     "LinearConstraints:2877624932410268",
    "IncrementalLeastSquares:3130063077376682", "LinearConstraints:2877624932425279",
    "LinearConstraints:2877624932507244",       "LinearConstraints:2877624932809296"};

char lastWords[200];

/// A crash, or a failed assertion, names its case too.
void reportCrash(int signal) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, lastWords, std::strlen(lastWords));
  std::_Exit(128 + signal);
}

class Tally {
 public:
  explicit Tally(RunOptions options) : m_options(std::move(options)) {
    lapack::useOneThread();
    for (const int signal : {SIGSEGV, SIGABRT, SIGFPE, SIGILL, SIGTERM}) std::signal(signal, reportCrash);
    for (const Solver& solver : solvers()) {
      if (covers(solver.group) || solver.name == m_options.only) m_rows.push_back({&solver});
    }
    if (m_rows.empty()) throw std::invalid_argument("no group or solver is called " + m_options.only);
  }

  /// Tries the seeds from `first` on: as many as the fixed run does, over `divisor`.
  void tryEach(std::uint64_t first, int divisor) {
    for (Row& row : m_rows) {
      const std::clock_t start = std::clock();
      for (int k = 0; k < row.solver->seeds() / divisor; ++k)
        tryOne(drawCase(*row.solver, first + static_cast<std::uint64_t>(k)), row);
      row.seconds += static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    }
  }

  void tryMendedCases() {
    for (const char* const name : mendedCases) {
      const Case c = caseNamed(name);
      for (Row& row : m_rows) {
        if (row.solver == c.solver) tryOne(c, row);
      }
    }
  }

  bool report(bool demandsExpectedFailures) {
    bool passed = true;
    std::cout << "solver                           cases  expected    failed   closest   seconds\n"
              << std::fixed << std::setprecision(2);
    for (const Row& row : m_rows) {
      std::cout << std::left << std::setw(28) << row.solver->name << std::right << std::setw(10) << row.cases
                << std::setw(10) << row.expected << std::setw(10) << row.failed << std::setw(10)
                << row.closest << std::setw(10) << row.seconds << '\n';
      passed = passed && row.failed == 0;
    }
    for (const ExpectedFailure& entry : expectedFailures()) {
      const int hits = m_hits[&entry];
      const bool mended =
          demandsExpectedFailures && hits == 0 && covers(solverNamed(entry.solvers.front()).group);
      if (hits > 0) std::cout << "expected, " << hits << " times: " << entry.description << '\n';
      if (mended)
        std::cout << "NO LONGER FAILS, so delete it from ExpectedFailures.cpp: " << entry.description << '\n';
      passed = passed && !mended;
    }
    std::cout << (passed ? "passed\n" : "FAILED\n");
    return passed;
  }

 private:
  struct Row {
    const Solver* solver;
    long cases = 0;
    long expected = 0;
    long failed = 0;
    Real closest = 0;  // the largest error over its tolerance, in the cases that passed
    double seconds = 0;
  };

  bool covers(std::string_view group) const { return m_options.only.empty() || m_options.only == group; }

  void tryOne(const Case& c, Row& row) {
    std::snprintf(lastWords, sizeof lastWords, "stopped in, or while shrinking: judge --replay %s\n",
                  nameOf(c).c_str());
    const Verdict verdict = verdictOn(c);
    ++row.cases;
    if (verdict.findings.empty()) {
      row.closest = std::max(row.closest, verdict.closest);
      return;
    }
    const ExpectedFailure* const entry = expectationOf(c, verdict);
    ++(entry != nullptr ? row.expected : row.failed);
    ++m_hits[entry];
    constexpr long mostReproductions = 3;
    if (m_options.lists || entry == nullptr)
      std::cout << (entry != nullptr ? "expected " : "FAILED ") << summaryOf(c, verdict) << std::endl;
    if (!m_options.lists && entry == nullptr && row.failed <= mostReproductions)
      printReproduction(shrunk(c, verdict));
  }

  RunOptions m_options;
  std::vector<Row> m_rows;
  std::map<const ExpectedFailure*, int> m_hits;
};

}  // namespace

bool fixedRun(const RunOptions& options) {
  Tally tally(options);
  tally.tryEach(0, 1);
  tally.tryMendedCases();
  return tally.report(true);
}

bool quickRun(const RunOptions& options) {
  Tally tally(options);
  tally.tryEach(0, 8);
  return tally.report(false);
}

bool stressRun(const RunOptions& options, double seconds, std::uint64_t firstSeed) {
  using Clock = std::chrono::steady_clock;
  std::cout << "--seed " << firstSeed << std::endl;
  Tally tally(options);
  const Clock::time_point start = Clock::now();
  do {
    tally.tryEach(firstSeed, 100);
    firstSeed += 1000;  // more than a round takes
  } while (std::chrono::duration<double>(Clock::now() - start).count() < seconds);
  return tally.report(false);
}

bool replay(const std::string& name, bool shrinks) {
  lapack::useOneThread();
  const Case c = caseNamed(name);
  const Verdict verdict = verdictOn(c);
  const bool passed = verdict.findings.empty();
  printReproduction(shrinks && !passed ? shrunk(c, verdict) : c);
  return passed;
}

}  // namespace judge
