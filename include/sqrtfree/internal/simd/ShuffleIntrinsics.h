// A shuffle of two registers for a compiler that cannot choose the instructions itself.
#pragma once

#include "../scalar/Vectors.h"

namespace sqrtfree::internal {

#if defined(SQRTFREE_X86) && !defined(SQRTFREE_VECTOR_EXTENSIONS)

/// Lane k of the result is entry number k of `Source` in a followed by b.
template <int... Source>
struct Shuffle {
  static constexpr std::array<int, sizeof...(Source)> sources{Source...};

  template <int... Other>
  static constexpr bool is = ((Source == Other) && ...);

  /// Packs field(source) of each lane in `width` bits.
  template <class Field>
  static constexpr int packed(int width, Field field) {
    int bits = 0;
    for (std::size_t k = sources.size(); k-- > 0;) bits = bits << width | field(sources[k]);
    return bits;
  }

  static SQRTFREE_INLINE __m128d of(__m128d a, __m128d b) {
    constexpr int places = packed(1, [](int source) { return source % 2; });
    return _mm_shuffle_pd(sources[0] < 2 ? a : b, sources[1] < 2 ? a : b, places);
  }

  static SQRTFREE_INLINE __m128 of(__m128 a, __m128 b) {
    constexpr int places = packed(2, [](int source) { return source % 4; });
    const auto from = [&](int source) { return source < 4 ? a : b; };
    if constexpr (sources[0] / 4 == sources[1] / 4 && sources[2] / 4 == sources[3] / 4) {
      return _mm_shuffle_ps(from(sources[0]), from(sources[2]), places);
    } else {
      constexpr int low = (places & 3) | (places >> 2 & 3) << 4;
      constexpr int high = (places >> 4 & 3) | (places >> 6) << 4;
      return _mm_shuffle_ps(_mm_shuffle_ps(from(sources[0]), from(sources[1]), low),
                            _mm_shuffle_ps(from(sources[2]), from(sources[3]), high), 0x88);
    }
  }

#if SQRTFREE_OWN_LEVEL == 1
  // The rounds of a transposition stay within the halves, or move them whole, which is quicker.

  static SQRTFREE_INLINE __m256d of(__m256d a, __m256d b) {
    if constexpr (is<0, 4, 2, 6>) {
      return _mm256_unpacklo_pd(a, b);
    } else if constexpr (is<1, 5, 3, 7>) {
      return _mm256_unpackhi_pd(a, b);
    } else if constexpr (sources[0] % 2 == 0 && sources[2] % 2 == 0 &&
                         is<sources[0], sources[0] + 1, sources[2], sources[2] + 1>) {
      constexpr int halves = sources[0] / 2 | sources[2] / 2 << 4;
      return _mm256_permute2f128_pd(a, b, halves);
    } else {
      constexpr int places = packed(2, [](int source) { return source % 4; });
      constexpr int fromB = packed(1, [](int source) { return source / 4; });
      return _mm256_blend_pd(_mm256_permute4x64_pd(a, places), _mm256_permute4x64_pd(b, places), fromB);
    }
  }

  static SQRTFREE_INLINE __m256 of(__m256 a, __m256 b) {
    constexpr int fromB = packed(1, [](int source) { return source / 8; });
    if constexpr (is<0, 8, 2, 10, 4, 12, 6, 14>) {
      return _mm256_blend_ps(a, _mm256_moveldup_ps(b), fromB);
    } else if constexpr (is<1, 9, 3, 11, 5, 13, 7, 15>) {
      return _mm256_blend_ps(_mm256_movehdup_ps(a), b, fromB);
    } else if constexpr (sources[0] % 2 == 0 && sources[2] % 2 == 0 && sources[4] % 2 == 0 &&
                         sources[6] % 2 == 0 &&
                         is<sources[0], sources[0] + 1, sources[2], sources[2] + 1, sources[4],
                            sources[4] + 1, sources[6], sources[6] + 1>) {
      return _mm256_castpd_ps(Shuffle<sources[0] / 2, sources[2] / 2, sources[4] / 2, sources[6] / 2>::of(
          _mm256_castps_pd(a), _mm256_castps_pd(b)));
    } else {
      const __m256i places = _mm256_setr_epi32(sources[0], sources[1], sources[2], sources[3], sources[4],
                                               sources[5], sources[6], sources[7]);
      return _mm256_blend_ps(_mm256_permutevar8x32_ps(a, places), _mm256_permutevar8x32_ps(b, places), fromB);
    }
  }
#endif
};

#endif

}  // namespace sqrtfree::internal
