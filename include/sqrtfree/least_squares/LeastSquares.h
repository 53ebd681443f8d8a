#pragma once

#include <vector>

#include "Accumulator.h"
#include "LeastSquaresOptions.h"

#if defined(EIGEN_HAS_OPENMP)
#include <omp.h>
#endif

namespace sqrtfree {
namespace internal {

template <class Kernel, class A, class B>
using ResultFor = LeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime, B::ColsAtCompileTime, Kernel>;

template <class Kernel, class A, class B, class Real>
void assertProblem([[maybe_unused]] const A& a, [[maybe_unused]] const B& b,
                   [[maybe_unused]] const LeastSquaresOptions<Real>& options) {
  static_assert(isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(isSolverScalar<typename A::Scalar>,
                "the scalar must be float, double or wider, or a complex of one: cast the matrix first");
  eigen_assert(a.rows() == b.rows() && "A and b must have the same number of rows");
  eigen_assert((options.weights.size() == 0 || options.weights.size() == a.rows()) &&
               "give one weight for each row");
}

/// Folds all rows into `triangle`. With OpenMP each thread takes a fixed share, and the shares are merged in
/// order: the bits depend on the number of threads alone.
template <class Lanes, class Triangle, class Source>
void accumulateAll(Triangle& triangle, const Source& source, Index rows) {
#if defined(EIGEN_HAS_OPENMP)
  const Index cols = std::max<Index>(triangle.cols(), 1);
  const Index rowsThatRepayAThread = 32 * cols + 2000000 / (cols * (cols + 16));
  const auto threads = static_cast<int>(std::min<Index>(Eigen::nbThreads(), rows / rowsThatRepayAThread));
  if (threads > 1 && omp_in_parallel() == 0) {
    // All allocation happens here, where an exception can pass.
    std::vector<Triangle> shares(static_cast<std::size_t>(threads), triangle);
    std::vector<Lanes> lanes(shares.size());
    // A spare page parts the threads' work spaces. Without it, cores contend for the lines near the border.
    constexpr Index spareCols = 4096 / (Lanes::blockRows * Index{sizeof(typename Triangle::Scalar)}) + 1;
    for (Lanes& work : lanes) {
      if (suitsLanes<typename Triangle::Scalar>(rows, triangle.unknowns(), cols))
        work.reserve(triangle.unknowns(), cols + spareCols);
    }
#pragma omp parallel for num_threads(threads) schedule(static)
    for (int thread = 0; thread < threads; ++thread) {
      const Index first = rows * thread / threads;
      accumulate(shares.data()[thread], lanes.data() + thread, source, first,
                 rows * (thread + 1) / threads - first);
    }
    for (const Triangle& share : shares) triangle.absorb(share, 0, share.pivots() + 1);
    return;
  }
#endif
  Lanes lanes;
  accumulate(triangle, &lanes, source, 0, rows);
}

}  // namespace internal

/// Minimises |A x - b| in one pass over A, with O(n^2) extra memory. b may have several columns.
///
///   auto fit = sqrtfree::leastSquares(A, b);
///   if (fit.info == Eigen::Success) std::cout << fit.x << '\n' << fit.standardErrors();
template <class Kernel = Estimate, class A, class B>
internal::ResultFor<Kernel, A, B> leastSquares(
    const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
    const LeastSquaresOptions<typename A::RealScalar>& options = {}) {
  using Scalar = typename A::Scalar;
  using Result = internal::ResultFor<Kernel, A, B>;
  using Lanes = internal::LaneTriangles<Scalar, Kernel>;
  internal::assertProblem<Kernel>(a, b, options);
  if (!internal::areValid(options))
    return internal::ResultAccess::failure<Result>(Eigen::InvalidInput, a.cols(), b.cols());

  internal::Readable<A> matrix(a.derived());
  internal::Readable<B> rhs(b.derived());
  const auto rows = internal::problemRows<Kernel>(
      matrix, rhs, options.weights.size() > 0 ? options.weights.data() : nullptr);

  // Fixed sizes stay off the heap.
  constexpr int maxCols =
      internal::boundIfFixed(int{A::MaxColsAtCompileTime} + int{B::MaxColsAtCompileTime},
                             A::MaxRowsAtCompileTime, A::MaxColsAtCompileTime, B::MaxColsAtCompileTime);
  internal::RowTriangle<Scalar, Kernel, maxCols, maxCols> triangle;
  triangle.reset(a.rows(), a.cols(), a.cols() + b.cols());
  if constexpr (maxCols == Eigen::Dynamic) {
    internal::accumulateAll<Lanes>(triangle, rows, a.rows());
  } else {
    triangle.absorb(rows, 0, a.rows());
  }

  Result result;
  using Grades = typename std::decay_t<decltype(internal::ResultAccess::system(result))>::Grades;
  const auto grades = [&](const auto& r) { return rows.template grades<Grades>(r); };
  if (!internal::solveDamped(result, triangle, options.ridge, rows.observations(), options.threshold,
                             grades)) {
    result = internal::ResultAccess::failure<Result>(rows.causeOfFailure(), a.cols(), b.cols());
  }
  return result;
}

}  // namespace sqrtfree
