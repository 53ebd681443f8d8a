// TSQR across the lanes: each lane reduces its own rows to a triangle, and then the triangles are stacked and
// reduced.
#pragma once

#include "Panel.h"

namespace sqrtfree::internal {

/// Rotates the `cols` columns of the block x against the lanes' pivot rows rowOf(j), for j < pivots. It
/// serves both to factor, and to apply Q^*. make(j, multipliers) is as for sweepPanels.
template <bool Factoring, class T, class Make, class RowOf, class Target>
SQRTFREE_INLINE void sweepLanes(Target target, Block<T> x, RealOf<T>* d, RealOf<T>* multipliers, Index pivots,
                                Index cols, Make make, RowOf rowOf) {
  constexpr bool pairs = Factoring && Target::registers == 32;
  for (Index j = 0; j < pivots; ++j) {
    const Index begin = Factoring ? j + 1 : 0;
    Step step = make(j, multipliers);
    if (step == Step::None || begin == cols) continue;
    const bool paired = pairs && step == Step::Rotate && j + 1 < pivots && cols - j > 4;
    applyMultipliers<false>(target, multipliers, x.from(begin), rowOf(j) + begin, paired ? 1 : cols - begin);
    if constexpr (pairs) {
      if (paired) {
        step = make(++j, multipliers + 2 * x.step());
        applyTwoPivots(target, multipliers, x, rowOf(j - 1), rowOf(j), j + 1, cols);
      }
    }
    if (step == Step::RotateAndRescale) rescaleRows(target, x, d, {Factoring ? j + 1 : 0, cols});
  }
}

/// makePanelPivot for the pivots of the lanes.
template <class T, class Target>
SQRTFREE_INLINE Step makeTsqrPivot(Target target, RowReduction<T>& f, Block<T> x, RealOf<T>* d, Index top,
                                   Index j, RealOf<T>* multipliers) {
  return Target::run([=, &f] {
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    constexpr Index width = Block<T>::width;
    Real* const h = f.laneRow(j)[j].high();
    Real* const before = f.tsqrQ.blocks != nullptr ? f.tsqrQ.startingSquares + f.tsqrSteps * width : nullptr;
    bool lacksPivotRow = false;
    for (Index lane = 0; lane < width; lane += laneCount<V>) {
      if (before != nullptr) store(before + lane, load<V>(h + lane));
      lacksPivotRow = lacksPivotRow || !allAtMost(V(smallestPivotSquare<Real>()), load<V>(h + lane));
    }
    const bool isIdle = lacksPivotRow && !dropTinyEntries(target, x.from(j), d, f.lost) &&
                        leadingZeros(target, Block<Real>{h, 1}, 1) == 1;
    // The second pivot of a pair is applied whatever it does.
    if (isIdle) std::fill_n(multipliers, 2 * x.step(), Real(0));
    Real lightest(1);
    const bool rotates = !isIdle && makeTsqrMultipliers(target, x.from(j), d, h, multipliers, lightest);
    const Step step = f.stepOf(rotates, lightest);
    if (before == nullptr) return step;
    f.tsqrQ.rescales[f.tsqrSteps++] = step == Step::RotateAndRescale ? Real(1) : Real(0);
    for (Index lane = 0; rotates && lacksPivotRow && lane < width; ++lane) {
      if (before[lane] != Real(0) || h[lane] == Real(0)) continue;
      f.tsqrQ.pivotSources[j * width + lane] = top + firstRotatedRow<T>(multipliers, x.lines, lane, lane + 1);
    }
    return step;
  });
}

/// Adds the block of weights d that starts at row `top` to the triangles of the lanes. Unless `ahead` is
/// null, the next block is fetched meanwhile, from ahead + j aheadStep at pivot j.
template <class T, class Target>
SQRTFREE_INLINE void addBlockToLanes(Target target, RowReduction<T>& f, Block<T> x, RealOf<T>* d, Index top,
                                     const T* ahead, Index aheadStep) {
  const auto make = [&](Index j, RealOf<T>* multipliers) SQRTFREE_INLINE_LAMBDA {
    if (ahead != nullptr) prefetch(ahead + j * aheadStep, x.rows());
    return makeTsqrPivot(target, f, x, d, top, j, multipliers);
  };
  sweepLanes<true>(target, x, d, f.multipliers, f.pivots, f.cols, make,
                   [&](Index j) { return f.laneRow(j); });
  addResiduals(target, f, x, d);
}

/// Fills the packet of rows from i on of a block of the stack, with the true rows y u of the lanes' pivot
/// rows u, and d with their weights. y is 1/sqrt(h), or 0 where a lane has no such row. The columns before
/// `first` get zeros.
template <class T, class V, class Target>
SQRTFREE_INLINE void stackPivotRows(Target /*target*/, Block<T> x, RealOf<T>* d, Index i, LaneEntry<T>* u,
                                    const V& y, Index first, Index cols) {
  using P = Planar<T, Target>;
  store(d + i, selectIfZero(y, y, constant<V>(1)));
  for (Index j = 0; j < cols; ++j) {
    (j < first ? P::broadcast(T(0)) : P::load(u[j].high() + i % Block<T>::width) * y)
        .store(x.column(j) + Block<T>::offsetOf(i));
  }
}

/// The second stage: reduces the stacked triangles of the lanes to the one triangle.
template <class T, class Target>
SQRTFREE_INLINE void mergeLanes(Target target, RowReduction<T>& f) {
  Target::run([=, &f] {
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    constexpr Index width = Block<T>::width;
    Buffer<Real, Block<T>::maxRows> d;
    for (Index first = 0; first < f.pivots; first += Block<T>::maxLines) {
      const Block<T> x = f.blockAt(f.panelQ, first * width, f.pivots * width);
      for (Index i = 0; i < x.rows(); i += laneCount<V>) {
        const Index pivot = first + i / width;
        const V h = load<V>(f.laneRow(pivot)[pivot].high() + i % width);
        const V y = inverseRootOrZero(h, target);
        if (!allAtMost(h, V(largestSquare<Real>()))) f.inRange = false;
        if (f.tsqrQ.inverseRoots != nullptr) store(f.tsqrQ.inverseRoots + first * width + i, y);
        stackPivotRows(target, x, d.data(), i, f.laneRow(pivot), y, pivot, f.cols);
      }
      addBlockByPanels(target, f, x, d.data(), first * width, first);
    }
  });
}

}  // namespace sqrtfree::internal
