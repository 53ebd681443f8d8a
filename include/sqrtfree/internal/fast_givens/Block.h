// A block: a few lines of rows, stored column after column. Fast Givens works on one block at a time.
//
// A line holds one row in each of its lanes. Rows meet a pivot lane by lane, and within a lane line by line:
//
//            lane 0  1  2 ...
//   line 0        0  3  6        the order in which the rows of a block of three lines meet a pivot
//   line 1        1  4  7
//   line 2        2  5  8
//
// A target with narrower packets takes a few lanes at a time, so the layout and the order are the same in
// all.
#pragma once

#include "../Tuning.h"
#include "../simd/PlanarPacket.h"
#include "../storage/Copy.h"
#include "../storage/Strided.h"
#include "Method.h"

namespace sqrtfree::internal {

template <class T>
struct Block {
  using Real = RealOf<T>;
  static constexpr Index maxLines = tuning::blockLines;
  /// The rows in a line. A line of complex rows takes two of the cache.
  static constexpr Index width = lineSize<Real>;
  static constexpr Index maxRows = maxLines * width;
  /// TSQR takes taller blocks, while those fit the first-level cache.
  static constexpr Index maxTsqrRows = tuning::tsqrBlockLines(1) * width;
  static constexpr Index tsqrRows(Index cols) { return tuning::tsqrBlockLines(cols * partsOf<T>) * width; }
  /// The real numbers from one line of a column to the next.
  static constexpr Index lineStep = partsOf<T> * width;

  Real* data;
  Index lines;

  /// The block for the next of `rows` rows.
  static Block forRows(Real* storage, Index rows, Index height = maxRows) {
    return {storage, ((std::min)(rows, height) + width - 1) / width};
  }
  /// The real numbers that such blocks take for a whole matrix.
  static constexpr Index sizeFor(Index rows, Index cols) { return roundUp(rows, width) * partsOf<T> * cols; }
  /// Where the real part of a row lies in its column.
  static constexpr Index offsetOf(Index row) { return row + (isComplex<T> ? row & ~(width - 1) : 0); }

  Index rows() const { return lines * width; }
  /// The real numbers from one column to the next.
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

/// 1/sqrt(h), or 0 where h is 0.
template <class V, class Target = TargetOf<V>>
SQRTFREE_INLINE V inverseRootOrZero(const V& h, Target target = {}) {
  using Estimator = ReproducibleEstimate<Target>;
  return selectIfZero(h, h, reciprocalRoot<Estimator>(larger(h, V(smallestNormal<ElementOf<V>>())), target));
}

/// Fills the block from a matrix whose rows lie along memory.
template <class T, class Target>
SQRTFREE_INLINE void loadRowMajor(Target target, Block<T> block, const T* from, Index rowStep, Index rows,
                                  Index cols) {
  Target::run([=] {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    for (Index i = 0; i < block.rows(); i += lanes) {
      for (Index j = 0; j < cols; j += lanes) {
        if (i + lanes <= rows && j + lanes <= cols) {
          transposeTile(target, from + i * rowStep + j, rowStep, block.column(j) + i, block.step());
          continue;
        }
        Tile<T, Target> tile;
        SQRTFREE_UNROLL
        for (Index k = 0; k < lanes; ++k)
          tile[k] = i + k < rows ? loadUpTo<V>(from + (i + k) * rowStep + j, cols - j) : V(T(0));
        tile.transpose();
        SQRTFREE_UNROLL
        for (Index k = 0; k < lanes; ++k) {
          if (j + k < cols) store(block.column(j + k) + i, tile[k]);
        }
      }
    }
  });
}

/// Fills the block from a matrix whose columns do not lie along memory.
template <class T, class Target>
SQRTFREE_INLINE void loadStrided(Target target, Block<T> block, const T* from, Index rowStep, Index colStep,
                                 Index rows, Index cols) {
  Target::run([=] {
    if constexpr (!isComplex<T>) {
      if (colStep == 1) return loadRowMajor(target, block, from, rowStep, rows, cols);
    }
    for (Index i = 0; i < block.rows(); ++i) {
      for (Index j = 0; j < cols; ++j) block.set(i, j, i < rows ? from[i * rowStep + j * colStep] : T(0));
    }
  });
}

/// What loadBlock has found.
struct Loaded {
  Index end;     ///< The end of the columns that are not all zero.
  bool hasTiny;  ///< A column that is not zero is below the safe range.
  bool hasHuge;  ///< One is above it, or not finite.
};

/// Fills the block from the first `rows` x `cols` entries of a matrix, and zeros.
template <class T, class Target>
SQRTFREE_INLINE Loaded loadBlock(Target target, Block<T> block, Strided<const T> matrix, Index rows,
                                 Index cols) {
  return Target::run([=] {
    using P = Planar<T, Target>;
    const T* from = matrix.data;
    const Index rowStep = matrix.rowStep;
    const Index colStep = matrix.colStep;
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    constexpr Index lanes = laneCount<V>;
    if (rowStep != 1) loadStrided(target, block, from, rowStep, colStep, rows, cols);
    const Index whole = rows & -(2 * lanes);
    Loaded found{0, false, false};
    for (Index j = 0; j < cols; ++j, from += colStep) {
      Real* const column = block.column(j);
      V total(Real(0));
      if (rowStep == 1) {
        for (Index i = 0; i < whole; i += 2 * lanes) {
          P first = P::loadNumbers(from + i);
          P second = P::loadNumbers(from + i + lanes);
          first.store(column + Block<T>::offsetOf(i));
          second.store(column + Block<T>::offsetOf(i + lanes));
          total = total + (first.magnitudes() + second.magnitudes());
        }
        for (Index i = whole; i < block.rows(); i += lanes) {
          P x = P::loadNumbers(from + i, rows - i);
          x.store(column + Block<T>::offsetOf(i));
          total = total + x.magnitudes();
        }
      } else {
        for (Index k = 0; k < block.step(); k += lanes) total = total + absolute(load<V>(column + k));
      }
      if (SQRTFREE_LIKELY(!allAtMost(total, safeMin<V>()) && allAtMost(total, safeMax<V>()))) {
        found.end = j + 1;
      } else if (!allZero(total)) {
        found.end = j + 1;
        (allAtMost(total, safeMin<V>()) ? found.hasTiny : found.hasHuge) = true;
      }
    }
    return found;
  });
}

/// The number of columns of zeros at the left, at most `cols`.
template <class T, class Target>
SQRTFREE_INLINE Index leadingZeros(Target /*target*/, Block<T> block, Index cols) {
  using V = Widest<RealOf<T>, Target>;
  Index k = 0;
  while (k < cols * block.step() && allZero(load<V>(block.data + k))) k += laneCount<V>;
  return k < block.step() ? 0 : k / block.step();
}

/// The inverse of loadBlock.
template <class T, class Target>
SQRTFREE_INLINE void storeBlock(Target target, Block<T> block, Strided<T> to, Index rows, Index cols) {
  Target::run([=] {
    using P = Planar<T, Target>;
    constexpr Index lanes = realLanes<T, Target>;
    if constexpr (!isComplex<T>) {
      if (to.colStep == 1 && to.rowStep != 1)
        return copyTransposed(target, block.data, block.step(), cols, rows, to.data, to.rowStep);
    }
    const Index whole = to.rowStep == 1 ? rows / lanes * lanes : 0;
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < whole; i += lanes)
        P::load(block.column(j) + Block<T>::offsetOf(i)).storeNumbers(&to(i, j));
      for (Index i = whole; i < rows; ++i) to(i, j) = block.get(i, j);
    }
  });
}

