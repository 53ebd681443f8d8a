// Rows to a triangle by deferred rotations: the fast path of every QR factorisation.
#ifndef SQRTFREE_SET
#include "../arithmetic/Buffer.h"
#include "Folding.h"

#define SQRTFREE_PER_SET "loops/Fold.h"
#include "../PerSet.h"
#pragma once
#else

/// The first lane with a live row, or the width of the block.
template <class T>
SQRTFREE_INLINE Index firstLiveLane(Block<T> x, const RealOf<T>* d, Index lane) {
  for (; lane < Block<T>::width; ++lane) {
    for (Index line = x.lines - 1; line >= 0; --line) {
      if (d[line * Block<T>::width + lane] != RealOf<T>(0)) return lane;
    }
  }
  return lane;
}

/// The first row of lanes `lane` up to `end` that these shears turn, or -1.
template <class T>
SQRTFREE_INLINE Index firstTurned(RealOf<T>* shears, Index lines, Index lane, Index end) {
  for (; lane < end; ++lane) {
    for (Index line = 0; line < lines; ++line) {
      if (Block<T>{shears + 2 * line * Block<T>::lineStep, 1}.get(lane, 0) != T(0))
        return line * Block<T>::width + lane;
    }
  }
  return -1;
}

/// The shears of pivot j for the block that starts at row `top`, in the Scan schedule. Returns whether any
/// turns.
template <class T>
SQRTFREE_INLINE bool scanPivot(Folding<T>& f, Block<T> x, RealOf<T>* d, Index top, Index firstLane, Index j,
                               RealOf<T>* shears) {
  using Real = RealOf<T>;
  Real& h = *reinterpret_cast<Real*>(f.row(j) + j);
  const Real head = h;
  Real* const heads =
      f.scanTape.heads != nullptr ? f.scanTape.headsOf(top / Block<T>::maxRows * f.pivots + j) : nullptr;
  const bool turns =
      makeScanShears(x.from(j), d, h, shears, f.scanTape.headsInLanes ? heads : nullptr, f.inRange);
  if (heads != nullptr) {
    if (!turns || !f.scanTape.headsInLanes) *heads = turns ? head : Real(-1);
    if (turns && head == Real(0))
      f.scanTape.owners[j] = top + firstTurned<T>(shears, x.lines, firstLane, Block<T>::width);
  }
  return turns;
}

template <class T>
SQRTFREE_INLINE void addResiduals(Folding<T>& f, Block<T> x, const RealOf<T>* d) {
  for (Index j = f.unknowns; j < f.cols; ++j) f.squares[j - f.unknowns] += weightedSquares(x, j, d);
}

/// Folds a block into the triangle. A's columns before `first` are zero.
///
/// A panel of pivots is made by Scan. Whole tiles to its right take the pipeline, and the odd columns Scan.
template <class T>
SQRTFREE_NOINLINE void scanBlock(Folding<T>& f, Block<T> x, RealOf<T>* d, Index top, Index first) {
  constexpr Index narrow = tileWidth<T>;
  first = first / narrow * narrow;
  const Index end = f.bandEnd;
  const Index tiledEnd = end / narrow * narrow;
  const Index rhsTiledEnd = f.unknowns + (f.cols - f.unknowns) / narrow * narrow;
  // A narrow panel leaves fewer columns to Scan. A whole one makes fewer passes over a large block.
  const auto panelAt = [&](Index left) {
    return (end - left) * Index{sizeof(T)} > 2048 ? Folding<T>::panel : narrow;
  };
  Index panel = panelAt(first);
  // Where the odd columns of A and of B touch, one call takes both.
  const bool joined = end == rhsTiledEnd;
  if (first + panel < tiledEnd) flipTiles(x.from(first + panel), tiledEnd - first - panel);
  if (f.unknowns < rhsTiledEnd) flipTiles(x.from(f.unknowns), rhsTiledEnd - f.unknowns);

  Index firstLane = 0;
  for (Index left = first; left < (std::min)(f.pivots, end); left += panel) {
    firstLane = firstLiveLane(x, d, firstLane);
    if (firstLane == Block<T>::width) return;
    panel = panelAt(left);
    const bool last = left + panel >= tiledEnd;
    if (left > first && left < tiledEnd) flipTiles(x.from(left), panel);
    std::array<T*, std::size_t{Folding<T>::panel}> rows;
    Index count = 0;
    for (Index j = left; j < (std::min)({left + panel, f.pivots, end}); ++j) {
      RealOf<T>* const shears = f.shears + count * shearsSize<T>;
      if (!scanPivot(f, x, d, top, firstLane, j, shears)) continue;
      T* const u = rows.data()[count++] = f.row(j);
      const auto scan = [&](Index begin, Index stop) {
        if (begin < stop) applyShears<false>(shears, x.from(begin), u + begin, stop - begin);
      };
      if (!last) scan(j + 1, left + panel);
      scan(last ? j + 1 : tiledEnd, joined ? f.cols : end);
      if (!joined) scan(rhsTiledEnd, f.cols);
    }
    // u is large against what a row adds in B, in the first pivots where the columns have a common mean, and
    // after many rows where they are correlated.
    const Index apart = top >= 3 * f.pivots ? count : (top > 0 && left == 0 ? shearDepth : 0);
    if (!last) applyPanel<false>(f.shears, rows.data(), count, x, firstLane, left + panel, tiledEnd, apart);
    if (f.unknowns < rhsTiledEnd)
      applyPanel<false>(f.shears, rows.data(), count, x, firstLane, f.unknowns, rhsTiledEnd,
                        top > 0 ? count : 0);
  }
  if (f.unknowns < rhsTiledEnd) flipTiles(x.from(f.unknowns), rhsTiledEnd - f.unknowns);
  addResiduals(f, x, d);
}

