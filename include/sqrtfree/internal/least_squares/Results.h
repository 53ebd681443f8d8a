// From a triangle to the result of a least-squares problem.
#pragma once

#include "Damping.h"
#include "TriangularSystem.h"

namespace sqrtfree::internal_abi {

/// What a solver makes of a problem. Unless `info` is Success or NoConvergence, the rest means nothing.
template <class T>
struct Fit {
  /// Where to write x, in column-major order, and the residual norm of each of its columns.
  T* x;
  RealPart<T>* residualNorms;
  RealPart<T> residualNorm;
  /// The system is that of the matrix times this.
  RealPart<T> systemScale;
  Index rank;
  /// The rows of non-zero weight, if the solver has seen them.
  Index observations;
  PlainInfo info;
  /// False if a column of x is another minimiser than the shortest.
  bool isShortest = true;
};

template <class T>
struct SystemKind {
  using Scalar = T;
  template <class Kernel>
  using Contents = TriangularSystem<T, Kernel, Eigen::Dynamic, Eigen::Dynamic>;
  static constexpr std::size_t bytes = 1184;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// `Sizes`, unless there are too many unknowns for the stack. Then it helps to know none of them.
template <class Sizes>
using ShapeOfSystem = std::conditional_t<squareBound(Sizes::cols) == Eigen::Dynamic, AnyShape, Sizes>;

/// The build of a solver for A x = B.
template <class Kernel, class A, class B>
using BuildOfProblem =
    BuildFor<typename A::Scalar, Kernel,
             ShapeOfSystem<Shape<A::RowsAtCompileTime, A::ColsAtCompileTime, A::MaxRowsAtCompileTime,
                                 A::MaxColsAtCompileTime, B::ColsAtCompileTime, B::MaxColsAtCompileTime>>>;

template <class T>
constexpr int capacityOfSystem(int cols, int rhs) {
  const int capacity = triangleCapacity<T>(cols, rhs);
  return capacity > tuning::mostTriangleEntriesOnStack ? Eigen::Dynamic : capacity;
}

/// How a result holds its TriangularSystem.
template <class T, class Kernel, int Cols, int Rhs>
using SystemFor =
    std::conditional_t<squareBound(Cols) == Eigen::Dynamic, HandleOf<SystemKind<T>, Kernel>,
                       TriangularSystem<T, Kernel, Cols, capacityOfSystem<T>(squareBound(Cols), Rhs)>>;

/// Gives a Fit or a ConstrainedFit of n unknowns the norm of all its residuals, and fails it unless that and
/// x are finite.
template <class Kernel, template <class> class AnyFit, class T>
void sumResidualsAndCheck(Index n, Index rhs, AnyFit<T>& fit) {
  fit.residualNorm =
      rhs == 1 ? fit.residualNorms[0] : euclideanNorm<Kernel>(mapOf<RealOf<T>>({fit.residualNorms, rhs}));
  if (!areFinite(Strided<T>{fit.x, 1, n}, n, rhs) || !isFinite(fit.residualNorm))
    fit.info = Eigen::NumericalIssue;
}

/// Completes a fit whose x and residual norms are there.
template <class Kernel, class System, class T>
void finishFit(const System& system, Index rhs, Fit<T>& fit) {
  fit.rank = system.rank();
  sumResidualsAndCheck<Kernel>(system.triangle().unknowns(), rhs, fit);
}

/// The norm of column k of B - A x, for the A and B that a triangle stands for. Unless it `isTriangular`, its
/// rows are full.
template <class Kernel, class T, int Capacity, class X>
SQRTFREE_NOINLINE RealOf<T> residualOf(const Triangle<T, Capacity>& triangle, const X& x, Index k,
                                       bool isTriangular = true) {
  using Real = RealOf<T>;
  const Index n = triangle.unknowns();
  const auto noise = defaultThreshold<Real>(1, n);
  Real norm = realPart(triangle.norms()[k]);
  for (Index i = 0; i < triangle.pivots(); ++i) {
    T misfit = triangle.row(i)[n + k];
    Real terms(0);
    for (Index j = isTriangular ? i : 0; j < n; ++j) {
      const T term = triangle.row(i)[j] * x(j, k);
      misfit -= term;
      terms += magnitude(term);
    }
    // What the rounding of x explains is no misfit. In a heavy row it would drown the true residual.
    if (magnitude(misfit) > noise * terms) norm = hypotenuse<Kernel>(T(norm), misfit);
  }
  return norm;
}

/// Writes x, once the system knows its rank. See TriangularSystem::solve for `misfits`.
template <class Build, class System, class T>
auto findSolution(const System& system, Fit<T>& fit, WorkStack work, RealOf<T>* misfits = nullptr) {
  const auto& rows = system.triangle();
  const Index n = rows.unknowns();
  Eigen::Map<MatrixOf<T, Build::cols, Build::rhs>> x(fit.x, n, rows.cols() - n);
  const auto z =
      mapOf<Build::rhs>(Strided<const T>{rows.row(0) + n, rows.stride(), 1}, rows.pivots(), x.cols());
  fit.isShortest = system.solve(z, x, Minimiser::ShortestIfItFits, work, misfits) == Minimiser::Shortest;
  return x;
}

/// Solves with the system's triangle, and takes the residual from `plain`. They differ by the damping rows,
/// if any. Returns false if the triangle is not finite.
template <class Build, class System, class Plain, class T>
bool solveWith(System& system, const Plain& plain, RoughCount summationLength,
               const OptionsView<RealOf<T>>& options, Fit<T>& fit, WorkStack work = {}) {
  using Kernel = typename Build::Kernel;
  const auto& damped = system.triangle();
  const Index n = damped.unknowns();
  const Index rhs = damped.cols() - n;
  const Strided<const T> z{damped.row(0) + n, damped.stride(), 1};
  if (!areFinite(z, damped.pivots() + 1, rhs) || !system.analyse(summationLength, thresholdOf(options), work))
    return false;
  // Without damping the factors give the minimum. A caller's threshold may drop what x does not miss.
  const bool isPlain = static_cast<const void*>(&plain) == &damped;
  const bool fits = isPlain && system.rank() == plain.pivots();
  const bool fromFactors = isPlain && !fits && options.threshold == nullptr;
  const auto x = findSolution<Build>(system, fit, work, fromFactors ? fit.residualNorms : nullptr);
  for (Index k = 0; k < rhs; ++k) {
    RealOf<T>& norm = fit.residualNorms[k];
    if (fromFactors) {
      norm = hypotenuse<Kernel, RealOf<T>>(realPart(plain.norms()[k]), norm);
    } else {
      norm = fits ? realPart(plain.norms()[k]) : residualOf<Kernel>(plain, x, k);
    }
  }
  fit.info = Eigen::Success;
  finishFit<Kernel>(system, rhs, fit);
  return true;
}

/// The work space of solveFrom.
template <class Kernel, class T>
Index bytesToSolveFrom(Index unknowns, Index cols) {
  return (std::max)(bytesToAddRows<Kernel, T>(unknowns, cols),
                    TriangularSystem<T, Kernel, Eigen::Dynamic, Eigen::Dynamic>::bytesFor(unknowns));
}

/// Gives the system a damped copy of the triangle `plain`, and calls solveWith.
template <class Build, class System, class Plain, class T>
bool solveFrom(System& system, const Plain& plain, RoughCount summationLength,
               const OptionsView<RealOf<T>>& options, Fit<T>& fit, WorkStack work = {}) {
  if (isDamped(options)) {
    addDamping<typename Build::Kernel, Build::allCols>(system.triangle(), plain, options, work);
    return solveWith<Build>(system, plain, summationLength, options, fit, work);
  }
  system.triangle().assign(plain);
  return solveWith<Build>(system, system.triangle(), summationLength, options, fit, work);
}

}  // namespace sqrtfree::internal
