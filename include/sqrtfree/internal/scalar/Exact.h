// Sums and products together with their rounding errors.
#pragma once

#include "MulAdd.h"

namespace sqrtfree::internal {

/// The unevaluated sum high + low, which carries twice the precision of V.
template <class V>
struct DoubleWord {
  V high;
  V low;
};

/// Entries below this have no low words that are normal numbers.
template <class Real>
Real lowestInTwoWords() {
  return smallestNormal<Real>() / (epsilon<Real>() * epsilon<Real>());
}

/// x as it was rounded: the optimiser may not contract or reassociate across this call.
template <class V>
SQRTFREE_DEVICE_INLINE V rounded(const V& value) {
  if constexpr (isSimd<V>) {
    return V::Instructions::rounded(value);
  } else if constexpr (isNative<V>) {
#if defined(SQRTFREE_FLOAT_REGISTER)
    V x = value;
    __asm__("" : SQRTFREE_FLOAT_REGISTER(x));
    return x;
#elif defined(__CUDA_ARCH__)
    // The assembler fuses across an empty statement, but not across an instruction that names its rounding.
    V x = value;
    if constexpr (std::is_same_v<V, float>) {
      __asm__("add.rn.f32 %0, %0, 0f80000000;" : "+f"(x));
    } else {
      __asm__("add.rn.f64 %0, %0, 0d8000000000000000;" : "+d"(x));
    }
    return x;
#else
#if defined(SQRTFREE_GNU) && defined(__arm__) && defined(__ARM_FP)
    if constexpr (std::is_same_v<V, float>) {
      V x = value;
      __asm__("" : "+t"(x));
      return x;
    }
#endif
    const volatile V x = value;
    return x;
#endif
  } else {
    return value;
  }
}

/// Knuth's sum: high + low = a + b exactly.
template <class V>
SQRTFREE_DEVICE_INLINE DoubleWord<V> exactSum(const V& a, const V& b) {
  const V sum = rounded<V>(a + b);
  const V fromB = rounded<V>(sum - a);
  const V fromA = rounded<V>(sum - fromB);
  return {sum, rounded<V>(a - fromA) + rounded<V>(b - fromB)};
}

/// Veltkamp's split into two halves whose products are exact.
template <class V>
SQRTFREE_DEVICE_INLINE DoubleWord<V> splitInHalves(const V& x) {
  using T = ElementOf<V>;
  const V spread = rounded<V>(x * V(T(powerOfTwo<T>((significandBits<T>() + 1) / 2) + T(1))));
  const V high = rounded<V>(spread - rounded<V>(spread - x));
  return {high, rounded<V>(x - high)};
}

/// high + low = a b exactly, barring overflow and underflow. Dekker's product where there is no FMA.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE DoubleWord<V> exactProduct(const V& a, const V& b, Target target = {}) {
  const V product = rounded<V>(a * b);
  if constexpr (isFused<V, Target>) {
    return {product, mulSub(a, b, product, target)};
  } else {
    const DoubleWord<V> x = splitInHalves(a);
    const DoubleWord<V> y = splitInHalves(b);
    const V leading = rounded<V>(x.high * y.high - product);
    const V middle = rounded<V>(rounded<V>(leading + x.high * y.low) + x.low * y.high);
    return {product, middle + x.low * y.low};
  }
}

/// a b - c d from exact products: Kahan's result, for a processor without FMA.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V differenceOfProducts(const V& a, const V& b, const V& c, const V& d,
                                              Target target = {}) {
  const DoubleWord<V> ab = exactProduct(a, b, target);
  const DoubleWord<V> cd = exactProduct(c, d, target);
  const DoubleWord<V> difference = exactSum<V>(ab.high, -cd.high);
  return rounded<V>(difference.high + rounded<V>(difference.low + ab.low)) - cd.low;
}

/// a b plus a much smaller addend, rounded once but for an error of order epsilon squared.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V plusProduct(const V& a, const V& b, const V& addend, Target target = {}) {
  if constexpr (isFused<V, Target>) {
    return mulAdd(a, b, addend, target);
  } else {
    const DoubleWord<V> product = exactProduct(a, b, target);
    return product.high + rounded<V>(product.low + addend);
  }
}

/// c - a b, rounded once, for a b within a factor of two of c.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V residual(const V& a, const V& b, const V& c, Target target = {}) {
  if constexpr (isFused<V, Target>) {
    return negMulAdd(a, b, c, target);
  } else {
    const DoubleWord<V> product = exactProduct(a, b, target);
    return rounded<V>(c - product.high) - product.low;
  }
}

/// x y in doubled precision.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE DoubleWord<V> doubledProduct(const V& x, const DoubleWord<V>& y, Target target = {}) {
  const DoubleWord<V> product = exactProduct(x, y.high, target);
  return {product.high, mulAdd(x, y.low, product.low, target)};
}

/// x / y, rounded once but for an error of order epsilon squared.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE V roundedQuotient(const DoubleWord<V>& x, const DoubleWord<V>& y, Target target = {}) {
  const V inverse = constant<V>(1) / y.high;
  const V first = rounded<V>(x.high * inverse);
  const DoubleWord<V> back = doubledProduct(first, y, target);
  return mulAdd<V>(rounded<V>(x.high - back.high) + (x.low - back.low), inverse, first, target);
}

/// sum += a b in doubled precision (Ogita, Rump and Oishi, "Accurate sum and dot product", 2005).
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE void addProduct(DoubleWord<V>& sum, const V& a, const V& b, Target target = {}) {
  if constexpr (isComplex<V>) {
    using Real = RealOf<V>;
    DoubleWord<Real> re{sum.high.real(), sum.low.real()};
    DoubleWord<Real> im{sum.high.imag(), sum.low.imag()};
    addProduct<Real>(re, a.real(), b.real(), target);
    addProduct<Real>(re, -a.imag(), b.imag(), target);
    addProduct<Real>(im, a.real(), b.imag(), target);
    addProduct<Real>(im, a.imag(), b.real(), target);
    sum = {V(re.high, im.high), V(re.low, im.low)};
  } else {
    const DoubleWord<V> product = exactProduct(a, b, target);
    const DoubleWord<V> total = exactSum(sum.high, product.high);
    sum = {total.high, sum.low + (total.low + product.low)};
  }
}

/// a^2 + b^2 in doubled precision.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE DoubleWord<V> sumOfSquares(const V& a, const V& b, Target target = {}) {
  if constexpr (isFused<V, Target> && !isSixteenBit<V>) {
    // The rounded sum is split exactly into a part near a^2 and a part near b^2.
    const V square = rounded<V>(b * b);
    const V sum = rounded(mulAdd(a, a, square, target));
    const V nearA = rounded<V>(sum - square);
    const V nearB = rounded<V>(sum - nearA);
    return {sum, rounded(mulSub(a, a, nearA, target)) + rounded(mulSub(b, b, nearB, target))};
  } else {
    DoubleWord<V> sum = exactProduct(a, a, target);
    addProduct(sum, b, b, target);
    return sum;
  }
}

}  // namespace sqrtfree::internal
