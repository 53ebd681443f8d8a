// Whether Heath's rule has left a well-conditioned triangle. It judges one column at a time, so the pivot
// columns R1 of R = [R1 R2] can be far worse conditioned than A, and R can have more rows than A has rank.
//
// The estimates take each column to have length 1: `norms` has their true lengths, by place.
#pragma once

#include "../rotation/Norms.h"
#include "SparseTriangle.h"

namespace sqrtfree::internal {

/// Entries of size 1/2 to 1 in the pivots' places, or in the others, so irregular that no structure makes
/// them orthogonal to a singular vector.
template <class T>
VectorOf<T> irregularVector(const SparseTriangle<T>& r, bool atPivots) {
  VectorOf<T> v(r.isPivot().size());
  std::uint32_t state = 1;
  for (Index j = 0; j < v.size(); ++j) {
    state = state * 1664525U + 1013904223U;  // the generator of Numerical Recipes
    const float size = 0.5F + static_cast<float>(state >> 16U & 0x7FFFU) / 65536;
    v(j) = r.isPivot()(j) == atPivots ? T(RealOf<T>(state >> 31U != 0 ? size : -size)) : T(0);
  }
  return v;
}

/// The place that weighs most in a vector that R1 shrinks below `tolerance`, or -1 if inverse iteration finds
/// none. One solve settles the usual case.
template <class Kernel, class T>
Index hiddenDependence(const SparseTriangle<T>& r, const VectorOf<RealOf<T>>& norms,
                       const RealOf<T>& tolerance) {
  using Real = RealOf<T>;
  if (r.rank() == 0 || !(tolerance > Real(0))) return -1;
  VectorOf<T> v = irregularVector(r, true);
  for (int step = 0;; ++step) {
    const bool rescaled = r.template solve<true>(v.data());
    v = v.cwiseProduct(norms);
    // At first the part of v along the singular vector is near 1, and later all of v is.
    const Real growth = euclideanNorm<Kernel>(v);
    if (!rescaled && step == 0 && growth * tolerance < Real(1) / Real(1024)) return -1;
    if (rescaled || (step > 0 && growth * tolerance >= Real(1))) break;
    if (step == 3) return -1;
    v = (v * Real(Real(1) / growth)).cwiseProduct(norms);
    r.template solveAdjoint<true>(v.data());
    v = r.isPivot().select(v, T(0));
    divide(v, euclideanNorm<Kernel>(v));
  }
  Index heaviest = 0;
  v.unaryExpr([](const T& x) { return magnitude(x); }).maxCoeff(&heaviest);
  return heaviest;
}

/// Whether what Heath's rule has dropped is more than `threshold` times the length of a null vector.
template <class Kernel, class T>
bool dropsMoreThan(const SparseTriangle<T>& r, const VectorOf<RealOf<T>>& norms, const RealOf<T>& threshold) {
  using Real = RealOf<T>;
  if (r.rank() == norms.size()) return false;
  VectorOf<T> v = irregularVector(r, false);
  for (Index j = 0; j < v.size(); ++j)
    v(j) = r.dropped()(j) > threshold * norms(j) ? T(v(j) / norms(j)) : T(0);
  const Real dropped = euclideanNorm<Kernel>(VectorOf<T>(v.cwiseProduct(r.dropped())));
  if (dropped == Real(0) || r.template solve<true>(v.data())) return false;
  return dropped > threshold * euclideanNorm<Kernel>(VectorOf<T>(v.cwiseProduct(norms)));
}

/// About the largest entry of R1^-1 R2: how much longer than the shortest solution a basic one can be.
template <class T>
RealOf<T> growthOfBasicSolutions(const SparseTriangle<T>& r, const VectorOf<RealOf<T>>& norms) {
  using Real = RealOf<T>;
  if (r.rank() == norms.size()) return Real(1);
  VectorOf<T> v = irregularVector(r, false);
  for (Index j = 0; j < v.size(); ++j) v(j) = norms(j) > Real(0) ? T(v(j) / norms(j)) : T(0);
  return r.template solve<true>(v.data()) ? largestFinite<Real>() : largestPart(v.cwiseProduct(norms));
}

}  // namespace sqrtfree::internal
