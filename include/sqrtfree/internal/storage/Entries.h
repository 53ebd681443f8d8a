// The sizes of the entries of an Eigen expression, and whether they may be used.
#pragma once

#include "../scalar/Scaling.h"

namespace sqrtfree::internal {

/// The largest real or imaginary part of a matrix, in size: 0 if it is empty.
template <class Derived>
RealOf<typename Derived::Scalar> largestPart(const Eigen::MatrixBase<Derived>& matrix) {
  using Real = RealOf<typename Derived::Scalar>;
  if (matrix.size() == 0) return Real(0);
  if constexpr (isComplex<typename Derived::Scalar>) {
    return larger<Real>(matrix.real().cwiseAbs().maxCoeff(), matrix.imag().cwiseAbs().maxCoeff());
  } else {
    return matrix.cwiseAbs().maxCoeff();
  }
}

/// The sum of the sizes of all real and imaginary parts.
template <class Derived>
SQRTFREE_INLINE RealOf<typename Derived::Scalar> sumOfMagnitudes(const Eigen::MatrixBase<Derived>& matrix) {
  if constexpr (isComplex<typename Derived::Scalar>) {
    return matrix.real().cwiseAbs().sum() + matrix.imag().cwiseAbs().sum();
  } else {
    return matrix.cwiseAbs().sum();
  }
}

/// matrix /= divisor. Eigen would make a complex number of the divisor, and square it.
template <class Derived>
void divide(const Eigen::MatrixBase<Derived>& matrix, const RealOf<typename Derived::Scalar>& divisor) {
  Derived& target = matrix.const_cast_derived();
  if constexpr (isComplex<typename Derived::Scalar>) {
    target.real() /= divisor;
    target.imag() /= divisor;
  } else {
    target /= divisor;
  }
}

/// Whether no entry is NaN or infinite. Unlike Eigen 3.4's allFinite, it is vectorised.
template <class Derived>
bool allFinite(const Eigen::MatrixBase<Derived>& matrix) {
  using Scalar = typename Derived::Scalar;
  if constexpr (isNative<Scalar>) {
#if !SQRTFREE_FINITE_MATH
    return (matrix * Scalar(0)).sum() == Scalar(0);
#endif
  }
  return matrix.unaryExpr([](const Scalar& x) { return isFinite(x); }).all();
}

/// Updates refuse entries above this. The head-room lets 2^40 of them add up in a norm without overflow.
template <class Real>
SQRTFREE_DEVICE Real largestUpdate() {
  return largestFinite<Real>() * powerOfTwo<Real>(-20);
}

/// Whether entries whose magnitudes add up to `total` are sure to pass checkUpdate.
template <class Real>
SQRTFREE_DEVICE_INLINE bool isSafeTotal(const Real& total) {
  return isFinite(total) && total <= largestUpdate<Real>();
}

/// Whether `factor` times a matrix may go into an update.
template <class Derived, class Real>
SQRTFREE_DEVICE_INLINE Eigen::ComputationInfo checkUpdate(const Eigen::MatrixBase<Derived>& matrix,
                                                          const Real& factor) {
  if constexpr (isNative<typename Derived::Scalar>) {
    // One pass settles the usual case.
    if (isSafeTotal<Real>(matrix.cwiseAbs().sum() * factor)) return Eigen::Success;
  }
  if (!allFinite(matrix)) return Eigen::InvalidInput;
  return largestPart(matrix) * factor <= largestUpdate<Real>() ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace sqrtfree::internal
