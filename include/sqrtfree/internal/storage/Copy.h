// Moving blocks between a caller's matrix and packed work space.
#pragma once

#include <algorithm>

#include "../simd/Tile.h"
#include "Buffer.h"
#include "Strided.h"

namespace sqrtfree::internal {

/// to[j * toStride + i] = from[i * fromStride + j] for i < lines and j < length.
template <class T, class Target>
SQRTFREE_INLINE void copyTransposed(Target target, const T* from, Index fromStride, Index lines, Index length,
                                    T* to, Index toStride) {
  Target::run([=] {
    constexpr Index lanes = tileSize<T, Target>;
    if (lines < lanes || length < lanes) {
      for (Index i = 0; i < lines; ++i) {
        for (Index j = 0; j < length; ++j) to[j * toStride + i] = from[i * fromStride + j];
      }
      return;
    }
    // The last tile in each direction overlaps its neighbour. The inner loop follows the lines that are
    // further apart.
    const auto tile = [&](Index line, Index position) SQRTFREE_INLINE_LAMBDA {
      const Index i = (std::min)(line, lines - lanes);
      const Index j = (std::min)(position, length - lanes);
      transposeTile(target, from + i * fromStride + j, fromStride, to + j * toStride + i, toStride);
    };
    const bool alongLines = fromStride >= toStride;
    for (Index outer = 0; outer < (alongLines ? lines : length); outer += lanes) {
      for (Index inner = 0; inner < (alongLines ? length : lines); inner += lanes) {
        tile(alongLines ? outer : inner, alongLines ? inner : outer);
      }
    }
  });
}

/// to[i * toStride + j] = from[i * fromStride + j] for i < lines and j < length.
template <class T, class Target>
SQRTFREE_INLINE void copyLines(Target /*target*/, const T* from, Index fromStride, Index lines, Index length,
                               T* to, Index toStride) {
  Target::run([=]() mutable {
    for (Index i = 0; i < lines; ++i, from += fromStride, to += toStride) {
      if (i + 8 < lines) prefetch(fromStride > toStride ? from + 8 * fromStride : to + 8 * toStride, length);
      using Part = typename PartOf<T>::Type;
      forEachPacket<Widest<Part, Target>>(length * partsOf<T>, [&](auto tag, Index j) SQRTFREE_INLINE_LAMBDA {
        store(reinterpret_cast<Part*>(to) + j,
              load<typename decltype(tag)::Type>(reinterpret_cast<const Part*>(from) + j));
      });
    }
  });
}

/// Copies a rows x cols block, by packets whatever the two storage orders.
template <class T, class Target>
SQRTFREE_INLINE void copyBlock(Target target, Strided<const T> from, Index rows, Index cols, Strided<T> to) {
  Target::run([=]() mutable {
    if (to.rowStep != 1) {
      from = from.transposed();
      to = to.transposed();
      std::swap(rows, cols);
    }
    const bool byPackets = to.rowStep == 1 && !isMicrocontroller;
    if (byPackets && from.rowStep == 1) {
      copyLines(target, from.data, from.colStep, cols, rows, to.data, to.colStep);
    } else if (byPackets && from.colStep == 1) {
      copyTransposed(target, from.data, from.rowStep, rows, cols, to.data, to.colStep);
    } else {
      for (Index j = 0; j < cols; ++j) {
        for (Index i = 0; i < rows; ++i) to(i, j) = from(i, j);
      }
    }
  });
}

/// The same outside a loop, on the chosen target.
template <class T>
void copyBlock(Strided<const T> from, Index rows, Index cols, Strided<T> to) {
  onChosenTarget<T>([&](auto target) { copyBlock(target, from, rows, cols, to); });
}

}  // namespace sqrtfree::internal
