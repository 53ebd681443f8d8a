// The few moves from which every update of an explicit Q and R is made. Each keeps the product Q R.
#pragma once

#include "../rotation/RotateToZero.h"
#include "ExplicitQ.h"

namespace sqrtfree::internal {

/// Zeroes R(k, j) against R(j, j), in R alone.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE auto eliminateEntry(Target target, const ExplicitFactorsView<T>& f, Index j, Index k) {
  return rotateToZero<Kernel>(f.row(j) + j, f.row(k) + j, f.cols - j, 1, target);
}

/// From row `first` on, `rotateRows(j)` rotates rows j and j + 1 of R and returns the rotation. Q follows.
template <class T, class RotateRows, class Target>
SQRTFREE_INLINE void sweepDown(Target /*target*/, const ExplicitFactorsView<T>& f, Index first,
                               RotateRows rotateRows) {
  ExplicitQ<T, Target>(f).template sweep<1>(first, (std::min)(f.cols, f.inner - 1) - first,
                                            [&](Index j) SQRTFREE_INLINE_LAMBDA {
                                              const auto g = rotateRows(j);
                                              return std::array<T, 2>{conjugate(g.c), conjugate(g.s)};
                                            });
}

/// Rotates the last row of R into those above it.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void eliminateLastRow(Target target, ExplicitFactorsView<T> f) {
  Target::run([=] {
    const Index last = f.inner - 1;
    for (Index j = 0; j < (std::min)(last, f.cols); ++j) {
      const auto g = eliminateEntry<Kernel>(target, f, j, last);
      rotatePair(conjugate(g.c), conjugate(g.s), f.column(j), f.column(last),
                 roundUp(f.rows, laneCount<Widest<T, Target>>), 1, target);
    }
  });
}

/// Returns a Hessenberg R to a triangle.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void eliminateSubdiagonal(Target target, ExplicitFactorsView<T> f) {
  Target::run([=] {
    sweepDown(target, f, 0,
              [&](Index j) SQRTFREE_INLINE_LAMBDA { return eliminateEntry<Kernel>(target, f, j, j + 1); });
  });
}

/// Column `col` has been taken out of the rows up to its own. Those below move left as they are rotated.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void closeGap(Target target, ExplicitFactorsView<T> f, Index col) {
  Target::run([=] {
    sweepDown(target, f, col, [&](Index j) SQRTFREE_INLINE_LAMBDA {
      T* const upper = f.row(j) + j + 1;
      T* const lower = f.row(j + 1) + j + 1;
      auto g = makeRotation<Kernel>(upper[-1], lower[0], target);
      upper[-1] = T(g.r);
      forEachPacket<Widest<T, Target>>(f.cols - j - 1, [=](auto tag, Index k) SQRTFREE_INLINE_LAMBDA {
        using V = typename decltype(tag)::Type;
        V x = load<V>(upper + k);
        V y = load<V>(lower + k + 1);
        rotate(V(g.c), V(g.s), x, y, target);
        store(upper + k, x);
        store(lower + k, y);
      });
      return g;
    });
  });
}

/// Rotates w[last + 1], w[last + 2], ... into w[last], from the bottom. Row i of R, which starts at column
/// i + `offset`, spills into the row below.
///
/// Unless `x` is null, w = Q^* x is found on the way, so that Q is fetched once.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void eliminateUpwards(Target target, ExplicitFactorsView<T> f, T* w, Index last, Index offset,
                                      const T* x) {
  Target::run([=] {
    using Real = RealOf<T>;
    const auto next = [&](Index below) SQRTFREE_INLINE_LAMBDA {
      const Index i = below - 1;
      const auto g = makeRotation<Kernel>(w[i], w[below], target);
      // Of the two signs, this one leaves the spilled diagonal entry positive.
      const Real sign = -copySign<Real>(Real(1), realPart(g.s));
      const T c = g.c * sign;
      const T s = g.s * sign;
      if (i + offset < f.cols)
        rotatePair(c, s, f.row(i) + i + offset, f.row(below) + i + offset, f.cols - i - offset, 1, target);
      w[i] = T(g.r * sign);
      w[below] = T(0);
      return std::array<T, 2>{c, -s};
    };
    const Index count = f.inner - 1 - last;
    if (x != nullptr) {
      ExplicitQ<T, Target>(f).sweepAndProject(count, next, x, w);
    } else {
      ExplicitQ<T, Target>(f).template sweep<-1>(f.inner - 1, count, next);
    }
  });
}

}  // namespace sqrtfree::internal
