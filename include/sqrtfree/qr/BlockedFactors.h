// Q and R for matrices of run-time size.
#pragma once

#include "Dependence.h"
#include "LaneTriangles.h"
#include "RowTriangle.h"

namespace sqrtfree::internal {

/// Q^* is the lane rotations if the matrix is tall, then the panels, then a phase for each row of R.
template <class T, class Kernel>
class BlockedFactors {
 public:
  /// Allocates all that compute() needs for this shape.
  void resize(Index rows, Index cols) {
    m_rows = rows;
    m_cols = cols;
    m_usesLanes = suitsLanes<T>(rows, cols, cols);
    if (m_usesLanes) {
      m_lanes.reserve(cols, cols);
      m_laneTape.reserve(Lanes::tapeSize(rows, cols));
    }
    m_triangle.reset(panelRows(), cols, cols);
    m_panels.reset(panelRows(), cols);
    m_phases.reserve(m_triangle.pivots());
    m_work.reserve(2 * cols);
  }

  template <class Derived>
  void compute(const Derived& matrix) {
    resize(matrix.rows(), matrix.cols());
    if constexpr (hasLanes) {
      if (m_usesLanes) {
        m_lanes.absorb(MatrixRows{matrix}, 0, m_rows, m_laneTape.data());
        m_triangle.absorb(m_lanes, 0, panelRows(), &m_panels);
      }
    }
    if (!m_usesLanes && m_cols > 0) m_triangle.absorb(MatrixRows{matrix}, 0, m_rows, &m_panels);
    finish();
    if (m_info != Eigen::Success && !allFinite(matrix)) m_info = Eigen::InvalidInput;
  }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  Eigen::ComputationInfo info() const { return m_info; }
  auto matrixR() const { return m_triangle.block(0, 0, m_triangle.pivots(), m_cols); }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index cols) const {
    if (m_triangle.pivots() == 0 || cols == 0) return;
    if (Adjoint) replayLanes<false>(matrix, cols);

    const Index stride = rowStrideFor<T>(std::min(cols, panelColumnsAtOnce));
    Buffer<T> buffer;
    buffer.reserve(panelRows() * stride);
    const Strided<T> work{buffer.data(), stride, 1};
    for (Index first = 0; first < cols; first += panelColumnsAtOnce) {
      const Index count = std::min(panelColumnsAtOnce, cols - first);
      const Index length = roundUp(count, laneCount<Widest<T>>);
      if (length > count) std::fill_n(work.data, panelRows() * stride, T(0));
      copyBlock(matrix.from(0, first).readOnly(), panelRows(), count, work);
      if (Adjoint) m_panels.template replay<false>(work.data, stride, length);
      for (Index i = 0; i < m_triangle.pivots(); ++i) {
        const T phase = Adjoint ? conjugate(m_phases.data()[i]) : m_phases.data()[i];
        for (Index j = 0; j < count; ++j) work(i, j) *= phase;
      }
      if (!Adjoint) m_panels.template replay<true>(work.data, stride, length);
      copyBlock(work.readOnly(), panelRows(), count, matrix.from(0, first));
    }

    if (!Adjoint) replayLanes<true>(matrix, cols);
  }

 private:
  using Lanes = LaneTriangles<T, Kernel>;
  static constexpr bool hasLanes = isSimd<Widest<T>>;
  // Right-hand sides go through in groups that keep the work in cache.
  static constexpr Index panelColumnsAtOnce = 128;
  static constexpr Index laneColumnsAtOnce = 32;

  /// The rows that the panels act on.
  Index panelRows() const { return m_usesLanes ? m_cols * laneCount<Widest<T>> : m_rows; }

  SQRTFREE_NOINLINE void finish() {
    const Index pivots = m_triangle.pivots();
    for (Index j = 0; j < pivots; ++j)
      m_phases.data()[j] = removePhase<Kernel>(m_triangle.row(j) + j, m_cols - j);
    m_info =
        triangleInfo<T>({m_triangle.row(0), m_triangle.stride(), 1}, pivots, m_cols, m_rows, m_work.data());
  }

  template <bool Inverse>
  void replayLanes([[maybe_unused]] Strided<T> matrix, [[maybe_unused]] Index cols) const {
    if constexpr (hasLanes) {
      Lanes lanes;
      for (Index first = 0; m_usesLanes && first < cols; first += laneColumnsAtOnce) {
        lanes.reserve(m_cols, std::min(laneColumnsAtOnce, cols - first));
        lanes.template replay<Inverse>(m_laneTape.data(), matrix.from(0, first), m_rows);
      }
    }
  }

  Lanes m_lanes;
  Buffer<T> m_laneTape;
  RowTriangle<T, Kernel> m_triangle;
  PanelTape<T> m_panels;
  Buffer<T> m_phases;
  Buffer<T> m_work;
  Index m_rows = 0;
  Index m_cols = 0;
  bool m_usesLanes = false;
  Eigen::ComputationInfo m_info = Eigen::Success;
};

}  // namespace sqrtfree::internal
