// Transposing a square of packets in registers.
#pragma once

#include <algorithm>

#include "Shuffles.h"

namespace sqrtfree::internal {

/// The numbers of type T that fill a real packet.
template <class T, class Target>
inline constexpr Index tileSize = std::max<Index>(realLanes<T, Target> / partsOf<T>, 1);

/// A square of tileSize x tileSize numbers, a packet for each line.
template <class T, class Target>
struct Tile {
  using V = Widest<RealOf<T>, Target>;
  static constexpr Index size = tileSize<T, Target>;

  V packets[std::size_t{size}];

  SQRTFREE_INLINE V& operator[](Index k) { return packets[k]; }

  template <int Width = 1>
  SQRTFREE_INLINE void transpose() {
    if constexpr (Width < size) {
      SQRTFREE_UNROLL
      for (Index i = 0; i < size; ++i) {
        if ((i & Width) != 0) continue;
        const V first = shuffled<Exchange<Width * partsOf<T>, false>>(packets[i], packets[i + Width]);
        packets[i + Width] = shuffled<Exchange<Width * partsOf<T>, true>>(packets[i], packets[i + Width]);
        packets[i] = first;
      }
      transpose<2 * Width>();
    }
  }

  /// Packet j gets entry j of each line. The lines are `stride` apart.
  SQRTFREE_INLINE void loadTransposed(const T* from, Index stride) {
    if constexpr (movesHalves) {
      V::Instructions::loadFourTransposed(from, stride, packets);
      V::Instructions::loadFourTransposed(from + 4, stride, packets + 4);
    } else {
      SQRTFREE_UNROLL
      for (Index i = 0; i < size; ++i, from += stride)
        packets[i] = load<V>(reinterpret_cast<const RealOf<T>*>(from));
      transpose();
    }
  }

  SQRTFREE_INLINE void store(T* to, Index stride) const {
    SQRTFREE_UNROLL
    for (Index i = 0; i < size; ++i, to += stride)
      internal::store(reinterpret_cast<RealOf<T>*>(to), packets[i]);
  }

  /// The inverse of loadTransposed. The tile's contents are lost.
  SQRTFREE_INLINE void storeTransposed(T* to, Index stride) {
    if constexpr (movesHalves) {
      V::Instructions::storeFourTransposed(to, stride, packets);
      V::Instructions::storeFourTransposed(to + 4, stride, packets + 4);
    } else {
      transpose();
      store(to, stride);
    }
  }

  /// Moving half a packet at a time saves eight of the 24 shuffles.
  static constexpr bool movesHalves = std::is_same_v<T, double> && std::is_same_v<Target, Avx512>;
};

/// to[j * toStride + i] = from[i * fromStride + j] for one tile.
template <class Target, class T>
SQRTFREE_INLINE void transposeTile(Target /*target*/, const T* from, Index fromStride, T* to,
                                   Index toStride) {
  if constexpr (tileSize<T, Target> == 1) {
    *to = *from;
  } else {
    const auto move = [=]() SQRTFREE_INLINE_LAMBDA {
      Tile<T, Target> tile;
      tile.loadTransposed(from, fromStride);
      tile.store(to, toStride);
    };
    if constexpr (Tile<T, Target>::movesHalves) {
      Target::run(move);  // inlined, its many addresses would spill
    } else {
      move();
    }
  }
}

}  // namespace sqrtfree::internal
