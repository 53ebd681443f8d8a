// What the result of a sparse fit keeps for its statistics.
#pragma once

#include <memory>

#include "EntryPoints.h"

namespace sqrtfree::internal {

/// Whatever the kernel and the type of the indices.
template <class T>
class SparseStatistics {
 public:
  SparseStatistics() = default;
  SparseStatistics(const SparseStatistics&) = delete;
  SparseStatistics& operator=(const SparseStatistics&) = delete;
  virtual ~SparseStatistics() = default;

  /// Writes sigma^2 times the block of these unknowns, in column-major order.
  virtual void findCovariance(Span<Index> unknowns, const RealOf<T>& sigma, T* block) const = 0;
  /// The same for the diagonal blocks of these sizes, one after another.
  virtual void findBlocks(Span<Index> sizes, const RealOf<T>& sigma, T* blocks) const = 0;
  /// Writes the roots of the diagonal, for sigma = 1.
  virtual void findDeviations(RealOf<T>* deviations) const = 0;
  /// Writes an orthonormal basis of the null space, which has so many columns.
  virtual void findNullSpace(Strided<T> basis, Index nullity) const = 0;
  /// residualNorm over the root of the degrees of freedom.
  virtual RealOf<T> sigma(const RealOf<T>& residualNorm, double degreesOfFreedom) const = 0;

  double observations = 0;
};

template <class Handle, class Kernel, class T = typename Handle::Scalar>
class StatisticsOfFactors final : public SparseStatistics<T> {
  using Real = RealOf<T>;

 public:
  Handle handle;

  void findCovariance(Span<Index> unknowns, const Real& sigma, T* block) const override {
    covarianceOfSparse(handle, unknowns, sigma, block);
  }

  void findBlocks(Span<Index> sizes, const Real& sigma, T* blocks) const override {
    covarianceBlocksOfSparse(handle, sizes, sigma, blocks);
  }

  void findDeviations(Real* deviations) const override { deviationsOfSparse(handle, deviations); }

  void findNullSpace(Strided<T> basis, Index nullity) const override {
    nullSpaceOfSparse(handle, basis, nullity);
  }

  Real sigma(const Real& residualNorm, double degreesOfFreedom) const override {
    return degreesOfFreedom > 0 ? Real(residualNorm / root<Kernel>(static_cast<Real>(degreesOfFreedom)))
                                : notANumber<Real>();
  }
};

}  // namespace sqrtfree::internal
