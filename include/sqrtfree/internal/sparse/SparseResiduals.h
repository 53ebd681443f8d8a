// The residuals of a sparse problem, and refinement by them. b has a zero for each row of the ridge and the
// damping, and x is indexed by column.
#pragma once

#include "../rank/Dependence.h"
#include "../rotation/Norms.h"
#include "SparseRows.h"

namespace sqrtfree::internal {

/// A^* W (b - A x), as if rounded once.
template <class T, class StorageIndex>
VectorOf<T> doubledGradient(const SparseRows<T, StorageIndex>& a, Span<T> b,
                            const DoubleWord<VectorOf<T>>& x) {
  const RowPattern<StorageIndex>& pattern = a.pattern;
  std::vector<DoubleWord<T>> sums(static_cast<std::size_t>(pattern.cols), {T(0), T(0)});
  const auto addDoubled = [](DoubleWord<T>& sum, const T& factor, const DoubleWord<T>& y) {
    addProduct(sum, factor, y.high);
    sum.low = mulAdd(factor, y.low, sum.low);
  };
  for (Index i = 0; i < pattern.rows(); ++i) {
    DoubleWord<T> residual{b[i], T(0)};
    for (Index k = pattern.starts(i); k < pattern.starts(i + 1); ++k)
      addDoubled(residual, -a.values(k), {x.high(pattern.columns(k)), x.low(pattern.columns(k))});
    // Its two words may nearly cancel.
    addProduct(residual, T(1), std::exchange(residual.low, T(0)));
    if (a.weights.size() > 0) addDoubled(residual, T(a.weights(i)), std::exchange(residual, {T(0), T(0)}));
    for (Index k = pattern.starts(i); k < pattern.starts(i + 1); ++k)
      addDoubled(sums.data()[pattern.columns(k)], conjugate(a.values(k)), residual);
  }
  return VectorOf<T>::NullaryExpr(pattern.cols,
                                  [&](Index j) { return T(sums.data()[j].high + sums.data()[j].low); });
}

/// Corrects x, in doubled precision, by R^* R dx = A^* W (b - A x), which needs no Q (Bjorck 1987).
/// solveNormal(g) returns that dx. Leaves x as it was, and returns false, unless that converges.
template <class T, class StorageIndex, class SolveNormal>
bool refineBySeminormalEquations(const SparseRows<T, StorageIndex>& a, Span<T> b, VectorOf<T>& x,
                                 const SolveNormal& solveNormal) {
  using Real = RealOf<T>;
  const Real eps = epsilon<Real>();
  DoubleWord<VectorOf<T>> sum{x, VectorOf<T>::Zero(x.size())};
  Real previous = largestFinite<Real>();
  for (int step = 0; step < 40; ++step) {
    const VectorOf<T> dx = solveNormal(doubledGradient(a, b, sum));
    const Real change = largestPart(dx);
    const Real rounding = eps * larger(largestPart(sum.high), eps);
    if (!allFinite(dx) || (step > 2 && change > larger<Real>(previous / Real(2), rounding))) break;
    for (Index j = 0; j < x.size(); ++j) {
      DoubleWord<T> entry{sum.high(j), sum.low(j)};
      addProduct(entry, T(1), dx(j));
      sum.high(j) = entry.high;
      sum.low(j) = entry.low;
    }
    // One small step could be chance, where the matrix is too ill-conditioned for the next to be small too.
    if (larger(change, previous) <= rounding) {
      x = sum.high + sum.low;
      return true;
    }
    previous = change;
  }
  return false;
}

/// The weighted norm of b - A x, without the ridge and the damping. b is overwritten.
template <class Kernel, class T, class StorageIndex>
RealOf<T> residualNormOf(const SparseRows<T, StorageIndex>& a, T* b, const VectorOf<T>& x) {
  using Real = RealOf<T>;
  const RowPattern<StorageIndex>& pattern = a.pattern;
  const auto noise = defaultThreshold<Real>(boundedSummation(pattern.rows()), 1);
  // A row is heavy above the geometric mean of the extremes. The ridge has no say in that.
  const Real middle = a.hasUnevenWeights()
                          ? Real(root<Kernel>(a.lightestRoot()) * root<Kernel>(a.heaviestRoot()))
                          : largestFinite<Real>();
  for (Index i = 0; i < a.dataRows; ++i) {
    T misfit = b[i];
    Real terms(0);
    for (Index k = pattern.starts(i); k < pattern.starts(i + 1); ++k) {
      const T term = mulAdd(a.values(k), x(pattern.columns(k)), T(0));
      misfit -= term;
      terms += magnitude(term);
    }
    // What the rounding of x explains is no misfit. In a heavy row it would drown the true residual.
    b[i] = a.rootOf(i) > middle && magnitude(misfit) <= noise * terms ? T(0) : T(misfit * a.rootOf(i));
  }
  return euclideanNorm<Kernel>(mapOf<T>({b, a.dataRows}));
}

}  // namespace sqrtfree::internal
