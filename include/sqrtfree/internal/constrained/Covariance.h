// The covariance of a fit with its active constraints held.
#pragma once

#include "../least_squares/Results.h"
#include "ConstrainedFit.h"

namespace sqrtfree::internal_abi {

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

}  // namespace sqrtfree::internal_abi
