// Applying one pivot's multipliers down the columns of a block, with a row in each lane.
#pragma once

#include "Multipliers.h"

namespace sqrtfree::internal {

/// sum + alpha^* x, the step of u; or if `Inverse`, sum - beta^* x, the step of p.
template <bool Inverse, class P>
SQRTFREE_INLINE P updatedPivotRow(const P& sum, const P& alpha, const P& beta, const P& x) {
  return accumulated<Inverse, true>(sum, Inverse ? beta : alpha, x);
}

/// x - beta u; or if `Inverse`, x + alpha u.
template <bool Inverse, class P>
SQRTFREE_INLINE P updatedRow(const P& x, const P& alpha, const P& beta, const P& u) {
  return accumulated<!Inverse, false>(x, Inverse ? alpha : beta, u);
}

/// u += (d g)^* x in each lane, for the first columns of `g` and `x`. That is all that the last pivot does to
/// u, and it takes no division.
template <class T, class Target>
SQRTFREE_INLINE void updateLastPivotRow(Target /*target*/, Block<T> g, const RealOf<T>* d, Block<T> x,
                                        LaneEntry<T>& u) {
  using P = Planar<T, Target>;
  using V = typename P::V;
  for (Index lane = 0; lane < Block<T>::width; lane += laneCount<V>) {
    P sum = P::load(u.low() + lane);
    for (Index line = 0; line < g.lines; ++line) {
      const Index at = line * Block<T>::lineStep + lane;
      P alpha = P::load(g.data + at) * load<V>(d + line * Block<T>::width + lane);
      sum = updatedPivotRow<false>(sum, alpha, alpha, P::load(x.data + at));
    }
    storeParts(u, lane, P::load(u.high() + lane), sum);
  }
}

/// Rotates `Width` columns of x, in the packet of lanes from `lane` on. Their pivot rows start at base + sum,
/// and `sum` follows them. With `SumOnly`, x is left as it is.
template <bool Inverse, bool SumOnly, std::size_t Width, class T, class P>
SQRTFREE_INLINE void rotateLanes(const RealOf<T>* multipliers, Block<T> x, Index lane,
                                 const std::array<P, Width>& base, std::array<P, Width>& sum) {
  constexpr Index advance = Inverse ? -Block<T>::lineStep : Block<T>::lineStep;
  const Index step = x.step();
  const Index start = Inverse ? step + advance : 0;
  RealOf<T>* entries = x.data + start + lane;
  multipliers += 2 * start + lane;
  Index lines = x.lines;
  do {
    P alpha = Inverse && SumOnly ? base[0] : P::load(multipliers);
    P beta = !Inverse && SumOnly ? base[0] : P::load(multipliers + Block<T>::lineStep);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      RealOf<T>* const at = entries + static_cast<Index>(k) * step;
      P entry = P::load(at);
      if constexpr (!SumOnly) updatedRow<Inverse>(entry, alpha, beta, base[k] + sum[k]).store(at);
      sum[k] = updatedPivotRow<Inverse>(sum[k], alpha, beta, entry);
    }
    entries += advance;
    multipliers += 2 * advance;
  } while (--lines > 0);
}

/// Rotates `Width` columns against one pivot row. A first pass sums each lane, so that a prefix sum can tell
/// where it starts.
template <bool Inverse, std::size_t Width, class T, class Target>
SQRTFREE_INLINE void rotateBlockColumns(Target /*target*/, const RealOf<T>* multipliers, Block<T> x, T* u) {
  using P = Planar<T, Target>;
  constexpr Index lanes = P::lanes;
  for (Index done = 0; done < Block<T>::width; done += lanes) {
    const Index lane = Inverse ? Block<T>::width - lanes - done : done;
    std::array<P, Width> base;
    std::array<P, Width> sum;
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) base[k] = sum[k] = P::broadcast(T(0));
    rotateLanes<Inverse, true>(multipliers, x, lane, base, sum);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      P sums = P::of(runningSums<Inverse>(sum[k].re), runningSums<Inverse>(sum[k].imaginary()));
      base[k] =
          P::broadcast(u[k]) + P::of(shifted<1, Inverse>(sums.re), shifted<1, Inverse>(sums.imaginary()));
      u[k] += sums.lane(Inverse ? 0 : lanes - 1);
      sum[k] = P::broadcast(T(0));
    }
    rotateLanes<Inverse, false>(multipliers, x, lane, base, sum);
  }
}

