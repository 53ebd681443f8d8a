// An explicit Q and R with room to grow.
#pragma once

#include "../rank/Dependence.h"
#include "../rotation/Norms.h"
#include "../simd/RowProducts.h"
#include "../storage/Matrices.h"
#include "FactorMoves.h"

namespace sqrtfree::internal {

/// A capacity of at least `need`. It grows by a quarter, so that growth is amortised.
constexpr Index grownCapacity(Index have, Index need) {
  return need <= have ? have : (std::max)(need + 1, have + have / 4);
}

/// A length of at least `need` for a row or column in memory.
template <class T>
constexpr Index grownStride(Index have, Index need) {
  return need <= have ? have : rowStrideFor<T>(grownCapacity(have, need));
}

/// See ExplicitFactorsView. Unless it says otherwise, a member keeps the product Q R.
template <class T, class Kernel>
class ExplicitFactors {
 public:
  using Scalar = T;
  using Real = RealOf<T>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  /// Whether Q keeps only min(m, n) columns from one update to the next.
  bool isThin = false;

  Index rows() const { return m_rows; }
  Index inner() const { return m_inner; }
  Index cols() const { return m_cols; }
  Index pivots() const { return (std::min)(m_rows, m_cols); }
  Eigen::ComputationInfo info() const { return triangleInfo(r(), pivots(), static_cast<RoughCount>(m_rows)); }

  ExplicitFactorsView<T> view() const {
    return {const_cast<T*>(m_q.data()),
            m_qStride,
            const_cast<T*>(m_r.data()),
            m_rStride,
            m_rows,
            m_inner,
            m_cols};
  }

  StridedMap<T, Eigen::ColMajor> q() {
    return {m_q.data(), m_rows, m_inner, Eigen::OuterStride<>(m_qStride)};
  }
  StridedMap<const T, Eigen::ColMajor> q() const {
    return {m_q.data(), m_rows, m_inner, Eigen::OuterStride<>(m_qStride)};
  }
  StridedMap<T, Eigen::RowMajor> r() {
    return {m_r.data(), m_inner, m_cols, Eigen::OuterStride<>(m_rStride)};
  }
  StridedMap<const T, Eigen::RowMajor> r() const {
    return {m_r.data(), m_inner, m_cols, Eigen::OuterStride<>(m_rStride)};
  }

  /// Work space for a vector in the basis Q.
  Eigen::Map<Vector> coefficients() { return {m_w.data(), m_inner}; }

  /// Makes room for these sizes, and keeps the factors. No other member allocates.
  void reserve(Index maxRows, Index maxInner, Index maxCols) {
    const Index capacity = grownCapacity(m_capacity, maxInner);
    const auto grow = [&](Buffer<T>& entries, Index& stride, Index need, Index used) {
      if (capacity == m_capacity && need <= stride) return;
      const Index longer = grownStride<T>(stride, need);
      Buffer<T> larger;
      larger.reserve(capacity * longer);
      for (Index k = 0; k < m_inner; ++k)
        std::copy_n(entries.data() + k * stride, used, larger.data() + k * longer);
      entries = std::move(larger);
      stride = longer;
    };
    grow(m_q, m_qStride, maxRows, paddedRows());
    grow(m_r, m_rStride, maxCols, m_cols);
    m_x.reserve(m_qStride);
    m_w.reserve(2 * capacity);
    m_capacity = capacity;
  }

  /// Within the room reserved. New entries are for the caller to fill.
  void resize(Index newRows, Index newInner, Index newCols) {
    const Index first = newRows == m_rows ? m_inner : 0;
    m_rows = newRows;
    m_inner = newInner;
    m_cols = newCols;
    for (Index j = first; j < m_inner; ++j)
      std::fill(view().column(j) + m_rows, view().column(j) + paddedRows(), T(0));
  }

  /// Rotates the last row of R into those above it.
  void rotateLastRowIn() {
    onChosenTarget<T>([&](auto target) { eliminateLastRow<Kernel>(target, view()); });
  }

  /// Returns a Hessenberg R to a triangle.
  void restoreTriangle() {
    onChosenTarget<T>([&](auto target) { eliminateSubdiagonal<Kernel>(target, view()); });
  }

