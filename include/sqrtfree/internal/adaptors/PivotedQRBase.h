// What ColPivGivensQR and NormPivGivensQR share.
#pragma once

#include "QRBase.h"

namespace sqrtfree::internal {

/// `Derived` has rank(), threshold(), nonzeroPivots() and its `rule`.
template <class Derived, class MatrixType, class Kernel>
class PivotedQRBase : public QRBase<Derived, MatrixType, Kernel,
                                    HeldPivotedFactors<typename MatrixType::PlainObject, Kernel>> {
 public:
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = RealOf<Scalar>;
  using Index = Eigen::Index;
  using PermutationIndex = int;
  using PermutationType = Eigen::PermutationMatrix<Eigen::Dynamic, MatrixType::MaxColsAtCompileTime>;
  using IntRowVectorType =
      MatrixOf<Index, 1, MatrixType::ColsAtCompileTime, 1, MatrixType::MaxColsAtCompileTime>;
  using RealRowVectorType =
      MatrixOf<RealScalar, 1, MatrixType::ColsAtCompileTime, 1, MatrixType::MaxColsAtCompileTime>;

  template <class Input>
  Derived& compute(const Eigen::EigenBase<Input>& matrix) {
    this->replaceResult([&] {
      withDense<typename MatrixType::PlainObject>(
          matrix, [&](const auto& dense) { this->m_factors.compute(dense, Derived::rule); });
    });
    return updateRank();
  }

  /// InvalidInput for NaN or infinity and NumericalIssue for overflow. Then rank() is 0 and solve() gives
  /// NaN.
  Eigen::ComputationInfo info() const {
    return this->wasInterrupted() ? Eigen::InvalidInput : this->factors().failure();
  }

  /// Before compute() or after it.
  Derived& setThreshold(const RealScalar& threshold) {
    eigen_assert(threshold >= RealScalar(0) && "the threshold must not be negative");
    m_threshold = threshold;
    return this->m_computed ? updateRank() : this->derived();
  }

  Derived& setThreshold(Eigen::Default_t /*unused*/) {
    m_threshold.reset();
    return this->m_computed ? updateRank() : this->derived();
  }

  Index dimensionOfKernel() const { return this->cols() - this->derived().rank(); }
  bool isInjective() const { return this->derived().rank() == this->cols(); }
  bool isSurjective() const { return this->derived().rank() == this->rows(); }
  bool isInvertible() const { return isInjective() && isSurjective(); }

  /// The largest entry on the diagonal of R.
  RealScalar maxPivot() const { return largestPart(this->factors().matrixR().diagonal()); }

  const PermutationType& colsPermutation() const { return this->factors().permutation(); }

  auto inverse() const {
    eigen_assert(this->rows() == this->cols() && "an inverse needs a square matrix");
    return solveIdentity();
  }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    constexpr bool shortest = Derived::rule == PivotRule::UnitColumns;
    this->m_factors.template solve<shortest>(b, this->derived().nonzeroPivots(), x);
    if (info() != Eigen::Success) x.setConstant(notANumber<Scalar>());
  }

  /// Eigen calls this for transpose().solve() and adjoint().solve().
  template <bool Conjugate, class Rhs, class Dest>
  void _solve_impl_transposed(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<true>(b);
    const RhsWork<Scalar, MatrixType::MaxColsAtCompileTime, Rhs> g = b.template conjugateIf<!Conjugate>();
    constexpr bool shortest = Derived::rule == PivotRule::UnitColumns;
    x = this->m_factors.template solveAdjoint<shortest>(g, this->derived().nonzeroPivots())
            .template conjugateIf<!Conjugate>();
    if (info() != Eigen::Success) x.setConstant(notANumber<Scalar>());
  }

 protected:
  auto solveIdentity() const {
    using Identity = typename PivotedQRBase::MatrixQType;
    return this->solve(Identity::Identity(this->rows(), this->rows())).eval();
  }

  std::optional<RealScalar> m_threshold;

 private:
  Derived& updateRank() {
    this->startComputing();
    if constexpr (Derived::rule == PivotRule::UnitColumns)
      this->m_factors.findRank(this->derived().threshold());
    this->computed();
    return this->derived();
  }
};

}  // namespace sqrtfree::internal
