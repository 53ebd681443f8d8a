// The certificates, and what they find.
#pragma once

#include "Trial.h"

namespace judge {

/// In the order of causes before effects: a wrong rank explains a wrong x.
enum class Fault {
  ExcessRank,
  LostRank,
  Refused,
  Infeasible,
  NotMinimal,
  WrongResidual,
  WrongMultipliers,
  Inaccurate,
  NotShortest,
  NotRefined,
  WrongCovariance,
  WrongStandardError,
  WrongStructure,
  NotOrthogonal,
  WrongProduct,
  WrongValues,
  Count
};

const char* describe(Fault fault);

struct Finding {
  Fault fault;
  Real error;
  Real tolerance;
};

struct Verdict {
  /// In the order of Fault.
  std::vector<Finding> findings;
  /// The largest error over its tolerance, of the checks that passed.
  Real closest = 0;
  /// In exact arithmetic, with the damping and the equalities.
  bool isDeficient = false;
  /// Gamma times the condition number: the relative error that rounding may cause.
  Real sensitivity = 0;

  /// NaN fails.
  void check(Fault fault, Real error, Real tolerance);
  void require(Fault fault, bool holds) { check(fault, holds ? 0 : 1, 0); }
  bool has(Fault fault) const;
};

/// Of x, the rank, the residual and the statistics.
void certifyFit(const Case& c, const Trial& trial, const Answer& answer, Verdict& verdict);

/// Of factors, eigenvalues and singular values.
void certifyFactors(const Case& c, const Trial& trial, const Answer& answer, Verdict& verdict);

/// By every certificate that applies.
Verdict verdictOn(const Case& c, const Trial& trial, const Answer& answer);

}  // namespace judge
