// From a source of rows to a triangle by fast Givens: the work space, the staging of expressions, and the
// second try for data out of range.
#pragma once

#include "../Paths.h"
#include "../triangle/RowSources.h"
#include "../triangle/Triangle.h"
#include "AddRows.h"
#include "OwnUnits.h"
#include "Survey.h"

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

/// Calls use(view, height) on `count` rows of `source`, from `first`, while the reduction is in range.
/// `staging` has room for a block, unless the source is direct.
template <class T, class Source, class Use>
void forEachView(const RowReduction<T>& f, const Source& source, Index first, Index count, RealOf<T>* staging,
                 Use use) {
  Buffer<RealOf<T>, Source::direct ? 0 : Block<T>::maxTsqrRows> weights;
  const Index atOnce = Source::direct ? count : (std::min)(count, f.blockRows());
  for (Index done = 0; done < count && f.inRange; done += atOnce) {
    const Index height = (std::min)(atOnce, count - done);
    use(source.view(first + done, height, {{reinterpret_cast<T*>(staging), 1, atOnce}, weights.data()}),
        height);
  }
}

/// Adds all the rows of a reduction on several threads. Returns false, and does nothing, if that does not
/// pay.
template <class T, class Target>
bool addOnThreads(Target target, RowReduction<T>& f, const RowView<T>& rows, Index count) {
  const Index threads = threadsOfAHandover(count / Block<T>::maxRows, f.pivots, RowReduction<T>::panel,
                                           count * f.pivots * f.cols / 2);
  if (f.lanes != nullptr || threads == 1) return false;
  const Index blockSize = f.panelQ.blocks == nullptr ? Block<T>::sizeFor(Block<T>::maxRows, f.cols) : 0;
  Buffer<RealOf<T>> blocks;
  blocks.reserve((threads - 1) * blockSize);
  std::array<double, tuning::mostThreadsInAHandover> lost{};
  const RowReduction<T> start = f;
  f.inRange = inHandover(threads, f.pivots + 1, &f.bandEnd, [&](Handover* handover) {
    WorkSpace<RealOf<T>, panelSize<T>(RowReduction<T>::panel)> multipliers;
    RowReduction<T> own = start;
    own.handover = handover;
    own.multipliers = multipliers.data();
    if (handover->thread > 0) own.block = blocks.data() + (handover->thread - 1) * blockSize;
    addRowBlocks(target, own, rows.a, rows.b, rows.weights, count);
    if (handover->thread == 0) f.rowsDone = own.rowsDone;
    lost.data()[handover->thread] = own.lost;
    return own.inRange;
  });
  for (const double part : lost) f.lost += part;
  return true;
}

/// See LossInOwnUnits.
template <class T, class Source>
bool isLossHarmlessInOwnUnits(const RowReduction<T>& f, const Source& source, Index first, Index count,
                              RealOf<T>* staging, RealOf<T> judged) {
  LossInOwnUnits<T> loss(f, judged);
  if (!loss.isSettled())
    forEachView(f, source, first, count, staging,
                [&](const RowView<T>& rows, Index height) { loss.addRows(rows, height); });
  return loss.isHarmless();
}

