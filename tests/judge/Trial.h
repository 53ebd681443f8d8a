// A problem, and what is known of its answer.
#pragma once

#include "Case.h"
#include "Optimum.h"

namespace judge {

struct Trial {
  /// What the solver is given.
  Problem problem;
  /// A plain problem with the same solution: a stream's rows have the weights that they end with, scaled rows
  /// have weights instead, equalities are independent, and active bounds are equalities.
  Problem plain;
  /// Absent if the solver returns no x.
  std::optional<Optimum> optimum;
  /// The rows that count towards the degrees of freedom.
  Real observations = 0;
  /// A solver with limits must succeed, unless those that are active are too ill-conditioned.
  bool mustSucceed = false;
  /// The backward error that is allowed.
  Real gamma = 0;
};

Trial trialOf(const Case& c);

/// A sparse problem whose solution, rank and least singular value are known by construction.
Trial largeTrialOf(const Case& c);

}  // namespace judge
