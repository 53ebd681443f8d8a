#pragma once

#include "../internal/storage/WorkMatrix.h"
#include "../internal/update/ExplicitFactors.h"
#include "GivensQR.h"

namespace sqrtfree {
template <class MatrixType, class Kernel = Estimate>
class UpdatableQR;
}

template <class MatrixType, class Kernel>
struct Eigen::internal::traits<sqrtfree::UpdatableQR<MatrixType, Kernel>>
    : sqrtfree::internal::SolverTraits<
          Eigen::Matrix<typename MatrixType::Scalar, Eigen::Dynamic, Eigen::Dynamic>> {};

namespace sqrtfree {

/// A = Q R with an explicit Q, kept up to date as A changes.
///
///   sqrtfree::UpdatableQR<Eigen::MatrixXd> qr(A);  // or qr(A, Eigen::ComputeThinU)
///   qr.insertRow(qr.rows(), row);
///   qr.removeCol(2);
///   x = qr.solve(b);
///
/// Q is m x m, or m x min(m, n) if thin. An update refuses NaN or infinity with InvalidInput, and entries
/// close to overflow with NumericalIssue, and then changes nothing.
template <class MatrixType_, class Kernel>
class UpdatableQR : public internal::Solver<UpdatableQR<MatrixType_, Kernel>, MatrixType_, Kernel> {
 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;

  static_assert(!internal::isDual<Scalar>, "factors with derivatives cannot be updated: use GivensQR");

  /// The factorisation of the 0 x 0 matrix.
  UpdatableQR() { this->m_computed = true; }

  /// The same, with room for a full Q of this shape.
  UpdatableQR(Index rows, Index cols) : UpdatableQR() { reserve(rows, cols); }

  template <class Derived>
  explicit UpdatableQR(const Eigen::EigenBase<Derived>& matrix, int options = Eigen::ComputeFullU)
      : UpdatableQR() {
    compute(matrix, options);
  }

  /// `options` is Eigen::ComputeFullU or Eigen::ComputeThinU.
  template <class Derived>
  UpdatableQR& compute(const Eigen::EigenBase<Derived>& matrix, int options = Eigen::ComputeFullU) {
    eigen_assert((options == Eigen::ComputeFullU || options == Eigen::ComputeThinU) &&
                 "choose ComputeFullU or ComputeThinU");
    m_failure = Eigen::InvalidInput;  // in case an allocation fails
    const GivensQR<Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>, Kernel> qr(matrix);
    const Index pivots = (std::min)(qr.rows(), qr.cols());
    const Index inner = options == Eigen::ComputeThinU ? pivots : qr.rows();
    m_factors.reserve(qr.rows(), inner, qr.cols());
    m_thin = options == Eigen::ComputeThinU;
    m_factors.resize(0, 0, 0);  // so that nothing of the old factors stays in the padding
    m_factors.resize(qr.rows(), inner, qr.cols());
    m_factors.q().setIdentity().applyOnTheLeft(qr.matrixQ());
    m_factors.r().setZero().topRows(pivots) = qr.matrixR();
    m_failure = internal::allFinite(qr.matrixR()) ? Eigen::Success : qr.info();
    return *this;
  }

  /// Allocates, so that updates within these sizes do not, up to a rank of 16.
  void reserve(Index maxRows, Index maxCols) {
    m_factors.reserve(maxRows, (m_thin ? (std::min)(maxRows, maxCols) : maxRows) + 1, maxCols);
    m_arena.reserve(internal::tuning::rankOfAReservedUpdate * (maxRows + maxCols) * Index{sizeof(Scalar)}, 2);
  }

  Index rows() const { return m_factors.rows(); }
  Index cols() const { return m_factors.cols(); }

  /// Views into this object, valid until the next update. R has as many rows as Q has columns.
  auto matrixQ() const { return m_factors.q(); }
  auto matrixR() const { return m_factors.r(); }

  /// As for GivensQR, for the matrix as it is now. It costs O(n^2).
  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    return internal::triangleInfo(matrixR(), pivots(), static_cast<internal::RoughCount>(rows()));
  }

  /// `row` becomes row i, for 0 <= i <= rows().
  template <class Derived>
  Eigen::ComputationInfo insertRow(Index i, const Eigen::MatrixBase<Derived>& row) {
    eigen_assert(i >= 0 && i <= rows() && row.size() == cols() && "the row does not fit");
    const internal::Arena::Use use(m_arena);
    internal::WorkMatrix<Vector> entries(cols(), 1);
    entries = row.reshaped();
    if (const auto status = check(entries); status != Eigen::Success) return status;
    Factors& f = makeRoom(1, 0);
    const Index last = f.inner();
    f.resize(rows() + 1, last + 1, cols());
    for (Index j = 0; j < last; ++j) {
      Scalar* const column = f.q().col(j).data();
      std::copy_backward(column + i, column + rows() - 1, column + rows());
      column[i] = Scalar(0);
    }
    f.q().col(last) = Vector::Unit(rows(), i);
    f.r().row(last) = entries.transpose();
    f.rotateLastRowIn();
    return finish();
  }

