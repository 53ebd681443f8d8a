// Least squares under linear constraints, from a working set to a solution that has been checked.
//
// With bounds alone, or equalities alone, a feasible point is at hand. Otherwise the dual method finds one,
// which is the solution if the objective is well conditioned. The primal method goes on from there.
// Should that fail, the proximal method starts again.
#pragma once

#include "PrimalMethod.h"
#include "ProximalMethod.h"

namespace sqrtfree::internal {

/// The default bound on the steps. Lawson and Hanson's is 3 n.
constexpr Index defaultActiveSetSteps(Index variables) { return 10 * variables + 30; }

/// Runs the dual method from fresh factors. Unless it finds no feasible point, which is a NumericalIssue, it
/// leaves the factors of the objective itself.
template <class T, class Kernel, class Bounds>
Eigen::ComputationInfo findFeasiblePoint(WorkingSet<T, Kernel, Bounds>& set, const Objective<T>& objective,
                                         Index& steps, Index maxSteps) {
  if (objective.isIllConditioned) {
    factorWithProximalTerm<Kernel, Bounds::cols>(set, objective, T(1) / worstConditionOfDualMethod<T>());
  } else {
    set.factor(objective);
  }
  const Eigen::ComputationInfo info = DualMethod(set).run(steps, maxSteps);
  if (objective.isIllConditioned && info != Eigen::NumericalIssue) set.factor(objective);
  return info;
}

/// Leaves the solution and its multipliers in the set, and counts the `steps`. Whatever fails the check is
/// factored afresh, and taken from there. A feasible point is refined then, since an unknown that follows
/// from the others by a row of C can be small beside its errors.
template <class T, class Kernel, class Bounds>
Eigen::ComputationInfo minimise(WorkingSet<T, Kernel, Bounds>& set, const Objective<T>& objective,
                                Index& steps, [[maybe_unused]] Index maxSteps) {
  using Real = RealOf<T>;
  constexpr int rounds = 8;
  const bool iterates = !isComplex<T> && set.constraints.hasInequalities();
  [[maybe_unused]] bool wasFeasible = !iterates || set.constraints.rows() == 0;
  [[maybe_unused]] bool wasRefused = false;
  bool refines = false;
  Incumbent<Kernel, T> incumbent;
  for (int round = 1; round <= rounds; ++round) {
    Eigen::ComputationInfo info = Eigen::Success;
    Real slopePassedOver(0);
    if (!iterates) {
      set.factor(objective, refines);
      set.findGoals();
      set.moveToGoals();
      set.findGradient();
    } else if constexpr (!isComplex<T>) {
      if (wasFeasible) {
        set.factor(objective, refines);
      } else {
        info = findFeasiblePoint(set, objective, steps, maxSteps);
        // Only a second refusal, from fresh factors, is believed.
        if (info == Eigen::NumericalIssue && std::exchange(wasRefused, true)) return info;
        if (info == Eigen::NumericalIssue) continue;
        if (objective.isIllConditioned) incumbent.consider(set, objective);
      }
      const bool isAtGoal = !wasFeasible && !objective.isIllConditioned;
      PrimalMethod method(set, objective);
      if (info == Eigen::Success) info = method.run(isAtGoal, steps, maxSteps);
      if (info == Eigen::Success) slopePassedOver = method.slopePassedOver();
    }
    if (info == Eigen::Success) set.refineHeldRows();
    if (!isFinite(sumOfMagnitudes(set.values(), set.constraints.variables()))) return Eigen::NumericalIssue;
    const auto shift = set.clampToBounds();
    if (info != Eigen::Success) return info;

    wasFeasible = isFeasible(set, objective, shift.explained);
    // Only fresh factors pivot, and so keep the digits of light rows.
    const bool lacksDigits = objective.hasHeavyRows && set.updates > 0;
    const bool hasMoved =
        shift.whole > Real(0) && shift.whole > set.tolerance() * sumOfMagnitudes(set.values(), set.n);
    const bool isLate = round > rounds / 2;
    const bool canImprove = !isLate && (lacksDigits || hasMoved);
    refines = wasFeasible && !canImprove;
    if (refines && isStationary(set, objective, slopePassedOver, isLate || set.updates == 0))
      return incumbent.beats(set, objective) ? Eigen::NoConvergence : Eigen::Success;
    if (!iterates && !wasFeasible) return Eigen::NumericalIssue;
    if (round == 1 && set.holdClamped()) wasFeasible = true;
  }
  return Eigen::NoConvergence;
}

}  // namespace sqrtfree::internal
