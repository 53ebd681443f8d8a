// The solvers of <sqrtfree/Batch.h> on one interleaved batch. Each takes work space, the number of items, and
// its matrices.
#pragma once

#include "../rank/Thresholds.h"
#include "Jacobi.h"

namespace sqrtfree::internal {

/// A = U diag(values) V^T with rotations for U and V, and so with the sign of det A on the last value.
template <class T, class Kernel, class Target>
struct BatchSvd {
  using V = Widest<T, Target>;
  using Entries = Strided<BatchEntry<T, Target>>;

  /// The matrices are laid out like these. A is not wide.
  BatchSvd(InterleavedBatch<T, Target>& batch, const Items<const T>& input, const Items<T>& left,
           const Items<T>& right)
      : u(batch.makeIdentity(left)),
        v(batch.makeIdentity(right)),
        values(batch.make(Items<T>{{}, input.cols, 1}).data) {
    const Index m = input.rows;
    const Index n = input.cols;
    const Entries a = batch.read(input);
    const BatchEntry<T, Target> scaleFactor = batch.normalise(a, m, n);
    BatchJacobi<T, Kernel, Target> jacobi(batch, v, n);
    converged = jacobi.orthogonalise(a, m);
    for (Index j = 0; j < n; ++j) values[j] = jacobi.dot(a, j, j, m);
    jacobi.template sort<false>(values, a, m);

    // Normalised columns would not do for U where A is singular. Its QR factorisation does, and R is
    // diagonal. The sines take the place of the zeros.
    const Entries cosines = batch.make(input);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j + 1; i < m; ++i) {
        const BatchRotation<T, Target> turn = eliminateEntries<Kernel>(a(j, j), a(i, j));
        turn.apply(a.transposed(), j, i, j + 1, n);
        cosines(i, j) = turn.c;
        a(i, j) = turn.s;
      }
      forEachOfEntry([&](std::size_t k)
                         SQRTFREE_INLINE_LAMBDA { values[j][k] = a(j, j)[k] * scaleFactor[k]; });
    }
    for (Index j = n - 1; j >= 0; --j) {
      for (Index i = m - 1; i > j; --i)
        BatchRotation<T, Target>{cosines(i, j), a(i, j)}.apply(u.transposed(), i, j, j, n);
    }
    batch.requireFinite({values, 1, 1}, n, 1);
  }

  Entries u;
  Entries v;
  BatchEntry<T, Target>* values;
  bool converged;
};

template <class Kernel, class T, class Target>
SQRTFREE_INLINE Eigen::ComputationInfo batchSvd(Target /*target*/, T* work, Index count, Items<const T> a,
                                                Items<T> u, Items<T> s, Items<T> v) {
  return Target::run([=]() mutable {
    using V = Widest<T, Target>;
    if (a.rows < a.cols) {
      a = a.transposed();
      std::swap(u, v);
    }
    InterleavedBatch<T, Target> batch(work, count);
    const BatchSvd<T, Kernel, Target> svd(batch, a, u, v);
    for (Index j = 0; j < a.cols; ++j) {
      BatchEntry<T, Target> sign;
      forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
        V& value = svd.values[j][k];
        sign[k] = selectIfLess(value, V(T(0)), V(T(-1)), V(T(1)));
        // Rounding may have changed the order of equal values.
        value = j > 0 ? smaller(absolute(value), svd.values[j - 1][k]) : absolute(value);
      });
      InterleavedBatch<T, Target>::multiply(svd.v.from(0, j), a.cols, 1, sign);
    }
    return batch.write({{svd.u, u}, {{svd.values, 1, 1}, s}, {svd.v, v}}, svd.converged);
  });
}

template <class Kernel, class T, class Target>
SQRTFREE_INLINE Eigen::ComputationInfo batchPolar(Target /*target*/, T* work, Index count, Items<const T> a,
                                                  Items<T> r, Items<T> s) {
  return Target::run([=] {
    using V = Widest<T, Target>;
    InterleavedBatch<T, Target> batch(work, count);
    const BatchSvd<T, Kernel, Target> svd(batch, a, r, s);
    const auto turn = batch.make(r);
    const auto stretch = batch.make(s);
    const Index n = a.rows;
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) {
        BatchEntry<T, Target> first;
        first.fill(V(T(0)));
        BatchEntry<T, Target> second = first;
        for (Index p = 0; p < n; ++p) {
          forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
            first[k] = mulAdd(svd.u(i, p)[k], svd.v(j, p)[k], first[k]);
            second[k] = mulAdd(rounded(svd.v(i, p)[k] * svd.v(j, p)[k]), svd.values[p][k], second[k]);
          });
        }
        turn(i, j) = first;
        stretch(i, j) = second;
      }
    }
    batch.requireFinite(stretch, n, n);
    return batch.write({{turn, r}, {stretch, s}}, svd.converged);
  });
}

