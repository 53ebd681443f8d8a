#pragma once

#include "../qr/NormPivGivensQR.h"
#include "SparseLeastSquaresResult.h"

namespace sqrtfree {
namespace internal {

template <class A, class B>
using SparseResultFor = SparseLeastSquaresResult<typename A::Scalar, B::ColsAtCompileTime>;

template <class T, class StorageIndex, class Kernel>
using FactorsOfSparseFit = StatisticsOfFactors<
    SparseHandle<T, StorageIndex, Eigen::COLAMDOrdering<std::common_type_t<StorageIndex, int>>, Kernel>,
    Kernel>;

/// `statistics` belongs to no other result. It may have the analysis of an earlier matrix.
template <class StorageIndex, class Handle, class Kernel, class A, class B, class Real>
SparseResultFor<A, B> solveSparse(const std::shared_ptr<StatisticsOfFactors<Handle, Kernel>>& statistics,
                                  const A& a, const B& b, const LeastSquaresOptions<Real>& options,
                                  bool refines, SparseSolution wanted) {
  using T = typename A::Scalar;
  assertProblem<Kernel>(a, b, options);
  SparseResultFor<A, B> result;
  result.x.resize(a.cols(), b.cols());
  result.residualNorms.resize(b.cols());
  Fit<T> fit{result.x.data(), result.residualNorms.data(), Real(0), Real(1), 0, 0, {}};
  result.info = withCompressed<T, StorageIndex>(a, [&](const auto& view) {
    return fitSparse(statistics->handle, view, readerOf<T>(b).matrix(), viewOf(options), refines,
                     wanted == SparseSolution::Shortest, fit);
  });
  if (result.info == Eigen::Success || result.info == Eigen::NoConvergence) {
    result.rank = fit.rank;
    result.isShortest = fit.isShortest;
    result.residualNorm = fit.residualNorm;
    statistics->observations = static_cast<double>(fit.observations);
    result.factors = statistics;
  } else {
    result.isShortest = false;
    result.residualNorm = notANumber<Real>();
    std::fill_n(result.x.data(), result.x.size(), notANumber<T>());
    std::fill_n(result.residualNorms.data(), b.cols(), result.residualNorm);
  }
  return result;
}

template <class Kernel, class A, class B, class Real>
SparseResultFor<A, B> solveSparse(const A& a, const B& b, const LeastSquaresOptions<Real>& options,
                                  bool refines, SparseSolution wanted) {
  using StorageIndex = typename A::StorageIndex;
  return solveSparse<StorageIndex>(
      std::make_shared<FactorsOfSparseFit<typename A::Scalar, StorageIndex, Kernel>>(), a, b, options,
      refines, wanted);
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

/// Minimises |A x - b| for a sparse A, and refines until the error of x is a rounding of its largest part, in
/// the units of b. If the problem is too ill-conditioned for that, `info` is NoConvergence and x is not
/// refined.
template <class Kernel = Estimate, class A, class B>
internal::SparseResultFor<A, B> refinedLeastSquares(
    const Eigen::SparseMatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options = {},
    SparseSolution wanted = SparseSolution::Basic) {
  return internal::solveSparse<Kernel>(a.derived(), b.derived(), options, true, wanted);
}

/// leastSquares for many matrices of one pattern, as in a Gauss-Newton loop. It orders the columns once, and
/// keeps its memory. A changed pattern is noticed, and analysed anew.
///
///   sqrtfree::SparseLeastSquares<Eigen::SparseMatrix<double>> solver;
///   for (int step = 0; step < 10; ++step) x -= solver.solve(jacobianAt(x), residualsAt(x)).x;
template <class MatrixType, class Kernel = Estimate>
class SparseLeastSquares {
 public:
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using StorageIndex = typename MatrixType::StorageIndex;

  /// Does the analysis ahead of the first solve. A ridge or a damping adds to the pattern, and a weight of
  /// zero takes from it, so give the options that solve() will have.
  template <class A>
  void analyzePattern(const Eigen::SparseMatrixBase<A>& a,
                      const LeastSquaresOptions<RealScalar>& options = {}) {
    eigen_assert((options.weights.size() == 0 || options.weights.size() == a.rows()) &&
                 internal::dampingFits(options, a.cols()) && "the options do not fit the matrix");
    internal::withCompressed<Scalar, StorageIndex>(a, [&](const auto& view) {
      internal::analyseSparse(freeFactors()->handle, view, internal::viewOf(options));
    });
  }

  /// The result is that of leastSquares, and stays valid after later calls.
  template <class A, class B>
  internal::SparseResultFor<A, B> solve(const Eigen::SparseMatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
                                        const LeastSquaresOptions<RealScalar>& options = {},
                                        SparseSolution wanted = SparseSolution::Basic) {
    static_assert(std::is_same_v<typename A::Scalar, Scalar>,
                  "the matrix must have the solver's scalar type");
    return internal::solveSparse<StorageIndex>(freeFactors(), a.derived(), b.derived(), options, false,
                                               wanted);
  }

 private:
  using Factors = internal::FactorsOfSparseFit<Scalar, StorageIndex, Kernel>;

  /// Factors that no result holds, with the latest analysis. Two take turns in `fit = solver.solve(...)`.
  const std::shared_ptr<Factors>& freeFactors() {
    if (m_latest.use_count() == 1) return m_latest;
    if (m_other.use_count() != 1) m_other = std::make_shared<Factors>();
    if (m_latest) internal::copySparseAnalysis(m_other->handle, m_latest->handle);
    m_latest.swap(m_other);
    return m_latest;
  }

  std::shared_ptr<Factors> m_latest;
  std::shared_ptr<Factors> m_other;
};

}  // namespace sqrtfree
