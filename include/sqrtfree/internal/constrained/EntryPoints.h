// The entry points of least squares with constraints. See storage/Compiled.h.
#pragma once

#include "../least_squares/EntryPoints.h"  // declares that reduceIntoView is in the library
#include "ActiveSet.h"
#include "Covariance.h"
#include "ReducedProblem.h"

namespace sqrtfree::internal {

/// For right-hand side k. A method that fails with steps to spare gives way to a slower and surer one.
template <class Set, class T>
Eigen::ComputationInfo solveFromStart(Set& set, const Objective<T>& objective, const WarmStart<T>& earlier,
                                      Index k, Index& steps, Index maxSteps) {
  const bool hasProximalMethod =
      objective.isIllConditioned && set.constraints.rows() > 0 && set.constraints.hasInequalities();
  const Index share = hasProximalMethod
                          ? (std::min)(maxSteps, defaultActiveSetSteps(set.constraints.variables()) / 2)
                          : maxSteps;
  startFrom(set, earlier, k);
  Eigen::ComputationInfo info = minimise(set, objective, steps, share);
  // A warm start is only a hint. The constraints that it holds may be nearly dependent.
  if (info != Eigen::Success && steps < share && earlier.x != nullptr) {
    startFrom(set, WarmStart<T>{}, k);
    info = minimise(set, objective, steps, share);
  }
  if constexpr (!isComplex<T>) {
    if (info != Eigen::Success && steps < maxSteps && hasProximalMethod) {
      startFrom(set, WarmStart<T>{}, k);
      info = minimiseByProximalSteps(set, objective, steps, maxSteps);
    }
  }
  return info;
}

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// `MaxRows` bounds the rows of C. `maxSteps` is for each right-hand side.
template <class Build, int MaxRows, class T>
void fitUnderConstraints(const Input<T>& a, const Input<T>& b, const ConstraintsView<T>& given,
                         const OptionsView<RealPart<T>>& options, Index maxSteps, const WarmStart<T>& earlier,
                         ConstrainedFit<T>& fit) {
  using Kernel = typename Build::Kernel;
  using Bounds = ConstraintBounds<T, Build::cols, MaxRows>;
  const Index n = a.cols;
  Constraints<T, Bounds> constraints(given, n);
  fit.info = Eigen::InvalidInput;
  if (!areValid(options) || !constraints.areValid() || maxSteps < 0) return;
  const ProblemRows<Kernel, T> rows(a, b, inputOf(options.weights));
  ReducedProblem<Build, T> problem;
  fit.info = problem.reduce(rows, options, fit.objective);
  if (fit.info == Eigen::Success && !constraints.scale(fit.objective)) fit.info = Eigen::InvalidInput;
  if (fit.info != Eigen::Success) return;

  fit.observations = rows.observations();
  WorkingSet<T, Kernel, Bounds> set(constraints);
  for (Index k = 0; k < b.cols; ++k) {
    problem.setRhs(k, fit.objective);
    Index steps = 0;
    const Eigen::ComputationInfo info = solveFromStart(set, fit.objective, earlier, k, steps, maxSteps);
    fit.iterations += steps;
    if (info != Eigen::Success) fit.info = info;
    if (info == Eigen::NumericalIssue) return;
    const RealOf<T> misfit = misfitOf<Kernel>(set, fit.objective);
    writeSolution(set, k, fit);
    fit.residualNorms[k] = problem.residualNorm(k, fit.x + k * n, misfit, fit.objective);
  }
  sumResidualsAndCheck<Kernel>(n, b.cols, fit);
}

// clang-format off
#define SQRTFREE_CONSTRAINED_INSTANCES(linkage, T)                              \
  SQRTFREE_INSTANCE(linkage, fitUnderConstraints<Library, Eigen::Dynamic, T>)   \
  SQRTFREE_INSTANCE(linkage, factorCovariance<Library, T>)
// clang-format on
SQRTFREE_DECLARE_COMPILED(SQRTFREE_CONSTRAINED_INSTANCES)

}  // namespace sqrtfree::internal_abi
