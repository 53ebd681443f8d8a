// The deferred rotations of a block against one pivot: making their shears alpha and beta, and applying them.
//
// h and u are running sums down each lane. In the Scan schedule a prefix sum across the lanes joins those
// into one pivot row. In Lanes each lane has its own pivot row, kept as the sum of a high and a low part, so
// that the rounding errors do not grow with the number of rows. The Pipeline is Scan's arithmetic on flipped
// tiles.
#ifndef SQRTFREE_SET
#include "Block.h"

namespace sqrtfree::internal {

/// The shears of one pivot: for each line of the block, its alphas and then its betas.
template <class T>
inline constexpr Index shearsSize = 2 * Block<T>::maxLines* Block<T>::lineStep;

/// The pivots that the pipeline holds.
inline constexpr int shearDepth = 4;

/// One entry of the pivot rows of all lanes: a line of high parts, and a line of low parts.
template <class T>
struct LaneEntry {
  static constexpr Index size = 2 * Block<T>::lineStep;
  std::array<RealOf<T>, std::size_t{size}> parts;

  RealOf<T>* high() { return parts.data(); }
  RealOf<T>* low() { return parts.data() + Block<T>::lineStep; }
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Shears.h"
#include "../PerSet.h"
#pragma once
#else

/// Writes the shears of the lanes from `lane` on, and updates d. h starts at base + sum, and this returns the
/// new sum. `least` follows the smallest d and h but zero. `Steady` needs h in range from the start.
template <bool Steady, class T, class V>
SQRTFREE_INLINE V shearsFrom(Block<T> g, Index lane, RealOf<T>* d, RealOf<T>* shears, const V& base, V sum,
                             V& least) {
  using Real = RealOf<T>;
  const V zero(Real(0));
  const V floor(smallestSquare<Real>());
  V before = base;
  V inverseBefore = V(Real(1)) / (Steady ? before : larger(before, floor));
  V lowest = least;
  for (Index line = 0; line < g.lines; ++line) {
    Split<T> entry = loadSplit<T>(g.data + line * Block<T>::lineStep + lane);
    Real* const weights = d + line * Block<T>::width + lane;
    const V weight = loadOnce<V>(weights);
    Split<T> alpha = scaled(entry, weight);
    sum = addRealProduct(sum, alpha, entry);
    const V h = base + rounded(sum);
    const V inverse = V(Real(1)) / (Steady ? h : larger(h, floor));
    V lighter = weight * rounded(before * inverse);
    Split<T> beta = scaled(entry, inverseBefore);
    if constexpr (Steady) {
      lowest = selectIfZero(weight, lowest, smaller(lowest, lighter));
    } else {
      const V turns = isComplex<T> ? sizeOf(alpha) : alpha.re;
      lowest = selectIfZero(turns, lowest, smaller(lowest, selectIfZero(before, h, lighter)));
      beta = splitOf<T>(selectIfZero(turns, zero, beta.re), selectIfZero(turns, zero, imOf(beta)));
      lighter = selectIfZero(turns, weight, lighter);
    }
    Real* const to = shears + 2 * line * Block<T>::lineStep + lane;
    storeSplit(to, alpha);
    storeSplit(to + Block<T>::lineStep, beta);
    store(weights, lighter);
    before = h;
    inverseBefore = inverse;
  }
  least = lowest;
  return sum;
}

template <class T, class V>
SQRTFREE_INLINE V shearsOfLanes(Block<T> g, Index lane, RealOf<T>* d, RealOf<T>* shears, const V& base,
                                const V& sum, V& least) {
  return allAtMost(V(smallestSquare<RealOf<T> >()), base)
             ? shearsFrom<true>(g, lane, d, shears, base, sum, least)
             : shearsFrom<false>(g, lane, d, shears, base, sum, least);
}

/// Makes the shears of the first column of `g` for the Scan schedule, and updates d and h. Returns whether
/// any row turns. Unless it is null, `starts` gets the h at which each lane starts. `inRange` becomes false
/// if one leaves the range.
template <class T>
SQRTFREE_NOINLINE bool makeScanShears(Block<T> g, RealOf<T>* d, RealOf<T>& h, RealOf<T>* shears,
                                      RealOf<T>* starts, bool& inRange) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  const V zero(Real(0));
  V least(Real(1));
  Real added(0);
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
    V total = zero;
    V other = zero;  // a second chain halves the wait
    for (Index line = 0; line < g.lines; ++line) {
      Split<T> entry = loadSplit<T>(g.data + line * Block<T>::lineStep + lane);
      const V next = addRealProduct(other, scaled(entry, load<V>(d + line * Block<T>::width + lane)), entry);
      other = total;
      total = next;
    }
    const V sums = runningSums<false>(total + other);
    const V start = V(h + added) + shifted<1, false>(sums);
    if (starts != nullptr) store(starts + lane, start);
    // A pivot that turns no row is left out of the replay, so it must leave d as it is.
    if (h + added > Real(0) && laneOf(sums, laneCount<V> - 1) > Real(0)) {
      shearsFrom<true>(g, lane, d, shears, start, zero, least);
    } else {
      shearsFrom<false>(g, lane, d, shears, start, zero, least);
    }
    added += laneOf(sums, laneCount<V> - 1);
  }
  h += added;
  if (!allAtMost(V(smallestSquare<Real>()), least)) inRange = false;
  return !(added <= Real(0));
}

