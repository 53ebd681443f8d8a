// Jacobi's method on an interleaved batch: for symmetric matrices, and one-sided for the SVD (Hestenes 1958).
#pragma once

#include "InterleavedBatch.h"

namespace sqrtfree::internal {

template <class T, class Kernel, class Target>
class BatchJacobi {
 public:
  using V = Widest<T, Target>;
  using Entries = Strided<BatchEntry<T, Target>>;

  /// The rotations go to the n x n matrix `vectors`.
  BatchJacobi(InterleavedBatch<T, Target>& batch, Entries vectors, Index n)
      : m_batch(batch), m_vectors(vectors), m_n(n) {}

  /// Diagonalises the symmetric matrix in the lower triangle of `a`. Returns whether all items converged.
  SQRTFREE_INLINE bool diagonalise(Entries a) {
    return Target::run([&] {
      const auto entry = [&](Index i, Index j) SQRTFREE_INLINE_LAMBDA -> BatchEntry<T, Target>& {
        return i < j ? a(j, i) : a(i, j);
      };
      return sweepUntilDone([&](Index p, Index q, bool last) SQRTFREE_INLINE_LAMBDA {
        BatchEntry<T, Target>& first = a(p, p);
        BatchEntry<T, Target>& second = a(q, q);
        BatchEntry<T, Target>& coupling = a(q, p);
        BatchRotation<T, Target> turn;
        BatchEntry<T, Target> change;
        if (!makeJacobiRotation(first, second, coupling, T(0.25), last, turn, change)) return false;
        forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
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
    });
  }

  /// Makes the columns of `a` orthogonal. Returns whether all items converged.
  SQRTFREE_INLINE bool orthogonalise(Entries a, Index rows) {
    return Target::run([&] {
      return sweepUntilDone([&](Index p, Index q, bool last) SQRTFREE_INLINE_LAMBDA {
        BatchRotation<T, Target> turn;
        BatchEntry<T, Target> unused;
        if (!makeJacobiRotation(dot(a, p, p, rows), dot(a, q, q, rows), dot(a, p, q, rows), T(1), last, turn,
                                unused))
          return false;
        turn.apply(a, p, q, 0, rows);
        turn.apply(m_vectors, p, q, 0, m_n);
        return true;
      });
    });
  }

  /// The inner product of columns p and q.
  static SQRTFREE_INLINE BatchEntry<T, Target> dot(Entries a, Index p, Index q, Index rows) {
    BatchEntry<T, Target> sum;
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { sum[k] = a(0, p)[k] * a(0, q)[k]; });
    for (Index i = 1; i < rows; ++i) {
      forEachOfEntry([&](std::size_t k)
                         SQRTFREE_INLINE_LAMBDA { sum[k] = mulAdd(a(i, p)[k], a(i, q)[k], sum[k]); });
    }
    return sum;
  }

  /// Sorts by quarter turns of the vectors, and of `rows` rows of `a`, which keep the determinants.
  template <bool Increasing>
  SQRTFREE_INLINE void sort(BatchEntry<T, Target>* keys, Entries a, Index rows) {
    Target::run([&] {
      for (Index p = 0; p < m_n; ++p) {
        for (Index q = p + 1; q < m_n; ++q) {
          BatchRotation<T, Target> turn;
          forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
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
    });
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
  SQRTFREE_INLINE bool makeJacobiRotation(const BatchEntry<T, Target>& first,
                                          const BatchEntry<T, Target>& second,
                                          const BatchEntry<T, Target>& coupling, T roundings, bool last,
                                          BatchRotation<T, Target>& turn, BatchEntry<T, Target>& change) {
    const V zero(T(0));
    BatchEntry<T, Target> limit;
    V excess = zero;
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      limit[k] = mulAdd(absolute(first[k]) + absolute(second[k]), V(roundings * epsilon<T>()),
                        V(epsilon<T>() * epsilon<T>()));
      excess = larger(absolute(coupling[k]) - limit[k], excess);
    });
    if (allAtMost(excess, zero)) return false;
    for (std::size_t k = 0; last && k < tuning::batchPackets; ++k)
      m_batch.failIfLess(k, limit[k], absolute(coupling[k]));
    BatchEntry<T, Target> radius;
    halveAngle(first, second, coupling, turn, radius);
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      turn.c[k] = selectIfLess(limit[k], absolute(coupling[k]), turn.c[k], V(T(1)));
      turn.s[k] = selectIfLess(limit[k], absolute(coupling[k]), turn.s[k], zero);
      change[k] = turn.s[k] * turn.s[k] * radius[k];
    });
    return true;
  }

  /// The pair (gap, twice) = (first - second, 2 coupling) has the length |radius|, and (gap + radius, twice)
  /// has half its angle. Both results are finite for a zero pair.
  static SQRTFREE_INLINE void halveAngle(const BatchEntry<T, Target>& first,
                                         const BatchEntry<T, Target>& second,
                                         const BatchEntry<T, Target>& coupling,
                                         BatchRotation<T, Target>& turn, BatchEntry<T, Target>& radius) {
    BatchEntry<T, Target> gap;
    BatchEntry<T, Target> twice;
    BatchEntry<T, Target> h;
    BatchEntry<T, Target> y;
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      gap[k] = first[k] - second[k];
      twice[k] = coupling[k] + coupling[k];
      h[k] = mulAdd(twice[k], twice[k], mulAdd(gap[k], gap[k], V(4 * smallestNormal<T>())));
      y[k] = usesFastGivens<T, Kernel> ? HardwareEstimate<Target>::of(h[k]) : inverseRoot<Kernel>(h[k]);
      radius[k] = copySign(h[k] * y[k], gap[k]);
    });
    if constexpr (usesFastGivens<T, Kernel>) {
      // The second pair's squared length is 2 (h + gap radius), so its estimate need not wait for the first
      // to be corrected.
      constexpr int terms = termsAfter<HardwareEstimate<Target>, V>;
      forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
        const V rough = radius[k];
        radius[k] = mulAdd(rough, rootCorrection<terms>(mulAdd<V>(-(h[k] * y[k]), y[k], V(T(1)))), rough);
        y[k] = HardwareEstimate<Target>::of(mulAdd(gap[k] + gap[k], rough, h[k] + h[k]));
      });
    }
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      const V f = gap[k] + radius[k];
      const GivensResult<V> half =
          usesFastGivens<T, Kernel> ? fromEstimate(f, twice[k], y[k]) : rotationInRange<Kernel>(f, twice[k]);
      turn.c[k] = half.c;
      turn.s[k] = half.s;
    });
  }

  InterleavedBatch<T, Target>& m_batch;
  Entries m_vectors;
  Index m_n;
};

}  // namespace sqrtfree::internal