/// scanPivot for the Lanes schedule.
template <class T>
SQRTFREE_NOINLINE bool lanePivot(Folding<T>& f, Block<T> x, RealOf<T>* d, Index top, Index j,
                                 RealOf<T>* shears) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  constexpr Index width = Block<T>::width;
  Real* const h = f.laneRow(j)[j].high();
  Real* const heads = f.laneTape.heads;
  bool waiting = false;
  for (Index lane = 0; heads != nullptr && lane < width; lane += laneCount<V>) {
    store(heads + lane, load<V>(h + lane));
    waiting = waiting || !allAtMost(V(smallestSquare<Real>()), load<V>(h + lane));
  }
  if (heads != nullptr) f.laneTape.heads += width;
  const bool turns = makeLaneShears(x.from(j), d, h, shears, f.inRange);
  for (Index lane = 0; turns && waiting && lane < width; ++lane) {
    const Index row = heads[lane] == Real(0) ? firstTurned<T>(shears, x.lines, lane, lane + 1) : -1;
    if (row >= 0) f.laneTape.owners[j * width + lane] = top + row;
  }
  return turns;
}

/// Folds a block into the triangles of the lanes. Unless `ahead` is null, the next block comes from there, a
/// part for each pivot.
template <class T>
SQRTFREE_INLINE void laneBlock(Folding<T>& f, Block<T> x, RealOf<T>* d, Index top, const T* ahead,
                               Index aheadStep) {
  for (Index j = 0; j < f.pivots; ++j) {
    if (ahead != nullptr) prefetch(ahead + j * aheadStep, x.rows());
    if (!lanePivot(f, x, d, top, j, f.shears) || j + 1 == f.cols) continue;
    const bool paired = vectorRegisters == 32 && j + 1 < f.pivots && f.cols - j > 4;
    applyShears<false>(f.shears, x.from(j + 1), f.laneRow(j) + j + 1, paired ? 1 : f.cols - j - 1);
    if (!paired) continue;
    ++j;
    if (ahead != nullptr) prefetch(ahead + j * aheadStep, x.rows());
    lanePivot(f, x, d, top, j, f.shears + 2 * x.step());
    if constexpr (vectorRegisters == 32)
      applyTwoShears(f.shears, x, f.laneRow(j - 1), f.laneRow(j), j + 1, f.cols);
  }
  addResiduals(f, x, d);
}

/// The block for the rows from `top` of `rows`: its place on the tape, or else the work space.
template <class T>
SQRTFREE_INLINE Block<T> blockAt(const Folding<T>& f, const Tape<T>& tape, Index top, Index rows,
                                 Index height = Block<T>::maxRows) {
  return Block<T>::forRows(tape.blocks != nullptr ? tape.blocks + Block<T>::sizeFor(top, f.cols) : f.block,
                           rows - top, height);
}

/// Folds in `rows` rows [a b], with weights unless those are null. Each call but the last must bring whole
/// blocks.
template <class T>
SQRTFREE_NOINLINE void foldRows(Set /*set*/, Folding<T>& f, const Strided<const T>& a,
                                const Strided<const T>& b, const RealOf<T>* weights, Index rows) {
  const Index height = f.blockRows();
  Buffer<RealOf<T>, Block<T>::maxLaneRows> d;
  for (Index i = 0; i < rows && f.inRange; i += height) {
    const Index count = (std::min)(height, rows - i);
    const Index top = f.rowsDone;
    const Block<T> x = blockAt(f, f.lanes != nullptr ? f.laneTape : f.scanTape, top, top + count, height);
    const Index end = loadBlock(x, a, i, count, f.unknowns);
    f.inRange =
        end >= 0 && loadWeights(d.data(), x.rows(), weights != nullptr ? weights + i : nullptr, count) &&
        (f.cols == f.unknowns || loadBlock(x.from(f.unknowns), b, i, count, f.cols - f.unknowns) >= 0);
    if (!f.inRange) return;
    f.bandEnd = (std::max)(f.bandEnd, end);
    if (f.lanes != nullptr) {
      const bool fromMemory = rows * f.cols > 65536 && i + 2 * height <= rows;
      laneBlock(f, x, d.data(), top, fromMemory ? &a(i + height, 0) : nullptr,
                a.rowStep == 1 ? a.colStep : height);
    } else {
      scanBlock(f, x, d.data(), top, leadingZeros(x, f.unknowns));
    }
    f.rowsDone += count;
  }
}

