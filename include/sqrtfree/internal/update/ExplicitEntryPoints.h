// The entry points of a QR factorisation with an explicit Q: its updates. See storage/Compiled.h.
#pragma once

#include "../qr/RunTimeFactors.h"
#include "ExplicitFactors.h"

namespace sqrtfree::internal_abi {

template <class T>
struct ExplicitKind {
  using Scalar = T;
  template <class Kernel>
  using Contents = ExplicitFactors<T, Kernel>;
  static constexpr std::size_t bytes = 192;
};

template <class Handle>
ExplicitFactorsView<typename Handle::Scalar> viewOfExplicitFactors(const Handle& handle) {
  return contentsOf(handle).view();
}

template <class Handle>
void reserveExplicitFactors(Handle& handle, Index rows, Index cols) {
  auto& f = contentsOf(handle);
  f.reserve(rows, (f.isThin ? (std::min)(rows, cols) : rows) + 1, cols);
}

/// Forms the Q of `implicit`. Returns Success if R is finite.
template <class Handle, class QrHandle>
PlainInfo makeExplicitFactors(Handle& handle, QrHandle& implicit, bool thin) {
  auto& f = contentsOf(handle);
  const RunTimeFactors<QrHandle&> qr{implicit};
  const Index pivots = qr.matrixR().rows();
  const Index inner = thin ? pivots : qr.rows();
  f.reserve(qr.rows(), inner, qr.cols());
  f.isThin = thin;
  f.resize(0, 0, 0);  // so that nothing of the old factors stays in the padding
  f.resize(qr.rows(), inner, qr.cols());
  auto q = f.q();
  qr.template applyQ<false>(stridedOf(q.setIdentity()), inner);
  f.r().setZero().topRows(pivots) = qr.matrixR();
  return qr.failure();
}

template <class Handle, class T>
PlainInfo insertRowOfFactors(Handle& handle, Index i, const Input<T>& row, WorkStack work) {
  using Vector = BoundedVector<T, Eigen::Dynamic>;
  auto& f = contentsOf(handle);
  WorkMatrix<Vector> entries(f.cols(), 1, work);
  row.copyTo(stridedOf(entries));
  if (const auto status = checkUpdate(entries, RealOf<T>(1)); status != Eigen::Success) return status;
  f.startUpdate(1, 0);
  const Index last = f.inner();
  f.resize(f.rows() + 1, last + 1, f.cols());
  for (Index j = 0; j < last; ++j) {
    T* const column = f.view().column(j);
    std::copy_backward(column + i, column + f.rows() - 1, column + f.rows());
    column[i] = T(0);
  }
  f.q().col(last) = Vector::Unit(f.rows(), i);
  f.r().row(last) = entries.transpose();
  f.rotateLastRowIn();
  f.finishUpdate();
  return Eigen::Success;
}

template <class Handle>
void removeRowOfFactors(Handle& handle, Index i) {
  auto& f = contentsOf(handle);
  const Index m = f.rows();
  f.startUpdate(0, 0);
  if (f.inner() < m) f.widen(BoundedVector<typename Handle::Scalar, Eigen::Dynamic>::Unit(m, i));
  // Row i of Q becomes a multiple of e1. The first row of R then holds row i of A, and nothing else.
  f.coefficients() = f.q().row(i).adjoint();
  f.rotateUpwards(0, 0);
  for (Index j = 1; j < f.inner(); ++j) {
    f.q().col(j - 1).head(i) = f.q().col(j).head(i);
    f.q().col(j - 1).segment(i, m - i - 1) = f.q().col(j).tail(m - i - 1);
  }
  for (Index j = 1; j < (std::min)(f.inner(), f.cols() + 2); ++j) f.r().row(j - 1) = f.r().row(j);
  f.resize(m - 1, f.inner() - 1, f.cols());
  f.finishUpdate();
}

template <class Handle, class T>
PlainInfo insertColumnOfFactors(Handle& handle, Index j, const Input<T>& column, WorkStack work) {
  auto& f = contentsOf(handle);
  WorkMatrix<BoundedVector<T, Eigen::Dynamic>> entries(f.rows(), 1, work);
  column.copyTo(stridedOf(entries));
  if (const auto status = checkUpdate(entries, RealOf<T>(1)); status != Eigen::Success) return status;
  const Index n = f.cols();
  f.startUpdate(0, 1);
  f.resize(f.rows(), f.inner(), n + 1);
  f.r().col(n).tail(std::max<Index>(f.inner() - n, 0)).setZero();
  for (Index i = 0; i < (std::min)(f.inner(), n); ++i) {
    T* const row = f.view().row(i);
    const Index first = (std::max)(i, j);
    std::copy_backward(row + first, row + n, row + n + 1);
    row[first] = T(0);
  }
  f.concentrate(entries, j, 1);
  const Index filled = (std::min)(j + 1, f.inner());
  f.r().col(j).head(filled) = f.coefficients().head(filled);
  f.finishUpdate();
  return Eigen::Success;
}

template <class Handle>
void removeColumnOfFactors(Handle& handle, Index j) {
  contentsOf(handle).removeColumn(j);
  contentsOf(handle).finishUpdate();
}

/// A += X Y^*. Each has `rank` contiguous columns, and is no view of the factors.
template <class Handle, class T>
PlainInfo addProductToFactors(Handle& handle, const T* x, const T* y, Index rank) {
  auto& f = contentsOf(handle);
  const Eigen::Map<const BoundedMatrix<T, Eigen::Dynamic, Eigen::Dynamic>> left(x, f.rows(), rank);
  const Eigen::Map<const BoundedMatrix<T, Eigen::Dynamic, Eigen::Dynamic>> right(y, f.cols(), rank);
  if (!allFinite(right)) return Eigen::InvalidInput;
  const auto status = checkUpdate(left, larger(RealOf<T>(1), largestPart(right)));
  if (status != Eigen::Success || f.pivots() == 0) return status;
  f.startUpdate(0, 0);
  for (Index k = 0; k < rank; ++k) {
    f.concentrate(left.col(k), 0, 0);
    f.r().row(0) += f.coefficients()(0) * right.col(k).adjoint();
    f.restoreTriangle();
    f.finishUpdate();
  }
  return Eigen::Success;
}

template <class Handle, class T>
void solveByExplicitFactors(const Handle& handle, const Input<T>& b, const Output<T>& x) {
  using Matrix = BoundedMatrix<T, Eigen::Dynamic, Eigen::Dynamic>;
  const auto& f = contentsOf(handle);
  Matrix work = Matrix::Zero(f.cols(), b.cols);
  work.topRows(f.pivots()).noalias() = f.q().leftCols(f.pivots()).adjoint() * ColumnMajor<T>(b).matrix();
  solveTriangle<false>(f.r(), f.pivots(), work);
  copyToOutput(work, x);
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_EXPLICIT_INSTANCES(linkage, T)                                                 \
  linkage template class Opaque<ExplicitKind<T>>;                                               \
  SQRTFREE_INSTANCE(linkage, viewOfExplicitFactors<Opaque<ExplicitKind<T>>>)                    \
  SQRTFREE_INSTANCE(linkage, reserveExplicitFactors<Opaque<ExplicitKind<T>>>)                   \
  SQRTFREE_INSTANCE(linkage, makeExplicitFactors<Opaque<ExplicitKind<T>>, Opaque<QrKind<T>>>)   \
  SQRTFREE_INSTANCE(linkage, infoOfFactors<Opaque<ExplicitKind<T>>>)                            \
  SQRTFREE_INSTANCE(linkage, insertRowOfFactors<Opaque<ExplicitKind<T>>, T>)                    \
  SQRTFREE_INSTANCE(linkage, removeRowOfFactors<Opaque<ExplicitKind<T>>>)                       \
  SQRTFREE_INSTANCE(linkage, insertColumnOfFactors<Opaque<ExplicitKind<T>>, T>)                 \
  SQRTFREE_INSTANCE(linkage, removeColumnOfFactors<Opaque<ExplicitKind<T>>>)                    \
  SQRTFREE_INSTANCE(linkage, addProductToFactors<Opaque<ExplicitKind<T>>, T>)                   \
  SQRTFREE_INSTANCE(linkage, solveByExplicitFactors<Opaque<ExplicitKind<T>>, T>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_EXPLICIT_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi
