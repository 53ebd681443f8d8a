// First estimates of 1/sqrt(h), for a normal h > 0. Each has relative error below 2^-bits, and
// at most `significantBits` bits in a double.
#pragma once

#include "Exact.h"
#include "Vectors.h"

namespace sqrtfree::internal {

/// Integer arithmetic and two Newton steps: no root hardware of any kind.
struct PortableEstimate {
  static constexpr int bits = 17;
  static constexpr int significantBits = 53;

  template <class V, class Target = TargetOf<V>>
  static SQRTFREE_DEVICE_INLINE V of(const V& h, Target target = {}) {
    using T = ElementOf<V>;
    // Halving the bits halves the logarithm. Lomont's offsets bring the error down to 3.5%.
    constexpr auto offset = static_cast<BitsOf<T>>(sizeof(T) == 4 ? 0x5F375A86ULL : 0x5FE6EB50C7B537A9ULL);
    V y;
    if constexpr (isSimd<V>) {
      y = V(offset - (SQRTFREE_VECTOR_CAST(typename V::Bits, h.raw) >> 1U));
    } else {
      y = bitCast<T>(offset - (bitCast<BitsOf<T>>(h) >> 1U));
    }
    const V minusHalfH = h * constant<V>(-0.5);
    for (int step = 0; step < 2; ++step) y = y * mulAdd<V>(minusHalfH * y, y, constant<V>(1.5), target);
    return y;
  }
};

#if defined(SQRTFREE_X86)

/// RSQRTPS, whose error Intel's manual bounds by 1.5 * 2^-12.
///
/// It takes floats alone. A double is h = m 4^k with m in [1/2, 2): shifts and masks make a float of m,
/// and -k goes into the exponent of the estimate. That keeps the whole range, and beats converting.
struct SseEstimate {
  static constexpr int bits = 11;
  static constexpr int significantBits = 24;

  template <class V, class Target = TargetOf<V>>
  static SQRTFREE_INLINE V of(const V& h, Target /*target*/ = {}) {
    if constexpr (std::is_same_v<V, float>) {
      return _mm_cvtss_f32(_mm_rsqrt_ss(_mm_set1_ps(h)));
    } else if constexpr (std::is_same_v<V, double>) {
      using Words = Vectors<double, 16>::Bits;
      auto words = SQRTFREE_VECTOR_CAST(Words, _mm_set1_pd(h));
      estimateDoubles(words, [](Words& m) {
        m = SQRTFREE_VECTOR_CAST(Words, _mm_rsqrt_ps(SQRTFREE_VECTOR_CAST(__m128, m)));
      });
      return _mm_cvtsd_f64(SQRTFREE_VECTOR_CAST(__m128d, words));
    } else if constexpr (std::is_same_v<ElementOf<V>, float>) {
      return V::Instructions::rootEstimate(h);
    } else {
      using Words = typename V::Bits;
      using Floats = typename V::template Of<float>;
      auto words = SQRTFREE_VECTOR_CAST(Words, h.raw);
      estimateDoubles(words, [](Words& m) SQRTFREE_INLINE_LAMBDA {
        m = SQRTFREE_VECTOR_CAST(Words, of(Floats(SQRTFREE_VECTOR_CAST(typename Floats::Raw, m))).raw);
      });
      return V(words);
    }
  }

 private:
  /// Both this and `estimateFloats` replace the bits of numbers by those of their estimates.
  template <class Words, class EstimateFloats>
  static SQRTFREE_INLINE void estimateDoubles(Words& words, EstimateFloats estimateFloats) {
    constexpr unsigned extraBits = 52 - 23;
    constexpr unsigned fractionAndParity = 0x00FFFFFF;
    constexpr unsigned exponentOfHalf = 0x3F000000;
    constexpr unsigned exponentOffset = 1023 - 127 + 511;  // the change of bias, and half a bias
    Words m = ((words >> extraBits) & fractionAndParity) | exponentOfHalf;
    estimateFloats(m);
    words = (m << extraBits) + ((exponentOffset - (words >> 53U)) << 52U);
  }
};

/// VRSQRT14, whose error Intel's manual bounds by 2^-14.
struct Avx512Estimate {
  static constexpr int bits = 14;
  static constexpr int significantBits = 24;

#if defined(SQRTFREE_GNU)
  /// Scalars take assembly: for the intrinsics g++ first fills a whole register, which costs a tenth of a
  /// rotation.
  template <class V, class Target = TargetOf<V>>
  static SQRTFREE_INLINE V of(const V& h, Target /*target*/ = {}) {
    if constexpr (isSimd<V>) {
      return V::Instructions::rootEstimate(h);
    } else {
      V y = h;
      if constexpr (std::is_same_v<V, float>) {
        __asm__("vrsqrt14ss {%0, %0, %0|%0, %0, %0}" : "+v"(y));
      } else {
        __asm__("vrsqrt14sd {%0, %0, %0|%0, %0, %0}" : "+v"(y));
      }
      return y;
    }
  }
#endif
};

/// The processor's own estimate.
template <class Target>
using HardwareEstimate =
    std::conditional_t<std::is_same_v<Target, Avx512> || std::is_same_v<Target, InlineAvx512>, Avx512Estimate,
                       SseEstimate>;

#elif defined(SQRTFREE_AARCH64)

/// FRSQRTE, good to 8 bits, and the Newton step FRSQRTS that goes with it.
struct NeonEstimate {
  static constexpr int bits = 15;
  static constexpr int significantBits = 53;

  template <class V, class Target = TargetOf<V>>
  static SQRTFREE_INLINE V of(const V& h, Target /*target*/ = {}) {
    if constexpr (isSimd<V>) {
      return V::Instructions::rootEstimate(h);
    } else if constexpr (std::is_same_v<V, float>) {
      const float y = vrsqrtes_f32(h);
      return y * vrsqrtss_f32(h * y, y);
    } else {
      const double y = vrsqrted_f64(h);
      return y * vrsqrtsd_f64(h * y, y);
    }
  }
};

template <class Target>
using HardwareEstimate = NeonEstimate;

#elif defined(SQRTFREE_POWERPC)

/// FRSQRTE, whose error the architecture bounds by 2^-5, and two terms of the series, which leave 2.6 *
/// 2^-15.
struct PowerPcEstimate {
  static constexpr int bits = 13;
  static constexpr int significantBits = 53;

  template <class T>
  static SQRTFREE_INLINE T of(T h, Baseline /*target*/ = {}) {
    double first = 0;
    __asm__("frsqrte %0, %1" : "=d"(first) : "d"(static_cast<double>(h)));
    const auto y = static_cast<T>(first);
    const T x = mulAdd<T>(-(h * y), y, 1);
    return mulAdd<T>(y * x, mulAdd<T>(x, 0.375, 0.5), y);
  }
};

template <class Target>
using HardwareEstimate = PowerPcEstimate;

#else

template <class Target>
using HardwareEstimate = PortableEstimate;

#endif

/// The best estimate whose bits depend on the target alone. The older ones of x86 differ between makers.
template <class Target>
using ReproducibleEstimate =
    std::conditional_t<std::is_same_v<Target, Avx512>, HardwareEstimate<Target>, PortableEstimate>;

}  // namespace sqrtfree::internal