/// Reduces those rows by pass(), which returns what finishReduction does. If need be it tries again with
/// scaled columns. Returns false if the rows need Givens QR. The pass may read their triangle in their place.
///
/// What a pass has lost does not matter if it is below the rounding errors of every pivot. In a matrix of
/// deficient rank, it is enough that it is below those of every row and column.
template <class T, class Source, class Pass>
bool reduceInRange(RowReduction<T>& f, const Source& source, Index first, Index count, RealOf<T>* staging,
                   Pass pass) {
  using Real = RealOf<T>;
  const auto eps = static_cast<double>(epsilon<Real>());
  for (;; f.isScaled = true) {
    startReduction(f);
    const bool finished = pass();
    bool accepted =
        finished && (f.lost == 0 || (f.outweighsLoss(f.leastPivot) && f.leastResidual * eps >= f.lost));
    Real judged = f.leastPivot;
    if (!accepted) {
      // A determinant needs the smallest pivot too.
      const bool mayAccept = finished && (f.panelQ.blocks == nullptr || count > f.unknowns ||
                                          static_cast<double>(f.leastPivot) * eps >= f.lost);
      if (f.isScaled && !mayAccept) return false;
      f.inRange = true;
      Real lightest = largestFinite<Real>();
      Real negligible(0);
      std::fill_n(f.sizes(), f.cols, Real(0));
      forEachView(f, source, first, count, staging, [&](const RowView<T>& rows, Index height) {
        negligible = static_cast<Real>(rows.negligible);
        f.inRange = onChosenTarget<Real>([&](auto target) {
          return surveyRows(target, f, rows.a, rows.b, rows.weights, height, mayAccept ? &lightest : nullptr);
        });
      });
      if (!f.inRange) return false;
      if (f.resumes()) surveyEarlierRows(f, lightest);
      judged = leastOfRowsAndColumns(f, lightest, negligible);
      accepted = mayAccept && f.outweighsLoss(judged);
    }
    if (accepted) {
      if (f.isScaled &&
          !(isLossHarmlessInOwnUnits(f, source, first, count, staging, judged) && unscaleTriangle(f)))
        return false;
      recordPath(f.lanes != nullptr ? Path::Tsqr : Path::Panels);
      return true;
    }
    if (f.isScaled || !(chooseScales(f) || f.rowsDone == 0)) return false;
  }
}

/// The same without pivoting.
template <class T, class Source>
bool addAllRows(RowReduction<T>& f, const Source& source, Index first, Index count, RealOf<T>* staging) {
  return reduceInRange(f, source, first, count, staging, [&] {
    if (f.lanes != nullptr)
      std::fill_n(f.lanes->high(), f.laneEntries(f.pivots, f.cols) * LaneEntry<T>::size, RealOf<T>(0));
    return onChosenTarget<RealOf<T>>([&](auto target) {
      if (f.resumes()) resumeReduction(target, f);
      forEachView(f, source, first, count, staging, [&](const RowView<T>& rows, Index height) {
        if constexpr (hasThreads && Source::direct) {
          if (addOnThreads(target, f, rows, height)) return;
        }
        addRowBlocks(target, f, rows.a, rows.b, rows.weights, height);
      });
      return finishReduction(target, f);
    });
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

/// The most numbers of type T that reduceByFastGivens takes as work space.
template <class T>
Index mostWorkOfFastGivens(Index unknowns, Index cols) {
  const bool tsqr = suitsTsqr<T>((std::numeric_limits<Index>::max)(), unknowns, cols);
  return panelSize<T>(unknowns) + 2 * Block<T>::tsqrRows(cols) * cols +
         (tsqr ? RowReduction<T>::laneEntries(unknowns, cols) * LaneEntry<T>::size : 0);
}

/// Makes the triangle of those rows, and of the `earlier` one if there is any. It keeps no Q.
template <int MaxCols, class T, int Capacity, class Source>
bool reduceByFastGivens(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count,
                        EarlierTriangle<T> earlier = {}) {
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
  const bool together =
      Capacity == Eigen::Dynamic && size > onStack && earlier.entries == nullptr && !usesTsqr;
  if (together) triangle.resize(triangle.pivots(), triangle.unknowns(), cols, size / partsOf<T>);

  RowReduction<T> f = reductionOf(triangle);
  Scratch<Real, onStack* int{sizeof(Real)}> work(together ? 0 : size);
  Scratch<double, 1024> squares(f.cols - f.unknowns);
  f.squares = squares.data();
  f.earlier = earlier;
  f.multipliers = together ? reinterpret_cast<Real*>(triangle.extra()) : work.data();
  f.block = f.multipliers + panelSize<T>(f.pivots);
  if (usesTsqr) f.lanes = reinterpret_cast<LaneEntry<T>*>(f.block + block);
  return addAllRows(f, source, first, count, f.block + block + lanes);
}

}  // namespace sqrtfree::internal
