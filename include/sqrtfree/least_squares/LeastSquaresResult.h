#pragma once

#include "../internal/least_squares/TriangularSystem.h"

namespace sqrtfree {

/// What every least-squares solver returns. The statistics are computed only when asked for.
///
/// Unless `info` is Success or NoConvergence, x and the norms are NaN and the rank is 0.
template <class Scalar, int Cols = Eigen::Dynamic, int Rhs = 1, class Kernel = Estimate>
class LeastSquaresResult {
 public:
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;
  using Solution = internal::MatrixOf<Scalar, Cols, Rhs>;
  using Covariance = internal::MatrixOf<Scalar, Cols, Cols>;

  /// One column for each right-hand side. Where many fit equally well, the shortest, unless that would cost
  /// the fit half its digits.
  Solution x;
  Index rank = 0;
  /// The weighted norm of b - A x over all right-hand sides, without the ridge and the damping.
  RealScalar residualNorm = RealScalar(0);
  /// The same for each right-hand side.
  internal::MatrixOf<RealScalar, Rhs, 1> residualNorms;
  Eigen::ComputationInfo info = Eigen::Success;

  /// The rows of non-zero weight less the rank.
  double degreesOfFreedom() const { return static_cast<double>(freedom()); }

  /// The 2-norm condition number of the weighted, damped matrix, estimated from below. Infinite unless the
  /// rank is the number of columns.
  RealScalar conditionEstimate() const {
    if (failed()) return internal::notANumber<RealScalar>();
    return rank < x.rows() ? internal::unbounded<RealScalar>() : m_system.conditionEstimate();
  }

  /// sigma^2 (A^* W A + ridge I + diag(damping)^2)^+, with sigma^2 = residualNorms(k)^2 / degreesOfFreedom().
  /// NaN if there are no degrees of freedom.
  Covariance covariance(Index k = 0) const {
    const auto factor = inverseFactor(sigma(k));
    return factor * factor.adjoint();
  }

  /// (A^* W A + ridge I + diag(damping)^2)^+: the covariance when each weight is the reciprocal of a known
  /// variance.
  Covariance unscaledCovariance() const {
    const auto factor = inverseFactor(RealScalar(1));
    return factor * factor.adjoint();
  }

  /// The roots of the diagonals of the covariances, shaped like x.
  internal::MatrixOf<RealScalar, Cols, Rhs> standardErrors() const {
    const auto factor = inverseFactor(RealScalar(1));
    internal::MatrixOf<RealScalar, Cols, Rhs> errors;
    errors.resize(x.rows(), x.cols());
    for (Index i = 0; i < x.rows(); ++i)
      errors.row(i).setConstant(internal::euclideanNorm<Kernel>(factor.row(i)));
    for (Index k = 0; k < x.cols(); ++k) errors.col(k) *= sigma(k);
    return errors;
  }

 private:
  friend struct internal::ResultAccess;
  static constexpr int capacity = internal::triangleCapacity<Scalar>(internal::squareBound(Cols), Rhs);
  using System =
      internal::TriangularSystem<Scalar, Kernel, internal::squareBound(Cols),
                                 (capacity > internal::tuning::mostTriangleEntriesOnStack ? Eigen::Dynamic
                                                                                          : capacity)>;
  using Factor = internal::BoundedMatrix<Scalar, internal::squareBound(Cols), internal::squareBound(Cols)>;

  using Count = internal::RowCount<RealScalar>;

  bool failed() const { return info != Eigen::Success && info != Eigen::NoConvergence; }

  Count freedom() const {
    Count count = m_observations;
    return count += static_cast<Count>(-rank);
  }

  RealScalar sigma(Index k) const {
    eigen_assert(k >= 0 && k < x.cols() && "there is no such right-hand side");
    const auto count = static_cast<internal::RoughCount>(freedom());
    if (!(count > 0)) return internal::notANumber<RealScalar>();
    return residualNorms(k) / internal::root<Kernel>(static_cast<RealScalar>(count));
  }

  /// scale R^+.
  Factor inverseFactor(const RealScalar& scale) const {
    if (failed()) return Factor::Constant(x.rows(), x.rows(), internal::notANumber<Scalar>());
    const Index size = m_system.triangle().pivots();
    Factor inverse;
    m_system.solve(Factor(Factor::Identity(size, size)), inverse, internal::Minimiser::Shortest);
    return inverse * (scale * m_systemScale);
  }

  System m_system;
  RealScalar m_systemScale = RealScalar(1);  // the system is that of the matrix times this
  Count m_observations{0};
};

namespace internal {

template <class Kernel, class A, class B>
using ResultFor = LeastSquaresResult<typename A::Scalar, A::ColsAtCompileTime, B::ColsAtCompileTime, Kernel>;

}  // namespace internal
}  // namespace sqrtfree
