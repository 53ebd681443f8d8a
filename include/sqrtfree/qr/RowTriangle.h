// The schedule for any shape: blocks of rows are folded into one row-major triangle, vectorised along the
// rows.
#pragma once

#include "../arithmetic/Copy.h"
#include "../rotation/Fan.h"
#include "../rotation/Roots.h"
#include "PanelTape.h"

namespace sqrtfree::internal {

/// A source of rows has copy(first, count, Strided<T> to). This one reads an Eigen expression.
template <class Derived>
struct MatrixRows {
  const Derived& matrix;

  void copy(Index first, Index count, Strided<typename Derived::Scalar> to) const {
    copyRows(matrix, first, count, to);
  }
};

template <class Derived>
MatrixRows(const Derived&) -> MatrixRows<Derived>;

/// [R Z] for the rows of [A B] absorbed so far, where A has `unknowns` columns.
///
/// The work matrix holds the pivot rows, then the norms of what is left of B's columns, then the incoming
/// block. Zeros to the left of and beyond a band are found as they arrive, and cost no rotations.
template <class T, class Kernel, int MaxPivots = Eigen::Dynamic, int MaxCols = Eigen::Dynamic>
class RowTriangle {
 public:
  using Scalar = T;

  /// Starts afresh for at most `rows` rows. The first min(rows, unknowns) of them become the pivot rows.
  void reset(Index rows, Index unknowns, Index cols) {
    m_pivots = std::min(rows, unknowns);
    m_unknowns = unknowns;
    m_cols = cols;
    m_stride = rowStrideFor<T>(cols);
    m_absorbed = 0;
    m_bandEnd = 0;
    m_work.reserve((m_pivots + 1 + std::min<Index>(rowBlockHeight, rows - m_pivots)) * m_stride);
    m_coefficients.reserve(coefficientCapacity);
    std::fill_n(row(m_pivots), m_stride, T(0));
  }

  /// Starts from a zero triangle, for any number of rows.
  void resetToZero(Index unknowns, Index cols) {
    reset(unknowns + rowBlockHeight, unknowns, cols);
    std::fill_n(row(0), (unknowns + 1 + rowBlockHeight) * m_stride, T(0));
    m_absorbed = unknowns;
    m_bandEnd = tailBegin();
  }

  /// Folds in `count` rows of `source`, from row `first`.
  template <class Source>
  void absorb(const Source& source, Index first, Index count, PanelTape<T>* tape = nullptr) {
    for (const Index end = first + count; first < end;) {
      const bool becomePivots = m_absorbed < m_pivots;
      const Index height =
          std::min({Index{rowBlockHeight}, end - first, becomePivots ? m_pivots - m_absorbed : end});
      const Index top = becomePivots ? m_absorbed : m_pivots + 1;
      // The padding lies within the last panel, and the copy overwrites the rest of it.
      for (Index i = top; i < top + height; ++i) {
        for (Index j = paddedCols() - width; j < paddedCols(); j += lanes) store(row(i) + j, V(T(0)));
      }
      source.copy(first, height, Strided<T>{row(top), m_stride, 1});
      eliminate(top, top + height, tape);
      first += height;
    }
  }

  Index pivots() const { return m_pivots; }
  Index unknowns() const { return m_unknowns; }
  Index cols() const { return m_cols; }
  Index stride() const { return m_stride; }
  /// Row pivots() holds the residual norms, in the columns from `unknowns`.
  T* row(Index i) { return m_work.data() + i * m_stride; }
  const T* row(Index i) const { return m_work.data() + i * m_stride; }

  StridedMap<const T, Eigen::RowMajor> block(Index i, Index j, Index rows, Index cols) const {
    return {row(i) + j, rows, cols, Eigen::OuterStride<>(m_stride)};
  }

  /// As a source, it gives pivots() + 1 rows that stand for all those absorbed.
  void copy(Index first, Index count, Strided<T> to) const {
    copyBlock<T>({row(first), m_stride, 1}, count, m_cols, to);
    for (Index i = 0; i < count; ++i)
      zeroBlock(to.from(i, 0), 1, first + i < m_pivots ? first + i : m_unknowns);
  }

