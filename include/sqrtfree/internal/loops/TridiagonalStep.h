// One implicit QR step on a symmetric tridiagonal matrix, with Wilkinson's shift.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "Waves.h"

#define SQRTFREE_PER_SET "loops/TridiagonalStep.h"
#include "../PerSet.h"
#pragma once
#else

/// The eigenvalue of [a e; e b] nearer to b, for e not zero.
template <class Kernel, class Real>
Real wilkinsonShift(const Real& a, const Real& e, const Real& b) {
  const Real halfGap = (a - b) / Real(2);
  return b - e * (e / (halfGap + copySign(makeRotation<Kernel>(halfGap, e).r, halfGap)));
}

/// One step on the block from `first` to `last` of the diagonal d and subdiagonal e, in the form of EISPACK's
/// imtql2, which changes each diagonal entry by a small correction.
template <class Kernel, class Real, class T>
void tridiagonalStep(Set /*set*/, Real* d, Real* e, Index first, Index last,
                     std::vector<PlaneRotation<T> >* q) {
  Real f = d[first] - wilkinsonShift<Kernel>(d[last - 1], e[last - 1], d[last]);
  Real c(1);
  Real s(1);
  Real correction(0);
  PlaneRotation<T>* recorded = nullptr;
  if (q != nullptr) {
    q->resize(q->size() + static_cast<std::size_t>(last - first));
    recorded = q->data() + q->size() - (last - first);
  }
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
    if (recorded != nullptr) *recorded++ = {k, k + 1, T(c), T(s)};
  }
  d[last] -= correction;
  e[last - 1] = f;
}

#endif
