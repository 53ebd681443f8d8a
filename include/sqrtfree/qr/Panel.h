// A panel: the fans of a few neighbouring pivots against one range of rows.
#pragma once

#include <algorithm>

#include "../arithmetic/Buffer.h"
#include "../rotation/InnerLoops.h"

namespace sqrtfree::internal {

/// The most rows of a panel.
inline constexpr int rowBlockHeight = 64;

/// The columns of a panel: whole packets, and whole passes of the pipeline.
template <class T>
inline constexpr Index panelWidth = std::max<Index>(laneCount<Widest<T>>, pipelineDepth);

/// The distance between rows of a row-major work matrix. It avoids the multiples of 512 bytes, which put a
/// column in few cache sets.
template <class T>
constexpr Index rowStrideFor(Index cols) {
  const Index stride = roundUp(std::max<Index>(cols, 1), panelWidth<T>);
  constexpr auto size = static_cast<Index>(sizeof(T));
  return stride * size % 512 == 0 ? stride + roundUp(std::max<Index>(cacheLineBytes / size, 1), panelWidth<T>)
                                  : stride;
}

/// Pivot j, for first <= j < first + pivots, meets the rows from max(begin, j + 1) up to `end`.
/// Its cosines for rows [begin, end) are stored first, then its sines, then those of the next pivot.
struct Panel {
  Index first;
  Index pivots;
  Index begin;
  Index end;

  Index height() const { return end - begin; }
  Index coefficients() const { return 2 * pivots * height(); }
  Index cosineAt(Index pivot, Index row) const { return 2 * (pivot - first) * height() + row - begin; }

  template <class T>
  Stages<T> stages(const T* coefficientData, Index pivot, Index fromRow) const {
    const T* const c = coefficientData + cosineAt(pivot, fromRow);
    return {c, c + height(), 2 * height(), end - fromRow};
  }
};

/// Applies the fans of `Depth` pivots from `pivot`, or undoes them.
template <bool Inverse, int Depth, class T>
void applyFans(const Panel& panel, const T* coefficients, Index pivot, T* rows, Index stride, Index length) {
  constexpr Flow flow = Inverse ? Flow::InverseFan : Flow::Fan;
  const Index bulk = std::max(panel.begin, pivot + Depth);
  // Where the pivots are rows of the range themselves, they meet each other first.
  const auto amongPivots = [&] {
    for (Index step = 0; step + 1 < Depth; ++step) {
      const Index j = pivot + (Inverse ? Depth - 2 - step : step);
      const Index from = std::max(panel.begin, j + 1);
      const Index count = std::min(bulk, panel.end) - from;
      if (count <= 0) continue;
      Stages<T> stages = panel.stages(coefficients, j, from);
      stages.count = count;
      pipelineAcross<flow, 1>(rows + j * stride, rows + from * stride, stride, length, stages);
    }
  };
  if (!Inverse) amongPivots();
  if (bulk < panel.end) {
    pipelineAcross<flow, Depth>(rows + pivot * stride, rows + bulk * stride, stride, length,
                                panel.stages(coefficients, pivot, bulk));
  }
  if (Inverse) amongPivots();
}

/// Applies a panel to `length` columns of a row-major matrix, or undoes it. `length` is whole packets.
template <bool Inverse, class T>
void applyPanel(const Panel& panel, const T* coefficients, T* rows, Index stride, Index length) {
  const Index groups = panel.pivots / pipelineDepth;
  const Index passes = groups + panel.pivots % pipelineDepth;
  // A strip stays in the first-level cache from one pass to the next. Short ranges need no strips.
  const Index strip = panel.height() > 16 ? 4 * laneCount<Widest<T>> : length;
  for (Index j = 0; j < length; j += strip) {
    const Index width = std::min(strip, length - j);
    for (Index step = 0; step < passes; ++step) {
      const Index pass = Inverse ? passes - 1 - step : step;
      if (pass < groups) {
        applyFans<Inverse, pipelineDepth>(panel, coefficients, panel.first + pass * pipelineDepth, rows + j,
                                          stride, width);
      } else {
        applyFans<Inverse, 1>(panel, coefficients, panel.first + groups * (pipelineDepth - 1) + pass,
                              rows + j, stride, width);
      }
    }
  }
}

}  // namespace sqrtfree::internal
