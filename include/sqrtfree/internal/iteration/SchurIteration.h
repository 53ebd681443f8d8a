// Francis's iteration: from Hessenberg form to real Schur form.
#pragma once

#include "../rotation/Roots.h"
#include "ImplicitStep.h"
#include "Iteration.h"

namespace sqrtfree::internal {

/// The 2 x 2 block [a b; c d] has eigenvalues d + (p +- sqrt(discriminant)) unit.
template <class T>
struct TwoByTwo {
  T unit;
  T p;
  T coupling;  // b c / unit^2
  T discriminant;

  /// The block ends in row and column `last`.
  TwoByTwo(Strided<const T> h, Index last) {
    const T halfGap = (h(last - 1, last - 1) - h(last, last)) / T(2);
    const T& b = h(last - 1, last);
    const T& c = h(last, last - 1);
    unit = unitOf(larger(absolute(halfGap), larger(absolute(b), absolute(c))));
    p = halfGap / unit;
    coupling = (b / unit) * (c / unit);
    discriminant = abminuscd<T>(p, p, -b / unit, c / unit);
  }

  bool isReal() const { return discriminant >= T(0); }

  /// The real eigenvalue further from d, less d, in units: a sum without cancellation.
  template <class Kernel>
  T furtherOffset() const {
    return p + copySign(root<Kernel>(discriminant), p);
  }
};

template <class T, class Kernel>
class SchurIteration {
 public:
  /// `t` is n x n, Hessenberg and scaled to about 1. The rotations go to `vectors`.
  SchurIteration(Strided<T> t, Index n, GatheredRotations<T>& vectors) : m_t(t), m_n(n), m_vectors(vectors) {}

  /// Returns whether it converged within `maxSteps` double steps.
  bool run(Index maxSteps) {
    Index sinceDeflation = 0;
    for (Index last = m_n - 1; last > 0;) {
      Index first = last;
      while (first > 0 && !isNegligible(first, sinceDeflation > patience)) --first;
      if (first > 0) m_t(first, first - 1) = T(0);
      if (first + 1 >= last) {
        if (first < last) splitIfReal(last);
        last = first - 1;
        sinceDeflation = 0;
      } else {
        if (maxSteps-- <= 0) return false;
        step(first, last, shiftedColumn(first, last, ++sinceDeflation));
        m_vectors.flushIfFull();
      }
    }
    return true;
  }

 private:
  static constexpr Index exceptionalPeriod = 10;
  static constexpr Index patience = 3 * exceptionalPeriod;

  template <std::size_t Length>
  void step(Index first, Index last, const std::array<T, Length>& start) {
    onChosenSet<T>(
        [&](auto set) { chaseBulge<Kernel>(set, m_t, m_n, first, last, start, m_vectors.list(), m_work); });
  }

  /// Whether t(k, k - 1) can become zero. The test of Ahues and Tisseur (LAPACK Working Note 122) protects
  /// small eigenvalues. After a long stall it is enough to be small against the whole matrix, which is still
  /// backward stable.
  bool isNegligible(Index k, bool stalled) const {
    const T eps = epsilon<T>();
    const T below = absolute(m_t(k, k - 1));
    T neighbours = absolute(m_t(k - 1, k - 1)) + absolute(m_t(k, k));
    if (below <= smallestNormal<T>() / eps || (stalled && below <= eps * larger(neighbours, T(1))))
      return true;
    if (neighbours == T(0)) {
      if (k > 1) neighbours += absolute(m_t(k - 1, k - 2));
      if (k + 1 < m_n) neighbours += absolute(m_t(k + 1, k));
    }
    if (below > eps * neighbours) return false;
    const T gap = absolute<T>(m_t(k - 1, k - 1) - m_t(k, k));
    return below * absolute(m_t(k - 1, k)) <= eps * absolute(m_t(k, k)) * gap;
  }

  std::array<T, 3> shiftedColumn(Index first, Index last, Index sinceDeflation) const {
    if (sinceDeflation % exceptionalPeriod == 0) {
      // Wilkinson's arbitrary shifts break a symmetry that the usual ones keep. They come from each end in
      // turn.
      const bool fromTop = sinceDeflation / exceptionalPeriod % 2 == 0;
      const Index k = fromTop ? first + 2 : last;
      const T size = absolute(m_t(k, k - 1)) + absolute(m_t(k - 1, k - 2));
      const T centre = (fromTop ? m_t(first, first) : m_t(last, last)) + T(0.75) * size;
      return doubleShiftColumn<T>(m_t, first, last, centre, centre, T(-0.4375) * size, size);
    }
    // Those are too coarse when the usual shifts sit midway between two close eigenvalues. The entry that
    // refuses to vanish is as large as their gap, so a nudge of its size decides for one of them.
    const bool nudged =
        sinceDeflation > exceptionalPeriod && sinceDeflation % exceptionalPeriod == exceptionalPeriod / 2;
    const T nudge = nudged ? T(T(0.375) * absolute(m_t(last - 1, last - 2))) : T(0);
    const TwoByTwo<T> corner(m_t.readOnly(), last);
    if (!corner.isReal()) {
      return doubleShiftColumn<T>(m_t, first, last, m_t(last - 1, last - 1), m_t(last, last),
                                  m_t(last - 1, last) + nudge, m_t(last, last - 1) - nudge);
    }
    // Two real shifts can cancel each other's progress, so the nearer one is used twice.
    const T further = corner.template furtherOffset<Kernel>();
    const T nearer =
        m_t(last, last) + nudge - (further == T(0) ? T(0) : T(corner.coupling / further * corner.unit));
    return doubleShiftColumn(m_t, first, last, nearer, nearer, T(0), T(0));
  }

  /// Makes a 2 x 2 block triangular, by the rotation whose first column is an eigenvector.
  void splitIfReal(Index last) {
    const TwoByTwo<T> block(m_t.readOnly(), last);
    if (!block.isReal()) return;
    const std::array<T, 2> eigenvector{block.template furtherOffset<Kernel>(),
                                       T(m_t(last, last - 1) / block.unit)};
    step(last - 1, last, eigenvector);
    m_t(last, last - 1) = T(0);
  }

  Strided<T> m_t;
  Index m_n;
  GatheredRotations<T>& m_vectors;
  ChaseWork<T> m_work;
};

}  // namespace sqrtfree::internal
