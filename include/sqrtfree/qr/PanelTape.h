// The panels of a factorisation in order, from which Q can be applied later.
#pragma once

#include "Panel.h"

namespace sqrtfree::internal {

template <class T>
class PanelTape {
 public:
  /// Empties the tape, with room for a rows x cols matrix.
  void reset(Index rows, Index cols) {
    const Index pivots = std::min(rows, cols);
    const Index belowDiagonal = pivots * (rows - 1) - pivots * (pivots - 1) / 2;
    m_coefficients.reserve(2 * (belowDiagonal + pivots * panelWidth<T>));
    m_panels.reserve(fields * (rows / rowBlockHeight + 2) * (pivots / panelWidth<T> + 1));
    m_count = 0;
    m_used = 0;
  }

  /// Room for the coefficients of `panel`, whose rows lie `shift` further down in the whole matrix.
  T* append(const Panel& panel, Index shift) {
    Index* const entry = m_panels.data() + fields * m_count++;
    entry[0] = panel.first;
    entry[1] = panel.pivots;
    entry[2] = panel.begin + shift;
    entry[3] = panel.end + shift;
    m_used += panel.coefficients();
    return m_coefficients.data() + m_used - panel.coefficients();
  }

  /// Applies every panel to a row-major matrix, or undoes them all.
  template <bool Inverse>
  void replay(T* rows, Index stride, Index length) const {
    const T* coefficients = m_coefficients.data() + (Inverse ? m_used : 0);
    for (Index step = 0; step < m_count; ++step) {
      const Index* const entry = m_panels.data() + fields * (Inverse ? m_count - 1 - step : step);
      const Panel panel{entry[0], entry[1], entry[2], entry[3]};
      if (Inverse) coefficients -= panel.coefficients();
      applyPanel<Inverse>(panel, coefficients, rows, stride, length);
      if (!Inverse) coefficients += panel.coefficients();
    }
  }

 private:
  static constexpr Index fields = 4;
  Buffer<T> m_coefficients;
  Buffer<Index> m_panels;
  Index m_count = 0;
  Index m_used = 0;
};

}  // namespace sqrtfree::internal
