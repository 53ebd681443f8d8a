// The objective |R x - z| of a problem with constraints, in units that bring the columns of R near length 1.
#pragma once

#include "../storage/WorkSpace.h"
#include "RowOperations.h"

namespace sqrtfree::internal_abi {

/// The true unknowns are x_j units[j], and the true residual is `scale` times this one. Both are powers of
/// two. The numbers lie elsewhere, so that a result can keep them for its covariances.
template <class T>
struct Objective {
  /// The rows [R z], and after room for `unknowns` of them the units, the levels and the lengths.
  T* entries;
  Index unknowns;
  Index rows;
  RealPart<T> scale;
  /// The relative distance below which a column counts as dependent.
  RealPart<T> threshold;
  /// R is a triangle unless it has heavy rows. The rounding errors of row i are eps times its level.
  RealPart<T> heaviestLevel;
  bool hasHeavyRows;
  bool mayBeDependent;
  /// Too much so for the dual method.
  bool isIllConditioned;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Of a row with an entry for each unknown, and one more for a constant.
template <class T>
constexpr Index widthFor(Index unknowns) {
  return paddedLength<T>(unknowns + 1);
}

template <class T>
constexpr Index sizeOfObjective(Index unknowns) {
  return (unknowns + 3) * widthFor<T>(unknowns);
}

template <class T>
PaddedRows<T> rowsOf(const Objective<T>& objective) {
  return {objective.entries, objective.rows, widthFor<T>(objective.unknowns)};
}

template <class T>
RealOf<T>* unitsOf(const Objective<T>& objective) {
  return reinterpret_cast<RealOf<T>*>(rowsOf(objective)[objective.unknowns]);
}

template <class T>
RealOf<T>* levelsOf(const Objective<T>& objective) {
  return reinterpret_cast<RealOf<T>*>(rowsOf(objective)[objective.unknowns + 1]);
}

/// About those of the columns. Their rounding errors are eps times these too, whichever is less.
template <class T>
RealOf<T>* lengthsOf(const Objective<T>& objective) {
  return reinterpret_cast<RealOf<T>*>(rowsOf(objective)[objective.unknowns + 2]);
}

/// Beyond this condition the dual method, which starts from the minimiser without constraints, has too few
/// digits.
template <class Real>
Real worstConditionOfDualMethod() {
  return powerOfTwo<Real>(significandBits<Real>() / 3);
}

}  // namespace sqrtfree::internal
