// A block: a few lines of rows, stored column after column. Deferred rotations work on these.
//
// A line holds one row in each of its lanes. Rows meet a pivot lane by lane, and within a lane line by line:
//
//            lane 0  1  2 ...
//   line 0        0  3  6        the order in which the rows of a block of three lines are folded
//   line 1        1  4  7
//   line 2        2  5  8
//
// A set with narrower packets takes a few lanes at a time, so the layout and the order are the same in all.
#ifndef SQRTFREE_SET
#include "../arithmetic/Split.h"
#include "../arithmetic/Strided.h"
#include "Copy.h"
#include "Deferred.h"

namespace sqrtfree::internal {

template <class T>
struct Block {
  using Real = RealOf<T>;
  static constexpr Index maxLines = 8;
  /// The rows in a line. A line of complex rows takes two of the cache.
  static constexpr Index width = lineSize<Real>;
  static constexpr Index maxRows = maxLines * width;
  /// Lanes take taller blocks, while those fit the first-level cache.
  static constexpr Index maxLaneRows = 4 * maxRows;
  static constexpr Index laneRows(Index cols) {
    return cols * partsOf<T> <= 10 ? maxLaneRows : (cols * partsOf<T> <= 36 ? 2 * maxRows : maxRows);
  }
  static constexpr Index lineStep = partsOf<T> * width;

  Real* data;
  Index lines;

  /// The block for the next of `rows` rows.
  static Block forRows(Real* storage, Index rows, Index height = maxRows) {
    return {storage, ((std::min)(rows, height) + width - 1) / width};
  }
  /// The real numbers that such blocks take for a whole matrix.
  static constexpr Index sizeFor(Index rows, Index cols) { return roundUp(rows, width) * partsOf<T> * cols; }
  static constexpr Index offsetOf(Index row) { return row + (isComplex<T> ? row & ~(width - 1) : 0); }

  Index rows() const { return lines * width; }
  Index step() const { return lines * lineStep; }
  Real* column(Index j) const { return data + j * step(); }
  Block from(Index j) const { return {column(j), lines}; }

  T get(Index i, Index j) const {
    const Real* const entry = column(j) + offsetOf(i);
    if constexpr (isComplex<T>) {
      return T(entry[0], entry[width]);
    } else {
      return *entry;
    }
  }

  void set(Index i, Index j, const T& value) const {
    Real* const entry = column(j) + offsetOf(i);
    *entry = std::real(value);
    if constexpr (isComplex<T>) entry[width] = value.imag();
  }
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Block.h"
#include "../PerSet.h"
#pragma once
#else

/// 1/sqrt(h), or 0 where h is 0. The older estimates differ between makers of processors, and are not used.
template <class V>
SQRTFREE_INLINE V inverseRootOrZero(const V& h) {
  using Estimator = std::conditional_t<SQRTFREE_SET == 64, HardwareEstimate, PortableEstimate>;
  return selectIfZero(h, h, reciprocalRoot<Estimator>(larger(h, V(smallestNormal<ElementOf<V> >()))));
}

/// Fills the block from a matrix whose rows lie along memory.
template <class T>
SQRTFREE_NOINLINE void loadRowMajor(Block<T> block, const T* from, Index rowStep, Index rows, Index cols) {
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  for (Index i = 0; i < block.rows(); i += lanes) {
    for (Index j = 0; j < cols; j += lanes) {
      if (i + lanes <= rows && j + lanes <= cols) {
        transposeTile(from + i * rowStep + j, rowStep, block.column(j) + i, block.step());
        continue;
      }
      Tile<T> tile;
      SQRTFREE_UNROLL
      for (Index k = 0; k < lanes; ++k)
        tile.data()[k] = i + k < rows ? loadUpTo<V>(from + (i + k) * rowStep + j, cols - j) : V(T(0));
      tile = transposed<T>(tile);
      SQRTFREE_UNROLL
      for (Index k = 0; k < lanes; ++k) {
        if (j + k < cols) store(block.column(j + k) + i, tile.data()[k]);
      }
    }
  }
}

template <class T>
SQRTFREE_NOINLINE void loadStrided(Block<T> block, const T* from, Index rowStep, Index colStep, Index rows,
                                   Index cols) {
  if constexpr (!isComplex<T>) {
    if (colStep == 1) return loadRowMajor(block, from, rowStep, rows, cols);
  }
  for (Index i = 0; i < block.rows(); ++i) {
    for (Index j = 0; j < cols; ++j) block.set(i, j, i < rows ? from[i * rowStep + j * colStep] : T(0));
  }
}

/// Fills the block from `rows` rows of a matrix, and zeros. Returns the end of the columns that are not all
/// zero, or -1 if one is outside the safe range.
template <class T>
SQRTFREE_NOINLINE Index loadColumns(Block<T> block, const T* from, Index rowStep, Index colStep, Index rows,
                                    Index cols) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  constexpr Index lanes = laneCount<V>;
  if (rowStep != 1) loadStrided(block, from, rowStep, colStep, rows, cols);
  const Index whole = rows & -(2 * lanes);
  Index end = 0;
  bool inRange = true;
  for (Index j = 0; j < cols; ++j, from += colStep) {
    Real* const column = block.column(j);
    V total(Real(0));
    if (rowStep == 1) {
      for (Index i = 0; i < whole; i += 2 * lanes) {
        Split<T> first = loadNumbers(from + i);
        Split<T> second = loadNumbers(from + i + lanes);
        storeSplit(column + Block<T>::offsetOf(i), first);
        storeSplit(column + Block<T>::offsetOf(i + lanes), second);
        total = total + (sizeOf(first) + sizeOf(second));
      }
      for (Index i = whole; i < block.rows(); i += lanes) {
        Split<T> x = loadNumbers(from + i, rows - i);
        storeSplit(column + Block<T>::offsetOf(i), x);
        total = total + sizeOf(x);
      }
    } else {
      for (Index k = 0; k < block.step(); k += lanes) total = total + absolute(load<V>(column + k));
    }
    if (SQRTFREE_LIKELY(!allAtMost(total, safeMin<V>()) && allAtMost(total, safeMax<V>()))) {
      end = j + 1;
    } else if (!allZero(total)) {
      inRange = false;
    }
  }
  return inRange ? end : -1;
}

template <class T>
SQRTFREE_INLINE Index loadBlock(Block<T> block, const Strided<const T>& from, Index top, Index rows,
                                Index cols) {
  return loadColumns(block, from.data + top * from.rowStep, from.rowStep, from.colStep, rows, cols);
}

/// The number of columns of zeros at the left, at most `cols`.
template <class T>
SQRTFREE_INLINE Index leadingZeros(Block<T> block, Index cols) {
  using V = Widest<RealOf<T> >;
  Index k = 0;
  while (k < cols * block.step() && allZero(load<V>(block.data + k))) k += laneCount<V>;
  return k < block.step() ? 0 : k / block.step();
}

template <class T>
SQRTFREE_NOINLINE void storeBlock(Block<T> block, Strided<T> to, Index rows, Index cols) {
  constexpr Index lanes = laneCount<Widest<RealOf<T> > >;
  if constexpr (!isComplex<T>) {
    if (to.colStep == 1 && to.rowStep != 1)
      return copyTransposed(block.data, block.step(), cols, rows, to.data, to.rowStep);
  }
  const Index whole = to.rowStep == 1 ? rows / lanes * lanes : 0;
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < whole; i += lanes)
      storeNumbers(&to(i, j), loadSplit<T>(block.column(j) + Block<T>::offsetOf(i)));
    for (Index i = whole; i < rows; ++i) to(i, j) = block.get(i, j);
  }
}

