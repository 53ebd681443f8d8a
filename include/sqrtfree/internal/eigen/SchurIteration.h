// Francis's iteration: from Hessenberg form to Schur form, with double steps if it is real.
#pragma once

#include "EarlyDeflation.h"
#include "ImplicitStep.h"

namespace sqrtfree::internal {

template <class T, class Kernel, class Vectors>
class SchurIteration {
 public:
  static Index bytesFor(Index n) {
    if constexpr (takesWindows) return bytesToChase(n) + Early::bytesFor(n);
    return 0;
  }

  /// `t` is n x n, Hessenberg and scaled to about 1. The rotations go to `vectors`.
  SchurIteration(Strided<T> t, Index n, Vectors& vectors, WorkStack work)
      : m_t(t), m_n(n), m_vectors(vectors), m_chase(bytesToChase(n), work), m_work(work) {}

  /// Returns whether it converged within `maxSteps` steps.
  bool run(Index maxSteps) {
    Index sinceDeflation = 0;
    for (Index last = m_n - 1; last > 0;) {
      Index first = last;
      while (first > 0 && !isNegligible(first, sinceDeflation > patience)) --first;
      if (first > 0) m_t(first, first - 1) = T(0);
      if (first + 1 >= last) {
        if (first < last) split(last);
        last = first - 1;
        sinceDeflation = 0;
        continue;
      }
      if (maxSteps <= 0) return false;
      if constexpr (takesWindows) {
        if (last - first + 1 >= tuning::smallestBlockForEarlyDeflation &&
            sinceDeflation < exceptionalPeriod / 2) {
          if (m_early.hasShift()) {
            step(first, last, columnFor(first, last, m_early.takeShift()));
            --maxSteps;
          } else {
            m_early.run(m_t, m_n, first, last, m_vectors, m_work);
            ++sinceDeflation;
          }
          continue;
        }
        m_early.dropShifts();
      }
      step(first, last, columnFor(first, last, nextShift(first, last, ++sinceDeflation)));
      --maxSteps;
    }
    return true;
  }

 private:
  using Real = RealOf<T>;
  using Early = EarlyDeflation<T, Kernel>;
  /// For the chase of a bulge, and for early deflation.
  static constexpr bool takesWindows = !Vectors::bounded && isNative<Real>;
  static constexpr Index exceptionalPeriod = 10;
  static constexpr Index patience = 3 * exceptionalPeriod;

  static constexpr Index bytesToChase(Index n) {
    return takesWindows && n > tuning::chaseWindow ? bytesToChaseBulge<T>(n) : 0;
  }

  template <std::size_t Length>
  void step(Index first, Index last, const std::array<T, Length>& start) {
    onChosenTarget<Real>([&](auto target) {
      chaseBulge<Kernel>(target, m_t, m_n, first, last, start, m_vectors.accumulator(),
                         takesWindows ? m_chase.stack() : WorkStack());
    });
    m_vectors.flushIfFull();
  }

  /// Whether t(k, k - 1) can become zero. The test of Ahues and Tisseur (LAPACK Working Note 122) protects
  /// small eigenvalues. After a long stall it is enough to be small against the whole matrix, which is still
  /// backward stable.
  bool isNegligible(Index k, bool stalled) const {
    const Real eps = epsilon<Real>();
    const Real below = magnitude(m_t(k, k - 1));
    Real neighbours = magnitude(m_t(k - 1, k - 1)) + magnitude(m_t(k, k));
    if (below <= smallestNormal<Real>() / eps || (stalled && below <= eps * larger(neighbours, Real(1))))
      return true;
    if (neighbours == Real(0)) {
      if (k > 1) neighbours += magnitude(m_t(k - 1, k - 2));
      if (k + 1 < m_n) neighbours += magnitude(m_t(k + 1, k));
    }
    if (below > eps * neighbours) return false;
    const Real gap = magnitude<T>(m_t(k - 1, k - 1) - m_t(k, k));
    return below * magnitude(m_t(k - 1, k)) <= eps * magnitude(m_t(k, k)) * gap;
  }

  auto columnFor(Index first, Index last, const Shift<T>& shift) const {
    if constexpr (isComplex<T>) {
      return std::array<T, 2>{m_t(first, first) - shift.a, m_t(first + 1, first)};
    } else {
      return doubleShiftColumn<T>(m_t, first, last, shift.a, shift.b, shift.u, shift.v);
    }
  }

