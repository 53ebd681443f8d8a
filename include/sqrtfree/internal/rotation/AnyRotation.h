// The rotation for every scalar type and option: what `givens` is, for scalars and packets.
#pragma once

#include "ComplexRotation.h"

namespace sqrtfree::internal {

template <unsigned Options, class V>
SQRTFREE_DEVICE_INLINE GivensResult<V> withOptions(const GivensResult<V>& plain,
                                                   [[maybe_unused]] const V& f) {
  GivensResult<V> result{plain.c, plain.s, plain.r};
  if constexpr ((Options & NoZeroBranch) != 0) {
    const V nan(notANumber<ElementOf<V>>());
    result.c = selectIfLess(constant<V>(0), result.r, result.c, nan);
    result.s = selectIfLess(constant<V>(0), result.r, result.s, nan);
  }
  if constexpr ((Options & NonNegativeCosine) != 0) {
    const V sign = copySign(constant<V>(1), f);
    result = {result.c * sign, result.s * sign, result.r * sign};
  }
  return result;
}

template <class Kernel, class T>
SQRTFREE_DEVICE SQRTFREE_NOINLINE GivensResult<T> sharedRotation(T f, T g) {
  return realRotation<Kernel>(f, g);
}

/// The rotation inside a loop that has chosen its target.
template <class Kernel, unsigned Options = 0, class V, class Target>
SQRTFREE_DEVICE_INLINE auto makeRotation(const V& f, const V& g, Target target) {
  if constexpr (isComplex<V>) {
    static_assert(Options == 0, "GivensOptions apply to real rotations only");
    return complexRotation<Kernel>(f, g, target);
  } else if constexpr (isMicrocontroller && isNative<V>) {
    // One copy serves all loops, which saves flash.
    return withOptions<Options>(sharedRotation<Kernel>(f, g), f);
  } else {
    return withOptions<Options>(realRotation<Kernel>(f, g, target), f);
  }
}

/// Whatever a single rotation does not make inline.
template <class Kernel, class T>
SQRTFREE_DEVICE SQRTFREE_NOINLINE auto rotationOutOfLine(T f, T g) {
  return onChosenTarget<RealOf<T>>([f, g](auto target) {
    return decltype(target)::run([f, g] { return makeRotation<Kernel>(f, g, decltype(target)()); });
  });
}

/// A single rotation of float or double in the safe range.
template <class Kernel, class T>
SQRTFREE_DEVICE_INLINE GivensResult<T> singleRotationInRange(T f, T g) {
  return onInlineTarget<usesEstimate<Kernel>>(
      [](auto target, T x, T y) SQRTFREE_INLINE_LAMBDA { return rotationInRange<Kernel>(x, y, target); }, f,
      g);
}

/// One outside it. An entry that is zero already is common, and costs no call.
template <class Kernel, class T>
SQRTFREE_DEVICE_INLINE GivensResult<T> singleRotationOutOfRange(T f, T g) {
  if (isFinite(f) && isFinite(g) && g == T(0)) return {copySign(T(1), f), copySign(T(0), g), absolute(f)};
  const GivensResult<T> unusual = rotationOutOfLine<Kernel>(f, g);
  return {unusual.c, unusual.s, unusual.r};
}

/// A single rotation, which chooses its own target.
template <class Kernel, unsigned Options = 0, class T>
SQRTFREE_DEVICE_INLINE auto makeRotation(const T& f, const T& g) {
  if constexpr (isNative<T>) {
    if (SQRTFREE_LIKELY(inSafeRange(f, g)))
      return withOptions<Options>(singleRotationInRange<Kernel>(f, g), f);
    return withOptions<Options>(singleRotationOutOfRange<Kernel>(f, g), f);
  } else if constexpr (isComplex<T> && isNative<RealOf<T>> && Options == 0) {
    return rotationOutOfLine<Kernel>(f, g);
  } else {
    return makeRotation<Kernel, Options>(f, g, TargetOf<T>());
  }
}

/// sqrt(|f|^2 + |g|^2), as the r of their rotation. `target` is one inside a loop, and else none.
template <class Kernel, class T, class... Target>
SQRTFREE_DEVICE_INLINE RealOf<T> hypotenuse(const T& f, const T& g, Target... target) {
  return makeRotation<Kernel>(f, g, target...).r;
}

/// A single rotation with a real cosine. See realCosineFromPhases.
template <class Kernel, class Real>
SQRTFREE_DEVICE_INLINE GivensResult<std::complex<Real>> makeRealCosineRotation(const std::complex<Real>& f,
                                                                               const std::complex<Real>& g) {
  if constexpr (isNative<Real> && !std::is_same_v<Kernel, Classic>) {
    if (SQRTFREE_LIKELY(moduliInSafeRange(f, g))) {
      return onInlineTarget<usesEstimate<Kernel>>(
          [](auto target, auto... parts)
              SQRTFREE_INLINE_LAMBDA { return realCosineInRange<Kernel>(parts..., target); },
          f.real(), f.imag(), g.real(), g.imag());
    }
  }
  if (g == std::complex<Real>(0) && isFinite(f)) return {Real(1), Real(0), f};
  return realCosineFromPhases<Kernel>(f, g);
}

}  // namespace sqrtfree::internal
