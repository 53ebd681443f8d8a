// First estimates of 1/sqrt(h), for a normal h > 0. Each has relative error below 2^-bits.
#pragma once

#include <array>

#include "Exact.h"

namespace sqrtfree::internal {

/// Integer arithmetic and two Newton steps: no root hardware of any kind.
struct PortableEstimate {
  static constexpr int bits = 17;

  template <class V>
  static SQRTFREE_INLINE V of(const V& h) {
    using T = ElementOf<V>;
    // Halving the bits halves the logarithm. Lomont's offsets bring the error down to 3.5%.
    constexpr auto offset = static_cast<BitsOf<T>>(sizeof(T) == 4 ? 0x5F375A86ULL : 0x5FE6EB50C7B537A9ULL);
    std::array<T, laneCount<V>> lanes{};
    store(lanes.data(), h);
    for (T& lane : lanes) lane = bitCast<T>(offset - (bitCast<BitsOf<T>>(lane) >> 1U));
    V y = load<V>(lanes.data());
    const V minusHalfH = h * constant<V>(-0.5);
    for (int step = 0; step < 2; ++step) y = y * mulAdd<V>(minusHalfH * y, y, constant<V>(1.5));
    return y;
  }
};

#if defined(EIGEN_VECTORIZE_AVX512)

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
  // The unmasked intrinsics draw a false warning of an uninitialised value from g++ 12.
  static SQRTFREE_INLINE Simd<float> of(Simd<float> h) {
    return decltype(h)::of(_mm512_maskz_rsqrt14_ps(0xFFFF, h.raw));
  }
  static SQRTFREE_INLINE Simd<double> of(Simd<double> h) {
    return decltype(h)::of(_mm512_maskz_rsqrt14_pd(0xFF, h.raw));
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
  static SQRTFREE_INLINE double of(double h) { return _mm_cvtsd_f64(ofDoubles(_mm_set1_pd(h))); }
#if defined(EIGEN_VECTORIZE_AVX)
  static SQRTFREE_INLINE Simd<float> of(Simd<float> h) { return decltype(h)::of(_mm256_rsqrt_ps(h.raw)); }
#else
  static SQRTFREE_INLINE Simd<float> of(Simd<float> h) { return decltype(h)::of(_mm_rsqrt_ps(h.raw)); }
#endif
  static SQRTFREE_INLINE Simd<double> of(Simd<double> h) { return decltype(h)::of(ofDoubles(h.raw)); }

 private:
  static constexpr int extraBits = 52 - 23;
  static constexpr long long fractionAndParity = 0x00FFFFFF;
  static constexpr long long exponentOfHalf = 0x3F000000;
  static constexpr long long exponentOffset = 1023 - 127 + 511;  // the change of bias, and half a bias

  static SQRTFREE_INLINE __m128d ofDoubles(__m128d h) {
    const __m128i word = _mm_castpd_si128(h);
    const __m128i m =
        _mm_or_si128(_mm_and_si128(_mm_srli_epi64(word, extraBits), _mm_set1_epi64x(fractionAndParity)),
                     _mm_set1_epi64x(exponentOfHalf));
    const __m128i y = _mm_slli_epi64(_mm_castps_si128(_mm_rsqrt_ps(_mm_castsi128_ps(m))), extraBits);
    const __m128i exponent = _mm_sub_epi64(_mm_set1_epi64x(exponentOffset), _mm_srli_epi64(word, 53));
    return _mm_castsi128_pd(_mm_add_epi64(y, _mm_slli_epi64(exponent, 52)));
  }
#if defined(EIGEN_VECTORIZE_AVX2)
  static SQRTFREE_INLINE __m256d ofDoubles(__m256d h) {
    const __m256i word = _mm256_castpd_si256(h);
    const __m256i m = _mm256_or_si256(
        _mm256_and_si256(_mm256_srli_epi64(word, extraBits), _mm256_set1_epi64x(fractionAndParity)),
        _mm256_set1_epi64x(exponentOfHalf));
    const __m256i y =
        _mm256_slli_epi64(_mm256_castps_si256(_mm256_rsqrt_ps(_mm256_castsi256_ps(m))), extraBits);
    const __m256i exponent =
        _mm256_sub_epi64(_mm256_set1_epi64x(exponentOffset), _mm256_srli_epi64(word, 53));
    return _mm256_castsi256_pd(_mm256_add_epi64(y, _mm256_slli_epi64(exponent, 52)));
  }
#elif defined(EIGEN_VECTORIZE_AVX)
  static SQRTFREE_INLINE __m256d ofDoubles(__m256d h) {
    return _mm256_set_m128d(ofDoubles(_mm256_extractf128_pd(h, 1)), ofDoubles(_mm256_castpd256_pd128(h)));
  }
#endif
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
    const Simd<float> y = decltype(h)::of(vrsqrteq_f32(h.raw));
    return y * decltype(h)::of(vrsqrtsq_f32((h * y).raw, y.raw));
  }
  static SQRTFREE_INLINE Simd<double> of(Simd<double> h) {
    const Simd<double> y = decltype(h)::of(vrsqrteq_f64(h.raw));
    return y * decltype(h)::of(vrsqrtsq_f64((h * y).raw, y.raw));
  }
};

#else

using HardwareEstimate = PortableEstimate;

#endif

}  // namespace sqrtfree::internal
