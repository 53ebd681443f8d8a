// Rows to a triangle on the fast path.
#pragma once

#include "../loops/Fold.h"
#include "RowSources.h"
#include "Triangle.h"

namespace sqrtfree::internal {

template <class T, int Capacity>
Folding<T> foldingOf(Triangle<T, Capacity>& triangle) {
  return {triangle.row(0), triangle.stride(), triangle.pivots(), triangle.unknowns(), triangle.cols()};
}

/// The real numbers that the shears of a panel take, or those of two pivots in the tallest block.
template <class T>
constexpr Index panelSize(Index pivots) {
  return (pivots > 8 ? Folding<T>::panel : 8) * shearsSize<T>;
}

/// Folds in `count` rows of `source`, from `first`, and finishes. `staging` has room for a block, unless the
/// source is direct. Returns false if the data is out of range.
template <class T, class Source>
bool foldAll(Folding<T>& f, const Source& source, Index first, Index count,
             [[maybe_unused]] RealOf<T>* staging, bool resume = false) {
  if (f.lanes != nullptr)
    std::fill_n(f.lanes->high(), f.laneEntries(f.pivots, f.cols) * LaneEntry<T>::size, RealOf<T>(0));
  return onChosenSet<RealOf<T>>([&](auto set) {
    if (resume) resumeFolding(set, f);
    Buffer<RealOf<T>, Source::direct ? 0 : Block<T>::maxLaneRows> weights;
    const Index atOnce = Source::direct ? count : (std::min)(count, f.blockRows());
    for (Index done = 0; done < count && f.inRange; done += atOnce) {
      const Index height = (std::min)(atOnce, count - done);
      const RowView<T> rows =
          source.view(first + done, height, {{reinterpret_cast<T*>(staging), 1, atOnce}, weights.data()});
      foldRows(set, f, rows.a, rows.b, rows.weights, height);
    }
    return finishFolding(set, f);
  });
}

/// The most columns, if they have a compile-time bound, whose work space stays on the stack. Lanes take more
/// of it.
constexpr bool worksOnStack(int maxCols) { return maxCols != Eigen::Dynamic && maxCols <= 128; }
inline constexpr int lanesOnStack = 24;

template <int MaxCols, class T, int Capacity>
bool takesLanes(const Triangle<T, Capacity>& triangle, Index count) {
  return (!worksOnStack(MaxCols) || MaxCols <= lanesOnStack) &&
         suitsLanes<T>(count, triangle.unknowns(), triangle.cols());
}

/// Folds those rows into a triangle, and keeps no Q. Unless `resume` is set, it starts from zero.
template <int MaxCols, class T, int Capacity, class Source>
bool foldDeferred(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count,
                  bool resume) {
  using Real = RealOf<T>;
  constexpr bool bounded = worksOnStack(MaxCols);
  constexpr Index boundOfLanes =
      MaxCols <= lanesOnStack ? Folding<T>::laneEntries(MaxCols, MaxCols) * LaneEntry<T>::size : 0;
  constexpr Index bound = panelSize<T>(MaxCols) +
                          (Source::direct ? 1 : 2) * Block<T>::sizeFor(Block<T>::laneRows(MaxCols), MaxCols) +
                          boundOfLanes;

  const Index cols = triangle.cols();
  const bool usesLanes = takesLanes<MaxCols>(triangle, count);
  const Index lanes = usesLanes ? Folding<T>::laneEntries(triangle.pivots(), cols) * LaneEntry<T>::size : 0;
  const Index block =
      Block<T>::sizeFor((std::min)(count, usesLanes ? Block<T>::laneRows(cols) : Block<T>::maxRows), cols);
  const Index size = panelSize<T>(triangle.pivots()) + lanes + (Source::direct ? 1 : 2) * block;
  constexpr int onStack = bounded ? static_cast<int>(bound) : 24576 / int{sizeof(Real)};
  const bool together = Capacity == Eigen::Dynamic && size > onStack && !resume && !usesLanes;
  if (together) triangle.resize(triangle.pivots(), triangle.unknowns(), cols, size / partsOf<T>);
  if (!resume) triangle.setZero();

  Folding<T> f = foldingOf(triangle);
  Scratch<Real, onStack* int{sizeof(Real)}> work(together ? 0 : size);
  Scratch<double, 1024> squares(f.cols - f.unknowns);
  f.squares = squares.data();
  std::fill_n(f.squares, f.cols - f.unknowns, 0.0);
  f.shears = together ? reinterpret_cast<Real*>(triangle.extra()) : work.data();
  f.block = f.shears + panelSize<T>(f.pivots);
  if (usesLanes) f.lanes = reinterpret_cast<LaneEntry<T>*>(f.block + block);
  return foldAll(f, source, first, count, f.block + block + lanes, resume);
}

}  // namespace sqrtfree::internal
