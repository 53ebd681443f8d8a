// Applying several pivots' multipliers along the rows of flipped tiles, with a column in each lane. The
// arithmetic is that of ApplyMultipliers.h in one pass for two, and with the pivot rows in registers.
#pragma once

#include "ApplyMultipliers.h"

namespace sqrtfree::internal {

/// The pipeline takes columns in multiples of this.
template <class T, class Target>
inline constexpr Index tileWidth = std::max<Index>(realLanes<T, Target>, tuning::pipelineDepth);

/// The rows of `Width` flipped tiles, from lane `firstLane` up to `endLane`, pass `Depth` pivots whose rows
/// stay in registers.
///
/// With `Apart`, what the block adds to u is summed apart from it. That takes a third instruction, and rounds
/// a large u once for each block instead of each row.
template <bool Inverse, bool Apart, std::size_t Width, std::size_t Depth = tuning::pipelineDepth, class T,
          class Target>
SQRTFREE_INLINE void pipelineTiles(Target /*target*/, const RealOf<T>* multipliers, Block<T> x,
                                   Index firstLane, T* const* rows, Index col,
                                   Index endLane = Block<T>::width) {
  using P = Planar<T, Target>;
  constexpr Index lanes = P::lanes;
  constexpr Index advance = Inverse ? -Block<T>::lineStep : Block<T>::lineStep;
  const Index step = x.step();
  std::array<std::array<P, Width>, Depth> u;
  std::array<std::array<P, Width>, Depth> added;
  static_assert(Width == 1 || Depth == 1 || !Apart, "there are registers for one row or one tile of sums");
  SQRTFREE_UNROLL
  for (std::size_t p = 0; p < Depth; ++p) {
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      u[p][k] = P::loadNumbers(rows[p] + col + static_cast<Index>(k) * lanes);
      added[p][k] = P::broadcast(T(0));
    }
    prefetch(rows[p] + col + Index{Width} * lanes, Index{Width} * lanes);
  }
  for (Index done = firstLane; done < endLane; ++done) {
    const Index lane = Inverse ? endLane - 1 - done + firstLane : done;
    const Index start = Inverse ? step + advance : 0;
    RealOf<T>* entries = x.column(col + (lane & (lanes - 1))) + (lane & -lanes) + start;
    const RealOf<T>* coefficients = multipliers + 2 * start + lane;
    Index lines = x.lines;
    do {
      std::array<P, Width> row;
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k)
        row[k] = P::load(entries + static_cast<Index>(k) * lanes * step);
      SQRTFREE_UNROLL
      for (std::size_t stage = 0; stage < Depth; ++stage) {
        const std::size_t p = Inverse ? Depth - 1 - stage : stage;
        P alpha = P::broadcastFrom(coefficients + static_cast<Index>(p) * multipliersSize<T>);
        P beta =
            P::broadcastFrom(coefficients + static_cast<Index>(p) * multipliersSize<T> + Block<T>::lineStep);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < Width; ++k) {
          P entry = row[k];
          if constexpr (Apart) {
            row[k] = updatedRow<Inverse>(entry, alpha, beta, u[p][k] + added[p][k]);
            added[p][k] = updatedPivotRow<Inverse>(added[p][k], alpha, beta, entry);
          } else {
            row[k] = updatedRow<Inverse>(entry, alpha, beta, u[p][k]);
            u[p][k] = updatedPivotRow<Inverse>(u[p][k], alpha, beta, entry);
          }
        }
      }
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Width; ++k) row[k].store(entries + static_cast<Index>(k) * lanes * step);
      entries += advance;
      coefficients += 2 * advance;
    } while (--lines > 0);
  }
  // A row may stand in for missing ones after it, so it is stored last.
  SQRTFREE_UNROLL
  for (std::size_t p = Depth; p > 0; --p) {
    SQRTFREE_UNROLL
    for (std::size_t k = 0; k < Width; ++k) {
      if constexpr (Apart) u[p - 1][k] = u[p - 1][k] + added[p - 1][k];
      u[p - 1][k].storeNumbers(rows[p - 1] + col + static_cast<Index>(k) * lanes);
    }
  }
}

/// Applies the rotations of `count` pivots to the flipped columns `begin` up to `end`, or if `Inverse` undoes
/// them.
///
/// The pivots' multipliers lie one after another, and `rows` has their pivot rows. Both need room for a
/// multiple of tuning::pipelineDepth. Lanes before `firstLane` have no weight, and those from `endLane` on
/// no entries under these pivots. The first `apart` pivots are summed apart.
template <bool Inverse, class T, class Target>
SQRTFREE_INLINE void applyPanel(Target target, RealOf<T>* multipliers, T** rows, Index count, Block<T> x,
                                Index firstLane, Index begin, Index end, Index apart,
                                Index endLane = Block<T>::width) {
  Target::run([=] {
    using P = Planar<T, Target>;
    constexpr Index lanes = P::lanes;
    constexpr std::size_t most = Target::registers / 8 / partsOf<T>;
    const Index padded = roundUp(count, tuning::pipelineDepth);
    for (Index p = count; p < padded; ++p) {
      std::fill_n(multipliers + p * multipliersSize<T>, 2 * x.step(), RealOf<T>(0));
      rows[p] = rows[count - 1];
    }
    // A strip stays in the first-level cache from one pass to the next.
    for (Index j = begin; j < end;) {
      const bool whole = j + Index{most} * lanes <= end;
      const Index next = j + (whole ? Index{most} * lanes : lanes);
      for (Index done = 0; done < padded; done += tuning::pipelineDepth) {
        const Index p = Inverse ? padded - tuning::pipelineDepth - done : done;
        const RealOf<T>* const pass = multipliers + p * multipliersSize<T>;
        if (!Inverse && p < apart) {
          for (Index k = j; k < next; k += lanes)
            pipelineTiles<false, true, 1>(target, pass, x, firstLane, rows + p, k, endLane);
        } else if (whole) {
          pipelineTiles<Inverse, false, most>(target, pass, x, firstLane, rows + p, j, endLane);
        } else if constexpr (most > 1) {
          pipelineTiles<Inverse, false, 1>(target, pass, x, firstLane, rows + p, j, endLane);
        }
      }
      j = next;
    }
  });
}

}  // namespace sqrtfree::internal
