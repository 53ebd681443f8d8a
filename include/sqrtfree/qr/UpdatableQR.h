#pragma once

#include "../internal/storage/ReservedWork.h"
#include "../internal/storage/WorkMatrix.h"
#include "../internal/update/ExplicitEntryPoints.h"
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

  /// An empty factorisation, with room for a full Q of this shape.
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
    internal::RunTimeFactors<internal::HandleOf<internal::QrKind<Scalar>, Kernel>> qr{};
    internal::withDense<Matrix>(matrix, [&](const auto& dense) { qr.compute(dense); });
    m_failure = internal::makeExplicitFactors(m_factors, qr.handle, options == Eigen::ComputeThinU);
    return *this;
  }

  /// Allocates, so that updates within these sizes do not, up to a rank of 16.
  void reserve(Index maxRows, Index maxCols) {
    internal::reserveExplicitFactors(m_factors, maxRows, maxCols);
    constexpr Index rank = internal::tuning::rankOfAReservedUpdate;
    m_work.reserve(internal::WorkStack::bytesFor<Scalar>(maxRows * rank) +
                   internal::WorkStack::bytesFor<Scalar>(maxCols * rank));
  }

  Index rows() const { return view().rows; }
  Index cols() const { return view().cols; }

  /// Views into this object, valid until the next update. R has as many rows as Q has columns.
  auto matrixQ() const {
    const auto f = view();
    return internal::StridedMap<const Scalar, Eigen::ColMajor>(f.q, f.rows, f.inner,
                                                               Eigen::OuterStride<>(f.qStride));
  }
  auto matrixR() const {
    const auto f = view();
    return internal::StridedMap<const Scalar, Eigen::RowMajor>(f.r, f.inner, f.cols,
                                                               Eigen::OuterStride<>(f.rStride));
  }

  /// As for GivensQR, for the matrix as it is now. It costs O(n^2).
  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    return internal::infoOfFactors(m_factors);
  }

  /// `row` becomes row i, for 0 <= i <= rows().
  template <class Derived>
  Eigen::ComputationInfo insertRow(Index i, const Eigen::MatrixBase<Derived>& row) {
    eigen_assert(i >= 0 && i <= rows() && row.size() == cols() && (row.rows() <= 1 || row.cols() <= 1) &&
                 "the row does not fit");
    if (m_failure != Eigen::Success) return m_failure;
    const internal::ReservedWork::Loan loan(m_work);
    return internal::insertRowOfFactors(m_factors, i, internal::readerOf<Scalar>(row).column(), loan.stack());
  }

  Eigen::ComputationInfo removeRow(Index i) {
    eigen_assert(i >= 0 && i < rows() && "there is no such row");
    if (m_failure != Eigen::Success) return m_failure;
    internal::removeRowOfFactors(m_factors, i);
    return Eigen::Success;
  }

  /// `col` becomes column j, for 0 <= j <= cols().
  template <class Derived>
  Eigen::ComputationInfo insertCol(Index j, const Eigen::MatrixBase<Derived>& col) {
    eigen_assert(j >= 0 && j <= cols() && col.size() == rows() && (col.rows() <= 1 || col.cols() <= 1) &&
                 "the column does not fit");
    if (m_failure != Eigen::Success) return m_failure;
    const internal::ReservedWork::Loan loan(m_work);
    return internal::insertColumnOfFactors(m_factors, j, internal::readerOf<Scalar>(col).column(),
                                           loan.stack());
  }

  Eigen::ComputationInfo removeCol(Index j) {
    eigen_assert(j >= 0 && j < cols() && "there is no such column");
    if (m_failure != Eigen::Success) return m_failure;
    internal::removeColumnOfFactors(m_factors, j);
    return Eigen::Success;
  }

  /// A += X Y^*, for vectors or for matrices of k columns each.
  template <class X, class Y>
  Eigen::ComputationInfo rankUpdate(const Eigen::MatrixBase<X>& x, const Eigen::MatrixBase<Y>& y) {
    eigen_assert(x.rows() == rows() && y.rows() == cols() && x.cols() == y.cols() &&
                 "X must be m x k and Y n x k");
    if (m_failure != Eigen::Success) return m_failure;
    const internal::ReservedWork::Loan loan(m_work);
    internal::WorkStack work = loan.stack();
    internal::WorkMatrix<Matrix> left(rows(), x.cols(), work);
    internal::WorkMatrix<Matrix> right(cols(), y.cols(), work);
    internal::assign(left, x);
    internal::assign(right, y);
    return internal::addProductToFactors(m_factors, left.data(), right.data(), x.cols());
  }

  /// Eigen calls this for solve(), which is as for GivensQR.
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    internal::solveByExplicitFactors(m_factors, internal::readerOf<Scalar>(b).matrix(),
                                     internal::outputOf(x));
  }

 private:
  using Matrix = internal::BoundedMatrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  internal::ExplicitFactorsView<Scalar> view() const { return internal::viewOfExplicitFactors(m_factors); }

  internal::HandleOf<internal::ExplicitKind<Scalar>, Kernel> m_factors;
  internal::ReservedWork m_work;  // for copies of what comes in, which may be a view of Q or R
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree
