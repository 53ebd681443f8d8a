// One QR step on a symmetric tridiagonal matrix, with Wilkinson's shift.
#pragma once

#include "../Paths.h"
#include "../rotation/AnyRotation.h"
#include "../sequence/RotationAccumulator.h"
#include "../simd/Shuffles.h"

namespace sqrtfree::internal {

/// The eigenvector of [a e; e b] for the eigenvalue nearer to a is (this, e), for e not zero.
template <class Kernel, class Real, class Target>
SQRTFREE_INLINE Real leadingEntry(Target target, const Real& a, const Real& e, const Real& b) {
  const Real halfGap = (a - b) / Real(2);
  return halfGap + copySign(hypotenuse<Kernel>(halfGap, e, target), halfGap);
}

/// An implicit step of single rotations, in the form of EISPACK's imtql2, which changes each diagonal entry
/// by a small correction.
template <class Kernel, class Real, class Target>
SQRTFREE_INLINE void tridiagonalStepByRotations(Target target, Real* d, Real* e, Index first, Index last,
                                                const RotationAccumulator<Real>& q) {
  const Real corner = e[last - 1];
  Real f =
      d[first] - (d[last] - corner * (corner / leadingEntry<Kernel>(target, d[last - 1], corner, d[last])));
  Real c(1);
  Real s(1);
  Real correction(0);
  for (Index k = first; k < last; ++k) {
    const Real coupling = c * e[k];
    const GivensResult<Real> g = makeRotation<Kernel>(f, Real(s * e[k]), target);
    c = g.c;
    s = g.s;
    if (k > first) e[k - 1] = g.r;
    const Real diagonal = d[k] - correction;
    const Real turned = mulAdd<Real>(d[k + 1] - diagonal, s, (coupling + coupling) * c, target);
    correction = s * turned;
    d[k] = diagonal + correction;
    f = mulAdd<Real>(c, turned, -coupling, target);
    accumulate(target, q, k, c, s);
  }
  d[last] -= correction;
  e[last - 1] = f;
}

/// An implicit step whose rotations have their scaling deferred, so that no root waits for another. With the
/// leading minors p[k] = (d[k] - shift) p[k-1] - e[k-1]^2 p[k-2] and h[k] = p[k]^2 + e[k]^2 h[k-1], rotation
/// k is (p[k], e[k] sqrt(h[k-1])) / sqrt(h[k]). As in a Sturm sequence, the minors are exact for entries that
/// differ by a few roundings. It works in double, and needs safeMin <= |e[k]|.
template <class Real, class Target>
class TridiagonalStepByMinors {
  static constexpr Target target{};

 public:
  SQRTFREE_INLINE void run(Real* d, Real* e, Index first, Index last, const RotationAccumulator<Real>& q) {
    const double shift =
        d[last] - roughExcess<double>((double{d[last - 1]} - d[last]) / 2, e[last - 1], target);
    double thisMinor = d[first] - shift;
    double lastMinor = 1;
    double c = 1;
    double s = 0;
    double correction = 0;
    for (Index top = first, count = 0; top < last; top += count) {
      // Only the minors wait for one another. A part ends where h leaves the safe range.
      double h = m_h[0] = m_y[0] = 1;
      for (count = 0; count < (std::min)(last - top, longestPart) && inSafeRange(h, h); ++count) {
        const double below = m_below[count] = e[top + count];
        m_minors[count] = thisMinor;
        m_h[count + 1] = h = mulAdd(below * below, h, thisMinor * thisMinor, target);
        const double earlier = std::exchange(lastMinor, thisMinor);
        thisMinor = mulAdd(d[top + count + 1] - shift, thisMinor, -(below * below * earlier), target);
      }
      forEachPacket<Widest<double, Target>>(count, [&](auto tag, Index i) SQRTFREE_INLINE_LAMBDA {
        normalise<typename decltype(tag)::Type>(i);
      });
      for (Index i = 0, k = top; i < count; ++i, ++k) {
        if (k > first) e[k - 1] = static_cast<Real>(s * m_growth[i]);
        const double turned = mulAdd(c, m_minors[i] * m_y[i], d[k + 1] - shift, target);
        c = m_c[i];
        s = m_s[i];
        const double lastCorrection = std::exchange(correction, s * s * turned);
        d[k] = static_cast<Real>(d[k] + (correction - lastCorrection));
        m_cosines[i] = static_cast<Real>(c);
        m_sines[i] = static_cast<Real>(s);
      }
      accumulateSweep(target, q, top, m_cosines, m_sines, count);
      thisMinor *= m_y[count];
      lastMinor *= m_y[count];
    }
    d[last] = static_cast<Real>(d[last] - correction);
    e[last - 1] = static_cast<Real>(s * thisMinor);
  }

 private:
  static constexpr Index longestPart = tuning::rotationsMadeAtOnce;

  /// Makes a packet of rotations, from number i of the part.
  template <class V>
  SQRTFREE_INLINE void normalise(Index i) {
    const V h = load<V>(m_h + i + 1);
    const V y = inverseRoot<Estimate>(h, target);
    const V lastY = shuffled<Window<-1>>(V(m_y[i]), y);
    const V c = load<V>(m_minors + i) * y;
    const V s = load<V>(m_below + i) * (load<V>(m_h + i) * lastY) * y;
    const std::array<V, 2> unit = polished(c, s, target);
    store(m_y + i + 1, y);
    store(m_growth + i, h * y * lastY);
    store(m_c + i, unit[0]);
    store(m_s + i, unit[1]);
  }

  double m_below[longestPart];
  double m_minors[longestPart];
  double m_h[longestPart + 1];   ///< From the entry before the part, which is 1.
  double m_y[longestPart + 1];   ///< 1/sqrt(h).
  double m_growth[longestPart];  ///< sqrt(h[k] / h[k-1]).
  double m_c[longestPart];
  double m_s[longestPart];
  Real m_cosines[longestPart];
  Real m_sines[longestPart];
};

/// One step on the block from `first` to `last` of the diagonal d and subdiagonal e. A 2 x 2 block is solved.
template <class Kernel, class Real, class Target>
SQRTFREE_INLINE void tridiagonalStep(Target target, Real* d, Real* e, Index first, Index last,
                                     const RotationAccumulator<Real>& q) {
  Target::run([=, &q] {
    if (last == first + 1) {
      const Real leading = leadingEntry<Kernel>(target, d[first], e[first], d[last]);
      const GivensResult<Real> g = makeRotation<Kernel>(leading, e[first], target);
      const Real correction = e[first] * (e[first] / leading);
      d[first] += correction;
      d[last] -= correction;
      e[first] = Real(0);
      accumulate(target, q, first, g.c, g.s);
    } else if constexpr (usesBlocks<Real, Kernel>) {
      recordPath(Path::TridiagonalByMinors);
      TridiagonalStepByMinors<Real, Target> step;
      step.run(d, e, first, last, q);
    } else {
      tridiagonalStepByRotations<Kernel>(target, d, e, first, last, q);
    }
  });
}

}  // namespace sqrtfree::internal