/// d = the weights of `rows` rows, or ones if `weights` is null, and then zeros. Returns whether it is in
/// range.
template <class Real>
SQRTFREE_INLINE bool loadWeights(Real* d, Index paddedRows, const Real* weights, Index rows) {
  using V = Widest<Real>;
  static constexpr std::array<Real, 16> ones{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  V least(Real(1));
  Index i = 0;
  for (; weights == nullptr && i + laneCount<V> <= rows; i += laneCount<V>) store(d + i, least);
  for (; i < paddedRows; i += laneCount<V>) {
    const V w = loadUpTo<V>(weights != nullptr ? weights + i : ones.data(), rows - i);
    least = smaller(least, selectIfZero(w, least, w));
    store(d + i, w);
  }
  return allAtMost(safeMin<V>(), least);
}

/// Multiplies each row by the root of its weight.
template <class T>
void applyWeights(Block<T> block, Index cols, const RealOf<T>* d) {
  using V = Widest<RealOf<T> >;
  for (Index i = 0; i < block.rows(); i += laneCount<V>) {
    const V weight = load<V>(d + i);
    const V factor = weight * inverseRootOrZero(weight);
    for (Index j = 0; j < cols; ++j) {
      RealOf<T>* const entries = block.column(j) + Block<T>::offsetOf(i);
      storeSplit(entries, scaled(loadSplit<T>(entries), factor));
    }
  }
}

/// The sum of d |x|^2 down a column.
template <class T>
SQRTFREE_INLINE double weightedSquares(Block<T> block, Index j, const RealOf<T>* d) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  // What is left of a column can be far below the safe range.
  const Real lift = Real(1) / epsilon<Real>();
  V sum(Real(0));
  for (Index i = 0; i < block.rows(); i += laneCount<V>) {
    Split<T> x = loadSplit<T>(block.column(j) + Block<T>::offsetOf(i));
    sum = addRealProduct(sum, scaled(x, rounded(load<V>(d + i) * V(lift))), x);
  }
  return static_cast<double>(sumOfLanes(sum)) / static_cast<double>(lift);
}

/// Transposes each square of packets in `cols` columns where it lies, or transposes it back. A packet then
/// holds neighbouring entries of one row.
template <class T>
SQRTFREE_NOINLINE void flipTiles(Block<T> block, Index cols) {
  constexpr Index lanes = laneCount<Widest<RealOf<T> > >;
  const Index step = block.step();
  for (Index j = 0; lanes > 1 && j < cols; j += lanes) {
    for (Index k = 0; k < step; k += lanes)
      transposeTile(block.column(j) + k, step, block.column(j) + k, step);
  }
}

#endif
