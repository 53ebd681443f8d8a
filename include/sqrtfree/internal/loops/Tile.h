// Transposing a square of packets in registers.
#ifndef SQRTFREE_SET
#include "../arithmetic/Split.h"

#define SQRTFREE_PER_SET "loops/Tile.h"
#include "../PerSet.h"
#pragma once
#else

/// The numbers of type T that fill a real packet.
template <class T>
inline constexpr Index tileSize = std::max<Index>(laneCount<Widest<RealOf<T> > > / partsOf<T>, 1);

template <class T>
using Tile = std::array<Widest<RealOf<T> >, static_cast<std::size_t>(tileSize<T>)>;

template <class T, int Width = 1>
SQRTFREE_INLINE Tile<T> transposed(const Tile<T>& tile) {
  if constexpr (Width >= tileSize<T>) {
    return tile;
  } else {
    constexpr std::size_t width = Width;
    Tile<T> next;
    SQRTFREE_UNROLL
    for (std::size_t i = 0; i < std::tuple_size_v<Tile<T> >; ++i) {
      if ((i & width) != 0) continue;
      next[i] = shuffled<Exchange<Width * partsOf<T>, false> >(tile[i], tile[i + width]);
      next[i + width] = shuffled<Exchange<Width * partsOf<T>, true> >(tile[i], tile[i + width]);
    }
    return transposed<T, 2 * Width>(next);
  }
}

/// Packet j holds entry j of each line. The lines are `stride` apart.
template <class T>
SQRTFREE_INLINE Tile<T> loadTransposed(const T* from, Index stride) {
  Tile<T> tile;
  SQRTFREE_UNROLL
  for (std::size_t i = 0; i < std::tuple_size_v<Tile<T> >; ++i, from += stride)
    tile[i] = load<Widest<RealOf<T> > >(reinterpret_cast<const RealOf<T>*>(from));
  return transposed<T>(tile);
}

template <class T>
SQRTFREE_INLINE void storeTile(T* to, Index stride, const Tile<T>& tile) {
  SQRTFREE_UNROLL
  for (std::size_t i = 0; i < std::tuple_size_v<Tile<T> >; ++i, to += stride)
    store(reinterpret_cast<RealOf<T>*>(to), tile[i]);
}

/// The inverse of loadTransposed.
template <class T>
SQRTFREE_INLINE void storeTransposed(T* to, Index stride, const Tile<T>& tile) {
  storeTile(to, stride, transposed<T>(tile));
}

#if SQRTFREE_SET == 64
// For doubles, moving half a packet at a time does the third round.

/// The unmasked intrinsics draw a false warning from g++ 12.
inline constexpr __mmask8 allLanes = 0xFF;

template <>
SQRTFREE_INLINE Tile<double> loadTransposed(const double* from, Index stride) {
  Tile<double> tile;
  SQRTFREE_UNROLL
  for (std::size_t j = 0; j < 8; j += 4, from += 4) {
    // Entries j to j + 3 of line i, then of line i + 2.
    const auto halves = [=](Index i) {
      const __m512d first = _mm512_castpd256_pd512(_mm256_loadu_pd(from + i * stride));
      return _mm512_maskz_insertf64x4(allLanes, first, _mm256_loadu_pd(from + (i + 2) * stride), 1);
    };
    const __m512d evenLow = _mm512_maskz_unpacklo_pd(allLanes, halves(0), halves(1));
    const __m512d oddLow = _mm512_maskz_unpackhi_pd(allLanes, halves(0), halves(1));
    const __m512d evenHigh = _mm512_maskz_unpacklo_pd(allLanes, halves(4), halves(5));
    const __m512d oddHigh = _mm512_maskz_unpackhi_pd(allLanes, halves(4), halves(5));
    tile[j].raw = _mm512_maskz_shuffle_f64x2(allLanes, evenLow, evenHigh, 0x88);
    tile[j + 1].raw = _mm512_maskz_shuffle_f64x2(allLanes, oddLow, oddHigh, 0x88);
    tile[j + 2].raw = _mm512_maskz_shuffle_f64x2(allLanes, evenLow, evenHigh, 0xDD);
    tile[j + 3].raw = _mm512_maskz_shuffle_f64x2(allLanes, oddLow, oddHigh, 0xDD);
  }
  return tile;
}

template <>
SQRTFREE_INLINE void storeTransposed(double* to, Index stride, const Tile<double>& tile) {
  const __m512i low = _mm512_set_epi64(13, 12, 5, 4, 9, 8, 1, 0);
  const __m512i high = _mm512_set_epi64(15, 14, 7, 6, 11, 10, 3, 2);
  SQRTFREE_UNROLL
  for (std::size_t j = 0; j < 8; j += 4, to += 4) {
    // Entries j to j + 3 of line i, then of line i + 4.
    const auto storeHalves = [=](Index i, __m512d halves) {
      _mm256_storeu_pd(to + i * stride, _mm512_maskz_extractf64x4_pd(allLanes, halves, 0));
      _mm256_storeu_pd(to + (i + 4) * stride, _mm512_maskz_extractf64x4_pd(allLanes, halves, 1));
    };
    const __m512d evenLow = _mm512_maskz_unpacklo_pd(allLanes, tile[j].raw, tile[j + 1].raw);
    const __m512d oddLow = _mm512_maskz_unpackhi_pd(allLanes, tile[j].raw, tile[j + 1].raw);
    const __m512d evenHigh = _mm512_maskz_unpacklo_pd(allLanes, tile[j + 2].raw, tile[j + 3].raw);
    const __m512d oddHigh = _mm512_maskz_unpackhi_pd(allLanes, tile[j + 2].raw, tile[j + 3].raw);
    storeHalves(0, _mm512_permutex2var_pd(evenLow, low, evenHigh));
    storeHalves(1, _mm512_permutex2var_pd(oddLow, low, oddHigh));
    storeHalves(2, _mm512_permutex2var_pd(evenLow, high, evenHigh));
    storeHalves(3, _mm512_permutex2var_pd(oddLow, high, oddHigh));
  }
}
#endif

/// to[j * toStride + i] = from[i * fromStride + j] for one tile.
template <class T>
SQRTFREE_INLINE void transposeTile(const T* from, Index fromStride, T* to, Index toStride) {
  if constexpr (tileSize<T> == 1) {
    *to = *from;
  } else {
    storeTile(to, toStride, loadTransposed(from, fromStride));
  }
}

#if SQRTFREE_SET == 64
/// Inlined, its many addresses would spill.
SQRTFREE_NOINLINE inline void transposeTile(const double* from, Index fromStride, double* to,
                                            Index toStride) {
  storeTile(to, toStride, loadTransposed(from, fromStride));
}
#endif

#endif
