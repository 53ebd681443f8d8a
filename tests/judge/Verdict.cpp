#include "Verdict.h"

#include <algorithm>
#include <iterator>

namespace judge {

const char* describe(Fault fault) {
  static constexpr const char* words[] = {"the rank is too high",
                                          "the rank is too low",
                                          "it refuses a problem that the data determine",
                                          "x breaks a constraint",
                                          "x does not attain the minimum",
                                          "the reported residual is not that of x",
                                          "the multipliers do not show that x is optimal",
                                          "x lacks digits that the condition leaves",
                                          "x is not the shortest",
                                          "x is not refined to its last digits",
                                          "the covariance is wrong",
                                          "a standard error is wrong",
                                          "a factor has the wrong form",
                                          "a factor is not orthogonal",
                                          "the factors do not give the matrix",
                                          "the eigenvalues or singular values are wrong"};
  static_assert(std::size(words) == static_cast<std::size_t>(Fault::Count));
  return words[static_cast<std::size_t>(fault)];
}

void Verdict::check(Fault fault, Real error, Real tolerance) {
  if (error <= tolerance) {
    if (error > 0) closest = std::max(closest, error / tolerance);
  } else if (!has(fault)) {
    const auto later =
        std::find_if(findings.begin(), findings.end(), [&](const Finding& f) { return f.fault > fault; });
    findings.insert(later, {fault, error, tolerance});
  }
}

bool Verdict::has(Fault fault) const {
  return std::any_of(findings.begin(), findings.end(), [&](const Finding& f) { return f.fault == fault; });
}

Verdict verdictOn(const Case& c, const Trial& trial, const Answer& answer) {
  Verdict verdict;
  if (trial.optimum) certifyFit(c, trial, answer, verdict);
  if (!c.isLarge()) certifyFactors(c, trial, answer, verdict);
  return verdict;
}

}  // namespace judge
