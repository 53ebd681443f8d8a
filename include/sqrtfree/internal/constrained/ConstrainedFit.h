// From an earlier result to a working set, and from a working set to a result.
#pragma once

#include "Optimality.h"

namespace sqrtfree::internal_abi {

/// Which of the unknowns, or of the rows of C, are at a limit. Null if there are none.
template <class Flag>
struct LimitFlags {
  Flag* atLower;
  Flag* atUpper;
};

/// An earlier solution. Its x is null if there is none.
template <class T>
struct WarmStart {
  const T* x;
  LimitFlags<const bool> bounds;
  LimitFlags<const bool> rows;
};

/// What the solver makes of a problem. The arrays of the unknowns have a column for each right-hand side, and
/// only a problem with one has rows of C. Unless `info` is Success or NoConvergence, the rest means nothing.
template <class T>
struct ConstrainedFit {
  T* x;
  RealPart<T>* residualNorms;
  T* boundMultipliers;
  LimitFlags<bool> bounds;
  T* rowMultipliers;
  LimitFlags<bool> rows;
  /// With room for sizeOfObjective entries, and then for the rows of C that are held: n entries each, in the
  /// units of the objective.
  Objective<T> objective;
  Index heldRows;
  Index iterations;
  Index observations;
  RealPart<T> residualNorm;
  PlainInfo info;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// For right-hand side k. A variable that was at a limit follows it.
template <class Set, class T>
void startFrom(Set& set, const WarmStart<T>& earlier, Index k) {
  const auto& limits = set.constraints;
  for (Index v = 0; v < limits.variables(); ++v) {
    const Index at = v < set.n ? v + k * set.n : v - set.n;
    const LimitFlags<const bool>& flags = v < set.n ? earlier.bounds : earlier.rows;
    T value = v < set.n && earlier.x != nullptr ? limits.scaled(v, earlier.x[at]) : T(0);
    if (!isFinite(value)) value = T(0);
    const bool wasHeld = flags.atLower != nullptr && ((flags.atLower[at] && isFinite(limits.lower(v))) ||
                                                      (flags.atUpper[at] && isFinite(limits.upper(v))));
    if (wasHeld) value = flags.atLower[at] && isFinite(limits.lower(v)) ? limits.lower(v) : limits.upper(v);
    value = limits.clamped(v, value);
    // The primal method starts with all that it can held, and the dual method with as little.
    const bool isAtLimit = value == limits.lower(v) || value == limits.upper(v);
    set.start(v, value, wasHeld || limits.isEquality(v) || (limits.rows() == 0 && isAtLimit));
  }
}

/// Writes the solution for right-hand side k in the caller's units.
template <class Set, class T>
void writeSolution(Set& set, Index k, ConstrainedFit<T>& fit) {
  const auto& limits = set.constraints;
  const Index n = set.n;
  for (Index v = 0; v < limits.variables(); ++v) {
    const T& value = set.values()[v];
    const bool counts = v < n || set.isHeld(v);
    const bool atLower = counts && value == limits.lower(v);
    const bool atUpper = counts && value == limits.upper(v);
    T multiplier = set.isHeld(v) ? conjugate(set.gradient()[set.tableau.placeOf(v)]) : T(0);
    // One of the wrong sign is a rounding error.
    if (atLower != atUpper && atLower != (realPart(multiplier) > RealOf<T>(0))) multiplier = T(0);
    if (!isZero(multiplier))
      multiplier = limits.scaled(v, multiplier * fit.objective.scale) * fit.objective.scale;
    const Index at = v < n ? v + k * n : v - n;
    const LimitFlags<bool>& flags = v < n ? fit.bounds : fit.rows;
    flags.atLower[at] = atLower;
    flags.atUpper[at] = atUpper;
    (v < n ? fit.boundMultipliers : fit.rowMultipliers)[at] = multiplier;
    if (v < n) {
      fit.x[at] = limits.unknown(v, value);
    } else if (counts) {
      std::copy_n(limits.matrix()[at], n, fit.objective.entries + sizeOfObjective<T>(n) + n * fit.heldRows++);
    }
  }
}

}  // namespace sqrtfree::internal