/// d = the weights of `rows` rows, or ones if `weights` is null, and then zeros. Returns whether they can
/// be used as they are.
template <class Real, class Target>
SQRTFREE_INLINE bool loadWeights(Target /*target*/, Real* d, Index paddedRows, const Real* weights,
                                 Index rows) {
  using V = Widest<Real, Target>;
  static constexpr std::array<Real, 16> ones{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  V least(Real(1));
  V most = least;
  Index i = 0;
  for (; weights == nullptr && i + laneCount<V> <= rows; i += laneCount<V>) store(d + i, least);
  for (; i < paddedRows; i += laneCount<V>) {
    const V w = loadUpTo<V>(weights != nullptr ? weights + i : ones.data(), rows - i);
    least = smaller(least, selectIfZero(w, least, w));
    most = larger(most, w);
    store(d + i, w);
  }
  return allAtMost(V(smallestWeight<Real>()), least) && allAtMost(most, V(Real(1) / smallestWeight<Real>()));
}

/// The sum of d |x|^2 down a column.
template <class T, class Target>
SQRTFREE_INLINE double weightedSquares(Target /*target*/, Block<T> block, Index j, const RealOf<T>* d) {
  using P = Planar<T, Target>;
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  // What is left of a column can be far below the safe range.
  const Real lift = Real(1) / epsilon<Real>();
  V sum(Real(0));
  for (Index i = 0; i < block.rows(); i += laneCount<V>) {
    P x = P::load(block.column(j) + Block<T>::offsetOf(i));
    sum = addRealProduct(sum, x * rounded(load<V>(d + i) * V(lift)), x);
  }
  return static_cast<double>(sumOfLanes(sum)) / static_cast<double>(lift);
}

/// The first lane from `lane` on that has a row of some weight, or the width of the block.
template <class T>
SQRTFREE_INLINE Index firstWeightedLane(Block<T> x, const RealOf<T>* d, Index lane) {
  for (; lane < Block<T>::width; ++lane) {
    for (Index line = x.lines - 1; line >= 0; --line) {
      if (d[line * Block<T>::width + lane] != RealOf<T>(0)) return lane;
    }
  }
  return lane;
}

/// Transposes each square of packets in `cols` columns where it lies, or transposes it back. A packet then
/// holds neighbouring entries of one row.
template <class T, class Target>
SQRTFREE_INLINE void flipTiles(Target target, Block<T> block, Index cols) {
  Target::run([=] {
    constexpr Index lanes = realLanes<T, Target>;
    const Index step = block.step();
    for (Index j = 0; lanes > 1 && j < cols; j += lanes) {
      for (Index k = 0; k < step; k += lanes)
        transposeTile(target, block.column(j) + k, step, block.column(j) + k, step);
    }
  });
}

}  // namespace sqrtfree::internal
