// Moving blocks between a caller's matrix and packed work space.
#ifndef SQRTFREE_SET
#include <algorithm>

#include "../arithmetic/Buffer.h"
#include "../arithmetic/Strided.h"
#include "Tile.h"

#define SQRTFREE_PER_SET "loops/Copy.h"
#include "../PerSet.h"
#pragma once
#else

/// to[j * toStride + i] = from[i * fromStride + j] for i < lines and j < length.
template <class T>
SQRTFREE_NOINLINE void copyTransposed(const T* from, Index fromStride, Index lines, Index length, T* to,
                                      Index toStride) {
  constexpr Index lanes = tileSize<T>;
  if (lines < lanes || length < lanes) {
    for (Index i = 0; i < lines; ++i) {
      for (Index j = 0; j < length; ++j) to[j * toStride + i] = from[i * fromStride + j];
    }
    return;
  }
  // The last tile in each direction overlaps its neighbour. The inner loop follows the lines that are further
  // apart.
  const auto tile = [&](Index line, Index position) SQRTFREE_INLINE_LAMBDA {
    const Index i = (std::min)(line, lines - lanes);
    const Index j = (std::min)(position, length - lanes);
    transposeTile(from + i * fromStride + j, fromStride, to + j * toStride + i, toStride);
  };
  const bool alongLines = fromStride >= toStride;
  for (Index outer = 0; outer < (alongLines ? lines : length); outer += lanes) {
    for (Index inner = 0; inner < (alongLines ? length : lines); inner += lanes) {
      tile(alongLines ? outer : inner, alongLines ? inner : outer);
    }
  }
}

/// to[i * toStride + j] = from[i * fromStride + j] for i < lines and j < length.
template <class T>
SQRTFREE_NOINLINE void copyLines(const T* from, Index fromStride, Index lines, Index length, T* to,
                                 Index toStride) {
  for (Index i = 0; i < lines; ++i, from += fromStride, to += toStride) {
    if (i + 8 < lines) prefetch(fromStride > toStride ? from + 8 * fromStride : to + 8 * toStride, length);
    using Part = typename PartOf<T>::Type;
    forEachPacket<Part>(length * partsOf<T>, [&](auto tag, Index j) {
      store(reinterpret_cast<Part*>(to) + j, load<decltype(tag)>(reinterpret_cast<const Part*>(from) + j));
    });
  }
}

/// Copies a rows x cols block, by packets whatever the two storage orders.
template <class T>
void copyBlock(Set /*set*/, Strided<const T> from, Index rows, Index cols, Strided<T> to) {
  if (to.rowStep != 1) {
    from = from.transposed();
    to = to.transposed();
    std::swap(rows, cols);
  }
  if (to.rowStep == 1 && from.rowStep == 1) {
    copyLines(from.data, from.colStep, cols, rows, to.data, to.colStep);
  } else if (to.rowStep == 1 && from.colStep == 1) {
    copyTransposed(from.data, from.rowStep, rows, cols, to.data, to.colStep);
  } else {
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) to(i, j) = from(i, j);
    }
  }
}

#endif
