// First estimates of 1/sqrt(h), for a normal h > 0. Each has relative error below 2^-bits.
#ifndef SQRTFREE_SET
#include "Exact.h"

#define SQRTFREE_PER_SET "arithmetic/RootEstimate.h"
#include "../PerSet.h"
#pragma once
#else

/// Integer arithmetic and two Newton steps: no root hardware of any kind.
struct PortableEstimate {
  static constexpr int bits = 17;

  template <class V>
  static SQRTFREE_INLINE V of(const V& h) {
    using T = ElementOf<V>;
    // Halving the bits halves the logarithm. Lomont's offsets bring the error down to 3.5%.
    constexpr auto offset = static_cast<BitsOf<T> >(sizeof(T) == 4 ? 0x5F375A86ULL : 0x5FE6EB50C7B537A9ULL);
    V y;
    if constexpr (isSimd<V>) {
      y = V(offset - (h.bits() >> 1U));
    } else {
      y = bitCast<T>(offset - (bitCast<BitsOf<T> >(h) >> 1U));
    }
    const V minusHalfH = h * constant<V>(-0.5);
    for (int step = 0; step < 2; ++step) y = y * mulAdd<V>(minusHalfH * y, y, constant<V>(1.5));
    return y;
  }
};

#if SQRTFREE_SET == 64

/// VRSQRT14, whose error Intel's manual bounds by 2^-14.
struct HardwareEstimate {
  static constexpr int bits = 14;

#if defined(__GNUC__) && !defined(__clang__)
  // For the intrinsics g++ first fills a whole register, which costs a tenth of a rotation.
  static SQRTFREE_INLINE float of(float h) {
    __asm__("vrsqrt14ss {%1, %1, %0|%0, %1, %1}" : "=v"(h) : "v"(h));
    return h;
  }
  static SQRTFREE_INLINE double of(double h) {
    __asm__("vrsqrt14sd {%1, %1, %0|%0, %1, %1}" : "=v"(h) : "v"(h));
    return h;
  }
#else
  static SQRTFREE_INLINE float of(float h) {
    const __m128 x = _mm_set1_ps(h);
    return _mm_cvtss_f32(_mm_rsqrt14_ss(x, x));
  }
  static SQRTFREE_INLINE double of(double h) {
    const __m128d x = _mm_set1_pd(h);
    return _mm_cvtsd_f64(_mm_rsqrt14_sd(x, x));
  }
#endif
  template <class T, class V = Simd<T> >
  static SQRTFREE_INLINE V of(const Simd<T>& h) {
    SQRTFREE_RETURN_INTRINSIC(rsqrt14, h.raw);
  }
};

#elif defined(SQRTFREE_X86)

/// RSQRTPS, whose error Intel's manual bounds by 1.5 * 2^-12.
///
/// It takes floats alone. A double is h = m 4^k with m in [1/2, 2): shifts and masks make a float of m,
/// and -k goes into the exponent of the estimate. That keeps the whole range, and beats converting.
struct HardwareEstimate {
  static constexpr int bits = 11;

  static SQRTFREE_INLINE float of(float h) { return _mm_cvtss_f32(_mm_rsqrt_ss(_mm_set1_ps(h))); }
  static SQRTFREE_INLINE double of(double h) { return ofDoubles<__m128, __v2du>(_mm_set1_pd(h))[0]; }
  static SQRTFREE_INLINE Simd<float> of(const Simd<float>& h) { return Simd<float>(ofFloats(h.raw)); }
  static SQRTFREE_INLINE Simd<double> of(const Simd<double>& h) {
    return Simd<double>(ofDoubles<Simd<float>::Raw, Simd<double>::Bits>(h.raw));
  }

 private:
  static SQRTFREE_INLINE __m128 ofFloats(__m128 h) { return _mm_rsqrt_ps(h); }
#if SQRTFREE_SET == 32
  static SQRTFREE_INLINE __m256 ofFloats(__m256 h) { return _mm256_rsqrt_ps(h); }
#endif

  template <class Floats, class Words, class Doubles>
  static SQRTFREE_INLINE Doubles ofDoubles(Doubles h) {
    constexpr unsigned extraBits = 52 - 23;
    constexpr unsigned fractionAndParity = 0x00FFFFFF;
    constexpr unsigned exponentOfHalf = 0x3F000000;
    constexpr unsigned exponentOffset = 1023 - 127 + 511;  // the change of bias, and half a bias
    const auto word = reinterpret_cast<Words>(h);
    const Words m = ((word >> extraBits) & fractionAndParity) | exponentOfHalf;
    const Words y = reinterpret_cast<Words>(ofFloats(reinterpret_cast<Floats>(m))) << extraBits;
    return reinterpret_cast<Doubles>(y + ((exponentOffset - (word >> 53U)) << 52U));
  }
};

#elif defined(SQRTFREE_AARCH64)

/// FRSQRTE, good to 8 bits, and the Newton step FRSQRTS that goes with it.
struct HardwareEstimate {
  static constexpr int bits = 15;

  static SQRTFREE_INLINE float of(float h) {
    const float y = vrsqrtes_f32(h);
    return y * vrsqrtss_f32(h * y, y);
  }
  static SQRTFREE_INLINE double of(double h) {
    const double y = vrsqrted_f64(h);
    return y * vrsqrtsd_f64(h * y, y);
  }
  static SQRTFREE_INLINE Simd<float> of(Simd<float> h) {
    const Simd<float> y = decltype(h)(vrsqrteq_f32(h.raw));
    return y * decltype(h)(vrsqrtsq_f32((h * y).raw, y.raw));
  }
  static SQRTFREE_INLINE Simd<double> of(Simd<double> h) {
    const Simd<double> y = decltype(h)(vrsqrteq_f64(h.raw));
    return y * decltype(h)(vrsqrtsq_f64((h * y).raw, y.raw));
  }
};

#elif defined(SQRTFREE_POWERPC)

/// FRSQRTE, whose error the architecture bounds by 2^-5, and two terms of the series, which leave 2.6 *
/// 2^-15.
struct HardwareEstimate {
  static constexpr int bits = 13;

  template <class T>
  static SQRTFREE_INLINE T of(T h) {
    double first = 0;
    __asm__("frsqrte %0, %1" : "=d"(first) : "d"(static_cast<double>(h)));
    const auto y = static_cast<T>(first);
    const T x = mulAdd<T>(-(h * y), y, 1);
    return mulAdd<T>(y * x, mulAdd<T>(x, 0.375, 0.5), y);
  }
};

#else

using HardwareEstimate = PortableEstimate;

#endif

#endif