/// The new high and low parts of base + sum (Dekker 1971).
template <class V>
SQRTFREE_INLINE void storeParts(ElementOf<V>* high, ElementOf<V>* low, const V& base, const V& sum) {
  const V total = rounded(base + sum);
  store(high, total);
  store(low, sum - rounded(total - base));
}

template <class T>
SQRTFREE_INLINE void storeParts(LaneEntry<T>& u, Index lane, const Split<T>& base, const Split<T>& sum) {
  storeParts(u.high() + lane, u.low() + lane, base.re, sum.re);
  if constexpr (isComplex<T>)
    storeParts(u.high() + Block<T>::width + lane, u.low() + Block<T>::width + lane, base.im, sum.im);
}

/// makeScanShears for the Lanes schedule. `h` is a lane entry.
template <class T>
SQRTFREE_NOINLINE bool makeLaneShears(Block<T> g, RealOf<T>* d, RealOf<T>* h, RealOf<T>* shears,
                                      bool& inRange) {
  using Real = RealOf<T>;
  using V = Widest<Real>;
  V least(Real(1));
  bool turns = false;
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
    Real* const low = h + Block<T>::lineStep + lane;
    const V base = load<V>(h + lane);
    storeParts(h + lane, low, base, shearsOfLanes(g, lane, d, shears, base, load<V>(low), least));
  }
  for (Index i = 0; !turns && i < g.rows(); i += laneCount<V>)
    turns = !allZero(
        sizeOf(loadSplit<T>(shears + Block<T>::offsetOf(i) + i / Block<T>::width * Block<T>::lineStep)));
  if (!allAtMost(V(smallestSquare<Real>()), least)) inRange = false;
  return turns;
}

/// What an entry adds to u, or to p.
template <bool Inverse, class T>
SQRTFREE_INLINE Split<T> gather(const Split<T>& sum, const Split<T>& alpha, const Split<T>& beta,
                                const Split<T>& x) {
  return accumulated<Inverse, true>(sum, Inverse ? beta : alpha, x);
}

/// The new entry.
template <bool Inverse, class T>
SQRTFREE_INLINE Split<T> shear(const Split<T>& x, const Split<T>& alpha, const Split<T>& beta,
                               const Split<T>& u) {
  return accumulated<!Inverse, false>(x, Inverse ? alpha : beta, u);
}

/// What the last pivot does to u, for one column x. That takes no division.
template <class T>
SQRTFREE_INLINE void gatherLanes(Block<T> g, const RealOf<T>* d, Block<T> x, LaneEntry<T>& u) {
  using V = typename Split<T>::V;
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
    Split<T> sum = loadSplit<T>(u.low() + lane);
    for (Index line = 0; line < g.lines; ++line) {
      const Index at = line * Block<T>::lineStep + lane;
      Split<T> alpha = scaled(loadSplit<T>(g.data + at), load<V>(d + line * Block<T>::width + lane));
      sum = gather<false>(sum, alpha, alpha, loadSplit<T>(x.data + at));
    }
    storeParts(u, lane, loadSplit<T>(u.high() + lane), sum);
  }
}

