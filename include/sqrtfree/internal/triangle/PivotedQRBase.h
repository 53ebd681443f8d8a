// What ColPivGivensQR and NormPivGivensQR share.
#pragma once

#include "PivotedFactors.h"
#include "QRBase.h"

namespace sqrtfree::internal {

/// Q = Q1 diag(Q2, I). A tall matrix is first reduced without pivoting, and so is any that the fast path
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
    if constexpr (Pivoted::maxSize == Eigen::Dynamic && !isBounded<Plain> && defersScaling<T, Kernel>) {
      m_hasFirst = suitsLanes<T>(m_rows / 2, m_cols, m_cols) ||
                   (m_rows - 2 * m_cols) * m_cols * Index{sizeof(T)} > 50000;
      if (!m_hasFirst) {
        m_source = matrix;
        if (m_second.factorQuickly(m_source, rule)) return;
        m_first.compute(m_source);
      } else {
        m_first.compute(matrix);
      }
    } else {
      m_first.compute(matrix);
    }
    m_hasFirst = true;
    m_source = m_first.matrixR();
    if (failure() != Eigen::Success) m_source.setZero();
    if (!m_second.factorQuickly(m_source, rule) && rule == PivotRule::Norms) m_second.factorByNorms(m_source);
  }

  void findRank(const RealOf<T>& threshold) { m_second.findRank(m_source, threshold); }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  const Pivoted& pivoted() const { return m_second; }
  auto matrixR() const { return m_second.factors().matrixR(); }
  double chain() const { return m_hasFirst ? m_first.chain() : static_cast<double>(m_rows); }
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

/// `Derived` has rank(), threshold(), nonzeroPivots() and its `rule`.
template <class Derived, class MatrixType, class Kernel>
class PivotedQRBase
    : public QRBase<Derived, MatrixType, Kernel, TwoStages<typename MatrixType::PlainObject, Kernel>> {
 public:
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = RealOf<Scalar>;
  using Index = Eigen::Index;
  using PermutationIndex = int;
  using PermutationType = Eigen::PermutationMatrix<Eigen::Dynamic, MatrixType::MaxColsAtCompileTime>;
  using IntRowVectorType =
      MatrixOf<Index, 1, MatrixType::ColsAtCompileTime, 1, MatrixType::MaxColsAtCompileTime>;
  using RealRowVectorType =
      MatrixOf<RealScalar, 1, MatrixType::ColsAtCompileTime, 1, MatrixType::MaxColsAtCompileTime>;

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& matrix) {
    withDense<typename MatrixType::PlainObject>(matrix, [&](const auto& dense) {
      this->m_computed = false;
      this->m_factors.compute(dense, Derived::rule);
    });
    return judge();
  }

  /// InvalidInput for NaN or infinity and NumericalIssue for overflow. Then rank() is 0 and solve() gives
  /// NaN.
  Eigen::ComputationInfo info() const { return this->factors().failure(); }

  /// Before compute() or after it.
  Derived& setThreshold(const RealScalar& threshold) {
    eigen_assert(threshold >= RealScalar(0) && "the threshold must not be negative");
    m_threshold = threshold;
    return this->m_computed ? judge() : this->derived();
  }

  Derived& setThreshold(Eigen::Default_t /*unused*/) {
    m_threshold.reset();
    return this->m_computed ? judge() : this->derived();
  }

  Index dimensionOfKernel() const { return this->cols() - this->derived().rank(); }
  bool isInjective() const { return this->derived().rank() == this->cols(); }
  bool isSurjective() const { return this->derived().rank() == this->rows(); }
  bool isInvertible() const { return isInjective() && isSurjective(); }

  /// The largest entry on the diagonal of R.
  RealScalar maxPivot() const { return largestPart(this->factors().matrixR().diagonal()); }

  const PermutationType& colsPermutation() const { return pivoted().permutation(); }

  auto inverse() const {
    eigen_assert(this->rows() == this->cols() && "an inverse needs a square matrix");
    return solveIdentity();
  }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    this->m_factors.solve(b, x, [&](const auto& z, auto& part) {
      if constexpr (Derived::rule == PivotRule::UnitColumns) {
        pivoted().solve(z, part);
      } else {
        pivoted().solveBasic(z, this->derived().nonzeroPivots(), part);
      }
    });
    if (info() != Eigen::Success) x.setConstant(notANumber<Scalar>());
  }

  /// Eigen calls this for transpose().solve() and adjoint().solve().
  template <bool Conjugate, class Rhs, class Dest>
  void _solve_impl_transposed(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<true>(b);
    const RhsWork<Scalar, MatrixType::MaxColsAtCompileTime, Rhs> g = b.template conjugateIf<!Conjugate>();
    if constexpr (Derived::rule == PivotRule::UnitColumns) {
      x = this->m_factors.lift(pivoted().solveAdjoint(g)).template conjugateIf<!Conjugate>();
    } else {
      x = this->m_factors.lift(pivoted().solveBasicAdjoint(g, this->derived().nonzeroPivots()))
              .template conjugateIf<!Conjugate>();
    }
    if (info() != Eigen::Success) x.setConstant(notANumber<Scalar>());
  }

 protected:
  const auto& pivoted() const { return this->factors().pivoted(); }

  auto solveIdentity() const {
    using Identity = typename PivotedQRBase::MatrixQType;
    return this->solve(Identity::Identity(this->rows(), this->rows())).eval();
  }

  std::optional<RealScalar> m_threshold;

 private:
  Derived& judge() {
    if constexpr (Derived::rule == PivotRule::UnitColumns)
      this->m_factors.findRank(this->derived().threshold());
    this->computed();
    return this->derived();
  }
};

}  // namespace sqrtfree::internal
