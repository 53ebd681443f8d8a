// The proximal point method (Rockafellar 1976), for an ill-conditioned objective.
//
// With a small multiple of |x - x0|^2 added, the objective is well conditioned, and so suits the dual method.
// That minimiser is near a true one, and is the next x0.
#pragma once

#include "DualMethod.h"
#include "Optimality.h"

namespace sqrtfree::internal {

/// Factors for the objective plus |damping (x - x0)|^2, where x0 is the present point.
template <class Kernel, int MaxCols, class Set, class T>
SQRTFREE_NOINLINE void factorWithProximalTerm(Set& set, const Objective<T>& objective, const T& damping) {
  const Index n = objective.unknowns;
  Triangle<T, triangleCapacity<T>(MaxCols, 1)> triangle;
  triangle.reset(n, n + 1);
  for (Index j = 0; j < n; ++j) {
    triangle.row(j)[j] = damping * objective.heaviestLevel;
    triangle.row(j)[n] = triangle.row(j)[j] * set.values()[j];
  }
  const PaddedRows<T> r = rowsOf(objective);
  addRowsTo<Kernel, boundIfFixed(MaxCols + 1, MaxCols)>(
      triangle, storedRows<T>({r[0], r.width, 1}, r.count, n, n + 1), 0, r.count);

  WorkSpace<T, boundIfFixed(sizeOfObjective<T>(MaxCols), MaxCols)> entries(sizeOfObjective<T>(n));
  std::fill_n(entries.data(), sizeOfObjective<T>(n), T(0));
  const Objective<T> damped{entries.data(), n, n, T(1), objective.threshold, T(1), false, false, false};
  std::fill_n(lengthsOf(damped), n, T(1));
  for (Index i = 0; i < n; ++i) {
    for (Index j = i; j <= n; ++j) rowsOf(damped)[i][j] = triangle.row(i)[j] / objective.heaviestLevel;
  }
  set.factor(damped);
}

/// For the constraints that defeat the primal method: many rows that are nearly parallel, and nearly active.
/// The dual method adds the most violated, and so keeps those that it holds apart. The damping falls to the
/// root of eps, and the steps go on while they gain. Beside heavy rows that proves nothing of the light ones.
template <class T, class Kernel, class Bounds>
SQRTFREE_NOINLINE Eigen::ComputationInfo minimiseByProximalSteps(WorkingSet<T, Kernel, Bounds>& set,
                                                                 const Objective<T>& objective, Index& steps,
                                                                 Index maxSteps) {
  constexpr int rounds = 8;
  T damping = T(1) / worstConditionOfDualMethod<T>();
  T misfit = largestFinite<T>();
  for (int round = 1; round <= rounds; ++round) {
    factorWithProximalTerm<Kernel, Bounds::cols>(set, objective, damping);
    const Eigen::ComputationInfo info = DualMethod(set).run(steps, maxSteps);
    if (info == Eigen::Success) set.refineHeldRows();
    const auto shift = set.clampToBounds();
    for (Index k = 0; k < set.n; ++k) set.gradient()[k] *= objective.heaviestLevel * objective.heaviestLevel;
    if (info != Eigen::Success) return info;
    const T before = std::exchange(misfit, misfitAtValues<Kernel>(set, objective));
    const bool isLast = round == rounds || !(misfit < before * (T(1) - set.tolerance()));
    if (isLast && isFeasible(set, objective, shift.explained) && isStationary(set, objective, T(0), true))
      return objective.hasHeavyRows ? Eigen::NoConvergence : Eigen::Success;
    damping = larger<T>(damping / T(4), powerOfTwo<T>(-significandBits<T>() / 2));
  }
  return Eigen::NoConvergence;
}

}  // namespace sqrtfree::internal