/// Runs down the lanes from `lane` on of `Width` columns, whose u start at base + sum. With `SumOnly`, x
/// stays.
template <bool Inverse, bool SumOnly, std::size_t Width, class T>
SQRTFREE_INLINE void shearLanes(const RealOf<T>* shears, Block<T> x, Index lane,
                                const std::array<Split<T>, Width>& base, std::array<Split<T>, Width>& sum) {
  constexpr Index advance = Inverse ? -Block<T>::lineStep : Block<T>::lineStep;
  const Index step = x.step();
  const Index start = Inverse ? step + advance : 0;
  RealOf<T>* entries = x.data + start + lane;
  shears += 2 * start + lane;
  Index lines = x.lines;
  do {
    Split<T> alpha = Inverse && SumOnly ? base[0] : loadSplit<T>(shears);
    Split<T> beta = !Inverse && SumOnly ? base[0] : loadSplit<T>(shears + Block<T>::lineStep);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      RealOf<T>* const at = entries + static_cast<Index>(k) * step;
      Split<T> entry = loadSplit<T>(at);
      if constexpr (!SumOnly) storeSplit(at, shear<Inverse>(entry, alpha, beta, plus(base[k], sum[k])));
      sum[k] = gather<Inverse>(sum[k], alpha, beta, entry);
    }
    entries += advance;
    shears += 2 * advance;
  } while (--lines > 0);
}

template <bool Inverse, std::size_t Width, class T>
SQRTFREE_INLINE void shearColumns(const RealOf<T>* shears, Block<T> x, T* u) {
  constexpr Index lanes = laneCount<typename Split<T>::V>;
  for (Index done = 0; done < Block<T>::width; done += lanes) {
    const Index lane = Inverse ? Block<T>::width - lanes - done : done;
    std::array<Split<T>, Width> base;
    std::array<Split<T>, Width> sum;
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) base[k] = sum[k] = broadcast(T(0));
    shearLanes<Inverse, true>(shears, x, lane, base, sum);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      Split<T> sums = splitOf<T>(runningSums<Inverse>(sum[k].re), runningSums<Inverse>(imOf(sum[k])));
      base[k] =
          plus(broadcast(u[k]), splitOf<T>(shifted<1, Inverse>(sums.re), shifted<1, Inverse>(imOf(sums))));
      u[k] += laneOf(sums, Inverse ? 0 : lanes - 1);
      sum[k] = broadcast(T(0));
    }
    shearLanes<Inverse, false>(shears, x, lane, base, sum);
  }
}

template <bool Inverse, std::size_t Width, class T>
SQRTFREE_INLINE void shearColumns(const RealOf<T>* shears, Block<T> x, LaneEntry<T>* u) {
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<typename Split<T>::V>) {
    std::array<Split<T>, Width> base;
    std::array<Split<T>, Width> sum;
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      base[k] = loadSplit<T>(u[k].high() + lane);
      sum[k] = loadSplit<T>(u[k].low() + lane);
    }
    shearLanes<Inverse, false>(shears, x, lane, base, sum);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) storeParts(u[k], lane, base[k], sum[k]);
  }
}

