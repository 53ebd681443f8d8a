#pragma once

#include "../internal/sparse/Statistics.h"

namespace sqrtfree {

/// Which x a sparse solver returns, where many fit equally well.
enum class SparseSolution {
  /// One with a zero for each dependent column, unless that would be inaccurate.
  Basic,
  /// The shortest, as the dense solvers give. It takes longer.
  Shortest
};

/// What leastSquares returns for a sparse matrix. Unless `info` is Success or NoConvergence, x, the norms and
/// the statistics are NaN and the rank is 0. The statistics are computed only when asked for, and mean what
/// they do in LeastSquaresResult.
template <class Scalar, int Rhs = 1>
struct SparseLeastSquaresResult {
  using RealScalar = internal::RealOf<Scalar>;
  using Covariance = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  /// One column for each right-hand side.
  internal::MatrixOf<Scalar, Eigen::Dynamic, Rhs> x;
  Eigen::Index rank = 0;
  /// The weighted norm of b - A x over all right-hand sides, without the ridge and the damping.
  RealScalar residualNorm = RealScalar(0);
  /// The weighted norm of b - A x for each right-hand side.
  internal::MatrixOf<RealScalar, Rhs, 1> residualNorms;
  Eigen::ComputationInfo info = Eigen::Success;
  /// The factorisation, which the statistics need. reset() frees its memory.
  std::shared_ptr<const internal::SparseStatistics<Scalar>> factors{};
  /// Whether x is known to be the shortest minimiser: at full rank, or if that was asked for and fits.
  bool isShortest = true;

  /// As a dense n x (n - rank) matrix.
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> nullSpace() const {
    Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> basis(x.rows(), x.rows() - rank);
    if (!factors) return basis.setConstant(internal::notANumber<Scalar>());
    if (basis.size() > 0) factors->findNullSpace(internal::stridedOf(basis), basis.cols());
    return basis;
  }

  /// The rows of non-zero weight less the rank.
  double degreesOfFreedom() const { return factors ? factors->observations - static_cast<double>(rank) : 0; }

  /// The block of the covariance of right-hand side k for these unknowns, at the cost of a solve for each.
  Covariance covariance(const std::vector<Eigen::Index>& unknowns, Eigen::Index k = 0) const {
    return scaledCovariance(unknowns, sigma(k));
  }
  Covariance unscaledCovariance(const std::vector<Eigen::Index>& unknowns) const {
    return scaledCovariance(unknowns, RealScalar(1));
  }

  /// The diagonal blocks of that covariance, of these sizes in turn, which add up to n. They cost about a
  /// fit, but a solve for each unknown in the hard cases of docs/sparse.md.
  std::vector<Covariance> covarianceBlocks(const std::vector<Eigen::Index>& sizes, Eigen::Index k = 0) const {
    return scaledBlocks(sizes, sigma(k));
  }
  std::vector<Covariance> unscaledCovarianceBlocks(const std::vector<Eigen::Index>& sizes) const {
    return scaledBlocks(sizes, RealScalar(1));
  }
  /// For blocks of one size, which divides n.
  std::vector<Covariance> covarianceBlocks(Eigen::Index size, Eigen::Index k = 0) const {
    return covarianceBlocks(equalSizes(size), k);
  }
  std::vector<Covariance> unscaledCovarianceBlocks(Eigen::Index size) const {
    return unscaledCovarianceBlocks(equalSizes(size));
  }

  /// Shaped like x. They cost as much as covarianceBlocks.
  internal::MatrixOf<RealScalar, Eigen::Dynamic, Rhs> standardErrors() const {
    internal::MatrixOf<RealScalar, Eigen::Dynamic, Rhs> errors(x.rows(), x.cols());
    if (!factors) return errors.setConstant(internal::notANumber<RealScalar>());
    internal::VectorOf<RealScalar> unscaled(x.rows());
    factors->findDeviations(unscaled.data());
    for (Eigen::Index k = 0; k < x.cols(); ++k) errors.col(k) = unscaled * sigma(k);
    return errors;
  }

 private:
  RealScalar sigma(Eigen::Index k) const {
    eigen_assert(k >= 0 && k < x.cols() && "there is no such right-hand side");
    return factors ? factors->sigma(residualNorms(k), degreesOfFreedom())
                   : internal::notANumber<RealScalar>();
  }

  std::vector<Eigen::Index> equalSizes(Eigen::Index size) const {
    eigen_assert(size > 0 && x.rows() % size == 0 &&
                 "the size of the blocks must divide the number of unknowns");
    std::vector<Eigen::Index> sizes(static_cast<std::size_t>(x.rows() / size), size);
    return sizes;
  }

  std::vector<Covariance> scaledBlocks(const std::vector<Eigen::Index>& sizes,
                                       const RealScalar& scale) const {
    const internal::Span<Eigen::Index> span{sizes.data(), static_cast<Eigen::Index>(sizes.size())};
    eigen_assert((internal::mapOf(span).array() >= 0).all() && internal::mapOf(span).sum() == x.rows() &&
                 "the sizes of the blocks must add up to the number of unknowns");
    internal::VectorOf<Scalar> entries = internal::VectorOf<Scalar>::Constant(
        internal::mapOf(span).squaredNorm(), internal::notANumber<Scalar>());
    if (factors) factors->findBlocks(span, scale, entries.data());
    std::vector<Covariance> blocks;
    blocks.reserve(sizes.size());
    internal::DiagonalBlocks<Scalar>{span, entries.data()}.forEach(
        [&](Eigen::Index /*first*/, Eigen::Index size, Scalar* block) {
          blocks.emplace_back(Eigen::Map<const internal::DenseOf<Scalar>>(block, size, size));
        });
    return blocks;
  }

  Covariance scaledCovariance(const std::vector<Eigen::Index>& unknowns, const RealScalar& scale) const {
    eigen_assert(std::all_of(unknowns.begin(), unknowns.end(),
                             [&](Eigen::Index j) { return j >= 0 && j < x.rows(); }) &&
                 "there is no such unknown");
    const auto count = static_cast<Eigen::Index>(unknowns.size());
    if (!factors) return Covariance::Constant(count, count, internal::notANumber<Scalar>());
    internal::DenseOf<Scalar> block(count, count);
    factors->findCovariance({unknowns.data(), count}, scale, block.data());
    return block;
  }
};

}  // namespace sqrtfree
