// From a dense matrix to Hessenberg form.
#pragma once

#include "../loops/PlainReduction.h"
#include "../loops/TiledReduction.h"
#include "../sequences/Wavefront.h"

namespace sqrtfree::internal {

/// Below this many columns, rotations are best applied one by one.
template <class T>
inline constexpr Index fewColumns = isComplex<T> ? 24 : 12;

/// Reduces all but the last few columns by whole sweeps, and returns the first that is left.
template <class Kernel, class T>
Index reduceBySweeps(const Strided<T>& h, Index n, bool selfAdjoint, const Sink<T>& q) {
  Wavefront<T> wavefront;
  RotationList<T> sweep;
  if (q.list != nullptr) q.list->reserve(static_cast<std::size_t>(n * n / 2));
  Index j = 0;
  for (; j + fewColumns<T> < n; ++j) {
    j = onChosenSet<T>([&](auto set) { return reduceInTiles<Kernel>(set, h, n, j, selfAdjoint, q); });
    onChosenSet<RealOf<T>>([&](auto set) { makeSweep<Kernel>(set, &h(0, j), h.rowStep, j + 1, n, sweep); });
    wavefront.apply(sweep, h.from(0, j + 1).transposed(), n - j - 1);
    for (PlaneRotation<T>& g : sweep) g = g.conjugated();
    const Index top = selfAdjoint ? j + 1 : 0;
    wavefront.apply(sweep, h.from(top, 0), n - top);
    onChosenSet<RealOf<T>>([&](auto set) { sendAll(set, q, sweep); });
  }
  return j;
}

/// Reduces the n x n matrix `h` to Hessenberg form in place, and sends to `q` what applies Q on the right. If
/// `h` is self-adjoint, the rows above the diagonal are left out of date. If `Bounded`, it allocates nothing.
template <class Kernel, bool Bounded, class T>
void reduceToHessenberg(const Strided<T>& h, Index n, bool selfAdjoint, const Sink<T>& q) {
  Index done = 0;
  if constexpr (!Bounded && isNative<RealOf<T>>) {
    if (n > fewColumns<T>) done = reduceBySweeps<Kernel>(h, n, selfAdjoint, q);
  }
  onChosenSet<RealOf<T>>([&](auto set) { reduceOneByOne<Kernel>(set, h, n, done, selfAdjoint, q); });
}

}  // namespace sqrtfree::internal
