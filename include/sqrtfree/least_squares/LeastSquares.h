#pragma once

#include "../internal/least_squares/Checks.h"
#include "../internal/least_squares/OneShot.h"
#include "../internal/least_squares/ProblemRows.h"
#include "../internal/least_squares/Results.h"
#include "LeastSquaresResult.h"

namespace sqrtfree {

/// Minimises |A x - b| in one pass over A, with O(n^2) extra memory. b may have several columns.
///
///   auto fit = sqrtfree::leastSquares(A, b);
///   if (fit.info == Eigen::Success) std::cout << fit.x << '\n' << fit.standardErrors();
template <class Kernel = Estimate, class A, class B>
internal::ResultFor<Kernel, A, B> leastSquares(const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
                                               const LeastSquaresOptions<typename A::RealScalar>& options =
                                                   internal::NoOptions<typename A::RealScalar>().options) {
  using Result = internal::ResultFor<Kernel, A, B>;
  internal::assertProblem<Kernel>(a, b, options);
  Result result;
  if (!internal::areValid(options)) {
    result = internal::ResultAccess::failure<Result>(Eigen::InvalidInput, a.cols(), b.cols());
    return result;
  }
  internal::ProblemRows<Kernel, A, B> rows(a.derived(), b.derived(), options.weights);
  if (!options.threshold) rows.setDefaultThreshold();
  auto& system = internal::ResultAccess::system(result);
  system.triangle().resize(a.rows(), a.cols(), a.cols() + b.cols());
  internal::reduceProblem<Kernel, A, B>(system.triangle(), rows, a.rows());

  using RowScales = typename std::decay_t<decltype(system)>::RowScales;
  const auto rowScales = [&](const auto& r) { return rows.template rowScales<RowScales>(r); };
  const Eigen::Index observations = rows.observations();
  if (!internal::solveTriangleOf<Kernel>(result, options, observations,
                                         internal::boundedSummation(observations), rowScales))
    result = internal::ResultAccess::failure<Result>(rows.causeOfFailure(), a.cols(), b.cols());
  return result;
}

}  // namespace sqrtfree