template <class Kernel, class T, class Target>
SQRTFREE_INLINE Eigen::ComputationInfo batchEigen(Target /*target*/, T* work, Index count,
                                                  Items<const T> input, Items<T> values, Items<T> vectors) {
  return Target::run([=] {
    const Index n = input.rows;
    InterleavedBatch<T, Target> batch(work, count);
    const auto a = batch.read(input);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < j; ++i) a(i, j) = a(j, i);
    }
    const BatchEntry<T, Target> scaleFactor = batch.normalise(a, n, n);
    const auto v = batch.makeIdentity(vectors);
    BatchJacobi<T, Kernel, Target> jacobi(batch, v, n);
    const bool converged = jacobi.diagonalise(a);
    const Strided<BatchEntry<T, Target>> d{batch.make(values).data, 1, 1};
    for (Index j = 0; j < n; ++j) d(j, 0) = a(j, j);
    jacobi.template sort<true>(d.data, a, 0);
    InterleavedBatch<T, Target>::multiply(d, n, 1, scaleFactor);
    batch.requireFinite(d, n, 1);
    return batch.write({{d, values}, {v, vectors}}, converged);
  });
}

/// The items fail in which an entry of R^-1 exceeds the reciprocal of batchThreshold. A pivot alone would not
/// show a short column that is the difference of two long ones. The n x n triangle `r` is overwritten.
template <class T, class Target>
SQRTFREE_INLINE void requireIndependent(InterleavedBatch<T, Target>& batch, Strided<BatchEntry<T, Target>> r,
                                        Index n) {
  using V = Widest<T, Target>;
  const V threshold(batchThreshold<T>(n));
  for (Index j = 0; j < n; ++j) {
    // Column j of the inverse, times the pivot, is what expresses column j by those before it.
    BatchEntry<T, Target> largest;
    largest.fill(V(T(1)));
    for (Index i = 0; i < j; ++i) {
      BatchEntry<T, Target> sum;
      sum.fill(V(T(0)));
      for (Index p = i; p < j; ++p)
        forEachOfEntry([&](std::size_t k)
                           SQRTFREE_INLINE_LAMBDA { sum[k] = mulAdd(-r(i, p)[k], r(p, j)[k], sum[k]); });
      forEachOfEntry([&](std::size_t k)
                         SQRTFREE_INLINE_LAMBDA { largest[k] = larger(absolute(sum[k]), largest[k]); });
      r(i, j) = sum;
    }
    forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      const V least = threshold * largest[k];
      const V size = absolute(r(j, j)[k]);
      batch.failIfLess(k, size, least);
      if (j + 1 < n) r(j, j)[k] = V(T(1)) / selectIfLess(size, least, least, r(j, j)[k]);
    });
    if (j + 1 < n) InterleavedBatch<T, Target>::multiply(r.from(0, j), j, 1, r(j, j));
  }
}

template <class Kernel, class T, class Target>
SQRTFREE_INLINE Eigen::ComputationInfo batchLeastSquares(Target /*target*/, T* work, Index count,
                                                         Items<const T> matrix, Items<const T> rhs,
                                                         Items<T> solution) {
  return Target::run([=] {
    const Index m = matrix.rows;
    const Index n = matrix.cols;
    InterleavedBatch<T, Target> batch(work, count);
    const auto a = batch.read(matrix);
    const auto b = batch.read(rhs);
    const auto x = batch.make(solution);
    BatchEntry<T, Target>* const scaleFactors = batch.make(Items<T>{{}, n + rhs.cols, 1}).data;
    for (Index j = 0; j < n + rhs.cols; ++j)
      scaleFactors[j] = batch.normalise(j < n ? a.from(0, j) : b.from(0, j - n), m, 1);
    for (Index j = 0; j < n; ++j) {
      // Rows are rotated in pairs, so that few rotations wait for another.
      for (Index distance = 1; j + distance < m; distance *= 2) {
        for (Index i = j; i + distance < m; i += 2 * distance) {
          const BatchRotation<T, Target> turn = eliminateEntries<Kernel>(a(i, j), a(i + distance, j));
          turn.apply(a.transposed(), i, i + distance, j + 1, n);
          turn.apply(b.transposed(), i, i + distance, 0, rhs.cols);
        }
      }
    }
    for (Index r = 0; r < rhs.cols; ++r) {
      for (Index j = n - 1; j >= 0; --j) {
        BatchEntry<T, Target> unknown;
        forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
          unknown[k] = b(j, r)[k] / a(j, j)[k];
          x(j, r)[k] = rounded(unknown[k] * rounded(scaleFactors[n + r][k] / scaleFactors[j][k]));
        });
        for (Index i = 0; i < j; ++i) {
          forEachOfEntry([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
            b(i, r)[k] = mulAdd(-a(i, j)[k], unknown[k], b(i, r)[k]);
          });
        }
      }
    }
    requireIndependent(batch, a, n);
    batch.requireFinite(x, n, rhs.cols);
    return batch.write({{x, solution}});
  });
}

}  // namespace sqrtfree::internal