/// The same for two pivots at once, which halves the stores. The second's shears follow the first's.
template <std::size_t Width, class T>
SQRTFREE_INLINE void shearColumnsTwice(const RealOf<T>* shears, Block<T> x,
                                       const std::array<LaneEntry<T>*, 2>& u, Index col) {
  const Index step = x.step();
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<typename Split<T>::V>) {
    std::array<Split<T>, 2 * Width> base;
    std::array<Split<T>, 2 * Width> sum;
    const auto entryOf = [&](std::size_t k) SQRTFREE_INLINE_LAMBDA -> LaneEntry<T>& {
      return (u[k / Width] + col)[k % Width];
    };
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < 2 * Width; ++k) {
      base[k] = loadSplit<T>(entryOf(k).high() + lane);
      sum[k] = loadSplit<T>(entryOf(k).low() + lane);
    }
    RealOf<T>* entries = x.column(col) + lane;
    const RealOf<T>* coefficients = shears + lane;
    for (Index line = 0; line < x.lines;
         ++line, entries += Block<T>::lineStep, coefficients += 2 * Block<T>::lineStep) {
      Split<T> alpha = loadSplit<T>(coefficients);
      Split<T> beta = loadSplit<T>(coefficients + Block<T>::lineStep);
      Split<T> nextAlpha = loadSplit<T>(coefficients + 2 * step);
      Split<T> nextBeta = loadSplit<T>(coefficients + 2 * step + Block<T>::lineStep);
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k) {
        RealOf<T>* const at = entries + static_cast<Index>(k) * step;
        Split<T> entry = loadSplit<T>(at);
        Split<T> between = shear<false>(entry, alpha, beta, plus(base[k], sum[k]));
        sum[k] = gather<false>(sum[k], alpha, beta, entry);
        storeSplit(at, shear<false>(between, nextAlpha, nextBeta, plus(base[Width + k], sum[Width + k])));
        sum[Width + k] = gather<false>(sum[Width + k], nextAlpha, nextBeta, between);
      }
    }
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < 2 * Width; ++k) storeParts(entryOf(k), lane, base[k], sum[k]);
  }
}

/// Applies those to the columns `begin` up to `end`.
template <class T>
SQRTFREE_NOINLINE void applyTwoShears(const RealOf<T>* shears, Block<T> x, LaneEntry<T>* first,
                                      LaneEntry<T>* second, Index begin, Index end) {
  constexpr Index most = vectorRegisters / 8 / partsOf<T>;
  for (; begin + most <= end; begin += most) shearColumnsTwice<most, T>(shears, x, {first, second}, begin);
  if constexpr (most > 2) {
    for (; begin + 2 <= end; begin += 2) shearColumnsTwice<2, T>(shears, x, {first, second}, begin);
  }
  for (; most > 1 && begin < end; ++begin) shearColumnsTwice<1, T>(shears, x, {first, second}, begin);
}

/// Applies a pivot's shears to `cols` columns. Its row `u` has numbers for Scan, and lane entries for Lanes.
template <bool Inverse, class T, class Entry>
SQRTFREE_NOINLINE void applyShears(const RealOf<T>* shears, Block<T> x, Entry* u, Index cols) {
  constexpr Index most = !hardwareFma ? 1 : (vectorRegisters * 2 < 32 * partsOf<T> ? 2 : 4);
  Index j = 0;
  for (; j + most <= cols; j += most) shearColumns<Inverse, most>(shears, x.from(j), u + j);
  if constexpr (vectorRegisters == 32) {
    if (cols - j == 3) return shearColumns<Inverse, 3>(shears, x.from(j), u + j);
    if (cols - j == 2) return shearColumns<Inverse, 2>(shears, x.from(j), u + j);
  }
  for (; most > 1 && j < cols; ++j) shearColumns<Inverse, 1>(shears, x.from(j), u + j);
}

/// The pipeline takes columns in multiples of this.
template <class T>
inline constexpr Index tileWidth = std::max<Index>(laneCount<Widest<RealOf<T> > >, shearDepth);

