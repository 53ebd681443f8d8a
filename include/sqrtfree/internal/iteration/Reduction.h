// From a dense matrix to Hessenberg form. The loop here is the plain path.
#pragma once

#include "../loops/TiledReduction.h"
#include "../sequences/Wavefront.h"

namespace sqrtfree::internal {

/// Reduces the n x n matrix `h` to Hessenberg form in place, a sweep for each column, and appends to `q` what
/// applies Q on the right. If `h` is self-adjoint, the rows above the diagonal are left out of date.
template <class Kernel, class T>
void reduceToHessenberg(Strided<T> h, Index n, bool selfAdjoint, std::vector<PlaneRotation<T>>* q) {
  Wavefront<T> wavefront;
  std::vector<PlaneRotation<T>> sweep;
  if (q != nullptr) q->reserve(static_cast<std::size_t>(n * n / 2));
  for (Index j = 0; j + 2 < n; ++j) {
    j = onChosenSet<T>([&](auto set) { return reduceInTiles<Kernel>(set, h, n, j, selfAdjoint, q); });
    sweep.clear();
    for (Index i = n - 1; i > j + 1; --i) {
      if (h(i, j) == T(0)) continue;
      const auto g = makeRotation<Kernel>(h(i - 1, j), h(i, j));
      h(i - 1, j) = T(g.r);
      h(i, j) = T(0);
      sweep.push_back({i - 1, i, g.c, g.s});
    }
    wavefront.apply(sweep, h.from(0, j + 1).transposed(), n - j - 1);
    for (PlaneRotation<T>& g : sweep) g = g.conjugated();
    const Index top = selfAdjoint ? j + 1 : 0;
    wavefront.apply(sweep, h.from(top, 0), n - top);
    if (q != nullptr) q->insert(q->end(), sweep.begin(), sweep.end());
  }
}

}  // namespace sqrtfree::internal