  /// Takes a column out of Q R.
  void removeColumn(Index col) {
    for (Index i = 0; i < (std::min)(col + 1, inner()); ++i) {
      T* const row = view().row(i);
      std::copy(row + col + 1, row + m_cols, row + col);
    }
    --m_cols;
    onChosenTarget<T>([&](auto target) { closeGap<Kernel>(target, view(), col); });
  }

  /// eliminateUpwards, on coefficients().
  void rotateUpwards(Index last, Index offset, const T* x = nullptr) {
    onChosenTarget<T>(
        [&](auto target) { eliminateUpwards<Kernel>(target, view(), m_w.data(), last, offset, x); });
  }

  /// Rotates the factors until x = Q w with w zero after entry `last`, and leaves w in coefficients().
  /// `offset` is as above.
  template <class X>
  void concentrate(const X& x, Index last, Index offset) {
    const bool square = inner() == rows();
    if (!square) widen(x);
    rotateUpwards(last, offset, square ? padded(x).data() : nullptr);
  }

  /// Gives a thin Q a column for the part of a vector outside its range, and R a row of zeros. It leaves the
  /// w with vector = Q w in coefficients().
  template <class X>
  void widen(const X& vector) {
    Eigen::Map<Vector> x = padded(vector);
    const Real scaleFactor = scaleFactorOf(largestPart(x));
    divide(x, scaleFactor);
    T* const w = m_w.data();
    std::fill_n(w, 2 * inner() + 1, T(0));
    w[inner()] = T(orthonormalise(x, w));
    if (w[inner()] == T(0)) {
      // x lies in the range. Any new direction will do, and the shortest row of Q points to a safe one.
      Index shortest = 0;
      q().rowwise().squaredNorm().minCoeff(&shortest);
      x.setZero();
      x(shortest) = T(1);
      orthonormalise(x, w + inner() + 1);
    }
    resize(rows(), inner() + 1, cols());
    q().col(inner() - 1) = x.head(rows());
    r().row(inner() - 1).setZero();
    coefficients() *= scaleFactor;
  }

  /// Nothing is allocated after this, so an update that throws has changed nothing.
  void startUpdate(Index moreRows, Index moreCols) {
    reserve(m_rows + moreRows, m_inner + 1, m_cols + moreCols);
  }

  /// Makes Q thin again if it is to be, and the diagonal of R real and not negative.
  void finishUpdate() {
    if (isThin) resize(m_rows, pivots(), m_cols);
    for (Index j = 0; j < (std::min)(inner(), cols()); ++j) {
      const T phase = removePhase<Kernel>(view().row(j) + j, cols() - j);
      if (phase != T(1)) q().col(j) *= phase;
    }
  }

 private:
  Index paddedRows() const { return paddedLength<T>(m_rows); }

  /// A copy of x in the work space, as long as a column of Q in memory.
  template <class X>
  Eigen::Map<Vector> padded(const X& x) {
    Eigen::Map<Vector> result(m_x.data(), paddedRows());
    result.setZero();
    result.head(m_rows) = x;
    return result;
  }

  /// Gram-Schmidt, repeated while a pass loses much of x (Daniel, Gragg, Kaufman and Stewart 1976). Adds the
  /// coefficients to w and returns the length that was left, or 0 if only rounding errors were.
  Real orthonormalise(Eigen::Map<Vector>& x, T* w) {
    Real before = euclideanNorm<Kernel>(x);
    const Real negligible = before * epsilon<Real>() * epsilon<Real>();
    for (int pass = 0; pass < 3; ++pass) {
      onChosenTarget<T>([&](auto target) { orthogonalise(target, view(), x.data(), w); });
      Real after = euclideanNorm<Kernel>(x);
      if (after <= negligible) break;
      if (after > Real(0.7) * before) {
        divide(x, after);
        return after;
      }
      before = after;
    }
    return Real(0);
  }

  Buffer<T> m_q;
  Buffer<T> m_r;
  Buffer<T> m_x;  // work space for a column of Q
  Buffer<T> m_w;  // and for two of R
  Index m_qStride = 0;
  Index m_rStride = 0;
  Index m_capacity = 0;  // columns of Q, and rows of R
  Index m_rows = 0;
  Index m_inner = 0;
  Index m_cols = 0;
};

}  // namespace sqrtfree::internal
