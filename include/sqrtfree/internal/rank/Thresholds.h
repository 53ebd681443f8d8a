// Every rule for when a column counts as dependent.
//
// The solvers, dense and sparse, judge each column against its own length, by defaultThreshold. The classes
// that replace one of Eigen's keep Eigen's rule.
#pragma once

#include <algorithm>

#include "../rotation/Roots.h"
#include "../scalar/RowCount.h"

namespace sqrtfree::internal {

/// The summation length of an entry of R is the number of rotations whose rounding errors it carries. Where
/// rows are summed in two parts or in two words, or merged in a tree, it stays below this, however many rows
/// there are.
inline constexpr Index longestSummation = 4096;

template <class Count>
constexpr RoughCount boundedSummation(Count rows) {
  return (std::min)(static_cast<RoughCount>(rows), RoughCount{longestSummation});
}

/// The relative distance below which a column counts as dependent on others. An entry meets `summationLength`
/// rotations in R, and `cols` on its way there, and their errors add like a random walk.
template <class Real>
Real defaultThreshold(RoughCount summationLength, Index cols) {
  const auto walk = [](RoughCount steps) {
    RoughCount distance = 1;  // a power of two from sqrt(steps) to twice that
    while (distance * distance < steps) distance *= 2;
    return distance;
  };
  return epsilon<Real>() *
         static_cast<Real>(2 * (walk(summationLength) + walk(static_cast<RoughCount>(cols))));
}

/// firstDependentColumn only estimates a distance. A triangle that passes it at this wider threshold needs no
/// closer look. The margin covers the usual error of the estimate, or if `forWorstCase` its largest in `cols`
/// columns.
template <class Real>
Real screeningThreshold(const Real& threshold, Index cols, bool forWorstCase) {
  return threshold * fromCount<Real>(forWorstCase ? 8 * cols : 8);
}

/// With unit columns, a triangle of a smaller condition has lost few digits to heavy rows, or to anything
/// else.
constexpr Index harmlessCondition(Index cols) { return 32 + 4 * cols; }

/// The relative size up to which an entry of R11^-1 R12 is taken for rounding noise. A caller's large
/// threshold does not raise it.
template <class Real>
Real nullSpaceNoise(const Real& threshold, Index cols) {
  return smaller(threshold, defaultThreshold<Real>(RoughCount{1e6F}, cols));
}

/// Whether the shortest solution fits about as well as a basic one. To spare a column in small units, it may
/// cancel huge multiples of large ones, and so magnify what was dropped or rounded in them. `change` is the
/// distance between the two fits, and `fit` is the length of one. A size is that of a solution, with each
/// unknown times the length of its column.
template <class Real>
bool keepsTheFit(const Real& change, const Real& fit, const Real& size, const Real& basicSize,
                 const Real& threshold) {
  const Real halfTheDigits = powerOfTwo<Real>(-significandBits<Real>() / 2);
  return change + epsilon<Real>() * size <=
         halfTheDigits * fit + Real(4) * larger(threshold, epsilon<Real>()) * basicSize;
}

/// Eigen's rule, relative to the largest of `count` pivots or singular values.
template <class Real>
Real eigenThreshold(Index count) {
  return epsilon<Real>() * fromCount<Real>(count);
}

/// Eigen's rule for where the basic solution stops: pivot k of a matrix of `rows` rows is only a rounding
/// error of the first.
template <class Real>
bool isRoundingError(const Real& pivot, const Real& first, Index k, Index rows) {
  if (!(pivot > Real(0))) return true;
  const Real noise = first * epsilon<Real>();
  if (pivot >= noise) return false;
  const Real ratio = pivot / noise;
  return ratio * ratio * fromCount<Real>(rows) < fromCount<Real>(rows - k);
}

/// The least reciprocal of an entry of R^-1 for an item in a batch, whose columns have been scaled to
/// about 1.
template <class Real>
Real batchThreshold(Index cols) {
  return fromCount<Real>(2 * cols + 4) * epsilon<Real>();
}

/// Nothing pivots in a sparse factorisation, so a dependent column keeps the rounding errors of all the terms
/// that cancel in it, however many. With `isWide` it is SuiteSparseQR's rule, capped for large matrices,
/// which allows for far larger terms too.
template <class Kernel, class Real>
Real heathThreshold(Index rows, Index cols, bool isWide) {
  const Real eps = epsilon<Real>();
  const Real threshold = isWide
                             ? Real(fromCount<Real>(20 * (rows + cols)) * eps)
                             : defaultThreshold<Real>(static_cast<RoughCount>(rows), (std::min)(rows, cols));
  return smaller<Real>(threshold, root<Kernel>(eps) / Real(4));
}

}  // namespace sqrtfree::internal
