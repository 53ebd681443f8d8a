// Complex rotations from three real ones: the phase of f, the phase of g, and the angle between their moduli.
#pragma once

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

template <class Kernel, class Scalar, class Target = TargetOf<Scalar>>
SQRTFREE_INLINE Polar<Scalar> polar(const Scalar& z, Target target = {}) {
  if constexpr (isComplex<Scalar>) {
    const auto parts = realRotation<Kernel>(z.real(), z.imag(), target);
    return {Scalar(parts.c, parts.s), parts.r};
  } else {
    return z < Scalar(0) ? Polar<Scalar>{Scalar(-1), -z} : Polar<Scalar>{Scalar(1), z};
  }
}

template <class Kernel, class Real, class Target = TargetOf<Real>>
SQRTFREE_INLINE PolarRotation<Real> polarRotation(const std::complex<Real>& f, const std::complex<Real>& g,
                                                  Target target = {}) {
  return Target::run([=, &f, &g]() -> PolarRotation<Real> {
    const auto x = polar<Kernel>(f, target);
    const auto y = polar<Kernel>(g, target);
    if (inSafeRange(x.modulus, y.modulus) || !isFinite(f) || !isFinite(g)) {
      return {x.phase, y.phase, realRotation<Kernel>(x.modulus, y.modulus, target)};
    }
    // A modulus may have overflowed, or lost bits as a subnormal.
    const Real scaleFactor = rotationScaleFactor(larger(larger(absolute(f.real()), absolute(f.imag())),
                                                        larger(absolute(g.real()), absolute(g.imag()))));
    GivensResult<Real> moduli =
        realRotation<Kernel>(polar<Kernel, std::complex<Real>>(f / scaleFactor, target).modulus,
                             polar<Kernel, std::complex<Real>>(g / scaleFactor, target).modulus, target);
    moduli.r *= scaleFactor;
    return {x.phase, y.phase, moduli};
  });
}

template <class Kernel, class Real, class Target = TargetOf<Real>>
SQRTFREE_INLINE GivensResult<std::complex<Real>, Real> rotationFromPhases(std::complex<Real> f,
                                                                          std::complex<Real> g,
                                                                          Target target = {}) {
  return Target::run([=]() -> GivensResult<std::complex<Real>, Real> {
    const PolarRotation<Real> parts = polarRotation<Kernel>(f, g, target);
    return {parts.phaseF * parts.moduli.c, parts.phaseG * parts.moduli.s, parts.moduli.r};
  });
}

/// The Estimate kernel on four parts at once. It needs FMA, and |f| and |g| in the safe range.
template <class Real, class Target = TargetOf<Real>>
SQRTFREE_INLINE GivensResult<std::complex<Real>, Real> estimatedRotation(const std::array<Real, 4>& x,
                                                                         Target target = {}) {
  const Real y = HardwareEstimate<Target>::of(
      mulAdd(x[0], x[0], x[1] * x[1], target) + mulAdd(x[2], x[2], x[3] * x[3], target), target);
  std::array<Real, 4> unit{};
  // As in unitDefect, the squares are taken from 2, and what each rounding loses is kept.
  Real rest = 2;
  Real lost = 0;
  SQRTFREE_UNROLL
  for (std::size_t k = 0; k < 4; ++k) {
    unit[k] = rounded(x[k] * y);
    const Real next = rounded(mulAdd(-unit[k], unit[k], rest, target));
    lost += mulAdd(-unit[k], unit[k], rounded(rest - next), target);
    rest = next;
  }
  const Real d = rootCorrection<termsAfter<HardwareEstimate<Target>, Real>>(rounded(rest - 1) + lost, target);
  const Real r =
      mulAdd(unit[0], x[0], unit[1] * x[1], target) + mulAdd(unit[2], x[2], unit[3] * x[3], target);
  return {{mulAdd(d, unit[0], unit[0], target), mulAdd(d, unit[1], unit[1], target)},
          {mulAdd(d, unit[2], unit[2], target), mulAdd(d, unit[3], unit[3], target)},
          mulAdd(d, r, r, target)};
}

template <class Kernel, class Real, class Target = TargetOf<Real>>
SQRTFREE_INLINE GivensResult<std::complex<Real>, Real> complexRotation(const std::complex<Real>& f,
                                                                       const std::complex<Real>& g,
                                                                       Target target = {}) {
  if constexpr (std::is_same_v<Kernel, Estimate> && isNative<Real> && Target::hasFma) {
    // Halved, the parts cannot overflow in their sum.
    const auto size = [](const std::complex<Real>& z) {
      return absolute(z.real()) / 2 + absolute(z.imag()) / 2;
    };
    if (SQRTFREE_LIKELY(inSafeRange(size(f), size(g))))
      return estimatedRotation<Real>({f.real(), f.imag(), g.real(), g.imag()}, target);
  }
  return rotationFromPhases<Kernel>(f, g, target);
}

}  // namespace sqrtfree::internal
