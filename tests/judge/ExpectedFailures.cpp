#include "ExpectedFailures.h"

#include <algorithm>

#include "Arithmetic.h"

namespace judge {

namespace {

/// By how many tolerances the first check has failed.
Real excess(const Verdict& v) { return v.findings.front().error / v.findings.front().tolerance; }

/// Heavy rows that mix with light ones cost them at most the ratio of their sizes.
bool isLossToHeavyRows(const Case& c, const Verdict& v) {
  return c.spread > 1e3 && excess(v) < std::sqrt(c.spread);
}

}  // namespace

const std::vector<ExpectedFailure>& expectedFailures() {
  using F = Fault;
  using C = const Case&;
  using V = const Verdict&;
  const std::vector<std::string_view> sparseFits{"sparse.leastSquares", "sparse.shortest",
                                                 "sparse.refinedLeastSquares"};
  static const std::vector<ExpectedFailure> all{
      {"rows that the user has scaled lower the rank",
       {"leastSquares", "refinedLeastSquares", "ColPivGivensQR"},
       {F::LostRank},
       [](C c, V) { return c.weights == Weights::ScaledRows && c.spread > 100; }},
      {"rows that the user has scaled cost the light rows their digits",
       {"leastSquares", "refinedLeastSquares", "ColPivGivensQR", "constrainedLeastSquares",
        "boundedLeastSquares", "nonNegativeLeastSquares", "LinearConstraints"},
       {F::Inaccurate, F::NotShortest, F::WrongMultipliers, F::WrongCovariance, F::WrongStandardError},
       [](C c, V v) {
         return c.weights == Weights::ScaledRows && isLossToHeavyRows(c, v) && !v.has(F::NotRefined);
       }},

      {"a dense row beside nearly singular sparse ones spoils x or the covariance, or stops the solver",
       {"sparse.leastSquares", "sparse.shortest", "sparse.refinedLeastSquares", "SparseGivensQR"},
       {F::Refused, F::NotMinimal, F::Inaccurate, F::NotRefined, F::WrongCovariance},
       [](C c, V v) {
         const bool longChain = c.isLarge() && isSingle(c.field) && v.has(F::Refused);
         return c.family == Family::GraphWithSum && c.cols > 90 &&
                (c.damping == Damping::TinyRidge || longChain);
       }},
      {"sparse standard errors lose digits like the square of the condition",
       sparseFits,
       {F::WrongStandardError},
       [](C c, V v) { return v.sensitivity > 1e4 * epsilonOf(c.field); }}};
  return all;
}

const ExpectedFailure* expectationOf(const Case& c, const Verdict& verdict) {
  const auto contains = [](const auto& list, const auto& item) {
    return std::find(list.begin(), list.end(), item) != list.end();
  };
  for (const ExpectedFailure& entry : expectedFailures()) {
    if (contains(entry.solvers, c.solver->name) && contains(entry.faults, verdict.findings.front().fault) &&
        entry.covers(c, verdict))
      return &entry;
  }
  return nullptr;
}

}  // namespace judge
