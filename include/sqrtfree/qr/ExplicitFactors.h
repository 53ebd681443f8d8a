// An explicit Q and R with room to grow, and the few moves from which every update is made.
#pragma once

#include <array>

#include "../rotation/Roots.h"
#include "ExplicitQ.h"

namespace sqrtfree::internal {

/// Q is rows x inner and column-major, R is inner x cols and row-major: rotations run along memory in both.
/// Unless it says otherwise, a move keeps the product Q R.
template <class T, class Kernel>
class ExplicitFactors {
 public:
  using Real = RealOf<T>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  Index rows() const { return m_q.rows(); }
  Index inner() const { return m_q.cols(); }
  Index cols() const { return m_cols; }

  auto q() { return m_q.view(); }
  auto q() const { return m_q.view(); }
  auto r() { return m_r.topLeftCorner(inner(), cols()); }
  auto r() const { return m_r.topLeftCorner(inner(), cols()); }

  /// Makes room for these sizes, and keeps the factors.
  void reserve(Index maxRows, Index maxInner, Index maxCols) {
    m_q.reserve(maxRows, maxInner);
    if (maxInner > m_r.rows() || maxCols > m_r.cols()) {
      decltype(m_r) larger(grownCapacity(m_r.rows(), maxInner), grownStride<T>(m_r.cols(), maxCols));
      larger.topLeftCorner(inner(), cols()) = r();
      m_r.swap(larger);
    }
  }

  /// Within the room reserved. New entries are for the caller to fill.
  void resize(Index newRows, Index newInner, Index newCols) {
    m_q.resize(newRows, newInner);
    m_cols = newCols;
  }

  /// Folds the last row of R into those above it.
  void eliminateLastRow() {
    const Index last = inner() - 1;
    for (Index j = 0; j < std::min(last, cols()); ++j) {
      const auto g = eliminate(j, last);
      rotatePair(conjugate(g.c), conjugate(g.s), q().col(j).data(), q().col(last).data(), rows());
    }
  }

  /// Returns a Hessenberg R to a triangle.
  void eliminateSubdiagonal() {
    sweepDown(0, [&](Index j) { return eliminate(j, j + 1); });
  }

  /// Takes a column out of Q R. The rows below it move left as they are rotated.
  void removeColumn(Index col) {
    for (Index i = 0; i < std::min(col + 1, inner()); ++i) {
      T* const row = m_r.row(i).data();
      std::copy(row + col + 1, row + m_cols, row + col);
    }
    --m_cols;
    sweepDown(col, [&](Index j) {
      T* const upper = &m_r(j, j) + 1;
      T* const lower = &m_r(j + 1, j) + 1;
      auto g = givens<Kernel>(m_r(j, j), lower[0]);
      m_r(j, j) = T(g.r);
      forEachPacket<T>(cols() - j - 1, [=](auto tag, Index k) {
        using V = decltype(tag);
        V x = load<V>(upper + k);
        V y = load<V>(lower + k + 1);
        rotate(V(g.c), V(g.s), x, y);
        store(upper + k, x);
        store(lower + k, y);
      });
      return g;
    });
  }

  /// Folds w(last + 1), w(last + 2), ... into w(last), from the bottom. Row i of R, which starts at column
  /// i + `offset`, spills into the row below.
  ///
  /// With `x` given, w = Q^* x is found on the way, so that Q is fetched once.
  void foldUpwards(Vector& w, Index last, Index offset, const Vector* x = nullptr) {
    const auto next = [&](Index below) {
      const Index i = below - 1;
      const auto g = givens<Kernel>(w(i), w(below));
      // Of the two signs, this one leaves the spilled diagonal entry positive.
      const Real sign = -copySign<Real>(Real(1), Eigen::numext::real(g.s));
      const T c = g.c * sign;
      const T s = g.s * sign;
      if (i + offset < cols())
        rotatePair(c, s, &m_r(i, i + offset), &m_r(below, i + offset), cols() - i - offset);
      w(i) = T(g.r * sign);
      w(below) = T(0);
      return std::array<T, 2>{c, -s};
    };
    const Index count = inner() - 1 - last;
    if (x != nullptr) {
      m_q.sweepAndProject(count, next, *x, w);
    } else {
      m_q.template sweep<-1>(inner() - 1, count, next);
    }
  }

  /// Rotates the factors until x = Q w with w zero after entry `last`, and returns w. `offset` is as above.
  Vector concentrate(const Vector& x, Index last, Index offset) {
    const bool square = inner() == rows();
    Vector w = square ? Vector(inner()) : widen(x);
    foldUpwards(w, last, offset, square ? &x : nullptr);
    return w;
  }

  /// Gives a thin Q a column for the part of x outside its range, and R a row of zeros. Returns w with x = Q
  /// w.
  Vector widen(Vector x) {
    const Real unit = unitOf(largestPart(x));
    x /= unit;
    Vector w = Vector::Zero(inner() + 1);
    w(inner()) = T(orthonormalise(x, w));
    if (w(inner()) == T(0)) {
      // x lies in the range. Any new direction will do, and the shortest row of Q points to a safe one.
      Index shortest = 0;
      q().rowwise().squaredNorm().minCoeff(&shortest);
      x = Vector::Unit(rows(), shortest);
      Vector unused = Vector::Zero(inner());
      orthonormalise(x, unused);
    }
    resize(rows(), inner() + 1, cols());
    q().col(inner() - 1) = x;
    r().row(inner() - 1).setZero();
    return w * unit;
  }

  void makeDiagonalNonNegative() {
    for (Index j = 0; j < std::min(inner(), cols()); ++j) {
      const T phase = removePhase<Kernel>(&m_r(j, j), cols() - j);
      if (phase != T(1)) q().col(j) *= phase;
    }
  }

 private:
  /// From row `first` on, `rotateRows(j)` rotates rows j and j + 1 of R and returns the rotation. Q follows.
  template <class RotateRows>
  void sweepDown(Index first, RotateRows rotateRows) {
    m_q.template sweep<1>(first, std::min(cols(), inner() - 1) - first, [&](Index j) {
      const auto g = rotateRows(j);
      return std::array<T, 2>{conjugate(g.c), conjugate(g.s)};
    });
  }

  /// Zeroes R(k, j) against R(j, j), in R alone.
  auto eliminate(Index j, Index k) {
    auto g = givens<Kernel>(m_r(j, j), m_r(k, j));
    rotatePair(g.c, g.s, &m_r(j, j), &m_r(k, j), cols() - j);
    m_r(j, j) = T(g.r);
    m_r(k, j) = T(0);
    return g;
  }

  /// Gram-Schmidt, repeated while a pass loses much of x (Daniel, Gragg, Kaufman and Stewart 1976). Adds the
  /// coefficients to w and returns the length that was left, or 0 if only rounding errors were.
  Real orthonormalise(Vector& x, Vector& w) const {
    Real before = euclideanNorm<Kernel>(x);
    const Real negligible = before * epsilon<Real>() * epsilon<Real>();
    for (int pass = 0; pass < 3; ++pass) {
      m_q.orthogonalise(x, w);
      Real after = euclideanNorm<Kernel>(x);
      if (after <= negligible) break;
      if (after > Real(0.7) * before) {
        x /= after;
        return after;
      }
      before = after;
    }
    return Real(0);
  }

  ExplicitQ<T> m_q;
  Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> m_r;
  Index m_cols = 0;
};

}  // namespace sqrtfree::internal