 private:
  using V = Widest<T>;
  static constexpr Index lanes = laneCount<V>;
  static constexpr Index width = panelWidth<T>;
  static constexpr int coefficientCapacity = 2 * width * rowBlockHeight;

  Index paddedCols() const { return roundUp(std::max<Index>(m_cols, 1), width); }
  /// From here on, columns count as full whatever the band.
  Index tailBegin() const { return m_unknowns / width * width; }

  bool isZero(Index i, Index first) const {
    for (Index j = first; j < first + width; j += lanes) {
      if (!allZero(load<V>(row(i) + j))) return false;
    }
    return true;
  }

  SQRTFREE_NOINLINE void eliminate(Index top, Index bottom, PanelTape<T>* tape) {
    for (Index i = bottom - 1; i >= top; --i) {
      Index end = tailBegin();
      while (end > m_bandEnd && isZero(i, end - width)) end -= width;
      m_bandEnd = end;
    }
    for (Index first = 0; first < std::min(m_pivots, bottom - 1); first += width) {
      Panel panel{first, std::min({width, m_pivots - first, bottom - 1 - first}), std::max(top, first + 1),
                  bottom};
      while (panel.end > panel.begin && isZero(panel.end - 1, first)) --panel.end;
      if (panel.height() == 0) continue;
      while (panel.begin >= first + width && isZero(panel.begin, first)) ++panel.begin;

      T* const coefficients = tape != nullptr ? tape->append(panel, m_absorbed - top) : m_coefficients.data();
      factorPanel(panel, coefficients);
      const Index next = first + width;
      const Index tail = m_bandEnd < tailBegin() ? std::max(next, tailBegin()) : next;
      if (tail > next && m_bandEnd > next)
        applyPanel<false>(panel, coefficients, row(0) + next, m_stride, m_bandEnd - next);
      applyPanel<false>(panel, coefficients, row(0) + tail, m_stride, roundUp(m_cols, lanes) - tail);
    }
    if (top > m_pivots && m_cols > m_unknowns) {
      for (Index j = m_unknowns / lanes * lanes; j < m_cols; j += lanes) {
        store(row(m_pivots) + j,
              extendNorm<Kernel>(load<V>(row(m_pivots) + j), row(top) + j, m_stride, bottom - top));
      }
    }
    m_absorbed += bottom - top;
  }

  /// Makes the fans of a panel and applies them within it. The pivot is rotated like any other entry, so
  /// equal columns stay equal.
  void factorPanel(const Panel& panel, T* coefficients) {
    const Index last = panel.first + panel.pivots;
    for (Index j = panel.first; j < last; ++j) {
      const Index from = std::max(panel.begin, j + 1);
      if (from >= panel.end) break;
      T* const c = coefficients + panel.cosineAt(j, from);
      if (!makeLongFan<Kernel, rowBlockHeight>(row(j)[j], row(from) + j, m_stride, panel.end - from, c,
                                               c + panel.height()))
        continue;
      const Index left = j / lanes * lanes;
      pipelineAcross<Flow::Fan, 1>(row(j) + left, row(from) + left, m_stride, panel.first + width - left,
                                   panel.stages(coefficients, j, from));
    }
    // What rounding left of the eliminated entries.
    for (Index i = panel.first + 1; i < last; ++i) std::fill(row(i) + panel.first, row(i) + i, T(0));
    for (Index i = std::max(panel.begin, last); i < std::min(panel.end, m_pivots); ++i) {
      std::fill(row(i) + panel.first, row(i) + last, T(0));
    }
  }

  static constexpr int workCapacity =
      boundIfFixed((MaxPivots + 1 + rowBlockHeight) * (rowStrideFor<T>(MaxCols)), MaxPivots, MaxCols);

  Buffer<T, workCapacity> m_work;
  Buffer<T, boundIfFixed(coefficientCapacity, workCapacity)> m_coefficients;
  Index m_pivots = 0;
  Index m_unknowns = 0;
  Index m_cols = 0;
  Index m_stride = 0;
  Index m_absorbed = 0;
  Index m_bandEnd = 0;  // no row so far has a non-zero in [m_bandEnd, tailBegin())
};

}  // namespace sqrtfree::internal
