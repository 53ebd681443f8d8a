// Products of matrices and vectors, for the transformations that are cheaper as a matrix than as rotations.
#ifndef SQRTFREE_SET
#include "../arithmetic/Buffer.h"
#include "../arithmetic/Packet.h"
#include "Copy.h"

#define SQRTFREE_PER_SET "loops/Products.h"
#include "../PerSet.h"
#pragma once
#else

/// y += factor x.
template <class T>
void addMultiple(Set /*set*/, const T& factor, const T* x, T* y, Index count) {
  forEachPacket<T, Packet<T> >(count, [&](auto tag, Index i) SQRTFREE_INLINE_LAMBDA {
    using V = decltype(tag);
    storePacket(y + i, mulAdd(spread<V>(factor), loadPacket<V>(x + i), loadPacket<V>(y + i)));
  });
}

/// `Columns` columns of the product of a strip of `Width` packets and `depth` rows of b.
template <int Width, int Columns, class T>
SQRTFREE_INLINE void multiplyStrip(const T* strip, Strided<const T> b, Index depth, T* product) {
  using V = Packet<T>;
  constexpr Index lanes = laneCount<V>;
  V sums[std::size_t{Columns}][std::size_t{Width}];
  SQRTFREE_UNROLL
  for (int j = 0; j < Columns; ++j) {
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) sums[j][w] = spread<V>(T(0));
  }
  for (Index k = 0; k < depth; ++k) {
    V column[std::size_t{Width}];
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) column[w] = loadPacket<V>(strip + (k * Width + w) * lanes);
    SQRTFREE_UNROLL
    for (int j = 0; j < Columns; ++j) {
      V factor = spread<V>(b(k, j));
      SQRTFREE_UNROLL
      for (int w = 0; w < Width; ++w) sums[j][w] = mulAdd(factor, column[w], sums[j][w]);
    }
  }
  SQRTFREE_UNROLL
  for (int j = 0; j < Columns; ++j) {
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) storePacket(product + (j * Width + w) * lanes, sums[j][w]);
  }
}

/// product = a b, for a `rows` x n and b n x n, a strip of rows at a time. So `product` may be a. If `upper`,
/// b is zero below its subdiagonal. It allocates only for a b too large for Eigen's fixed sizes.
template <class T>
void multiply(Set set, Strided<const T> a, Index rows, Strided<const T> b, Index n, bool upper,
              Strided<T> product) {
  constexpr int width = vectorRegisters / (isComplex<T> ? 16 : 8);
  constexpr int columns = 4;
  constexpr Index height = width * laneCount<Packet<T> >;
  Scratch<T, 49152> strip(height * n);
  Buffer<T, height * columns> block;
  for (Index i = 0; i < rows; i += height) {
    const Index count = (std::min)(height, rows - i);
    if (count < height) std::fill_n(strip.data(), height * n, T(0));
    copyBlock(set, a.from(i, 0), count, n, Strided<T>{strip.data(), 1, height});
    for (Index j = 0; j < n;) {
      const Index taken = j + columns <= n ? columns : 1;
      const Index depth = upper ? (std::min)(j + taken + 1, n) : n;
      if (taken == 1) {
        multiplyStrip<width, 1>(strip.data(), b.from(0, j), depth, block.data());
      } else {
        multiplyStrip<width, columns>(strip.data(), b.from(0, j), depth, block.data());
      }
      copyBlock(set, Strided<const T>{block.data(), 1, height}, count, taken, product.from(i, j));
      j += taken;
    }
  }
}

#endif
