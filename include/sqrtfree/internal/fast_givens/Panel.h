// One block against one triangle, a panel of pivots at a time.
#pragma once

#include "ApplyMultipliers.h"
#include "State.h"
#include "TilePipeline.h"

namespace sqrtfree::internal {

/// What a block [A B] holds. When Q is applied there is no A: `end` and `unknowns` are 0.
struct BlockShape {
  Index first;     ///< The first pivot with any work.
  Index pivots;    ///< The end of the pivots.
  Index end;       ///< A is zero from this column on.
  Index unknowns;  ///< The first column of B.
  Index cols;
  Index top;  ///< The rows that have gone before.
  const Handover* handover = nullptr;
  /// The column in which each lane starts, in ascending order. Null unless the rows are a staircase.
  const Index* laneStarts = nullptr;
};

/// The end of the lanes that may have entries before column `right`.
template <class T>
SQRTFREE_INLINE Index endLaneOf(const BlockShape& shape, Index right) {
  Index lane = Block<T>::width;
  while (shape.laneStarts != nullptr && lane > 0 && shape.laneStarts[lane - 1] >= right) --lane;
  return lane;
}

/// Rotates the block x against the pivot rows rowOf(j). It serves both to factor, and to apply Q^*.
///
/// make(j, firstLane, multipliers) writes the multipliers of pivot j, updates the weights d, and returns
/// its Step. The columns of a panel, and those that fill no tile, take each pivot at once.
/// Whole tiles take the panel through the pipeline. Returns false if no row has any weight left, and then x
/// is of no use.
template <bool Factoring, class T, class Make, class RowOf, class Target>
SQRTFREE_INLINE bool sweepPanels(Target target, Block<T> x, RealOf<T>* d, RealOf<T>* multipliers,
                                 const BlockShape& shape, Make make, RowOf rowOf) {
  constexpr Index narrow = tileWidth<T, Target>;
  const Index first = shape.first / narrow * narrow;
  const Index end = shape.end;
  const Index tiledEnd = end / narrow * narrow;
  const Index rhsTiled = (shape.cols - shape.unknowns) / narrow * narrow;
  const Index rhsTiledEnd = shape.unknowns + rhsTiled;
  const auto panelAt = [&](Index left) {
    return !Factoring || (end - left) * Index{sizeof(T)} > tuning::rowBytesForWidePanel
               ? RowReduction<T>::panel
               : narrow;
  };
  Index panel = panelAt(first);
  // Where the odd columns of A and of B touch, one call takes both.
  const bool joined = Factoring && end == rhsTiledEnd;
  if (Factoring && first + panel < tiledEnd)
    flipTiles(target, x.from(first + panel), tiledEnd - first - panel);
  if (rhsTiled > 0) flipTiles(target, x.from(shape.unknowns), rhsTiled);

  Index firstLane = 0;
  for (Index left = first; left < shape.pivots; left += panel) {
    if (Factoring || rhsTiled > 0) firstLane = firstWeightedLane(x, d, firstLane);
    if (firstLane == Block<T>::width) return false;
    panel = panelAt(left);
    const Index right = (std::min)(left + panel, shape.pivots);
    if (shape.handover != nullptr && !shape.handover->waitFor(right)) return false;
    const bool last = !Factoring || left + panel >= tiledEnd;
    if (Factoring && left > first && left < tiledEnd) flipTiles(target, x.from(left), panel);
    std::array<T*, std::size_t{RowReduction<T>::panel}> rows;
    // A rescaling ends a pass through the pipeline early.
    for (Index j = left; j < right;) {
      Index count = 0;
      Step step = Step::None;
      for (; j < right && step != Step::RotateAndRescale; ++j) {
        RealOf<T>* const own = multipliers + count * multipliersSize<T>;
        step = make(j, firstLane, own);
        if (step == Step::None) continue;
        T* const u = rows.data()[count++] = rowOf(j);
        const auto rotateColumns = [&](Index begin, Index stop) SQRTFREE_INLINE_LAMBDA {
          if (begin < stop) applyMultipliers<false>(target, own, x.from(begin), u + begin, stop - begin);
        };
        if (!last) rotateColumns(j + 1, left + panel);
        if (Factoring) rotateColumns(last ? j + 1 : tiledEnd, joined ? shape.cols : end);
        if (!joined) rotateColumns(rhsTiledEnd, shape.cols);
      }
      // u is large against what a row adds in B, in the first pivots where the columns have a common mean,
      // and after many rows where they are correlated.
      const Index apart =
          shape.top >= 3 * shape.pivots ? count : (shape.top > 0 && left == 0 ? tuning::pipelineDepth : 0);
      if (!last && count > 0)
        applyPanel<false>(target, multipliers, rows.data(), count, x, firstLane, left + panel, tiledEnd,
                          apart, endLaneOf<T>(shape, j));
      if (rhsTiled > 0)
        applyPanel<false>(target, multipliers, rows.data(), count, x, firstLane, shape.unknowns, rhsTiledEnd,
                          shape.top > 0 ? count : 0);
      if (step == Step::RotateAndRescale)
        rescaleRows(target, x, d, {Factoring ? j : 0, shape.cols}, {left + panel, tiledEnd},
                    {shape.unknowns, rhsTiledEnd});
    }
    if (shape.handover != nullptr) shape.handover->leave(right);
  }
  if (rhsTiled > 0) flipTiles(target, x.from(shape.unknowns), rhsTiled);
  return true;
}

/// Makes the multipliers of pivot j for the block that starts at row `top`, and records them if Q is kept.
template <class T, class Target>
SQRTFREE_INLINE Step makePanelPivot(Target target, RowReduction<T>& f, Block<T> x, RealOf<T>* d, Index top,
                                    Index firstLane, Index j, RealOf<T>* multipliers) {
  using Real = RealOf<T>;
  const StageOfQ<T>& q = f.panelQ;
  Real& h = *reinterpret_cast<Real*>(f.row(j) + j);
  const Real before = h;
  const Index k = top / Block<T>::maxRows * f.pivots + j;
  Real* const squares = q.startingSquares != nullptr ? q.squaresOf(k) : nullptr;
  const bool hasEntries = before != Real(0) || dropTinyEntries(target, x.from(j), d, f.lost);
  Real lightest(1);
  const bool rotates = hasEntries && makePanelMultipliers(target, x.from(j), d, h, multipliers,
                                                          q.squaresInLanes ? squares : nullptr, lightest);
  const Step step = f.stepOf(rotates, lightest);
  if (squares != nullptr) {
    q.rescales[k] = step == Step::RotateAndRescale ? Real(1) : Real(0);
    if (!rotates || !q.squaresInLanes) *squares = rotates ? before : Real(-1);
    if (rotates && before == Real(0))
      q.pivotSources[j] = top + firstRotatedRow<T>(multipliers, x.lines, firstLane, Block<T>::width);
  }
  return step;
}

/// Adds what is left of the block's columns of B to their squared norms.
template <class T, class Target>
SQRTFREE_INLINE void addResiduals(Target target, RowReduction<T>& f, Block<T> x, const RealOf<T>* d) {
  for (Index j = f.unknowns; j < f.cols; ++j) f.squares[j - f.unknowns] += weightedSquares(target, x, j, d);
}

/// Adds the block of weights d that starts at row `top` to the triangle. Its columns before `first` are zero.
template <class T, class Target>
SQRTFREE_INLINE void addBlockByPanels(Target target, RowReduction<T>& f, Block<T> x, RealOf<T>* d, Index top,
                                      Index first) {
  Target::run([=, &f] {
    const BlockShape shape{first,     (std::min)(f.pivots, f.bandEnd), f.bandEnd, f.unknowns, f.cols, top,
                           f.handover};
    const auto make = [&](Index j, Index firstLane, RealOf<T>* multipliers) SQRTFREE_INLINE_LAMBDA {
      return makePanelPivot(target, f, x, d, top, firstLane, j, multipliers);
    };
    const bool hasRows =
        sweepPanels<true>(target, x, d, f.multipliers, shape, make, [&](Index j) { return f.row(j); });
    if (f.handover != nullptr && !f.handover->waitFor(f.handover->end)) return;
    if (hasRows) addResiduals(target, f, x, d);
    if (f.handover != nullptr) f.handover->leave(f.handover->end);
  });
}

}  // namespace sqrtfree::internal
