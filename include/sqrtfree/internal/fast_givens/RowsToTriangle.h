// From a source of rows to a triangle by fast Givens: the work space, and the staging of expressions.
#pragma once

#include "../triangle/RowSources.h"
#include "../triangle/Triangle.h"
#include "AddRows.h"

namespace sqrtfree::internal {

template <class T, int Capacity>
RowReduction<T> reductionOf(Triangle<T, Capacity>& triangle) {
  return {triangle.row(0), triangle.stride(), triangle.pivots(), triangle.unknowns(), triangle.cols()};
}

/// The real numbers that the multipliers of a panel take, or those of two pivots in the tallest block.
template <class T>
constexpr Index panelSize(Index pivots) {
  return (pivots > 8 ? RowReduction<T>::panel : 8) * multipliersSize<T>;
}

/// Adds `count` rows of `source`, from `first`, and finishes. `staging` has room for a block, unless the
/// source is direct. Returns false if the data is out of range.
template <class T, class Source>
bool addAllRows(RowReduction<T>& f, const Source& source, Index first, Index count,
                [[maybe_unused]] RealOf<T>* staging, bool resume = false) {
  if (f.lanes != nullptr)
    std::fill_n(f.lanes->high(), f.laneEntries(f.pivots, f.cols) * LaneEntry<T>::size, RealOf<T>(0));
  return onChosenTarget<RealOf<T>>([&](auto target) {
    if (resume) resumeReduction(target, f);
    Buffer<RealOf<T>, Source::direct ? 0 : Block<T>::maxTsqrRows> weights;
    const Index atOnce = Source::direct ? count : (std::min)(count, f.blockRows());
    for (Index done = 0; done < count && f.inRange; done += atOnce) {
      const Index height = (std::min)(atOnce, count - done);
      const RowView<T> rows =
          source.view(first + done, height, {{reinterpret_cast<T*>(staging), 1, atOnce}, weights.data()});
      addRowBlocks(target, f, rows.a, rows.b, rows.weights, height);
    }
    return finishReduction(target, f);
  });
}

/// Whether the work space stays on the stack, for this compile-time bound on the columns.
constexpr bool worksOnStack(int maxCols) {
  return maxCols != Eigen::Dynamic && maxCols <= tuning::mostColumnsOnStack;
}

template <int MaxCols, class T, int Capacity>
bool takesTsqr(const Triangle<T, Capacity>& triangle, Index count) {
  return (!worksOnStack(MaxCols) || MaxCols <= tuning::mostTsqrColumnsOnStack) &&
         suitsTsqr<T>(count, triangle.unknowns(), triangle.cols());
}

/// Adds those rows to a triangle, and keeps no Q. Unless `resume` is set, it starts from zero.
template <int MaxCols, class T, int Capacity, class Source>
bool reduceByFastGivens(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count,
                        bool resume) {
  using Real = RealOf<T>;
  constexpr bool bounded = worksOnStack(MaxCols);
  constexpr Index boundOfLanes = MaxCols <= tuning::mostTsqrColumnsOnStack
                                     ? RowReduction<T>::laneEntries(MaxCols, MaxCols) * LaneEntry<T>::size
                                     : 0;
  constexpr Index bound = panelSize<T>(MaxCols) +
                          (Source::direct ? 1 : 2) * Block<T>::sizeFor(Block<T>::tsqrRows(MaxCols), MaxCols) +
                          boundOfLanes;

  const Index cols = triangle.cols();
  const bool usesTsqr = takesTsqr<MaxCols>(triangle, count);
  const Index lanes =
      usesTsqr ? RowReduction<T>::laneEntries(triangle.pivots(), cols) * LaneEntry<T>::size : 0;
  const Index block =
      Block<T>::sizeFor((std::min)(count, usesTsqr ? Block<T>::tsqrRows(cols) : Block<T>::maxRows), cols);
  const Index size = panelSize<T>(triangle.pivots()) + lanes + (Source::direct ? 1 : 2) * block;
  constexpr int onStack = bounded ? static_cast<int>(bound) : tuning::largeScratchBytes / int{sizeof(Real)};
  // Work space that is too large for the stack shares the allocation of the triangle.
  const bool together = Capacity == Eigen::Dynamic && size > onStack && !resume && !usesTsqr;
  if (together) triangle.resize(triangle.pivots(), triangle.unknowns(), cols, size / partsOf<T>);
  if (!resume) triangle.setZero();

  RowReduction<T> f = reductionOf(triangle);
  Scratch<Real, onStack* int{sizeof(Real)}> work(together ? 0 : size);
  Scratch<double, 1024> squares(f.cols - f.unknowns);
  f.squares = squares.data();
  std::fill_n(f.squares, f.cols - f.unknowns, 0.0);
  f.multipliers = together ? reinterpret_cast<Real*>(triangle.extra()) : work.data();
  f.block = f.multipliers + panelSize<T>(f.pivots);
  if (usesTsqr) f.lanes = reinterpret_cast<LaneEntry<T>*>(f.block + block);
  return addAllRows(f, source, first, count, f.block + block + lanes, resume);
}

}  // namespace sqrtfree::internal
