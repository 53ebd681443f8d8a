// Multiply-add, and sums and products together with their rounding errors.
#ifndef SQRTFREE_SET
#include "Simd.h"

namespace sqrtfree::internal {

/// The unevaluated sum high + low, which carries twice the precision of V.
template <class V>
struct DoubleWord {
  V high;
  V low;
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "arithmetic/Exact.h"
#include "../PerSet.h"
#pragma once
#else

/// Whether mulAdd on V rounds once. Sixteen-bit products are exact in float, which stands in for FMA.
template <class V>
inline constexpr bool isFused = (hardwareFma && isNative<ElementOf<V> >) || isSixteenBit<V>;

/// a b + c. Never a library call: without FMA hardware it rounds twice.
template <class V>
SQRTFREE_INLINE V mulAdd(const V& a, const V& b, const V& c) {
  if constexpr (isSimd<V> && isFused<V>) {
#if defined(SQRTFREE_X86)
    SQRTFREE_RETURN_INTRINSIC(fmadd, a.raw, b.raw, c.raw);
#elif defined(SQRTFREE_AARCH64)
    if constexpr (std::is_same_v<ElementOf<V>, float>) {
      return V(vfmaq_f32(c.raw, a.raw, b.raw));
    } else {
      return V(vfmaq_f64(c.raw, a.raw, b.raw));
    }
#endif
  } else if constexpr (isSixteenBit<V>) {
    return V(static_cast<float>(a) * static_cast<float>(b) + static_cast<float>(c));
#if defined(__GNUC__)
    // std::fma is an inline function of the build's own set.
  } else if constexpr (isFused<V> && std::is_same_v<V, float>) {
    return __builtin_fmaf(a, b, c);
  } else if constexpr (isFused<V>) {
    return __builtin_fma(a, b, c);
#else
  } else if constexpr (isFused<V>) {
    return std::fma(a, b, c);
#endif
  } else if constexpr (isDual<V>) {
    // Eigen 3.4 can add a constant to an AutoDiffScalar, but not to an expression of them.
    return V(a * b) + c;
  } else if constexpr (isComplex<V>) {
    // A complex product calls the run-time library to sort out infinities.
    return V(a.real() * b.real() - a.imag() * b.imag() + c.real(),
             a.real() * b.imag() + a.imag() * b.real() + c.imag());
  } else {
    return a * b + c;
  }
}

/// x as it was rounded: the optimiser may not contract or reassociate across this call.
template <class V>
SQRTFREE_INLINE V rounded(const V& value) {
  V x = value;  // NOLINT(performance-unnecessary-copy-initialization): native types change it
#if defined(__GNUC__) && (defined(__SSE2_MATH__) || defined(__aarch64__) || defined(SQRTFREE_POWERPC))
#if defined(__aarch64__)
#define SQRTFREE_FLOAT_REGISTER "+w"
#elif defined(SQRTFREE_POWERPC)
#define SQRTFREE_FLOAT_REGISTER "+f"
#else
#define SQRTFREE_FLOAT_REGISTER "+v"
#endif
  if constexpr (isSimd<V>) {
    auto raw = x.raw;
    __asm__("" : SQRTFREE_FLOAT_REGISTER(raw));
    x.raw = raw;
  } else if constexpr (isNative<V>) {
    __asm__("" : SQRTFREE_FLOAT_REGISTER(x));
  }
#undef SQRTFREE_FLOAT_REGISTER
#else
  if constexpr (isNative<V>) {
    const volatile V stored = x;
    x = stored;
  }
#endif
  return x;
}

/// load, for a packet with several uses. g++ would read memory again for each.
template <class V>
SQRTFREE_INLINE V loadOnce(const ElementOf<V>* from) {
  if constexpr (isSimd<V>) {
    return rounded(load<V>(from));
  } else {
    return *from;
  }
}

/// Knuth's sum: high + low = a + b exactly.
template <class V>
SQRTFREE_INLINE DoubleWord<V> exactSum(const V& a, const V& b) {
  const V sum = rounded<V>(a + b);
  const V fromB = rounded<V>(sum - a);
  const V fromA = rounded<V>(sum - fromB);
  return {sum, rounded<V>(a - fromA) + rounded<V>(b - fromB)};
}

/// Veltkamp's split into two halves whose products are exact.
template <class V>
SQRTFREE_INLINE DoubleWord<V> splitInHalves(const V& x) {
  using T = ElementOf<V>;
  const V spread = rounded<V>(x * V(T(powerOfTwo<T>((significandBits<T>() + 1) / 2) + T(1))));
  const V high = rounded<V>(spread - rounded<V>(spread - x));
  return {high, rounded<V>(x - high)};
}

/// high + low = a b exactly, barring overflow and underflow. Dekker's product where there is no FMA.
template <class V>
SQRTFREE_INLINE DoubleWord<V> exactProduct(const V& a, const V& b) {
  const V product = rounded<V>(a * b);
  if constexpr (isFused<V>) {
    return {product, mulAdd<V>(a, b, -product)};
  } else {
    const DoubleWord<V> x = splitInHalves(a);
    const DoubleWord<V> y = splitInHalves(b);
    const V leading = rounded<V>(x.high * y.high - product);
    const V middle = rounded<V>(rounded<V>(leading + x.high * y.low) + x.low * y.high);
    return {product, middle + x.low * y.low};
  }
}

/// x (y.high + y.low), rounded once but for an error of order epsilon squared.
template <class V>
SQRTFREE_INLINE V roundedProduct(const V& x, const DoubleWord<V>& y) {
  if constexpr (isFused<V>) {
    return mulAdd<V>(x, y.high, x * y.low);
  } else {
    const DoubleWord<V> product = exactProduct(x, y.high);
    return product.high + rounded<V>(product.low + x * y.low);
  }
}

/// x y in doubled precision.
template <class V>
SQRTFREE_INLINE DoubleWord<V> doubledProduct(const V& x, const DoubleWord<V>& y) {
  const DoubleWord<V> product = exactProduct(x, y.high);
  return {product.high, mulAdd(x, y.low, product.low)};
}

/// x / y, rounded once but for an error of order epsilon squared.
template <class V>
SQRTFREE_INLINE V roundedQuotient(const DoubleWord<V>& x, const DoubleWord<V>& y) {
  const V inverse = constant<V>(1) / y.high;
  const V first = rounded<V>(x.high * inverse);
  const DoubleWord<V> back = doubledProduct(first, y);
  return mulAdd<V>(rounded<V>(x.high - back.high) + (x.low - back.low), inverse, first);
}

/// sum += a b in doubled precision (Ogita, Rump and Oishi, "Accurate sum and dot product", 2005).
template <class V>
SQRTFREE_INLINE void addProduct(DoubleWord<V>& sum, const V& a, const V& b) {
  if constexpr (isComplex<V>) {
    using Real = RealOf<V>;
    DoubleWord<Real> re{sum.high.real(), sum.low.real()};
    DoubleWord<Real> im{sum.high.imag(), sum.low.imag()};
    addProduct<Real>(re, a.real(), b.real());
    addProduct<Real>(re, -a.imag(), b.imag());
    addProduct<Real>(im, a.real(), b.imag());
    addProduct<Real>(im, a.imag(), b.real());
    sum = {V(re.high, im.high), V(re.low, im.low)};
  } else {
    const DoubleWord<V> product = exactProduct(a, b);
    const DoubleWord<V> total = exactSum(sum.high, product.high);
    sum = {total.high, sum.low + (total.low + product.low)};
  }
}

/// a^2 + b^2 in doubled precision.
template <class V>
SQRTFREE_INLINE DoubleWord<V> sumOfSquares(const V& a, const V& b) {
  DoubleWord<V> sum = exactProduct(a, a);
  addProduct(sum, b, b);
  return sum;
}

#endif
