#pragma once

#include "../internal/least_squares/Checks.h"
#include "../qr/NormPivGivensQR.h"
#include "SparseLeastSquaresResult.h"

namespace sqrtfree {
namespace internal {

template <class A, class B>
using SparseResultFor = SparseLeastSquaresResult<typename A::Scalar, B::ColsAtCompileTime>;

template <class Kernel, class A, class B, class Real>
SparseResultFor<A, B> solveSparse(const A& a, const B& b, const LeastSquaresOptions<Real>& options,
                                  bool refines, SparseSolution wanted) {
  using T = typename A::Scalar;
  using StorageIndex = typename A::StorageIndex;
  assertProblem<Kernel>(a, b, options);
  SparseResultFor<A, B> result;
  result.x.resize(a.cols(), b.cols());
  result.residualNorms.resize(b.cols());
  const auto failure = [&](Eigen::ComputationInfo info) {
    result.x.setConstant(notANumber<T>());
    result.residualNorms.setConstant(result.residualNorm = notANumber<Real>());
    result.info = info;
    return std::move(result);
  };
  const auto statistics = std::make_shared<StatisticsOfSystem<T, StorageIndex, Kernel>>();
  SparseSystem<T, StorageIndex, Kernel>& system = statistics->system;
  const auto& rows = system.a;
  if (!areValid(options) ||
      !system.a.template read<Kernel>(a, options.weights, options.ridge, options.damping))
    return failure(Eigen::InvalidInput);
  DenseOf<T> rhs = DenseOf<T>::Zero(rows.pattern.rows(), b.cols());
  rhs.topRows(a.rows()) = b.template cast<T>();
  for (Index i = 0; i < options.weights.size(); ++i) {
    if (options.weights(i) == Real(0)) rhs.row(i).setZero();
  }
  system.setTolerance(options.threshold.value_or(system.defaultTolerance()));
  system.template analyse<Eigen::COLAMDOrdering<std::common_type_t<StorageIndex, int>>>(true);
  if (!allFinite(rhs) || !system.fitsIndexType()) return failure(Eigen::InvalidInput);

  VectorOf<Real> scaleFactors(b.cols());
  for (Index k = 0; k < b.cols(); ++k)
    divide(rhs.col(k), scaleFactors(k) = scaleFactorOf(largestPart(rhs.col(k))));
  const bool weighted = rows.roots.size() > 0;
  const DenseOf<T> weightedRhs = weighted ? DenseOf<T>(rows.roots.asDiagonal() * rhs) : DenseOf<T>();
  const auto factor = [&] { return system.factor(weighted ? weightedRhs : rhs, nullptr); };
  DenseOf<T> top = factor();
  const bool shortens = wanted == SparseSolution::Shortest && system.rank() < a.cols();
  if (shortens && !system.apart.empty() && system.analyseWithDenseRows()) top = factor();
  NullSpaceProjector<T, Kernel> projector;
  if (!system.isReliable() || (shortens && !system.prepare(projector))) return failure(Eigen::NumericalIssue);
  VectorOf<T> x;
  for (Index k = 0; k < b.cols(); ++k) {
    if (!system.solve(top.col(k), rhs.col(k), refines, x)) result.info = Eigen::NoConvergence;
    result.residualNorms(k) =
        scaledTwice(residualNormOf<Kernel, T>(rows, rhs.col(k), x), rows.weightScale, scaleFactors(k));
    if (shortens) system.shorten(projector, x);
    system.unscale(x, scaleFactors(k));
    result.x.col(k) = x;
  }
  result.residualNorm = euclideanNorm<Kernel>(result.residualNorms);
  if (!allFinite(result.x) || !isFinite(result.residualNorm)) return failure(Eigen::NumericalIssue);
  result.rank = system.rank();
  statistics->observations = static_cast<double>(a.rows() - (options.weights.array() == Real(0)).count());
  result.factors = statistics;
  return result;
}

}  // namespace internal

/// Minimises |A x - b| for a sparse A. It keeps no Q. b may have several columns.
///
///   auto fit = sqrtfree::leastSquares(A, b);
///   if (fit.info == Eigen::Success) std::cout << fit.x;
///
/// `info` is InvalidInput also if R would have more entries than A's index type can count. It is
/// NoConvergence if A has a few dense rows, and the others alone are too ill-conditioned.
template <class Kernel = Estimate, class A, class B>
internal::SparseResultFor<A, B> leastSquares(const Eigen::SparseMatrixBase<A>& a,
                                             const Eigen::MatrixBase<B>& b,
                                             const LeastSquaresOptions<typename A::RealScalar>& options = {},
                                             SparseSolution wanted = SparseSolution::Basic) {
  return internal::solveSparse<Kernel>(a.derived(), b.derived(), options, false, wanted);
}

/// The same, refined until the error of x is a rounding of its largest part, in the units of b. If the
/// problem is too ill-conditioned for that, `info` is NoConvergence and x is not refined.
template <class Kernel = Estimate, class A, class B>
internal::SparseResultFor<A, B> refinedLeastSquares(
    const Eigen::SparseMatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options = {},
    SparseSolution wanted = SparseSolution::Basic) {
  return internal::solveSparse<Kernel>(a.derived(), b.derived(), options, true, wanted);
}

}  // namespace sqrtfree
