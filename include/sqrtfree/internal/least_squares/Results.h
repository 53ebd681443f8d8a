// From a triangle to the result of a least-squares problem.
#pragma once

#include "Damping.h"
#include "TriangularSystem.h"

namespace sqrtfree::internal {

/// How the solvers fill in a result.
struct ResultAccess {
  template <class Result>
  static auto& system(Result& result) {
    return result.m_system;
  }

  /// Makes it a failure, and keeps its memory.
  template <class Result>
  static SQRTFREE_NOINLINE void fail(Result& result, Eigen::ComputationInfo info, Index unknowns, Index rhs) {
    using Real = typename Result::RealScalar;
    result.info = info;
    result.rank = 0;
    result.m_observations = RowCount<Real>(0);
    resize(result.x, unknowns, rhs);
    result.x.setConstant(notANumber<typename Result::Solution::Scalar>());
    resize(result.residualNorms, rhs, 1);
    result.residualNorms.setConstant(notANumber<Real>());
    result.residualNorm = notANumber<Real>();
  }

  template <class Result>
  static Result failure(Eigen::ComputationInfo info, Index unknowns, Index rhs) {
    Result result;
    fail(result, info, unknowns, rhs);
    return result;
  }

  /// Completes a result whose system, x and residualNorms are set.
  template <class Kernel, class Result, class Count, class Real = typename Result::RealScalar>
  static void finish(Result& result, Count observations, const Real& systemScale = Real(1)) {
    result.rank = result.m_system.rank();
    result.m_observations = static_cast<RowCount<Real>>(observations);
    result.m_systemScale = systemScale;
    result.residualNorm = result.residualNorms.size() == 1 ? result.residualNorms(0)
                                                           : euclideanNorm<Kernel>(result.residualNorms);
    if (!areFinite(result.x, result.x.rows(), result.x.cols()) || !isFinite(result.residualNorm)) {
      fail(result, Eigen::NumericalIssue, result.x.rows(), result.x.cols());
    }
  }
};

/// The norm of column k of B - A x, for the A and B that a triangle stands for.
template <class Kernel, class T, int Capacity, class X>
SQRTFREE_NOINLINE RealOf<T> residualOf(const Triangle<T, Capacity>& triangle, const X& x, Index k) {
  using Real = RealOf<T>;
  const Index n = triangle.unknowns();
  const auto noise = defaultThreshold<Real>(1, n);
  Real norm = realPart(triangle.norms()[k]);
  for (Index i = 0; i < triangle.pivots(); ++i) {
    T misfit = triangle.row(i)[n + k];
    Real terms(0);
    for (Index j = i; j < n; ++j) {
      const T term = triangle.row(i)[j] * x(j, k);
      misfit -= term;
      terms += magnitude(term);
    }
    // What the rounding of x explains is no misfit. In a heavy row it would drown the true residual.
    if (magnitude(misfit) > noise * terms) norm = makeRotation<Kernel>(T(norm), misfit).r;
  }
  return norm;
}

/// Solves with the result's triangle, and takes the residual from `plain`. They differ by the damping rows,
/// if any. Returns false if the triangle is not finite.
template <class Kernel, class Result, class Plain, class Count, class FindRowScales>
bool solveWith(Result& result, const Plain& plain, Count observations, RoughCount summationLength,
               const std::optional<typename Result::RealScalar>& threshold, const FindRowScales& rowScales) {
  using Scalar = typename Plain::Scalar;
  auto& system = ResultAccess::system(result);
  const auto& damped = system.triangle();
  const Index n = damped.unknowns();
  const Index rhs = damped.cols() - n;
  const Strided<const Scalar> z{damped.row(0) + n, damped.stride(), 1};
  if (!areFinite(z, damped.pivots() + 1, rhs) || !system.analyse(summationLength, threshold, rowScales))
    return false;
  system.solve(mapOf<Result::Solution::ColsAtCompileTime>(z, damped.pivots(), rhs), result.x,
               Minimiser::ShortestIfItFits);

  resize(result.residualNorms, rhs, 1);
  const bool fits = static_cast<const void*>(&plain) == &damped && system.rank() == plain.pivots();
  for (Index k = 0; k < rhs; ++k)
    result.residualNorms(k) = fits ? realPart(plain.norms()[k]) : residualOf<Kernel>(plain, result.x, k);
  result.info = Eigen::Success;
  ResultAccess::finish<Kernel>(result, observations);
  return true;
}

/// Completes a result from a triangle of `observations` rows and their summation length, which it copies.
template <class Kernel, class Result, class Plain, class Count, class FindRowScales>
bool solveFrom(Result& result, const Plain& plain,
               const LeastSquaresOptions<typename Result::RealScalar>& options, Count observations,
               RoughCount summationLength, const FindRowScales& rowScales) {
  constexpr int cols = Result::Solution::RowsAtCompileTime;
  constexpr int rhs = Result::Solution::ColsAtCompileTime;
  auto& own = ResultAccess::system(result).triangle();
  if (isDamped(options)) {
    addDamping<Kernel, boundIfFixed(cols + rhs, cols, rhs)>(own, plain, options);
    return solveWith<Kernel>(result, plain, observations, summationLength, options.threshold, rowScales);
  }
  own.assign(plain);
  return solveWith<Kernel>(result, own, observations, summationLength, options.threshold, rowScales);
}

/// The same for a result whose own triangle has been filled.
template <class Kernel, class Result, class Count, class FindRowScales>
bool solveTriangleOf(Result& result, const LeastSquaresOptions<typename Result::RealScalar>& options,
                     Count observations, RoughCount summationLength, const FindRowScales& rowScales) {
  const auto& own = ResultAccess::system(result).triangle();
  if (!isDamped(options))
    return solveWith<Kernel>(result, own, observations, summationLength, options.threshold, rowScales);
  std::decay_t<decltype(own)> plain;
  plain.assign(own);
  return solveFrom<Kernel>(result, plain, options, observations, summationLength, rowScales);
}

}  // namespace sqrtfree::internal