  Shift<T> nextShift(Index first, Index last, Index sinceDeflation) const {
    if (sinceDeflation % exceptionalPeriod == 0) {
      // Wilkinson's arbitrary shifts break a symmetry that the usual ones keep. They come from each end in
      // turn.
      const bool fromTop = sinceDeflation / exceptionalPeriod % 2 == 0;
      const Index k = fromTop ? first + 2 : last;
      const Real size = magnitude(m_t(k, k - 1)) + magnitude(m_t(k - 1, k - 2));
      T centre = (fromTop ? m_t(first, first) : m_t(last, last)) + Real(0.75) * size;
      if constexpr (isComplex<T>) centre += T(Real(0), Real(0.4375) * size);
      return {centre, centre, T(Real(-0.4375) * size), T(size)};
    }
    // Those are too coarse when the usual shifts sit midway between two close eigenvalues. The entry that
    // refuses to vanish is as large as their gap, so a nudge of its size decides for one of them.
    const bool nudged =
        sinceDeflation > exceptionalPeriod && sinceDeflation % exceptionalPeriod == exceptionalPeriod / 2;
    const T nudge = nudged ? T(Real(0.375) * magnitude(m_t(last - 1, last - 2))) : T(0);
    const TwoByTwo<T> corner(m_t.readOnly(), last);
    if (!corner.splits()) {
      return {m_t(last - 1, last - 1), m_t(last, last), m_t(last - 1, last) + nudge,
              m_t(last, last - 1) - nudge};
    }
    // Two real shifts can cancel each other's progress, so the nearer one is used twice.
    const T nearer = m_t(last, last) + nudge + corner.template nearerOffset<Kernel>();
    return {nearer, nearer, T(0), T(0)};
  }

  /// Makes a 2 x 2 block triangular if it can be, by the rotation whose first column is an eigenvector.
  void split(Index last) {
    const TwoByTwo<T> block(m_t.readOnly(), last);
    if (!block.splits()) return;
    step(
        last - 1, last,
        std::array<T, 2>{block.template furtherOffset<Kernel>(), T(m_t(last, last - 1) / block.scaleFactor)});
    m_t(last, last - 1) = T(0);
  }

  Strided<T> m_t;
  Index m_n;
  Vectors& m_vectors;
  WorkMemory<takesWindows ? Eigen::Dynamic : 0> m_chase;
  WorkStack m_work;
  std::conditional_t<takesWindows, Early, std::false_type> m_early;
};

template <class T>
Index defaultSchurSteps(Index n) {
  return stepsPerEigenvalue<T>() * std::max<Index>(n, 10);
}

/// The work space of reduceToSchurForm.
template <class T, class Kernel>
Index bytesToReduceToSchurForm(Index n) {
  return RotatedVectors<T>::bytesFor(n, n) +
         (std::max)(bytesToReduceToHessenberg<T>(n),
                    SchurIteration<T, Kernel, RotatedVectors<T>>::bytesFor(n));
}

/// Takes the finite matrix `t` to Schur form divided by `scaleFactor`, a power of two, and multiplies `u` by
/// the Schur vectors if `withVectors`. A negative `maxSteps` is the default.
template <class Kernel, class Matrix>
Eigen::ComputationInfo reduceToSchurForm(Matrix& t, Matrix& u, bool withVectors, Index maxSteps,
                                         RealOf<typename Matrix::Scalar>& scaleFactor, WorkStack work) {
  using T = typename Matrix::Scalar;
  using Vectors = RotatedVectors<T, Matrix::MaxRowsAtCompileTime>;
  const Index n = t.rows();
  scaleFactor = scaleFactorOf(largestPart(t));
  divide(t, scaleFactor);
  Vectors vectors(stridedOf(u), withVectors ? n : 0, n, work);
  reduceToHessenberg<Kernel, Vectors::bounded>(stridedOf(t), n, false, vectors.accumulator(), work);
  const bool converged = SchurIteration<T, Kernel, Vectors>(stridedOf(t), n, vectors, work)
                             .run(maxSteps < 0 ? defaultSchurSteps<T>(n) : maxSteps);
  vectors.finish();
  return converged ? Eigen::Success : Eigen::NoConvergence;
}

}  // namespace sqrtfree::internal
