// How the loops see a matrix.
#pragma once

#include <utility>

#include "Compiled.h"

namespace sqrtfree::internal_abi {

/// A matrix in memory: entry (i, j) is data[i * rowStep + j * colStep].
template <class T>
struct Strided {
  T* data;
  Index rowStep;
  Index colStep;

  SQRTFREE_DEVICE_INLINE T& operator()(Index i, Index j) const { return data[i * rowStep + j * colStep]; }
  SQRTFREE_DEVICE_INLINE Strided from(Index i, Index j) const {
    return {data + i * rowStep + j * colStep, rowStep, colStep};
  }
  SQRTFREE_DEVICE_INLINE Strided transposed() const { return {data, colStep, rowStep}; }
  SQRTFREE_DEVICE_INLINE Strided<const T> readOnly() const { return {data, rowStep, colStep}; }
};

/// A contiguous vector that is read.
template <class T>
struct Span {
  const T* data;
  Index size;

  SQRTFREE_INLINE const T& operator[](Index i) const { return data[i]; }
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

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

/// Exchanges row i with row partners[i] for each i < count: in that order if `forwards`, and else in reverse.
template <class T>
void exchangeRows(Strided<T> matrix, Index cols, const Index* partners, Index count, bool forwards) {
  for (Index step = 0; step < count; ++step) {
    const Index i = forwards ? step : count - 1 - step;
    for (Index k = 0; k < cols; ++k) std::swap(matrix(i, k), matrix(partners[i], k));
  }
}

/// The distance between the rows of a row-major work matrix: whole lines, where there can be packets. It
/// avoids the multiples of 512 bytes, which put a column in few cache sets.
template <class T>
constexpr Index rowStrideFor(Index cols) {
  if (!isNative<RealOf<T>>) return cols > 0 ? cols : 1;
  const Index stride = roundUp(cols > 0 ? cols : 1, lineSize<T>);
  return stride * Index{sizeof(T)} % 512 == 0 ? stride + lineSize<T> : stride;
}

}  // namespace sqrtfree::internal
