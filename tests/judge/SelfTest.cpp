// No check may be unable to fail. Each entry spoils a right answer by a little, and names the certificate
// that must notice.
#include <iostream>
#include <set>

#include "Arithmetic.h"
#include "Lapack.h"
#include "Run.h"
#include "Verdict.h"

namespace judge {
namespace {

struct Spoiler {
  const char* solver;
  Fault fault;
  /// `by` is 4000 eps.
  void (*spoil)(Answer& answer, const Trial& trial, Real by);
  /// The rows of the problem, which has 4 unknowns.
  Index rows = 8;
};

void moveX(Answer& a, const Trial& /*trial*/, Real by) { a.x(0) += by * (a.x.norm() + 1); }
void moveXFar(Answer& a, const Trial& /*trial*/, Real /*by*/) { a.x *= Real(0.5); }
void refuse(Answer& a, const Trial& /*trial*/, Real /*by*/) { a.info = Eigen::NumericalIssue; }
void moveValue(Answer& a, const Trial& t, Real by) { a.values(0) += by * t.problem.a.norm(); }
void moveMiddle(Answer& a, const Trial& t, Real by) { a.middle(0, 1) += by * t.problem.a.norm(); }
void fillCorner(Answer& a, const Trial& /*trial*/, Real /*by*/) { a.middle(a.middle.rows() - 1, 0) = 1e-30L; }
void swapValues(Answer& a, const Trial& /*trial*/, Real /*by*/) { std::swap(a.values(0), a.values(1)); }

const Spoiler spoilers[] = {
    {"leastSquares", Fault::Refused, refuse},
    {"leastSquares", Fault::ExcessRank, [](Answer& a, const Trial&, Real) { ++*a.rank; }, 3},
    {"leastSquares", Fault::LostRank, [](Answer& a, const Trial&, Real) { --*a.rank; }},
    {"leastSquares", Fault::NotMinimal, moveXFar},
    {"leastSquares", Fault::WrongResidual,
     [](Answer& a, const Trial& t, Real by) { *a.residualNorm += by * t.problem.b.norm(); }},
    {"leastSquares", Fault::Inaccurate, moveX},
    {"leastSquares", Fault::Inaccurate, [](Answer& a, const Trial&, Real) { a.x(0) = std::nanl(""); }},
    {"leastSquares", Fault::NotShortest,
     [](Answer& a, const Trial& t, Real) { a.x += Vector::Ones(4) - t.optimum->project(Vector::Ones(4)); },
     3},
    {"leastSquares", Fault::WrongCovariance,
     [](Answer& a, const Trial&, Real by) { a.covariance *= 1 + by; }},
    {"addRow", Fault::WrongStandardError,
     [](Answer& a, const Trial&, Real) { a.standardErrors *= Real(1.01); }},
    {"refinedLeastSquares", Fault::NotRefined,
     [](Answer& a, const Trial& t, Real by) { moveX(a, t, by / 4); }},
    {"forget", Fault::Inaccurate, moveX},
    {"SlidingLeastSquares", Fault::NotMinimal, moveXFar},
    {"removeRow", Fault::Refused, refuse, 40},
    {"removeRow.window", Fault::Inaccurate, moveXFar, 40},
    {"constrainedLeastSquares", Fault::Infeasible, moveX},
    {"constrainedLeastSquares", Fault::Inaccurate, moveXFar},
    {"nonNegativeLeastSquares", Fault::Infeasible, [](Answer& a, const Trial&, Real) { a.x(0) = -1e-30L; }},
    {"boundedLeastSquares", Fault::Inaccurate, moveX},
    {"LinearConstraints", Fault::Refused, refuse},
    {"LinearConstraints", Fault::Inaccurate, moveXFar},
    {"LinearConstraints", Fault::WrongMultipliers,
     [](Answer& a, const Trial& t, Real by) {
       a.boundMultipliers(0) += by * std::pow(t.problem.a.norm(), 2);
     }},
    {"sparse.leastSquares", Fault::NotMinimal, moveXFar, 1000},
    {"sparse.leastSquares", Fault::Inaccurate, [](Answer& a, const Trial&, Real by) { a.x *= 1 + by; }, 1000},
    {"GivensQR", Fault::WrongStructure, fillCorner},
    {"GivensQR", Fault::NotOrthogonal, [](Answer& a, const Trial&, Real by) { a.left.col(0) *= 1 + by; }},
    {"GivensQR", Fault::WrongProduct, moveMiddle},
    {"choleskyUpdate", Fault::WrongProduct, moveMiddle},
    {"choleskyDowndate", Fault::Refused, refuse, 40},
    {"GivensHessenberg", Fault::WrongStructure, fillCorner},
    {"GivensSchur", Fault::WrongStructure, fillCorner},
    {"GivensSchur", Fault::Refused, refuse},
    {"GivensEigenSolver", Fault::WrongValues, moveValue},
    {"GivensEigenSolver", Fault::WrongProduct,
     [](Answer& a, const Trial&, Real by) { a.vectors(0, 0) += by; }},
    {"GivensSelfAdjointEigenSolver", Fault::WrongValues, moveValue},
    {"GivensSelfAdjointEigenSolver", Fault::WrongStructure, swapValues},
    {"GivensSVD", Fault::WrongValues, moveValue},
    {"GivensSVD", Fault::WrongStructure, swapValues},
    {"batch.polar", Fault::WrongStructure, [](Answer& a, const Trial&, Real) { a.left = -a.left; }},
    {"batch.polar", Fault::WrongValues, [](Answer& a, const Trial&, Real) { a.middle = -a.middle; }}};

/// The right answer must pass, and the spoiled one be convicted. A badly conditioned problem may hide so
/// small a change, so most of the problems are enough.
bool convicts(const Spoiler& spoiler, Field field) {
  constexpr int problems = 20;
  Case c;
  c.solver = &solverNamed(spoiler.solver);
  c.field = field;
  const Call call = c.solver->callFor(field);
  if (call == nullptr) return true;
  c = resized(c, spoiler.rows, c.solver->isSparse() ? spoiler.rows : 4, 1);
  if (c.isLarge()) c.family = Family::Banded;
  int convictions = 0;
  for (c.seed = 0; c.seed < problems; ++c.seed) {
    Trial trial = trialOf(c);
    trial.problem.choice |= 1;  // asks for eigenvectors
    Answer answer = call(trial.problem);
    if (!verdictOn(c, trial, answer).findings.empty()) return false;
    spoiler.spoil(answer, trial, 4000 * epsilonOf(field));
    convictions += verdictOn(c, trial, answer).has(spoiler.fault) ? 1 : 0;
  }
  return 2 * convictions >= problems;
}

}  // namespace

bool selfTest() {
  lapack::useOneThread();
  bool passed = true;
  std::set<Fault> tried;
  for (const Spoiler& spoiler : spoilers) {
    tried.insert(spoiler.fault);
    for (const Field field : {Field::Float, Field::Double, Field::ComplexFloat, Field::ComplexDouble}) {
      if (convicts(spoiler, field)) continue;
      std::cout << "FAILED " << spoiler.solver << ", scalar " << static_cast<int>(field)
                << ": it goes unnoticed that " << describe(spoiler.fault) << '\n';
      passed = false;
    }
  }
  std::cout << tried.size() << " of " << static_cast<int>(Fault::Count) << " kinds of fault were tried\n";
  return passed && tried.size() == static_cast<std::size_t>(Fault::Count);
}

}  // namespace judge
