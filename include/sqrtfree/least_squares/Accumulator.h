// Reduces any number of rows to one triangle, by the schedule that suits their shape, and solves with it.
#pragma once

#include "../qr/LaneTriangles.h"
#include "../qr/RowTriangle.h"
#include "LeastSquaresResult.h"
#include "ProblemRows.h"

namespace sqrtfree::internal {

/// Folds `count` rows of `source`, from `first`, into `triangle`. `lanes` is work space, or null to do
/// without.
template <class Triangle, class Lanes, class Source>
void accumulate(Triangle& triangle, [[maybe_unused]] Lanes* lanes, const Source& source, Index first,
                Index count) {
  using T = typename Triangle::Scalar;
  if constexpr (isSimd<Widest<T>>) {
    if (lanes != nullptr && suitsLanes<T>(count, triangle.unknowns(), triangle.cols())) {
      lanes->reserve(triangle.unknowns(), triangle.cols());
      // Lanes start afresh now and then, which costs 1% and keeps the chains of rounding errors short.
      const Index stretches = 1 + count / (128 * lanes->stackedRows() + 8192);
      const Index stretch = roundUp(count / stretches + 1, Lanes::blockRows);
      for (Index done = 0; done < count; done += stretch) {
        lanes->absorb(source, first + done, std::min(stretch, count - done));
        triangle.absorb(*lanes, 0, lanes->stackedRows());
      }
      return;
    }
  }
  triangle.absorb(source, first, count);
}

/// Solves min |R x - z| for the [R Z] in `damped`, and takes the residual from `plain`. They differ by the
/// ridge rows. Returns false if either is not finite.
template <class Scalar, int Cols, int Rhs, class Kernel, class Triangle, class GradeRows>
bool solveAccumulated(LeastSquaresResult<Scalar, Cols, Rhs, Kernel>& result, const Triangle& damped,
                      const Triangle& plain, double observations,
                      const std::optional<RealOf<Scalar>>& threshold, GradeRows grades) {
  using Real = RealOf<Scalar>;
  using Column = MatrixOf<Scalar, Eigen::Dynamic, Rhs, Cols, Rhs>;
  const Index n = damped.unknowns();
  const Index rhs = damped.cols() - n;
  auto& system = ResultAccess::system(result);
  if (!allFinite(damped.block(0, n, damped.pivots() + 1, rhs)) ||
      !system.compute(damped.block(0, 0, damped.pivots(), n), observations, threshold, grades)) {
    return false;
  }
  result.x = system.solve(Column(damped.block(0, n, damped.pivots(), rhs)));

  result.residualNorms.resize(rhs);
  for (Index k = 0; k < rhs; ++k) {
    Real norm = Eigen::numext::real(plain.row(plain.pivots())[n + k]);
    if (&damped != &plain || system.rank() < plain.pivots()) {
      const Real noise = defaultThreshold<Real>(1, n);
      for (Index i = 0; i < plain.pivots(); ++i) {
        Scalar misfit = plain.row(i)[n + k];
        Real terms(0);
        for (Index j = i; j < n; ++j) {
          const Scalar term = plain.row(i)[j] * result.x(j, k);
          misfit -= term;
          terms += magnitude(term);
        }
        // What the rounding of x explains is no misfit. In a heavy row it would drown the true residual.
        if (magnitude(misfit) > noise * terms) norm = givens<Kernel>(Scalar(norm), misfit).r;
      }
    }
    result.residualNorms(k) = norm;
  }
  ResultAccess::finish(result, observations);
  return true;
}

/// The same for one triangle and a ridge that may be zero.
template <class Scalar, int Cols, int Rhs, class Kernel, class Triangle, class GradeRows>
bool solveDamped(LeastSquaresResult<Scalar, Cols, Rhs, Kernel>& result, const Triangle& plain,
                 const RealOf<Scalar>& ridge, double observations,
                 const std::optional<RealOf<Scalar>>& threshold, GradeRows grades) {
  if (ridge == RealOf<Scalar>(0))
    return solveAccumulated(result, plain, plain, observations, threshold, grades);
  const Index n = plain.unknowns();
  Triangle damped;
  damped.reset(n + plain.pivots() + 1, n, plain.cols());
  damped.absorb(RidgeRows<Scalar>{Scalar(root<Kernel>(ridge)), plain.cols()}, 0, n);
  damped.absorb(plain, 0, plain.pivots() + 1);
  return solveAccumulated(result, damped, plain, observations, threshold, grades);
}

}  // namespace sqrtfree::internal
