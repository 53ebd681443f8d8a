// The singular value decomposition of a square or a bidiagonal matrix.
#pragma once

#include "../arithmetic/Entries.h"
#include "../loops/Bidiagonalisation.h"
#include "BidiagonalIteration.h"

namespace sqrtfree::internal {

template <class T, int Size, int MaxSize, class Kernel>
class SquareSvd {
  using Real = RealOf<T>;
  using Vectors = RotatedVectors<T, MaxSize>;

 public:
  using Matrix = MatrixOf<T, Size, Size, MaxSize, MaxSize>;

  SquareSvd(Index n, bool withU, bool withV) : m_n(n), m_rowsOfU(withU ? n : 0), m_rowsOfV(withV ? n : 0) {
    values.resize(n);
    if (withU) u.setIdentity(n, n);
    if (withV) v.setIdentity(n, n);
  }

  /// An entry that is not finite counts as an overflow.
  Eigen::ComputationInfo decompose(Matrix a) {
    if (!allFinite(a)) return Eigen::NumericalIssue;
    const Real unit = unitOf(largestPart(a));
    divide(a, unit);
    Vectors left(stridedOf(u), m_rowsOfU, m_n);
    Vectors right(stridedOf(v), m_rowsOfV, m_n);
    onChosenSet<Real>([&](auto set) {
      if constexpr (!Vectors::bounded && isNative<Real>) {
        if (m_n > 6) return bidiagonaliseByFans<Kernel>(set, stridedOf(a), m_n, left.sink(), right.sink());
      }
      bidiagonaliseOneByOne<Kernel>(set, stridedOf(a), m_n, left.sink(), right.sink());
    });
    return iterate([&](Index k) { return a(k, k); }, [&](Index k) { return a(k, k + 1); }, unit, left, right);
  }

  /// For finite entries. Each block is scaled on its own, so that none underflows.
  template <class Diagonal, class Superdiagonal>
  Eigen::ComputationInfo decompose(const Diagonal& d, const Superdiagonal& e) {
    const Real unit(larger(largestPart(d), largestPart(e)) > largestFinite<Real>() / Real(4) ? 4 : 1);
    Vectors left(stridedOf(u), m_rowsOfU, m_n);
    Vectors right(stridedOf(v), m_rowsOfV, m_n);
    return iterate([&](Index k) { return T(d(k) / unit); }, [&](Index k) { return T(e(k) / unit); }, unit,
                   left, right);
  }

  Matrix u;
  Matrix v;
  MatrixOf<Real, Size, 1, MaxSize, 1> values;

 private:
  template <class Diagonal, class Superdiagonal>
  Eigen::ComputationInfo iterate(Diagonal diagonal, Superdiagonal superdiagonal, const Real& unit,
                                 Vectors& left, Vectors& right) {
    left.flush();
    right.flush();
    BoundedVector<Real, MaxSize> e(m_n);
    // A phase on each vector makes the entries real.
    [[maybe_unused]] T phase(1);
    for (Index k = 0; k < m_n; ++k) {
      if constexpr (isComplex<T>) {
        const Polar<T> own = polar<Kernel, T>(diagonal(k) * phase);
        values(k) = own.modulus;
        left.scale(k, own.phase);
        if (k + 1 == m_n) break;
        const Polar<T> next = polar<Kernel, T>(superdiagonal(k) * conjugate(own.phase));
        e(k) = next.modulus;
        phase = conjugate(next.phase);
        right.scale(k + 1, phase);
      } else {
        values(k) = diagonal(k);
        e(k) = k + 1 < m_n ? superdiagonal(k) : Real(0);
      }
    }
    bool converged = false;
    finishAsReal(left, stridedOf(u), m_n, [&](auto& realU) {
      finishAsReal(right, stridedOf(v), m_n, [&](auto& realV) {
        converged = BidiagonalIteration<Real, Kernel, std::decay_t<decltype(realU)>>(values.data(), e.data(),
                                                                                     m_n, realU, realV)
                        .run();
      });
    });
    values *= unit;
    if (!converged) return Eigen::NoConvergence;
    return allFinite(values) ? Eigen::Success : Eigen::NumericalIssue;
  }

  Index m_n;
  Index m_rowsOfU;
  Index m_rowsOfV;
};

}  // namespace sqrtfree::internal
