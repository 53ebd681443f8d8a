// Column pivoting for a matrix of any shape.
#pragma once

#include "PivotedFactors.h"

namespace sqrtfree::internal {

/// Q = Q1 diag(Q2, I). A tall matrix is first reduced without pivoting, and so is any that fast Givens
/// refuses.
template <class Plain, class Kernel>
class TwoStages {
  using T = typename Plain::Scalar;
  static constexpr int maxCols = Plain::MaxColsAtCompileTime;

 public:
  using Pivoted = PivotedFactors<T, Kernel, smallerBound(Plain::MaxRowsAtCompileTime, maxCols), maxCols>;

  void reserve(Index rows, Index cols) {
    m_first.reserve(rows, cols);
    m_rows = rows;
    m_cols = cols;
  }

  /// Under UnitColumns, findRank() must follow.
  template <class Derived>
  void compute(const Derived& matrix, PivotRule rule) {
    m_rows = matrix.rows();
    m_cols = matrix.cols();
    if constexpr (Pivoted::maxSize == Eigen::Dynamic && !isBounded<Plain> && usesBlocks<T, Kernel>) {
      m_hasFirst = suitsTsqr<T>(m_rows / 2, m_cols, m_cols) ||
                   (m_rows - 2 * m_cols) * m_cols * Index{sizeof(T)} > tuning::bytesThatRepayReducingFirst;
      if (!m_hasFirst) {
        resize(m_source, m_rows, m_cols);
        m_source = matrix;
        if (m_second.factorQuickly(m_source, {rule})) return;
        m_first.compute(m_source);
      } else {
        m_first.compute(matrix);
      }
    } else {
      m_first.compute(matrix);
    }
    m_hasFirst = true;
    resize(m_source, m_first.matrixR().rows(), m_cols);
    m_source = m_first.matrixR();
    if (failure() != Eigen::Success) m_source.setZero();
    PivotChoice<T> choice{rule};
    if constexpr (MatrixRows<T, Derived>::direct && Pivoted::maxSize == Eigen::Dynamic) {
      // A view of the last R does not outlast the second stage.
      choice.original = stridedOf(matrix).readOnly();
      choice.originalRows = m_second.factors().isInR(choice.original.data) ? 0 : m_rows;
    }
    if (!m_second.factorQuickly(m_source, choice) && rule == PivotRule::Norms)
      m_second.factorByNorms(m_source);
  }

  void findRank(const RealOf<T>& threshold) { m_second.findRank(m_source, threshold); }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  const Pivoted& pivoted() const { return m_second; }
  /// What the second stage factored.
  Strided<const T> source() const { return stridedOf(m_source).readOnly(); }
  auto matrixR() const { return m_second.factors().matrixR(); }
  RoughCount summationLength() const {
    return m_hasFirst ? m_first.summationLength() : static_cast<RoughCount>(m_rows);
  }
  Eigen::ComputationInfo failure() const { return m_hasFirst ? m_first.failure() : Eigen::Success; }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (Adjoint && m_hasFirst) m_first.template applyQ<true>(matrix, count);
    m_second.factors().template applyQ<Adjoint>(matrix, count);
    if (!Adjoint && m_hasFirst) m_first.template applyQ<false>(matrix, count);
  }

  T determinantOfQ() const {
    const T second =
        m_second.factors().determinantOfQ() * T(fromCount<RealOf<T>>(m_second.permutation().determinant()));
    return m_hasFirst ? T(m_first.determinantOfQ() * second) : second;
  }

  /// Calls solveSecond(z, x) with the right-hand sides of the second stage, for groups of the columns of x.
  template <class Rhs, class Dest, class SolveSecond>
  void solve(const Rhs& b, Dest& x, SolveSecond solveSecond) const {
    if constexpr (isBounded<Plain>) {
      RhsWork<T, Plain::MaxRowsAtCompileTime, Rhs> work = b;
      m_first.template applyQ<true>(stridedOf(work), work.cols());
      solveSecond(work.topRows(m_source.rows()), x);
    } else if (m_hasFirst) {
      m_first.project(b, m_source.rows(), [&](Strided<T> top, Index first, Index count) {
        auto part = x.middleCols(first, count);
        solveSecond(mapOf(top.readOnly(), m_source.rows(), count), part);
      });
    } else {
      solveSecond(b, x);
    }
  }

  /// Q1 [z; 0].
  template <class Z>
  auto lift(const Z& z) const {
    RhsWork<T, Plain::MaxRowsAtCompileTime, Z> work;
    work.setZero(m_rows, z.cols());
    work.topRows(z.rows()) = z;
    if (m_hasFirst) m_first.template applyQ<false>(stridedOf(work), work.cols());
    return work;
  }

 private:
  FactorsFor<Plain, Kernel> m_first;
  typename Pivoted::Square m_source;
  Pivoted m_second;
  Index m_rows = 0;
  Index m_cols = 0;
  bool m_hasFirst = true;
};

}  // namespace sqrtfree::internal