/// The rows of `Width` flipped tiles, from lane `firstLane` on, pass `Depth` pivots whose rows stay in
/// registers.
///
/// With `Apart`, what the block adds to u is summed apart from it. That takes a third instruction, and rounds
/// a large u once for each block instead of each row.
template <bool Inverse, bool Apart, std::size_t Width, std::size_t Depth = shearDepth, class T>
SQRTFREE_INLINE void pipelineTiles(const RealOf<T>* shears, Block<T> x, Index firstLane, T* const* rows,
                                   Index col) {
  constexpr Index lanes = laneCount<typename Split<T>::V>;
  constexpr Index advance = Inverse ? -Block<T>::lineStep : Block<T>::lineStep;
  const Index step = x.step();
  std::array<std::array<Split<T>, Width>, Depth> u;
  std::array<std::array<Split<T>, Width>, Depth> added;
  static_assert(Width == 1 || Depth == 1 || !Apart, "there are registers for one row or one tile of sums");
  SQRTFREE_UNROLL
  for (std::size_t p = 0; p < Depth; ++p) {
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      u[p][k] = loadNumbers(rows[p] + col + static_cast<Index>(k) * lanes);
      added[p][k] = broadcast(T(0));
    }
    prefetch(rows[p] + col + Index{Width} * lanes, Index{Width} * lanes);
  }
  for (Index done = firstLane; done < Block<T>::width; ++done) {
    const Index lane = Inverse ? Block<T>::width - 1 - done + firstLane : done;
    const Index start = Inverse ? step + advance : 0;
    RealOf<T>* entries = x.column(col + (lane & (lanes - 1))) + (lane & -lanes) + start;
    const RealOf<T>* coefficients = shears + 2 * start + lane;
    Index lines = x.lines;
    do {
      std::array<Split<T>, Width> row;
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k)
        row[k] = loadSplit<T>(entries + static_cast<Index>(k) * lanes * step);
      SQRTFREE_UNROLL
      for (std::size_t stage = 0; stage < Depth; ++stage) {
        const std::size_t p = Inverse ? Depth - 1 - stage : stage;
        Split<T> alpha = broadcastSplit<T>(coefficients + static_cast<Index>(p) * shearsSize<T>);
        Split<T> beta =
            broadcastSplit<T>(coefficients + static_cast<Index>(p) * shearsSize<T> + Block<T>::lineStep);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < Width; ++k) {
          Split<T> entry = row[k];
          if constexpr (Apart) {
            row[k] = shear<Inverse>(entry, alpha, beta, plus(u[p][k], added[p][k]));
            added[p][k] = gather<Inverse>(added[p][k], alpha, beta, entry);
          } else {
            row[k] = shear<Inverse>(entry, alpha, beta, u[p][k]);
            u[p][k] = gather<Inverse>(u[p][k], alpha, beta, entry);
          }
        }
      }
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k)
        storeSplit(entries + static_cast<Index>(k) * lanes * step, row[k]);
      entries += advance;
      coefficients += 2 * advance;
    } while (--lines > 0);
  }
  // A row may stand in for missing ones after it, so it is stored last.
  SQRTFREE_UNROLL
  for (std::size_t p = Depth; p > 0; --p) {
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      if constexpr (Apart) u[p - 1][k] = plus(u[p - 1][k], added[p - 1][k]);
      storeNumbers(rows[p - 1] + col + static_cast<Index>(k) * lanes, u[p - 1][k]);
    }
  }
}

/// Applies the shears of `count` pivots, which lie one after another, to the flipped columns `begin` up to
/// `end`. The sums of the first `apart` pivots are kept apart. Both `shears` and `rows` need room for a
/// multiple of shearDepth.
template <bool Inverse, class T>
SQRTFREE_NOINLINE void applyPanel(RealOf<T>* shears, T** rows, Index count, Block<T> x, Index firstLane,
                                  Index begin, Index end, Index apart) {
  constexpr Index lanes = laneCount<typename Split<T>::V>;
  constexpr std::size_t most = vectorRegisters / 8 / partsOf<T>;
  const Index padded = roundUp(count, shearDepth);
  for (Index p = count; p < padded; ++p) {
    std::fill_n(shears + p * shearsSize<T>, 2 * x.step(), RealOf<T>(0));
    rows[p] = rows[count - 1];
  }
  // A strip stays in the first-level cache from one pass to the next.
  for (Index j = begin; j < end;) {
    const bool whole = j + Index{most} * lanes <= end;
    const Index next = j + (whole ? Index{most} * lanes : lanes);
    for (Index done = 0; done < padded; done += shearDepth) {
      const Index p = Inverse ? padded - shearDepth - done : done;
      const RealOf<T>* const pass = shears + p * shearsSize<T>;
      if (!Inverse && p < apart) {
        for (Index k = j; k < next; k += lanes)
          pipelineTiles<false, true, 1>(pass, x, firstLane, rows + p, k);
      } else if (whole) {
        pipelineTiles<Inverse, false, most>(pass, x, firstLane, rows + p, j);
      } else if constexpr (most > 1) {
        pipelineTiles<Inverse, false, 1>(pass, x, firstLane, rows + p, j);
      }
    }
    j = next;
  }
}

#endif
