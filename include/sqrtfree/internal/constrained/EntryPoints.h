// The entry points of least squares with constraints. See storage/Compiled.h.
#pragma once

#include "../least_squares/EntryPoints.h"
#include "ActiveSet.h"
#include "ReducedProblem.h"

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
  Status info;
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

/// |R x - z|. In a heavy row the rounding of x would drown the true minimum, which the lower rows hold. So
/// that stands if x attains it but for such rounding.
template <class Kernel, class Set, class T>
RealOf<T> misfitOf(Set& set, const Objective<T>& objective) {
  using Real = RealOf<T>;
  const Real ofX = euclideanNorm<Kernel>(mapOf<T>({findMisfits(set, objective), objective.rows}));
  if (!objective.hasHeavyRows) return ofX;
  const Real least = euclideanNorm<Kernel>(mapOf<T>({set.misfits(), set.triangle.lowerRows().count}));
  const Real rounding = Set::roundingOf(objective.heaviestLevel * sumOfMagnitudes(set.values(), set.n));
  return absolute<Real>(ofX - least) <= rounding ? least : ofX;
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
    startFrom(set, earlier, k);
    Index steps = 0;
    const Eigen::ComputationInfo info = minimise(set, fit.objective, steps, maxSteps);
    fit.iterations += steps;
    if (info != Eigen::Success) fit.info = info;
    if (info == Eigen::NumericalIssue) return;
    const RealOf<T> misfit = misfitOf<Kernel>(set, fit.objective);
    writeSolution(set, k, fit);
    fit.residualNorms[k] = problem.residualNorm(k, fit.x + k * n, misfit, fit.objective);
  }
  fit.residualNorm = b.cols == 1 ? fit.residualNorms[0]
                                 : euclideanNorm<Kernel>(mapOf<RealOf<T>>({fit.residualNorms, b.cols}));
  if (!areFinite(Strided<T>{fit.x, 1, n}, n, b.cols) || !isFinite(fit.residualNorm))
    fit.info = Eigen::NumericalIssue;
}

/// Writes an n x n factor F, in column-major order, of the covariance F F^* with the flagged unknowns and the
/// `heldRows` of a fit held. Returns the rank.
template <class Build, class T>
Index factorCovariance(const Objective<T>& objective, Index heldRows, LimitFlags<const bool> bounds,
                       T* factor) {
  using Real = RealOf<T>;
  using Kernel = typename Build::Kernel;
  using Bounds = ConstraintBounds<T, Build::cols, Build::cols>;
  using Square = BoundedMatrix<T, Build::cols, Build::cols>;
  const Index n = objective.unknowns;
  const Real* const units = unitsOf(objective);
  const T* const entries = objective.entries + sizeOfObjective<T>(n);
  const auto entryOfC = [&](Index i, Index j) { return T(entries[i * n + j] / units[j]); };
  const T zero(0);
  const Input<T> zeros = inputOf<T>({&zero, 0, 0}, heldRows, 1);
  Constraints<T, Bounds> constraints({{}, {}, inputFrom<T>(entryOfC, heldRows, n), zeros, zeros}, n);
  constraints.scale(objective);
  WorkingSet<T, Kernel, Bounds> set(constraints);
  for (Index v = 0; v < n + heldRows; ++v)
    set.start(v, zero, v >= n || bounds.atLower[v] || bounds.atUpper[v]);
  set.factor(objective);

  // The pseudo-inverse of the upper rows, in the caller's units, gives the coordinates that are not held.
  BoundedVector<Real, Build::cols> sizes(n);
  for (Index k = 0; k < n; ++k) {
    const Index v = set.tableau.variableAt(k);
    sizes(k) = set.isHeld(v) ? Real(1) : Real(Real(1) / units[v]);
  }
  const auto entry = [&](Index i, Index k) {
    return set.isHeld(set.tableau.variableAt(k)) ? zero : T(set.triangle.rows()[i][k] * sizes(k));
  };
  const Index rank = set.triangle.freeCount();
  std::fill_n(factor, n * n, zero);
  if (rank == 0) return rank;
  TriangularSystem<T, Kernel, Build::cols, capacityOfSystem<T>(Build::cols, 1)> system;
  Square inverse = Square::Constant(n, rank, notANumber<T>());
  if (system.takeGradedRows(rank, n, entry, sizes, objective.threshold))
    system.solve(Square(Square::Identity(rank, rank)), inverse, Minimiser::Shortest);
  T* const step = set.spare(0);
  std::fill_n(step, widthFor<T>(n), zero);
  for (Index column = 0; column < rank; ++column) {
    for (Index k = 0; k < n; ++k)
      step[k] = set.isHeld(set.tableau.variableAt(k)) ? zero : T(inverse(k, column) * sizes(k));
    multiplyRows(set.tableau.rows(), step, set.spare(1));
    for (Index j = 0; j < n; ++j) {
      const Index place = set.tableau.placeOf(j);
      factor[j + column * n] =
          T((place < n ? step[place] : set.spare(1)[place - n]) * units[j]) / objective.scale;
    }
  }
  return rank;
}

// clang-format off
#define SQRTFREE_CONSTRAINED_INSTANCES(linkage, T)                              \
  SQRTFREE_INSTANCE(linkage, fitUnderConstraints<Library, Eigen::Dynamic, T>)   \
  SQRTFREE_INSTANCE(linkage, factorCovariance<Library, T>)
// clang-format on
SQRTFREE_DECLARE_COMPILED(SQRTFREE_CONSTRAINED_INSTANCES)

}  // namespace sqrtfree::internal_abi
