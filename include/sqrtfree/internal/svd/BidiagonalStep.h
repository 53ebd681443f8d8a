// The QR steps on a bidiagonal matrix that keep its small singular values (Demmel and Kahan 1990).
#pragma once

#include "../rotation/AnyRotation.h"
#include "../sequence/RotationAccumulator.h"

namespace sqrtfree::internal {

/// An unreduced block, seen from the end where a chase starts. From the bottom it is the transpose, reversed.
template <class Real>
struct BidiagonalBlock {
  Real* diagonal;
  Real* superdiagonal;
  Index start;
  Index direction;
  Index last;  ///< Counted from the start.

  Real& d(Index k) const { return diagonal[start + k * direction]; }
  Real& e(Index k) const { return superdiagonal[planeOf(k)]; }
  /// The lower of the two indices that e(k) joins.
  Index planeOf(Index k) const { return direction > 0 ? start + k : start - k - 1; }
};

template <class Real, class Kernel, class Target>
class BidiagonalStep {
  static constexpr Target target{};

 public:
  BidiagonalStep(const BidiagonalBlock<Real>& block, const RotationAccumulator<Real>& u,
                 const RotationAccumulator<Real>& v)
      : m_b(block),
        m_left(block.direction > 0 ? u : v),
        m_right(block.direction > 0 ? v : u),
        m_sign(block.direction > 0 ? 1 : -1) {}

  /// Solves a 2 x 2 block with |d(0)| >= |d(1)|. No sum in it cancels.
  SQRTFREE_INLINE void solvePair() const {
    const Real f = m_b.d(0);
    const Real g = m_b.e(0);
    const Real h = m_b.d(1);
    const Real sum = absolute(f) + absolute(h);
    const Real difference = absolute(f) - absolute(h);
    const Real outer = hypotenuse<Kernel>(sum, g, target);
    const Real inner = hypotenuse<Kernel>(difference, g, target);
    const Real largest = (outer + inner) / Real(2);
    // (largest - |f|) / g.
    const Real excess = (g / (outer + sum) + g / (inner + difference)) / Real(2);
    const Pair pair = makePair(f, excess * (largest + absolute(f)), f, g, h);
    m_b.d(0) = largest;
    m_b.d(1) = f / largest * h;
    m_b.e(0) = Real(0);
    record(0, pair);
  }

  /// The shift is the singular value of the last 2 x 2 block that is nearer to its corner.
  SQRTFREE_INLINE void chaseWithShift() const {
    const Index last = m_b.last;
    const Real above = absolute(m_b.d(last - 1));
    const Real below = absolute(m_b.d(last));
    const Real corner = m_b.e(last - 1);
    const Real gap = below - above;
    const Real twiceOffset = excessOf(above + below, corner) + copySign(excessOf(absolute(gap), corner), gap);
    const Real shift = mulAdd<Real>(twiceOffset, Real(0.5), below, target);
    Real d = m_b.d(0);
    Real e = m_b.e(0);
    Real f = (absolute(d) - shift) * mulAdd<Real>(shift, Real(1) / d, copySign(Real(1), d), target);
    Real g = e;
    Pair before{};
    for (Index k = 0; k < last; ++k) {
      Real nextD = m_b.d(k + 1);
      const Pair pair = makePair(f, g, d, e, nextD);
      // One pair behind, the vectors have work ready while this one is being made.
      if (k > 0) record(k - 1, before);
      before = pair;
      if (k > 0) m_b.e(k - 1) = pair.right.r;
      const Real bulge = pair.right.s * nextD;
      nextD *= pair.right.c;
      rotate(pair.right.c, pair.right.s, d, e, target);
      m_b.d(k) = mulAdd<Real>(pair.left.c, d, pair.left.s * bulge, target);
      rotate(pair.left.c, pair.left.s, e, nextD, target);
      f = e;
      d = nextD;
      if (k + 1 < last) {
        g = pair.left.s * m_b.e(k + 1);
        e = pair.left.c * m_b.e(k + 1);
      }
    }
    m_b.e(last - 1) = f;
    m_b.d(last) = d;
    record(last - 1, before);
  }

  /// Without a shift nothing is subtracted, so every entry keeps its relative accuracy.
  SQRTFREE_INLINE void chaseWithoutShift() const {
    Pair pair{{Real(1), Real(0), Real(0)}, {Real(1), Real(0), Real(0)}};
    for (Index k = 0; k < m_b.last; ++k) {
      pair.right = makeRotation<Kernel>(Real(m_b.d(k) * pair.right.c), m_b.e(k), target);
      if (k > 0) m_b.e(k - 1) = pair.left.s * pair.right.r;
      pair.left =
          makeRotation<Kernel>(Real(pair.left.c * pair.right.r), Real(m_b.d(k + 1) * pair.right.s), target);
      m_b.d(k) = pair.left.r;
      record(k, pair);
    }
    const Real corner = m_b.d(m_b.last) * pair.right.c;
    m_b.d(m_b.last) = corner * pair.left.c;
    m_b.e(m_b.last - 1) = corner * pair.left.s;
  }

 private:
  struct Pair {
    GivensResult<Real> right;
    GivensResult<Real> left;
  };

  /// sqrt(x^2 + e^2) - x for x >= 0 and e not zero, as closely as a shift needs it.
  static SQRTFREE_INLINE Real excessOf(const Real& x, const Real& e) {
    if constexpr (usesFastGivens<Real, Kernel>) {
      if (SQRTFREE_LIKELY(inSafeRange(e, e))) return roughExcess(x, e, target);
    }
    return e * (e / (hypotenuse<Kernel>(x, e, target) + x));
  }

  /// The rotation of (f, g) on the columns of [d e; 0 next], and the one on its rows that restores the zero.
  /// The second needs only the direction of (f, g), so in the safe range it does not wait for the first.
  static SQRTFREE_INLINE Pair makePair(const Real& f, const Real& g, const Real& d, const Real& e,
                                       const Real& next) {
    const GivensResult<Real> right = makeRotation<Kernel>(f, g, target);
    const Real top = mulAdd<Real>(f, d, g * e, target);
    const Real bulge = g * next;
    if (SQRTFREE_LIKELY(inSafeRange(top, bulge))) return {right, makeRotation<Kernel>(top, bulge, target)};
    return {right, makeRotation<Kernel>(mulAdd<Real>(right.c, d, right.s * e, target), Real(right.s * next),
                                        target)};
  }

  SQRTFREE_INLINE void record(Index k, const Pair& pair) const {
    accumulate(target, m_right, m_b.planeOf(k), pair.right.c, Real(m_sign * pair.right.s));
    accumulate(target, m_left, m_b.planeOf(k), pair.left.c, Real(m_sign * pair.left.s));
  }

  const BidiagonalBlock<Real>& m_b;
  const RotationAccumulator<Real>& m_left;
  const RotationAccumulator<Real>& m_right;
  Real m_sign;
};

/// One step on a block, which accumulates its rotations in u and v. The arguments are references, as copying
/// them would stall until the last step is over.
template <class Kernel, class Real, class Target>
SQRTFREE_INLINE void bidiagonalStep(Target /*target*/, const BidiagonalBlock<Real>& block, bool shifted,
                                    const RotationAccumulator<Real>& u, const RotationAccumulator<Real>& v) {
  Target::run([=, &block, &u, &v] {
    const BidiagonalStep<Real, Kernel, Target> step(block, u, v);
    if (block.last == 1) {
      step.solvePair();
    } else if (shifted) {
      step.chaseWithShift();
    } else {
      step.chaseWithoutShift();
    }
  });
}

}  // namespace sqrtfree::internal
