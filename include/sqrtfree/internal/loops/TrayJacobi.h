// Jacobi's method on a tray: for symmetric matrices, and one-sided for the SVD (Hestenes 1958).
#ifndef SQRTFREE_SET
#include "Tray.h"

#define SQRTFREE_PER_SET "loops/TrayJacobi.h"
#include "../PerSet.h"
#pragma once
#else

template <class T, class Kernel>
class TrayJacobi {
 public:
  using V = Widest<T>;
  using Cells = Strided<Cell<T> >;

  /// The rotations go to the n x n matrix `vectors`.
  TrayJacobi(Tray<T>& tray, Cells vectors, Index n) : m_tray(tray), m_vectors(vectors), m_n(n) {}

  /// Diagonalises the symmetric matrix in the lower triangle of `a`. Returns whether all items converged.
  bool diagonalise(Cells a) {
    const auto entry = [&](Index i, Index j) -> Cell<T>& { return i < j ? a(j, i) : a(i, j); };
    return sweepUntilDone([&](Index p, Index q, bool last) SQRTFREE_INLINE_LAMBDA {
      Cell<T>& first = a(p, p);
      Cell<T>& second = a(q, q);
      Cell<T>& coupling = a(q, p);
      CellRotation<T> turn;
      Cell<T> change;
      if (!makeTurn(first, second, coupling, T(0.25), last, turn, change)) return false;
      forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
        first[k] = first[k] + change[k];
        second[k] = second[k] - change[k];
        coupling[k] = selectIfZero(turn.s[k], coupling[k], V(T(0)));
      });
      for (Index i = 0; i < m_n; ++i) {
        if (i != p && i != q) turn.apply(entry(i, p), entry(i, q));
      }
      turn.apply(m_vectors, p, q, 0, m_n);
      return true;
    });
  }

  /// Makes the columns of `a` orthogonal. Returns whether all items converged.
  bool orthogonalise(Cells a, Index rows) {
    return sweepUntilDone([&](Index p, Index q, bool last) SQRTFREE_INLINE_LAMBDA {
      CellRotation<T> turn;
      Cell<T> unused;
      if (!makeTurn(dot(a, p, p, rows), dot(a, q, q, rows), dot(a, p, q, rows), T(1), last, turn, unused))
        return false;
      turn.apply(a, p, q, 0, rows);
      turn.apply(m_vectors, p, q, 0, m_n);
      return true;
    });
  }

  static SQRTFREE_INLINE Cell<T> dot(Cells a, Index p, Index q, Index rows) {
    Cell<T> sum;
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { sum[k] = a(0, p)[k] * a(0, q)[k]; });
    for (Index i = 1; i < rows; ++i) {
      forEachOfCell([&](std::size_t k)
                        SQRTFREE_INLINE_LAMBDA { sum[k] = mulAdd(a(i, p)[k], a(i, q)[k], sum[k]); });
    }
    return sum;
  }

  /// Sorts by quarter turns of the vectors, and of `rows` rows of `a`, which keep the determinants.
  template <bool Increasing>
  void sort(Cell<T>* keys, Cells a, Index rows) {
    for (Index p = 0; p < m_n; ++p) {
      for (Index q = p + 1; q < m_n; ++q) {
        CellRotation<T> turn;
        forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
          V& low = keys[Increasing ? p : q][k];
          V& high = keys[Increasing ? q : p][k];
          turn.s[k] = selectIfLess(high, low, V(T(1)), V(T(0)));
          turn.c[k] = V(T(1)) - turn.s[k];
          const V least = smaller(low, high);
          high = larger(low, high);
          low = least;
        });
        turn.apply(a, p, q, 0, rows);
        turn.apply(m_vectors, p, q, 0, m_n);
      }
    }
  }

 private:
  /// turn(p, q, whether it is the last chance) returns whether it changed anything.
  template <class Turn>
  SQRTFREE_INLINE bool sweepUntilDone(Turn turn) {
    const Index pairs = m_n * (m_n - 1) / 2;
    Index idle = 0;
    for (int sweep = 1; sweep <= mostSweeps && idle < pairs; ++sweep) {
      for (Index p = 0; p < m_n; ++p) {
        for (Index q = p + 1; q < m_n && idle < pairs; ++q)
          idle = turn(p, q, sweep == mostSweeps) ? 0 : idle + 1;
      }
    }
    return idle == pairs;
  }

  /// The smaller rotation that diagonalises [first coupling; coupling second], and what it adds to `first`.
  /// It is the identity where the coupling is within `roundings` of the diagonal. Returns false if it is so
  /// everywhere.
  SQRTFREE_INLINE bool makeTurn(const Cell<T>& first, const Cell<T>& second, const Cell<T>& coupling,
                                T roundings, bool last, CellRotation<T>& turn, Cell<T>& change) {
    const V zero(T(0));
    Cell<T> limit;
    V excess = zero;
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      limit[k] = mulAdd(absolute(first[k]) + absolute(second[k]), V(roundings * epsilon<T>()),
                        V(epsilon<T>() * epsilon<T>()));
      excess = larger(absolute(coupling[k]) - limit[k], excess);
    });
    if (allAtMost(excess, zero)) return false;
    for (std::size_t k = 0; last && k < cellPackets; ++k)
      m_tray.failIfLess(k, limit[k], absolute(coupling[k]));
    Cell<T> radius;
    halveAngle(first, second, coupling, turn, radius);
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      turn.c[k] = selectIfLess(limit[k], absolute(coupling[k]), turn.c[k], V(T(1)));
      turn.s[k] = selectIfLess(limit[k], absolute(coupling[k]), turn.s[k], zero);
      change[k] = turn.s[k] * turn.s[k] * radius[k];
    });
    return true;
  }

  /// The pair (gap, twice) = (first - second, 2 coupling) has the length |radius|, and (gap + radius, twice)
  /// has half its angle. Both results are finite for a zero pair.
  static SQRTFREE_INLINE void halveAngle(const Cell<T>& first, const Cell<T>& second, const Cell<T>& coupling,
                                         CellRotation<T>& turn, Cell<T>& radius) {
    Cell<T> gap;
    Cell<T> twice;
    Cell<T> h;
    Cell<T> y;
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      gap[k] = first[k] - second[k];
      twice[k] = coupling[k] + coupling[k];
      h[k] = mulAdd(twice[k], twice[k], mulAdd(gap[k], gap[k], V(4 * smallestNormal<T>())));
      y[k] = std::is_same_v<Kernel, Estimate> ? HardwareEstimate::of(h[k]) : inverseRoot<Kernel>(h[k]);
      radius[k] = copySign(h[k] * y[k], gap[k]);
    });
    if constexpr (std::is_same_v<Kernel, Estimate>) {
      // The second pair's squared length is 2 (h + gap radius), so its estimate need not wait for the first
      // to be corrected.
      constexpr int terms = termsAfter<HardwareEstimate, V>;
      forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
        const V rough = radius[k];
        radius[k] = mulAdd(rough, rootCorrection<terms>(mulAdd<V>(-(h[k] * y[k]), y[k], V(T(1)))), rough);
        y[k] = HardwareEstimate::of(mulAdd(gap[k] + gap[k], rough, h[k] + h[k]));
      });
    }
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      const V f = gap[k] + radius[k];
      const GivensResult<V> half = std::is_same_v<Kernel, Estimate> ? fromEstimate(f, twice[k], y[k])
                                                                    : rotation(Kernel(), f, twice[k]);
      turn.c[k] = half.c;
      turn.s[k] = half.s;
    });
  }

  Tray<T>& m_tray;
  Cells m_vectors;
  Index m_n;
};

#endif