template <class T>
SQRTFREE_NOINLINE void foldStaircase(Folding<T>& f) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  constexpr Index width = Block<T>::width;
  Buffer<Real, Block<T>::maxRows> d;
  for (Index first = 0; first < f.pivots; first += Block<T>::maxLines) {
    const Block<T> x = blockAt(f, f.scanTape, first * width, f.pivots * width);
    for (Index i = 0; i < x.rows(); i += laneCount<V>) {
      const Index pivot = first + i / width;
      const Index lane = i % width;
      LaneEntry<T>* const u = f.laneRow(pivot);
      const V h = load<V>(u[pivot].high() + lane);
      const V y = inverseRootOrZero(h);
      if (!allAtMost(h, V(largestSquare<Real>()))) f.inRange = false;
      if (f.laneTape.inverseRoots != nullptr) store(f.laneTape.inverseRoots + first * width + i, y);
      store(d.data() + i, selectIfZero(h, h, V(Real(1))));
      for (Index j = 0; j < f.cols; ++j) {
        storeSplit(x.column(j) + Block<T>::offsetOf(i),
                   j < pivot ? broadcast(T(0)) : scaled(loadSplit<T>(u[j].high() + lane), y));
      }
    }
    scanBlock(f, x, d.data(), first * width, first);
  }
}

/// Multiplies row i of the triangle by `factor` from about its diagonal on. Returns whether it is all finite.
template <class T>
SQRTFREE_INLINE bool scaleRow(const Folding<T>& f, Index i, RealOf<T> factor) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  Real* const parts = reinterpret_cast<Real*>(f.row(i));
  V total(Real(0));
  for (Index k = (i * partsOf<T>)&-laneCount<V>; k < f.cols * partsOf<T>; k += laneCount<V>) {
    const V entries = load<V>(parts + k) * V(factor);
    total = total + absolute(entries);
    store(parts + k, entries);
  }
  return allAtMost(total, V(largestFinite<Real>()));
}

/// Starts from the true triangle that is there, which must have zeros below its diagonal and in its padding.
template <class T>
void resumeFolding(Set /*set*/, Folding<T>& f) {
  using Real = RealOf<T>;
  f.bandEnd = f.unknowns;
  for (Index j = 0; j < f.cols; ++j) {
    if (j < f.pivots && f.row(j)[j] != T(0)) continue;
    Real size(0);
    for (Index i = 0; i <= f.pivots; ++i) size += magnitude(f.row(i)[j]);
    if (size != Real(0) && !inSafeRange(size, size)) f.inRange = false;
  }
  for (Index i = 0; i < f.pivots && f.inRange; ++i) {
    T* const row = f.row(i);
    const Real r = std::real(row[i]);
    const bool usable = r == Real(0) ? std::count(row + i, row + f.cols, T(0)) == f.cols - i
                                     : inSafeRange(r, r) && row[i] == r;
    if (!usable || !scaleRow(f, i, r)) f.inRange = false;
  }
  for (Index j = f.unknowns; j < f.cols; ++j) {
    const auto norm = static_cast<double>(std::real(f.row(f.pivots)[j]));
    f.squares[j - f.unknowns] = norm * norm;
  }
}

/// Leaves the true triangle. Returns false if the data was out of range, and then the triangle is lost.
template <class T>
SQRTFREE_NOINLINE bool finishFolding(Set /*set*/, Folding<T>& f) {
  using Real = RealOf<T>;
  if (f.lanes != nullptr && f.inRange) foldStaircase(f);
  for (Index i = 0; i < f.pivots && f.inRange; ++i) {
    const Real h = std::real(f.row(i)[i]);
    const Real y = inverseRootOrZero(h);
    if (f.scanTape.inverseRoots != nullptr) f.scanTape.inverseRoots[i] = y;
    // In a wide matrix, a row that found no pivot has no place in R.
    f.inRange = h <= largestSquare<Real>() && scaleRow(f, i, y) && (h > Real(0) || f.pivots == f.unknowns);
  }
  for (Index j = f.unknowns; j < f.cols && f.inRange; ++j) {
    const double square = f.squares[j - f.unknowns];
    f.row(f.pivots)[j] = T(static_cast<Real>(square * inverseRootOrZero(square)));
    f.inRange = isFinite(square);
  }
  return f.inRange;
}

#endif
