// The first step of every solver with constraints: one pass over A leaves a triangle with the same
// minimisers.
#pragma once

#include "../least_squares/Checks.h"
#include "../least_squares/OneShot.h"
#include "../least_squares/ProblemRows.h"
#include "../least_squares/Results.h"
#include "../storage/WorkMatrix.h"

namespace sqrtfree::internal {

/// `Cols` is the number of unknowns, or Dynamic.
template <class T, int Cols, class Kernel>
struct ReducedProblem {
  using Real = RealOf<T>;
  static constexpr int maxCols = squareBound(Cols);
  using Rows = Triangle<T, triangleCapacity<T>(maxCols, 1)>;
  using Sizes = WorkMatrix<BoundedVector<Real, maxCols>>;

  /// Stands for the weighted rows [A b].
  Rows plain;
  /// The same with the ridge and the damping, and with zeros below the diagonal. A solver may change it.
  Rows work;
  /// The relative distance below which a column counts as dependent.
  Real threshold = Real(0);

  template <class A, class B>
  Eigen::ComputationInfo reduce(const A& a, const B& b, const LeastSquaresOptions<Real>& options) {
    static_assert(!isDual<T>, "numbers with derivatives take no constraints: use leastSquares");
    assertProblem<Kernel>(a, b, options);
    eigen_assert(b.cols() == 1 && "b must be one column");
    if (!areValid(options)) return Eigen::InvalidInput;
    const Index n = a.cols();
    const auto column = b.col(0);
    using Column = std::remove_const_t<decltype(column)>;
    const ProblemRows<Kernel, A, Column> rows(a, column, options.weights);
    plain.resize(a.rows(), n, n + 1);
    reduceProblem<Kernel, A, Column>(plain, rows, a.rows());
    if (isDamped(options)) {
      addDamping<Kernel, boundIfFixed(maxCols + 1, maxCols)>(work, plain, options);
    } else {
      work.assign(plain);
    }
    if (!allFinite(work.block(0, 0, work.pivots() + 1, n + 1))) return rows.causeOfFailure();
    threshold = options.threshold.value_or(defaultThreshold<Real>(boundedSummation(a.rows()), work.pivots()));
    return Eigen::Success;
  }

  /// The Euclidean norms of the columns of `work`, along its rows.
  void findNorms(Sizes& norms) const {
    const Index n = work.unknowns();
    Sizes scales(n, 1);
    const auto rowOf = [&](Index i) { return work.block(i, 0, 1, n).row(0).tail(n - i).transpose().array(); };
    scales.setZero();
    for (Index i = 0; i < work.pivots(); ++i) {
      if constexpr (isComplex<T>) {
        scales.tail(n - i) = scales.tail(n - i)
                                 .cwiseMax(rowOf(i).real().abs().matrix())
                                 .cwiseMax(rowOf(i).imag().abs().matrix());
      } else {
        scales.tail(n - i) = scales.tail(n - i).cwiseMax(rowOf(i).abs().matrix());
      }
    }
    for (Index j = 0; j < n; ++j) scales(j) = Real(1) / scaleFactorOf(scales(j));
    norms.setZero();
    for (Index i = 0; i < work.pivots(); ++i)
      norms.tail(n - i).array() += (rowOf(i) * scales.tail(n - i).array()).abs2();
    for (Index j = 0; j < n; ++j) {
      if (norms(j) > Real(0)) norms(j) = Real(norms(j) * inverseRoot<Kernel>(norms(j))) / scales(j);
    }
  }

  /// Sets the residual norm of a result whose x is there. If `info` or an overflow says so, both become NaN.
  template <class Result>
  void finish(Result& result, Eigen::ComputationInfo info) const {
    const auto hasAnswer = [&] { return info == Eigen::Success || info == Eigen::NoConvergence; };
    if (hasAnswer()) {
      result.residualNorm = residualOf<Kernel>(plain, result.x, 0);
      if (!allFinite(result.x) || !isFinite(result.residualNorm)) info = Eigen::NumericalIssue;
    }
    result.info = info;
    if (hasAnswer()) return;
    result.x.setConstant(notANumber<T>());
    result.residualNorm = notANumber<Real>();
  }
};

}  // namespace sqrtfree::internal
