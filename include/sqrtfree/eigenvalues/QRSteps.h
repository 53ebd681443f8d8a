// Single steps of the QR iteration on an upper Hessenberg matrix.
//
// Each does H <- Q^* H Q in place in O(n^2) and returns Q. It keeps the zeros below the subdiagonal exact.
// Given `first` and `size`, it iterates on that diagonal block, which must have zeros on the subdiagonal
// before and after it, and updates the rest of H to match. A zero on the subdiagonal inside splits the block,
// and each part takes the step. NaN spreads as it does in arithmetic.
#pragma once

#include "../internal/eigen/ImplicitStep.h"
#include "../internal/rotation/Roots.h"
#include "../rotation/RotationSequence.h"

namespace sqrtfree {
/// The step with H - shift I = Q R, real or complex.
template <class Kernel = Estimate, class Derived>
auto hessenbergQRStep(const Eigen::MatrixBase<Derived>& h, const typename Derived::Scalar& shift,
                      Eigen::Index first, Eigen::Index size) {
  using T = typename Derived::Scalar;
  auto rotations = internal::implicitStep<Kernel>(
      h, first, size, [&](internal::Strided<T> entries, Eigen::Index top, Eigen::Index /*bottom*/) {
        return std::array<T, 2>{T(entries(top, top) - shift), entries(top + 1, top)};
      });
  return RotationSequence<T>(h.rows(), std::move(rotations));
}

template <class Kernel = Estimate, class Derived>
auto hessenbergQRStep(const Eigen::MatrixBase<Derived>& h, const typename Derived::Scalar& shift) {
  return hessenbergQRStep<Kernel>(h, shift, 0, h.rows());
}

/// Francis's real step with H^2 - sum H + product I = Q R: two shifts, given by their sum and product.
template <class Kernel = Estimate, class Derived>
auto francisQRStep(const Eigen::MatrixBase<Derived>& h, const typename Derived::Scalar& sum,
                   const typename Derived::Scalar& product, Eigen::Index first, Eigen::Index size) {
  using T = typename Derived::Scalar;
  static_assert(!internal::isComplex<T>,
                "francisQRStep is for real matrices: take two hessenbergQRSteps instead");
  auto rotations = internal::implicitStep<Kernel>(
      h, first, size, [&](internal::Strided<T> entries, Eigen::Index top, Eigen::Index bottom) {
        const T v = internal::scaleFactorOf(internal::root<Kernel>(internal::absolute(product)));
        return internal::doubleShiftColumn<T>(entries, top, bottom, sum, T(0), -product / v,
                                              product == T(0) ? T(0) : v);
      });
  return RotationSequence<T>(h.rows(), std::move(rotations));
}

template <class Kernel = Estimate, class Derived>
auto francisQRStep(const Eigen::MatrixBase<Derived>& h, const typename Derived::Scalar& sum,
                   const typename Derived::Scalar& product) {
  return francisQRStep<Kernel>(h, sum, product, 0, h.rows());
}

}  // namespace sqrtfree
