// The entry points of the eigensolvers. See storage/Compiled.h.
//
// Every matrix is n x n and contiguous, and column-major unless it is a Strided. Vectors that are not wanted
// are null.
#pragma once

#include "../storage/ReservedWork.h"
#include "Eigenpairs.h"
#include "TridiagonalIteration.h"

namespace sqrtfree::internal {

template <class T, class Kernel, class Matrix>
using BuildOfSquare = BuildFor<T, Kernel,
                               Shape<Matrix::RowsAtCompileTime, Matrix::RowsAtCompileTime,
                                     Matrix::MaxRowsAtCompileTime, Matrix::MaxRowsAtCompileTime>>;

template <class Build, class T>
using SquareMap = Eigen::Map<MatrixOf<T, Build::rows, Build::rows, Build::maxRows, Build::maxRows>>;
template <class Build, class T>
using ColumnMap = Eigen::Map<MatrixOf<T, Build::rows, 1, Build::maxRows, 1>>;

template <class T>
void transposeSquare(T* entries, Index n) {
  for (Index j = 0; entries != nullptr && j < n; ++j) {
    for (Index i = 0; i < j; ++i) std::swap(entries[i + j * n], entries[j + i * n]);
  }
}

template <class Real>
void setToNaN(std::complex<Real>* values, Index n) {
  std::fill_n(values, n, std::complex<Real>(notANumber<Real>(), notANumber<Real>()));
}

/// Reduces `h`, which is NaN after a failure, and appends the rotations to `q`.
template <class Build, class T>
Eigen::ComputationInfo findHessenbergForm(Strided<T> h, Index n, RotationList<T>& q, WorkStack work) {
  SquareMap<Build, T> entries(h.data, n, n);
  Eigen::ComputationInfo info = Eigen::InvalidInput;
  if (allFinite(entries)) {
    reduceToHessenberg<typename Build::Kernel, Build::maxRows != Eigen::Dynamic>(
        h, n, false, RotationAccumulator<T>{&q}, work);
    info = allFinite(entries) ? Eigen::Success : Eigen::NumericalIssue;
  }
  if (info != Eigen::Success) entries.setConstant(notANumber<T>());
  return info;
}

/// The last stage of a self-adjoint problem, whose tridiagonal matrix was divided by `scaleFactor`.
template <class Build, class Real, class Vectors, class T>
Eigen::ComputationInfo finishTridiagonal(Real* values, Real* e, Index n, const Real& scaleFactor,
                                         Vectors& vectors, T* target, WorkStack work) {
  bool converged = false;
  finishAsReal(vectors, Strided<T>{target, 1, n}, n, work, [&](auto& real) {
    converged = diagonaliseTridiagonal<typename Build::Kernel>(values, e, n, real);
  });
  if (!converged) return Eigen::NoConvergence;
  return allFinite(ColumnMap<Build, Real>(values, n) *= scaleFactor) ? Eigen::Success : Eigen::NumericalIssue;
}

// The work space of the entry points below. That of the Hessenberg form is bytesToReduceToHessenberg.

template <class T, class Kernel>
Index bytesToFindSchurForm(Index n) {
  return (std::max)(bytesToOrderByGrading<T>(n), bytesToReduceToSchurForm<T, Kernel>(n));
}

template <class T, class Kernel>
Index bytesToFindEigenpairs(Index n) {
  return WorkStack::bytesFor<T>(n * n) + Eigenpairs<T, Kernel, Eigen::Dynamic, Eigen::Dynamic>::bytesFor(n);
}

/// It is enough for a tridiagonal matrix too.
template <class T>
constexpr Index bytesToFindSelfAdjointEigenpairs(Index n) {
  return RotatedVectors<T>::bytesFor(n, n) +
         (std::max)(bytesToReduceToHessenberg<T>(n),
                    WorkStack::bytesFor<RealOf<T>>(n) + bytesToFinishAsReal<T>(n, n));
}

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// findHessenbergForm into an array. `count` is its room, at least n^2 / 2, and then the rotations in it.
template <class Build, class T>
PlainInfo findHessenbergFormInArray(Strided<T> h, Index n, PlaneRotation<T>* rotations, std::size_t& count,
                                    WorkStack work) {
  RotationList<T> q = listIn(rotations, static_cast<Index>(count));
  const PlainInfo info = findHessenbergForm<Build>(h, n, q, work);
  eigen_assert(q.size() <= count);
  count = q.size();
  return info;
}

/// Replaces t by its Schur form, and u, which has the same storage order, by the Schur vectors. If t
/// `isHessenberg`, it is not read below the subdiagonal, and u is multiplied by them.
template <class Build, class T>
PlainInfo findSchurForm(Strided<T> given, T* vectors, Index n, bool isHessenberg, Index maxSteps,
                        std::complex<RealPart<T>>* values, WorkStack work) {
  using Kernel = typename Build::Kernel;
  const auto exchangeOrders = [&] {
    if (given.rowStep == 1) return;
    transposeSquare(given.data, n);
    transposeSquare(vectors, n);
  };
  const bool withU = vectors != nullptr;
  SquareMap<Build, T> t(given.data, n, n);
  SquareMap<Build, T> u(vectors, n, n);
  if (withU && !isHessenberg) u.setIdentity();
  exchangeOrders();
  for (Index j = 0; isHessenberg && j + 2 < n; ++j) t.col(j).tail(n - j - 2).setZero();
  setToNaN(values, n);
  Eigen::ComputationInfo info = Eigen::InvalidInput;
  if (allFinite(t) && (!withU || allFinite(u))) {
    orderByGrading(t, u, withU, work);
    RealOf<T> scaleFactor(1);
    info = reduceToSchurForm<Kernel>(t, u, withU, maxSteps, scaleFactor, work);
    if (!isFinite<RealOf<T>>(largestPart(t) * scaleFactor)) info = Eigen::NumericalIssue;
    if (info == Eigen::Success) {
      readEigenvalues<Kernel>(stridedOf(t).readOnly(), n, values);
      for (Index j = 0; j < n; ++j) values[j] *= scaleFactor;
    }
    t *= scaleFactor;
  } else {
    t.setConstant(notANumber<T>());
  }
  exchangeOrders();
  return info;
}

/// After a failure the results are NaN.
template <class Build, class T>
PlainInfo findEigenpairs(const T* matrix, Index n, bool balances, Index maxSteps,
                         std::complex<RealPart<T>>* values, Strided<T> vectors, WorkStack work) {
  using Method = Eigenpairs<T, typename Build::Kernel, Build::rows, Build::maxRows>;
  const bool withVectors = vectors.data != nullptr;
  const Eigen::Map<const typename Method::Square> a(matrix, n, n);
  const Index side = withVectors || Build::rows != Eigen::Dynamic ? n : 0;
  typename Method::Work found(side, side, work);
  const Eigen::ComputationInfo info =
      allFinite(a) ? Method(values, n, withVectors, maxSteps).solve(a, balances, found, work)
                   : Eigen::InvalidInput;
  if (info != Eigen::Success) setToNaN(values, n);
  for (Index j = 0; withVectors && j < n; ++j) {
    for (Index i = 0; i < n; ++i) vectors(i, j) = info == Eigen::Success ? found(i, j) : notANumber<T>();
  }
  return info;
}

/// Reads the lower triangle of `matrix`, and overwrites all of it.
template <class Build, class T>
PlainInfo findSelfAdjointEigenpairs(T* matrix, Index n, RealPart<T>* values, T* target, WorkStack work) {
  using Kernel = typename Build::Kernel;
  using Real = RealOf<T>;
  using Vectors = RotatedVectors<T, Build::maxRows>;
  SquareMap<Build, T> a(matrix, n, n);
  for (Index j = 0; j < n; ++j) {
    a(j, j) = T(Eigen::numext::real(a(j, j)));
    for (Index i = 0; i < j; ++i) a(i, j) = conjugate(a(j, i));
  }
  if (!allFinite(a)) return Eigen::InvalidInput;
  const Real scaleFactor = scaleFactorOf(largestPart(a));
  divide(a, scaleFactor);
  if (target != nullptr) SquareMap<Build, T>(target, n, n).setIdentity();
  Vectors vectors({target, 1, n}, target != nullptr ? n : 0, n, work);
  reduceToHessenberg<Kernel, Vectors::bounded>(stridedOf(a), n, true, vectors.accumulator(), work);
  vectors.flush();

  for (Index k = 0; k < n; ++k) values[k] = realPart(a(k, k));
  WorkMatrix<BoundedVector<Real, Build::maxRows>> e(std::max<Index>(n - 1, 0), 1, work);
  [[maybe_unused]] T phase(1);
  for (Index k = 0; k + 1 < n; ++k) {
    if constexpr (isComplex<T>) {
      // A phase on each vector makes the subdiagonal real.
      const Polar<T> entry = polar<Kernel, T>(a(k + 1, k) * phase);
      e(k) = entry.modulus;
      phase = entry.phase;
      vectors.scale(k + 1, phase);
    } else {
      e(k) = a(k + 1, k);
    }
  }
  return finishTridiagonal<Build>(values, e.data(), n, scaleFactor, vectors, target, work);
}

/// `values` starts as the diagonal, and the subdiagonal is overwritten.
template <class Build, class T>
PlainInfo findTridiagonalEigenpairs(RealPart<T>* values, RealPart<T>* subdiagonal, Index n, T* target,
                                    WorkStack work) {
  using Real = RealOf<T>;
  ColumnMap<Build, Real> d(values, n);
  Eigen::Map<BoundedVector<Real, Build::maxRows>> e(subdiagonal, std::max<Index>(n - 1, 0));
  if (!allFinite(d) || !allFinite(e)) return Eigen::InvalidInput;
  const Real scaleFactor = scaleFactorOf(larger(largestPart(d), largestPart(e)));
  d /= scaleFactor;
  e /= scaleFactor;
  if (target != nullptr) SquareMap<Build, T>(target, n, n).setIdentity();
  RotatedVectors<T, Build::maxRows> vectors({target, 1, n}, target != nullptr ? n : 0, n, work);
  return finishTridiagonal<Build>(values, subdiagonal, n, scaleFactor, vectors, target, work);
}

// clang-format off
#define SQRTFREE_EIGENVALUES_INSTANCES(linkage, T)                    \
  SQRTFREE_INSTANCE(linkage, findHessenbergFormInArray<Library, T>)   \
  SQRTFREE_INSTANCE(linkage, findSchurForm<Library, T>)               \
  SQRTFREE_INSTANCE(linkage, findEigenpairs<Library, T>)              \
  SQRTFREE_INSTANCE(linkage, findSelfAdjointEigenpairs<Library, T>)   \
  SQRTFREE_INSTANCE(linkage, findTridiagonalEigenpairs<Library, T>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_EIGENVALUES_INSTANCES)
// clang-format on

}  // namespace sqrtfree::internal_abi
