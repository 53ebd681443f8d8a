// The solvers of <sqrtfree/Batch.h> on one tray. Each takes work space, the number of items, and its
// matrices.
#ifndef SQRTFREE_SET
#include "TrayJacobi.h"

#define SQRTFREE_PER_SET "loops/TraySolvers.h"
#include "../PerSet.h"
#pragma once
#else

/// A = U diag(values) V^T with rotations for U and V, and so with the sign of det A on the last value.
template <class T, class Kernel>
struct TraySvd {
  using V = Widest<T>;
  using Cells = Strided<Cell<T> >;

  /// The matrices are laid out like these. A is not wide.
  TraySvd(Tray<T>& tray, const Items<const T>& input, const Items<T>& left, const Items<T>& right)
      : u(tray.makeIdentity(left)),
        v(tray.makeIdentity(right)),
        values(tray.make(Items<T>{{}, input.cols, 1}).data) {
    const Index m = input.rows;
    const Index n = input.cols;
    const Cells a = tray.read(input);
    const Cell<T> unit = tray.normalise(a, m, n);
    TrayJacobi<T, Kernel> jacobi(tray, v, n);
    converged = jacobi.orthogonalise(a, m);
    for (Index j = 0; j < n; ++j) values[j] = jacobi.dot(a, j, j, m);
    jacobi.template sort<false>(values, a, m);

    // Normalised columns would not do for U where A is singular. Its QR factorisation does, and R is
    // diagonal. The sines take the place of the zeros.
    const Cells cosines = tray.make(input);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j + 1; i < m; ++i) {
        const CellRotation<T> turn = foldCell<Kernel, T>(a(j, j), a(i, j));
        turn.apply(a.transposed(), j, i, j + 1, n);
        cosines(i, j) = turn.c;
        a(i, j) = turn.s;
      }
      forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { values[j][k] = a(j, j)[k] * unit[k]; });
    }
    for (Index j = n - 1; j >= 0; --j) {
      for (Index i = m - 1; i > j; --i)
        CellRotation<T>{cosines(i, j), a(i, j)}.apply(u.transposed(), i, j, j, n);
    }
    tray.requireFinite({values, 1, 1}, n, 1);
  }

  Cells u;
  Cells v;
  Cell<T>* values;
  bool converged;
};

template <class Kernel, class T>
Eigen::ComputationInfo traySvd(Set /*set*/, T* work, Index count, Items<const T> a, Items<T> u, Items<T> s,
                               Items<T> v) {
  using V = Widest<T>;
  if (a.rows < a.cols) {
    a = a.transposed();
    std::swap(u, v);
  }
  Tray<T> tray(work, count);
  const TraySvd<T, Kernel> svd(tray, a, u, v);
  for (Index j = 0; j < a.cols; ++j) {
    Cell<T> sign;
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      V& value = svd.values[j][k];
      sign[k] = selectIfLess(value, V(T(0)), V(T(-1)), V(T(1)));
      // Rounding may have changed the order of equal values.
      value = j > 0 ? smaller(absolute(value), svd.values[j - 1][k]) : absolute(value);
    });
    Tray<T>::multiply(svd.v.from(0, j), a.cols, 1, sign);
  }
  return tray.write({{svd.u, u}, {{svd.values, 1, 1}, s}, {svd.v, v}}, svd.converged);
}

template <class Kernel, class T>
Eigen::ComputationInfo trayPolar(Set /*set*/, T* work, Index count, Items<const T> a, Items<T> r,
                                 Items<T> s) {
  using V = Widest<T>;
  Tray<T> tray(work, count);
  const TraySvd<T, Kernel> svd(tray, a, r, s);
  const auto turn = tray.make(r);
  const auto stretch = tray.make(s);
  const Index n = a.rows;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      Cell<T> first;
      first.fill(V(T(0)));
      Cell<T> second = first;
      for (Index p = 0; p < n; ++p) {
        forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
          first[k] = mulAdd(svd.u(i, p)[k], svd.v(j, p)[k], first[k]);
          second[k] = mulAdd(rounded(svd.v(i, p)[k] * svd.v(j, p)[k]), svd.values[p][k], second[k]);
        });
      }
      turn(i, j) = first;
      stretch(i, j) = second;
    }
  }
  tray.requireFinite(stretch, n, n);
  return tray.write({{turn, r}, {stretch, s}}, svd.converged);
}

template <class Kernel, class T>
Eigen::ComputationInfo trayEigen(Set /*set*/, T* work, Index count, Items<const T> input, Items<T> values,
                                 Items<T> vectors) {
  const Index n = input.rows;
  Tray<T> tray(work, count);
  const auto a = tray.read(input);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) a(i, j) = a(j, i);
  }
  const Cell<T> unit = tray.normalise(a, n, n);
  const auto v = tray.makeIdentity(vectors);
  TrayJacobi<T, Kernel> jacobi(tray, v, n);
  const bool converged = jacobi.diagonalise(a);
  const Strided<Cell<T> > d{tray.make(values).data, 1, 1};
  for (Index j = 0; j < n; ++j) d(j, 0) = a(j, j);
  jacobi.template sort<true>(d.data, a, 0);
  Tray<T>::multiply(d, n, 1, unit);
  tray.requireFinite(d, n, 1);
  return tray.write({{d, values}, {v, vectors}}, converged);
}

template <class Kernel, class T>
Eigen::ComputationInfo trayLeastSquares(Set /*set*/, T* work, Index count, Items<const T> matrix,
                                        Items<const T> rhs, Items<T> solution) {
  using V = Widest<T>;
  const Index m = matrix.rows;
  const Index n = matrix.cols;
  Tray<T> tray(work, count);
  const auto a = tray.read(matrix);
  const auto b = tray.read(rhs);
  const auto x = tray.make(solution);
  Cell<T>* const units = tray.make(Items<T>{{}, n + rhs.cols, 1}).data;
  for (Index j = 0; j < n + rhs.cols; ++j)
    units[j] = tray.normalise(j < n ? a.from(0, j) : b.from(0, j - n), m, 1);
  for (Index j = 0; j < n; ++j) {
    // Rows fold in pairs, so that few rotations wait for another.
    for (Index distance = 1; j + distance < m; distance *= 2) {
      for (Index i = j; i + distance < m; i += 2 * distance) {
        const CellRotation<T> turn = foldCell<Kernel, T>(a(i, j), a(i + distance, j));
        turn.apply(a.transposed(), i, i + distance, j + 1, n);
        turn.apply(b.transposed(), i, i + distance, 0, rhs.cols);
      }
    }
    const V least(fromCount<T>(2 * n + 4) * epsilon<T>());
    forEachOfCell([&](std::size_t k)
                      SQRTFREE_INLINE_LAMBDA { tray.failIfLess(k, absolute(a(j, j)[k]), least); });
  }
  for (Index r = 0; r < rhs.cols; ++r) {
    for (Index j = n - 1; j >= 0; --j) {
      Cell<T> unknown;
      forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
        unknown[k] = b(j, r)[k] / a(j, j)[k];
        x(j, r)[k] = rounded(unknown[k] * rounded(units[n + r][k] / units[j][k]));
      });
      for (Index i = 0; i < j; ++i) {
        forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
          b(i, r)[k] = mulAdd(-a(i, j)[k], unknown[k], b(i, r)[k]);
        });
      }
    }
  }
  tray.requireFinite(x, n, rhs.cols);
  return tray.write({{x, solution}});
}

template <class T>
constexpr Index trayCapacity(Set /*set*/) {
  return Tray<T>::capacity;
}

#endif