  Eigen::ComputationInfo removeRow(Index i) {
    eigen_assert(i >= 0 && i < rows() && "there is no such row");
    if (m_failure != Eigen::Success) return m_failure;
    Factors& f = makeRoom(0, 0);
    if (f.inner() < rows()) f.widen(Vector::Unit(rows(), i));
    // Row i of Q becomes a multiple of e1. The first row of R then holds row i of A, and nothing else.
    f.coefficients() = f.q().row(i).adjoint();
    f.rotateUpwards(0, 0);
    for (Index j = 1; j < f.inner(); ++j) {
      f.q().col(j - 1).head(i) = f.q().col(j).head(i);
      f.q().col(j - 1).segment(i, rows() - i - 1) = f.q().col(j).tail(rows() - i - 1);
    }
    for (Index j = 1; j < (std::min)(f.inner(), cols() + 2); ++j) f.r().row(j - 1) = f.r().row(j);
    f.resize(rows() - 1, f.inner() - 1, cols());
    return finish();
  }

  /// `col` becomes column j, for 0 <= j <= cols().
  template <class Derived>
  Eigen::ComputationInfo insertCol(Index j, const Eigen::MatrixBase<Derived>& col) {
    eigen_assert(j >= 0 && j <= cols() && col.size() == rows() && "the column does not fit");
    const internal::Arena::Use use(m_arena);
    internal::WorkMatrix<Vector> entries(rows(), 1);
    entries = col.reshaped();
    if (const auto status = check(entries); status != Eigen::Success) return status;
    Factors& f = makeRoom(0, 1);
    f.resize(rows(), f.inner(), cols() + 1);
    f.r().col(cols() - 1).tail(std::max<Index>(f.inner() - cols() + 1, 0)).setZero();
    for (Index i = 0; i < (std::min)(f.inner(), cols() - 1); ++i) {
      Scalar* const row = f.r().row(i).data();
      const Index first = (std::max)(i, j);
      std::copy_backward(row + first, row + cols() - 1, row + cols());
      row[first] = Scalar(0);
    }
    f.concentrate(entries, j, 1);
    const Index filled = (std::min)(j + 1, f.inner());
    f.r().col(j).head(filled) = f.coefficients().head(filled);
    return finish();
  }

  Eigen::ComputationInfo removeCol(Index j) {
    eigen_assert(j >= 0 && j < cols() && "there is no such column");
    if (m_failure != Eigen::Success) return m_failure;
    m_factors.removeColumn(j);
    return finish();
  }

  /// A += X Y^*, for vectors or for matrices of k columns each.
  template <class X, class Y>
  Eigen::ComputationInfo rankUpdate(const Eigen::MatrixBase<X>& x, const Eigen::MatrixBase<Y>& y) {
    eigen_assert(x.rows() == rows() && y.rows() == cols() && x.cols() == y.cols() &&
                 "X must be m x k and Y n x k");
    using Matrix = internal::WorkMatrix<Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>>;
    const internal::Arena::Use use(m_arena);
    Matrix left(rows(), x.cols());
    Matrix right(cols(), y.cols());
    internal::assign(left, x);
    internal::assign(right, y);
    if (!internal::allFinite(right)) return Eigen::InvalidInput;
    const auto status = check(left, internal::larger(RealScalar(1), internal::largestPart(right)));
    if (status != Eigen::Success || rows() == 0 || cols() == 0) return status;
    Factors& f = makeRoom(0, 0);
    for (Index k = 0; k < left.cols(); ++k) {
      f.concentrate(left.col(k), 0, 0);
      f.r().row(0) += f.coefficients()(0) * right.col(k).adjoint();
      f.restoreTriangle();
      finish();
    }
    return Eigen::Success;
  }

  /// Eigen calls this for solve(), which is as for GivensQR.
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    internal::RhsWork<Scalar, Eigen::Dynamic, Rhs> work = matrixQ().leftCols(pivots()).adjoint() * b;
    internal::solveTriangle<false>(matrixR(), pivots(), work);
    x.topRows(pivots()) = work;
    x.bottomRows(cols() - pivots()).setZero();
  }

 private:
  using Factors = internal::ExplicitFactors<Scalar, Kernel>;
  using Vector = typename Factors::Vector;

  Index pivots() const { return (std::min)(rows(), cols()); }

  template <class Derived>
  Eigen::ComputationInfo check(const Derived& entries, const RealScalar& factor = RealScalar(1)) const {
    return m_failure != Eigen::Success ? m_failure : internal::checkUpdate(entries, factor);
  }

  /// Nothing is allocated after this, so an update that throws has changed nothing.
  Factors& makeRoom(Index moreRows, Index moreCols) {
    m_factors.reserve(rows() + moreRows, m_factors.inner() + 1, cols() + moreCols);
    return m_factors;
  }

  Eigen::ComputationInfo finish() {
    if (m_thin) m_factors.resize(rows(), pivots(), cols());
    m_factors.makeDiagonalNonNegative();
    return Eigen::Success;
  }

  Factors m_factors;
  internal::Arena m_arena;  // for copies of what comes in, which may be a view of Q or R
  bool m_thin = false;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree
