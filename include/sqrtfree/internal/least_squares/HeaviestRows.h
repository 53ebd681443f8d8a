// The row scales of a weighted problem: the size against which each pivot is judged.
//
// A heavy row becomes a pivot row and leaves no rounding errors in the lighter ones. So pivot k is judged
// against all rows but the k heaviest, or else a few heavy weights would pass for a loss of rank. But rows
// that are light only by their entries do not count without weights, so no scale is below the ratio of the
// roots of the weights.
#pragma once

#include <algorithm>
#include <functional>

#include "../rotation/Norms.h"

namespace sqrtfree::internal {

template <class RowScales, class Kernel>
struct HeaviestRows {
  using Real = typename RowScales::Scalar;

  /// A heap, the smallest first.
  RowScales sizes;
  /// The norm of all other sizes.
  Real rest = Real(0);
  /// The least root of a weight that is not zero, and the largest. Both are zero before the first.
  Real leastRoot = Real(0);
  Real largestRoot = Real(0);

  /// Takes account of rows of these sizes, which it overwrites.
  template <class Sizes>
  void add(Sizes& others) {
    for (Index i = 0; i < others.size() && sizes.size() > 0; ++i) {
      if (!(others(i) > sizes(0))) continue;
      std::pop_heap(sizes.data(), sizes.data() + sizes.size(), std::greater<>());
      std::swap(sizes(sizes.size() - 1), others(i));
      std::push_heap(sizes.data(), sizes.data() + sizes.size(), std::greater<>());
    }
    addToRest(euclideanNorm<Kernel>(others));
  }

  void addToRest(const Real& size) { rest = makeRotation<Kernel>(rest, size).r; }

  void addRootOfWeight(const Real& root) {
    if (!(root > Real(0))) return;
    leastRoot = largestRoot > Real(0) ? smaller(leastRoot, root) : root;
    largestRoot = larger(largestRoot, root);
  }

  /// Relative to the first.
  RowScales rowScales() const {
    RowScales result = sizes;
    std::sort(result.data(), result.data() + result.size(), std::greater<>());
    Real norm = rest;
    for (Index k = result.size() - 1; k >= 0; --k) result(k) = norm = makeRotation<Kernel>(norm, result(k)).r;
    const Real least = largestRoot > Real(0) ? Real(leastRoot / largestRoot) : Real(0);
    // Where there are too few rows, what is left is noise from all of them.
    for (Index k = 0; k < result.size(); ++k)
      result(k) = result(k) > smallestNormal<Real>() ? larger<Real>(result(k) / norm, least) : Real(1);
    return result;
  }
};

}  // namespace sqrtfree::internal