/// The same against a pivot row for each lane.
template <bool Inverse, std::size_t Width, class T, class Target>
SQRTFREE_INLINE void rotateBlockColumns(Target /*target*/, const RealOf<T>* multipliers, Block<T> x,
                                        LaneEntry<T>* u) {
  using P = Planar<T, Target>;
  for (Index lane = 0; lane < Block<T>::width; lane += P::lanes) {
    std::array<P, Width> base;
    std::array<P, Width> sum;
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      base[k] = P::load(u[k].high() + lane);
      sum[k] = P::load(u[k].low() + lane);
    }
    rotateLanes<Inverse, false>(multipliers, x, lane, base, sum);
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) storeParts(u[k], lane, base[k], sum[k]);
  }
}

/// The same for two pivots at once, which halves the stores. The second's multipliers follow the first's.
template <std::size_t Width, class T, class Target>
SQRTFREE_INLINE void rotateBlockColumnsTwice(Target /*target*/, const RealOf<T>* multipliers, Block<T> x,
                                             const std::array<LaneEntry<T>*, 2>& u, Index col) {
  using P = Planar<T, Target>;
  const Index step = x.step();
  for (Index lane = 0; lane < Block<T>::width; lane += P::lanes) {
    std::array<P, 2 * Width> base;
    std::array<P, 2 * Width> sum;
    const auto entryOf = [&](std::size_t k) SQRTFREE_INLINE_LAMBDA -> LaneEntry<T>& {
      return (u[k / Width] + col)[k % Width];
    };
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < 2 * Width; ++k) {
      base[k] = P::load(entryOf(k).high() + lane);
      sum[k] = P::load(entryOf(k).low() + lane);
    }
    RealOf<T>* entries = x.column(col) + lane;
    const RealOf<T>* coefficients = multipliers + lane;
    for (Index line = 0; line < x.lines;
         ++line, entries += Block<T>::lineStep, coefficients += 2 * Block<T>::lineStep) {
      P alpha = P::load(coefficients);
      P beta = P::load(coefficients + Block<T>::lineStep);
      P nextAlpha = P::load(coefficients + 2 * step);
      P nextBeta = P::load(coefficients + 2 * step + Block<T>::lineStep);
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k) {
        RealOf<T>* const at = entries + static_cast<Index>(k) * step;
        P entry = P::load(at);
        P between = updatedRow<false>(entry, alpha, beta, base[k] + sum[k]);
        sum[k] = updatedPivotRow<false>(sum[k], alpha, beta, entry);
        updatedRow<false>(between, nextAlpha, nextBeta, base[Width + k] + sum[Width + k]).store(at);
        sum[Width + k] = updatedPivotRow<false>(sum[Width + k], nextAlpha, nextBeta, between);
      }
    }
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < 2 * Width; ++k) storeParts(entryOf(k), lane, base[k], sum[k]);
  }
}

/// Rotates the columns `begin` up to `end` against the pivot rows `first` and `second` of each lane.
template <class T, class Target>
SQRTFREE_INLINE void applyTwoPivots(Target target, const RealOf<T>* multipliers, Block<T> x,
                                    LaneEntry<T>* first, LaneEntry<T>* second, Index begin, Index end) {
  Target::run([=]() mutable {
    constexpr Index most = Target::registers / 8 / partsOf<T>;
    for (; begin + most <= end; begin += most)
      rotateBlockColumnsTwice<most, T>(target, multipliers, x, {first, second}, begin);
    if constexpr (most > 2) {
      for (; begin + 2 <= end; begin += 2)
        rotateBlockColumnsTwice<2, T>(target, multipliers, x, {first, second}, begin);
    }
    for (; most > 1 && begin < end; ++begin)
      rotateBlockColumnsTwice<1, T>(target, multipliers, x, {first, second}, begin);
  });
}

/// Applies one pivot's rotations to the first `cols` columns of x and of its row `u`, or if `Inverse` undoes
/// them. `u` has numbers in a panel, and lane entries in TSQR.
template <bool Inverse, class T, class Entry, class Target>
SQRTFREE_INLINE void applyMultipliers(Target target, const RealOf<T>* multipliers, Block<T> x, Entry* u,
                                      Index cols) {
  Target::run([=] {
    constexpr Index most = !Target::hasFma ? 1 : (Target::registers * 2 < 32 * partsOf<T> ? 2 : 4);
    Index j = 0;
    for (; j + most <= cols; j += most)
      rotateBlockColumns<Inverse, most>(target, multipliers, x.from(j), u + j);
    if constexpr (Target::registers == 32) {
      if (cols - j == 3) return rotateBlockColumns<Inverse, 3>(target, multipliers, x.from(j), u + j);
      if (cols - j == 2) return rotateBlockColumns<Inverse, 2>(target, multipliers, x.from(j), u + j);
    }
    for (; most > 1 && j < cols; ++j) rotateBlockColumns<Inverse, 1>(target, multipliers, x.from(j), u + j);
  });
}

}  // namespace sqrtfree::internal
