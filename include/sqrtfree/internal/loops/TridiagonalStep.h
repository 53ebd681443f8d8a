// One QR step on a symmetric tridiagonal matrix, with Wilkinson's shift.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "Sink.h"

#define SQRTFREE_PER_SET "loops/TridiagonalStep.h"
#include "../PerSet.h"
#pragma once
#else

/// The eigenvector of [a e; e b] for the eigenvalue nearer to a is (this, e), for e not zero.
template <class Kernel, class Real>
SQRTFREE_INLINE Real leadingEntry(const Real& a, const Real& e, const Real& b) {
  const Real halfGap = (a - b) / Real(2);
  return halfGap + copySign(makeRotation<Kernel>(halfGap, e).r, halfGap);
}

/// The plain path: an implicit step in the form of EISPACK's imtql2, which changes each diagonal entry by a
/// small correction.
template <class Kernel, class Real>
void plainTridiagonalStep(Real* d, Real* e, Index first, Index last, const Sink<Real>& q) {
  const Real corner = e[last - 1];
  Real f = d[first] - (d[last] - corner * (corner / leadingEntry<Kernel>(d[last - 1], corner, d[last])));
  Real c(1);
  Real s(1);
  Real correction(0);
  for (Index k = first; k < last; ++k) {
    const Real coupling = c * e[k];
    const GivensResult<Real> g = makeRotation<Kernel>(f, Real(s * e[k]));
    c = g.c;
    s = g.s;
    if (k > first) e[k - 1] = g.r;
    const Real diagonal = d[k] - correction;
    const Real turned = mulAdd<Real>(d[k + 1] - diagonal, s, (coupling + coupling) * c);
    correction = s * turned;
    d[k] = diagonal + correction;
    f = mulAdd<Real>(c, turned, -coupling);
    send(q, k, c, s);
  }
  d[last] -= correction;
  e[last - 1] = f;
}

/// The same rotations with their scaling deferred, so that no root waits for another. With the leading minors
/// p[k] = (d[k] - shift) p[k-1] - e[k-1]^2 p[k-2] and h[k] = p[k]^2 + e[k]^2 h[k-1], rotation k is
/// (p[k], e[k] sqrt(h[k-1])) / sqrt(h[k]). As in a Sturm sequence, the minors are exact for entries that
/// differ by a few roundings. It works in double, and needs safeMin <= |e[k]|.
template <class Real>
void deferredTridiagonalStep(Real* d, Real* e, Index first, Index last, const Sink<Real>& q) {
  // An error in this root is relative to a term that vanishes at convergence, so an estimate will do.
  const double halfGap = (double{d[last - 1]} - d[last]) / 2;
  const double corner = double{e[last - 1]} * e[last - 1];
  const double square = mulAdd(halfGap, halfGap, corner);
  const double shift =
      d[last] - corner / mulAdd(copySign(square, halfGap), HardwareEstimate::of(square), halfGap);

  double thisMinor = d[first] - shift;
  double lastMinor = 1;
  double h = 1;
  double norm = 1;
  double y = 1;
  double c = 1;
  double s = 0;
  double correction = 0;
  for (Index k = first; k < last; ++k) {
    const double below = e[k];
    const double next = d[k + 1] - shift;
    const double pivot = thisMinor * y;
    const double turned = mulAdd(c, pivot, next);
    h = mulAdd(below * below, h, thisMinor * thisMinor);
    const double lastY = y;
    y = inverseRoot<Estimate>(h);
    if (k > first) e[k - 1] = static_cast<Real>(s * (h * y * lastY));
    c = thisMinor * y;
    s = below * norm * y;
    const double halfDefect = unitDefect(c, s) / 2;
    c = mulAdd(halfDefect, c, c);
    s = mulAdd(halfDefect, s, s);
    norm = h * y;
    const double lastCorrection = std::exchange(correction, s * s * turned);
    d[k] = static_cast<Real>(d[k] + (correction - lastCorrection));
    const double earlier = std::exchange(lastMinor, thisMinor);
    thisMinor = mulAdd(next, thisMinor, -(below * below * earlier));
    send(q, k, static_cast<Real>(c), static_cast<Real>(s));
    if (!SQRTFREE_LIKELY(inSafeRange(h, h))) {
      thisMinor *= y;
      lastMinor *= y;
      h = norm = y = 1;
    }
  }
  d[last] = static_cast<Real>(d[last] - correction);
  e[last - 1] = static_cast<Real>(s * thisMinor * y);
}

/// One step on the block from `first` to `last` of the diagonal d and subdiagonal e. A 2 x 2 block is solved.
template <class Kernel, class Real>
void tridiagonalStep(Set /*set*/, Real* d, Real* e, Index first, Index last, const Sink<Real>& q) {
  if (last == first + 1) {
    const Real leading = leadingEntry<Kernel>(d[first], e[first], d[last]);
    const GivensResult<Real> g = makeRotation<Kernel>(leading, e[first]);
    const Real correction = e[first] * (e[first] / leading);
    d[first] += correction;
    d[last] -= correction;
    e[first] = Real(0);
    send(q, first, g.c, g.s);
  } else if constexpr (std::is_same_v<Kernel, Estimate> && isNative<Real>) {
    deferredTridiagonalStep(d, e, first, last, q);
  } else {
    plainTridiagonalStep<Kernel>(d, e, first, last, q);
  }
}

#endif
