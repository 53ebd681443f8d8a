#include "Reproduction.h"

#include <array>
#include <iostream>
#include <sstream>

#include "Arithmetic.h"
#include "ExpectedFailures.h"

namespace judge {
namespace {

/// In the braces that Eigen's constructors take, with digits enough to be read back exactly.
void print(const char* name, const Matrix& a, Field field) {
  if (a.size() == 0) return;
  std::ostringstream out;
  out.precision(isSingle(field) ? 9 : 17);
  out << "  " << name << " = {";
  for (Index i = 0; i < a.rows(); ++i) {
    out << (i == 0 ? "{" : a.cols() > 1 ? ",\n       {" : ", {");
    for (Index j = 0; j < a.cols(); ++j) {
      out << (j > 0 ? ", " : "");
      if (a(i, j).imag() == 0) {
        out << a(i, j).real();
      } else {
        out << '{' << a(i, j).real() << ", " << a(i, j).imag() << '}';
      }
    }
    out << '}';
  }
  std::cout << out.str() << "}\n";
}

void printNumbers(const Case& c, const Trial& trial, const Answer& answer) {
  const Problem& p = trial.problem;
  const auto show = [&](const char* name, const Matrix& a) { print(name, a, c.field); };
  const auto showReal = [&](const char* name, const RealVector& v) { show(name, v.cast<Number>()); };
  show("A", p.a);
  if (trial.optimum) show("b", p.b);
  showReal("weights", p.weights);
  showReal("damping", p.damping);
  showReal("ridge", RealVector::Constant(p.ridge > 0 ? 1 : 0, p.ridge));
  showReal("forgetting", RealVector::Constant(p.forgetting < 1 ? 1 : 0, p.forgetting));
  show("C", p.c);
  show("d", p.d);
  showReal("lower", p.lower);
  showReal("upper", p.upper);
  showReal("rowLower", p.rowLower);
  showReal("rowUpper", p.rowUpper);
  show("x", answer.x);
  if (trial.optimum) show("a true x", trial.optimum->y.cwiseQuotient(trial.optimum->scale));
  show("values", answer.values);
  show("middle factor", answer.middle);
}

}  // namespace

Verdict verdictOn(const Case& c) {
  const Trial trial = trialOf(c);
  return verdictOn(c, trial, c.solver->callFor(c.field)(trial.problem));
}

Case shrunk(Case c, const Verdict& verdict) {
  const Fault fault = verdict.findings.front().fault;
  const ExpectedFailure* const entry = expectationOf(c, verdict);
  // A smaller size has other numbers, which may pass, so a few variants are tried.
  const auto failsAt = [&](Index rows, Index cols, Index passes) {
    Case smaller = resized(c, rows, cols, passes);
    if (smaller.rows + smaller.cols + smaller.passes >= c.rows + c.cols + c.passes ||
        smaller.isLarge() != c.isLarge())
      return false;
    const Index variants = smaller.rows * smaller.cols * smaller.passes < 2000 ? 50 : 3;
    for (smaller.variant = 0; smaller.variant < variants; ++smaller.variant) {
      const Verdict again = verdictOn(smaller);
      if (again.findings.empty() || again.findings.front().fault != fault ||
          expectationOf(smaller, again) != entry)
        continue;
      c = smaller;
      return true;
    }
    return false;
  };
  while (failsAt(c.rows / 2, c.cols / 2, c.passes) || failsAt(c.rows / 2, c.cols, c.passes) ||
         failsAt(c.rows, c.cols, c.passes / 2) || failsAt(c.rows * 7 / 8, c.cols * 7 / 8, c.passes) ||
         failsAt(c.rows * 7 / 8, c.cols, c.passes) || failsAt(c.rows, c.cols * 7 / 8, c.passes)) {
  }
  return c;
}

std::string summaryOf(const Case& c, const Verdict& verdict) {
  const Finding& first = verdict.findings.front();
  std::ostringstream out;
  out.precision(2);
  out << nameOf(c) << " (" << describe(c) << (verdict.isDeficient ? ", deficient" : "")
      << "): " << describe(first.fault);
  if (first.tolerance > 0) out << ", by " << first.error / first.tolerance << " tolerances";
  if (verdict.sensitivity > 0) out << "; sensitivity " << verdict.sensitivity;
  return out.str();
}

void printReproduction(const Case& c) {
  const Trial trial = trialOf(c);
  const Answer answer = c.solver->callFor(c.field)(trial.problem);
  const Verdict verdict = verdictOn(c, trial, answer);
  constexpr std::array infos{"Success", "NumericalIssue", "NoConvergence", "InvalidInput"};
  std::cout << "  judge --replay " << nameOf(c) << "\n  " << describe(c) << "\n  " << infos.at(answer.info);
  if (answer.rank) std::cout << ", rank " << *answer.rank;
  if (answer.residualNorm) std::cout << ", residualNorm " << *answer.residualNorm;
  if (trial.optimum) std::cout << "; the exact rank is " << trial.optimum->rank;
  if (trial.problem.window > 0) std::cout << "; the window is " << trial.problem.window;
  std::cout << "; the call's choice is " << trial.problem.choice << '\n';
  for (const Finding& f : verdict.findings)
    std::cout << "  " << describe(f.fault) << ": error " << f.error << ", tolerance " << f.tolerance << '\n';
  if (verdict.findings.empty()) std::cout << "  every certificate holds\n";
  if (c.rows * c.cols <= 120) printNumbers(c, trial, answer);
  std::cout << std::flush;
}

}  // namespace judge
