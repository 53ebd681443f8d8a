#pragma once

#include <Eigen/Jacobi>

#include "Givens.h"

namespace sqrtfree {

/// Eigen::JacobiRotation, with Eigen's signs, made without a square root.
///
///   sqrtfree::SqrtFreeJacobiRotation<double> G;
///   G.makeGivens(A(0, 0), A(1, 0));
///   A.applyOnTheLeft(0, 1, G.adjoint());  // A(1, 0) is now zero
template <class Scalar, class Kernel = Minimax>
class SqrtFreeJacobiRotation : public Eigen::JacobiRotation<Scalar> {
  static_assert(internal::isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  using Base = Eigen::JacobiRotation<Scalar>;

 public:
  using RealScalar = internal::RealOf<Scalar>;

  /// The identity.
  SqrtFreeJacobiRotation() : Base(Scalar(1), Scalar(0)) {}
  SqrtFreeJacobiRotation(const Scalar& cosine, const Scalar& sine) : Base(cosine, sine) {}
  /// Implicit, so that adjoints, transposes and products can be stored back in this type.
  SqrtFreeJacobiRotation(const Base& other) : Base(other) {}

  /// Makes G with G^* (p, q) = (r, 0). `r` may point at p or q.
  ///
  /// Real: c = p/r, s = -q/r and r >= 0. Complex: c is real with the sign of Re p, and Re r >= 0.
  SQRTFREE_INLINE void makeGivens(const Scalar& p, const Scalar& q, Scalar* r = nullptr) {
    const GivensResult<Scalar> result = withEigenSigns(p, q);
    this->c() = result.c;
    this->s() = result.s;
    if (r != nullptr) *r = result.r;
  }

  /// Makes J with J^* [x y; y^* z] J diagonal, by the smaller angle. Returns false, and makes the identity,
  /// if y is negligible.
  bool makeJacobi(const RealScalar& x, const Scalar& y, const RealScalar& z) {
    const RealScalar one(1);
    const RealScalar half(0.5);
    const internal::Polar<Scalar> offDiagonal = internal::polar<Kernel>(y);
    if (offDiagonal.modulus < half * RealScalar(internal::smallestNormal<RealScalar>())) {
      *this = SqrtFreeJacobiRotation();
      return false;
    }
    // The angle of (|x - z|, 2|y|) is twice the one sought, and adding (1, 0) to a unit vector halves its
    // angle.
    const RealScalar gap = half * x - half * z;
    const bool descending = gap > RealScalar(0);
    const auto twice = givens<Kernel>(descending ? gap : RealScalar(-gap), offDiagonal.modulus);
    const auto once = givens<Kernel>(RealScalar(one + twice.c), twice.s);
    this->c() = Scalar(once.c);
    this->s() = internal::conjugate(offDiagonal.phase) * (descending ? RealScalar(-once.s) : once.s);
    return true;
  }

  /// The same for the 2 x 2 block in rows and columns p and q of a self-adjoint matrix.
  template <class Derived>
  bool makeJacobi(const Eigen::MatrixBase<Derived>& m, Eigen::Index p, Eigen::Index q) {
    return makeJacobi(Eigen::numext::real(m.coeff(p, p)), m.coeff(p, q), Eigen::numext::real(m.coeff(q, q)));
  }

 private:
  static SQRTFREE_INLINE GivensResult<Scalar> withEigenSigns(const Scalar& p, const Scalar& q) {
    if constexpr (internal::isComplex<Scalar>) {
      const RealScalar sign(p.real() < RealScalar(0) ? -1 : 1);
      if (q == Scalar(0) && internal::isFinite(p)) return {Scalar(sign), Scalar(0), sign * p};
      const auto parts = internal::polarRotation<Kernel>(p, q);
      const Scalar phase = p == Scalar(0) ? Scalar(1) : Scalar(sign * parts.phaseF);
      // A zero part of the phase stays zero where r is infinite.
      const auto part = [&](const RealScalar& x) {
        return x == RealScalar(0) ? x : RealScalar(x * parts.moduli.r);
      };
      const Scalar r = internal::isNan(parts.moduli.r) ? Scalar(parts.moduli.r)
                                                       : Scalar(part(phase.real()), part(phase.imag()));
      return {Scalar(sign * parts.moduli.c), -std::conj(phase) * parts.phaseG * parts.moduli.s, r};
    } else {
      if constexpr (internal::isNative<Scalar>) {
        if (SQRTFREE_LIKELY(internal::inSafeRange(p, q))) {
          const GivensResult<Scalar> usual = internal::rotationInRange<Kernel>(p, q);
          return {usual.c, -usual.s, usual.r};
        }
      }
      GivensResult<Scalar> result = givens<Kernel>(p, q);
      if (result.r == Scalar(0)) result.c = Scalar(1);
      result.s = -result.s;
      return result;
    }
  }
};

}  // namespace sqrtfree
