// The entry points of dense least squares. See storage/Compiled.h.
#pragma once

#include "Refinement.h"

namespace sqrtfree::internal_abi {

/// Reduces the rows in one pass, and solves.
template <class Build, class Handle, class T>
void fitInOnePass(Handle& handle, const Input<T>& a, const Input<T>& b,
                  const OptionsView<RealPart<T>>& options, Fit<T>& fit) {
  fit.info = Eigen::InvalidInput;
  if (!areValid(options)) return;
  ProblemRows<typename Build::Kernel, T> rows(a, b, inputOf(options.weights));
  auto& system = contentsOf(handle);
  auto& own = system.triangle();
  own.resize(a.rows, a.cols, a.cols + b.cols);
  reduceProblem<Build>(own, rows);

  fit.observations = rows.observations();
  const RoughCount summationLength = boundedSummation(fit.observations);
  bool isSolved = false;
  if (isDamped(options)) {
    std::decay_t<decltype(own)> plain;
    plain.assign(own);
    isSolved = solveFrom<Build>(system, plain, summationLength, options, fit);
  } else {
    isSolved = solveWith<Build>(system, own, summationLength, options, fit);
  }
  if (!isSolved) {
    fit.info = rows.causeOfFailure();
  } else if (const Doubt doubt = doubtOf(system, fit.x, b.cols)) {
    const auto threshold =
        thresholdOf(options).value_or(defaultThreshold<RealOf<T>>(summationLength, own.pivots()));
    if constexpr (!isDual<T>) {
      solveAgainIfHarmed<Build>(system, doubt, rows, options, threshold, fit);
    } else if (threshold > RealOf<T>(0) && heavyRowsHideFullRank<Build>(system, rows, options, threshold)) {
      // Derivatives need the rows in an order of their own, so the classes give only the rank.
      const RealOf<T> none(0);
      fitInOnePass<Build>(handle, a, b, {options.weights, options.ridge, &none, options.damping}, fit);
    }
  }
}

template <class Build, class Handle, class T>
void fitWithRefinement(Handle& handle, const Input<T>& a, const Input<T>& b,
                       const OptionsView<RealPart<T>>& options, Fit<T>& fit) {
  using Kernel = typename Build::Kernel;
  using Real = RealOf<T>;
  using Matrix = typename Refinement<T, Kernel>::Matrix;
  fit.info = Eigen::InvalidInput;
  if (!areValid(options)) return;
  const Index m = a.rows;
  const Index n = a.cols;
  const ProblemRows<Kernel, T> data(a, b, inputOf(options.weights));
  fit.observations = data.observations();
  if (!isDamped(options)) return refine<Build>(contentsOf(handle), data, data, options, fit);

  // The ridge is the weight of n more rows x = 0, and the damping is n rows of its own. That keeps both
  // exact.
  const Index ridgeRows = options.ridge > Real(0) ? n : 0;
  const Index rows = m + ridgeRows + options.damping.size;
  Matrix stacked = Matrix::Zero(rows, n);
  copyInput(a, stridedOf(stacked));
  for (Index j = 0; j < ridgeRows; ++j) stacked(m + j, j) = T(1);
  for (Index j = 0; j < options.damping.size; ++j) stacked(m + ridgeRows + j, j) = options.damping[j];
  Matrix rhs = Matrix::Zero(rows, b.cols);
  copyInput(b, stridedOf(rhs));
  BoundedVector<Real, Eigen::Dynamic> weights = BoundedVector<Real, Eigen::Dynamic>::Ones(rows);
  std::copy_n(options.weights.data, options.weights.size, weights.data());
  std::fill_n(weights.data() + m, ridgeRows, options.ridge);
  const RowSource<T> all{readerOf<T>(stacked).matrix(), readerOf<T>(rhs).matrix(),
                         readerOf<Real>(weights).column()};
  refine<Build>(contentsOf(handle), all, data, options, fit);
}

/// Solves with a triangle that stands for the rows.
template <class Build, class Handle, class Stored, class T>
void fitTriangle(Handle& handle, Stored&& stored, RoughCount summationLength,
                 const OptionsView<RealPart<T>>& options, Fit<T>& fit, WorkStack work) {
  fit.info = Eigen::InvalidInput;
  if (options.weights.size > 0 || !areValid(options)) return;
  if (!solveFrom<Build>(contentsOf(handle), contentsOf(stored), summationLength, options, fit, work))
    fit.info = Eigen::NumericalIssue;
}

template <class Handle>
RealPart<typename Handle::Scalar> conditionOfSystem(const Handle& handle) {
  return contentsOf(handle).conditionEstimate();
}

template <class Handle, class T>
void nullSpaceOfSystem(const Handle& handle, T* basis) {
  contentsOf(handle).findNullSpace(basis);
}

template <class Handle, class T>
void covarianceOfSystem(const Handle& handle, const RealPart<T>& scale, T* covariance) {
  contentsOf(handle).findCovariance(scale, covariance);
}

template <class Handle, class Real>
void deviationsOfSystem(const Handle& handle, const Real& scale, Real* deviations) {
  contentsOf(handle).findDeviations(scale, deviations);
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_LEAST_SQUARES_INSTANCES(linkage, T)                                              \
  linkage template class Opaque<SystemKind<T>>;                                                   \
  SQRTFREE_INSTANCE(linkage, reduceIntoView<Library, T>)                                          \
  SQRTFREE_INSTANCE(linkage, fitInOnePass<Library, Opaque<SystemKind<T>>, T>)                     \
  SQRTFREE_INSTANCE(linkage, fitWithRefinement<Library, Opaque<SystemKind<T>>, T>)                \
  SQRTFREE_INSTANCE(linkage, fitTriangle<Library, Opaque<SystemKind<T>>, TriangleView<T>, T>)     \
  SQRTFREE_INSTANCE(linkage, conditionOfSystem<Opaque<SystemKind<T>>>)                            \
  SQRTFREE_INSTANCE(linkage, nullSpaceOfSystem<Opaque<SystemKind<T>>, T>)                         \
  SQRTFREE_INSTANCE(linkage, covarianceOfSystem<Opaque<SystemKind<T>>, T>)                        \
  SQRTFREE_INSTANCE(linkage, deviationsOfSystem<Opaque<SystemKind<T>>, RealPart<T>>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_LEAST_SQUARES_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi
