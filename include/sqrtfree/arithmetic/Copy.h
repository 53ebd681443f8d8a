// Moving blocks between a caller's matrix and packed work space.
#pragma once

#include <algorithm>

#include "Buffer.h"
#include "Tile.h"

namespace sqrtfree::internal {

/// to[j * toStride + i] = from[i * fromStride + j] for i < lines and j < length.
template <class T>
SQRTFREE_NOINLINE void copyTransposed(const T* from, Index fromStride, Index lines, Index length, T* to,
                                      Index toStride) {
  constexpr Index lanes = laneCount<Widest<T>>;
  if (lines < lanes || length < lanes) {
    for (Index i = 0; i < lines; ++i) {
      for (Index j = 0; j < length; ++j) to[j * toStride + i] = from[i * fromStride + j];
    }
    return;
  }
  // The last tile in each direction overlaps its neighbour. The inner loop follows the lines that are further
  // apart.
  const auto tile = [&](Index line, Index position) {
    const Index i = std::min(line, lines - lanes);
    const Index j = std::min(position, length - lanes);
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
    forEachPacket<T>(length, [&](auto tag, Index j) { store(to + j, load<decltype(tag)>(from + j)); });
  }
}

/// A matrix in memory: entry (i, j) is data[i * rowStep + j * colStep].
template <class T>
struct Strided {
  T* data;
  Index rowStep;
  Index colStep;

  T& operator()(Index i, Index j) const { return data[i * rowStep + j * colStep]; }
  Strided from(Index i, Index j) const { return {data + i * rowStep + j * colStep, rowStep, colStep}; }
  Strided transposed() const { return {data, colStep, rowStep}; }
  Strided<const T> readOnly() const { return {data, rowStep, colStep}; }
};

template <class Derived>
inline constexpr bool hasDirectAccess = (int{Derived::Flags} & int{Eigen::DirectAccessBit}) != 0;

template <class Derived>
auto stridedOf(Derived& matrix) {
  return Strided<std::remove_pointer_t<decltype(matrix.data())>>{matrix.data(), matrix.rowStride(),
                                                                 matrix.colStride()};
}

/// Copies a rows x cols block, by packets whatever the two storage orders.
template <class T>
void copyBlock(Strided<const T> from, Index rows, Index cols, Strided<T> to) {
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

template <class T>
void zeroBlock(Strided<T> block, Index rows, Index cols) {
  if (block.rowStep != 1) {
    block = block.transposed();
    std::swap(rows, cols);
  }
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) block(i, j) = T(0);
  }
}

/// Copies `count` rows of any Eigen expression, from row `first`.
template <class Derived>
void copyRows(const Derived& matrix, Index first, Index count, Strided<typename Derived::Scalar> to) {
  using T = typename Derived::Scalar;
  if (matrix.cols() == 0) return;
  if constexpr (hasDirectAccess<Derived>) {
    copyBlock<T>(stridedOf(matrix).from(first, 0).readOnly(), count, matrix.cols(), to);
  } else {
    const Eigen::internal::evaluator<Derived> entries(matrix);
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = 0; i < count; ++i) to(i, j) = entries.coeff(first + i, j);
    }
  }
}

/// Eigen's idiom for writing through a temporary such as a block.
template <class Derived>
Derived& writable(const Eigen::DenseBase<Derived>& output) {
  static_assert((int{Derived::Flags} & int{Eigen::LvalueBit}) != 0, "an output must be writable");
  return output.const_cast_derived();
}

/// An expression that is cheap to read piecemeal: a reference to it, or its value if it holds a product.
template <class Derived>
using Readable = typename Eigen::internal::nested_eval<Derived, 1>::type;

}  // namespace sqrtfree::internal
