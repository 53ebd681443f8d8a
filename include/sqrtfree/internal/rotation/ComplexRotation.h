// Complex rotations from three real ones: the phase of f, the phase of g, and the angle between their moduli.
#ifndef SQRTFREE_SET
#include "Guards.h"

namespace sqrtfree::internal {

/// z = phase * modulus, with phase = +-1 where z is zero.
template <class Scalar>
struct Polar {
  Scalar phase;
  RealOf<Scalar> modulus;
};

/// f = phaseF * moduli.c * moduli.r and g = phaseG * moduli.s * moduli.r.
template <class Real>
struct PolarRotation {
  std::complex<Real> phaseF;
  std::complex<Real> phaseG;
  GivensResult<Real> moduli;
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "rotation/ComplexRotation.h"
#include "../PerSet.h"
#pragma once
#else

template <class Kernel, class Scalar>
SQRTFREE_INLINE Polar<Scalar> polar(const Scalar& z) {
  if constexpr (isComplex<Scalar>) {
    const auto parts = realRotation<Kernel>(z.real(), z.imag());
    return {Scalar(parts.c, parts.s), parts.r};
  } else {
    return z < Scalar(0) ? Polar<Scalar>{Scalar(-1), -z} : Polar<Scalar>{Scalar(1), z};
  }
}

template <class Kernel, class Real>
PolarRotation<Real> polarRotation(const std::complex<Real>& f, const std::complex<Real>& g) {
  const auto x = polar<Kernel>(f);
  const auto y = polar<Kernel>(g);
  if (inSafeRange(x.modulus, y.modulus) || !isFinite(f) || !isFinite(g)) {
    return {x.phase, y.phase, realRotation<Kernel>(x.modulus, y.modulus)};
  }
  // A modulus may have overflowed, or lost bits as a subnormal.
  const Real unit = rotationUnit(
      larger(larger(absolute(f.real()), absolute(f.imag())), larger(absolute(g.real()), absolute(g.imag()))));
  GivensResult<Real> moduli = realRotation<Kernel>(polar<Kernel, std::complex<Real> >(f / unit).modulus,
                                                   polar<Kernel, std::complex<Real> >(g / unit).modulus);
  moduli.r *= unit;
  return {x.phase, y.phase, moduli};
}

template <class Kernel, class Real>
GivensResult<std::complex<Real>, Real> complexRotation(const std::complex<Real>& f,
                                                       const std::complex<Real>& g) {
  const PolarRotation<Real> parts = polarRotation<Kernel>(f, g);
  return {parts.phaseF * parts.moduli.c, parts.phaseG * parts.moduli.s, parts.moduli.r};
}

#endif
