// The few moves from which every update of an explicit Q and R is made. Each keeps the product Q R.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "ExplicitQ.h"

#define SQRTFREE_PER_SET "loops/FactorMoves.h"
#include "../PerSet.h"
#pragma once
#else

/// Zeroes R(k, j) against R(j, j), in R alone.
template <class Kernel, class T>
SQRTFREE_INLINE auto eliminateEntry(const FactorView<T>& f, Index j, Index k) {
  auto g = makeRotation<Kernel>(f.row(j)[j], f.row(k)[j]);
  rotatePair(g.c, g.s, f.row(j) + j, f.row(k) + j, f.cols - j);
  f.row(j)[j] = T(g.r);
  f.row(k)[j] = T(0);
  return g;
}

/// From row `first` on, `rotateRows(j)` rotates rows j and j + 1 of R and returns the rotation. Q follows.
template <class T, class RotateRows>
SQRTFREE_INLINE void sweepDown(const FactorView<T>& f, Index first, RotateRows rotateRows) {
  ExplicitQ<T>(f).template sweep<1>(first, (std::min)(f.cols, f.inner - 1) - first, [&](Index j) {
    const auto g = rotateRows(j);
    return std::array<T, 2>{conjugate(g.c), conjugate(g.s)};
  });
}

/// Folds the last row of R into those above it.
template <class Kernel, class T>
void eliminateLastRow(Set /*set*/, FactorView<T> f) {
  const Index last = f.inner - 1;
  for (Index j = 0; j < (std::min)(last, f.cols); ++j) {
    const auto g = eliminateEntry<Kernel>(f, j, last);
    rotatePair(conjugate(g.c), conjugate(g.s), f.column(j), f.column(last),
               roundUp(f.rows, laneCount<Widest<T> >));
  }
}

/// Returns a Hessenberg R to a triangle.
template <class Kernel, class T>
void eliminateSubdiagonal(Set /*set*/, FactorView<T> f) {
  sweepDown(f, 0, [&](Index j) { return eliminateEntry<Kernel>(f, j, j + 1); });
}

/// Column `col` has been taken out of the rows up to its own. Those below move left as they are rotated.
template <class Kernel, class T>
void closeGap(Set /*set*/, FactorView<T> f, Index col) {
  sweepDown(f, col, [&](Index j) {
    T* const upper = f.row(j) + j + 1;
    T* const lower = f.row(j + 1) + j + 1;
    auto g = makeRotation<Kernel>(upper[-1], lower[0]);
    upper[-1] = T(g.r);
    forEachPacket<T>(f.cols - j - 1, [=](auto tag, Index k) {
      using V = decltype(tag);
      V x = load<V>(upper + k);
      V y = load<V>(lower + k + 1);
      rotate(V(g.c), V(g.s), x, y);
      store(upper + k, x);
      store(lower + k, y);
    });
    return g;
  });
}

/// Folds w[last + 1], w[last + 2], ... into w[last], from the bottom. Row i of R, which starts at column
/// i + `offset`, spills into the row below.
///
/// Unless `x` is null, w = Q^* x is found on the way, so that Q is fetched once.
template <class Kernel, class T>
void foldUpwards(Set /*set*/, FactorView<T> f, T* w, Index last, Index offset, const T* x) {
  using Real = RealOf<T>;
  const auto next = [&](Index below) {
    const Index i = below - 1;
    const auto g = makeRotation<Kernel>(w[i], w[below]);
    // Of the two signs, this one leaves the spilled diagonal entry positive.
    const Real sign = -copySign<Real>(Real(1), realPart(g.s));
    const T c = g.c * sign;
    const T s = g.s * sign;
    if (i + offset < f.cols)
      rotatePair(c, s, f.row(i) + i + offset, f.row(below) + i + offset, f.cols - i - offset);
    w[i] = T(g.r * sign);
    w[below] = T(0);
    return std::array<T, 2>{c, -s};
  };
  const Index count = f.inner - 1 - last;
  if (x != nullptr) {
    ExplicitQ<T>(f).sweepAndProject(count, next, x, w);
  } else {
    ExplicitQ<T>(f).template sweep<-1>(f.inner - 1, count, next);
  }
}

#endif
