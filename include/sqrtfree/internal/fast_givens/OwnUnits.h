// A second look at what a pass over scaled columns has lost.
//
// Scaling brings a column near 1 whether it is large by its unit, or by a few heavy rows. In the second case
// its entries in the light rows are dropped. If the heavy rows have zeros, no scaled pivot is small, and yet
// those entries decide the other unknowns.
#pragma once

#include "../triangle/RowSources.h"
#include "State.h"

namespace sqrtfree::internal {

/// The loss is harmless in any of three cases:
/// - The pivots outweigh it in the caller's units too.
/// - Each row does so, or has no entry that is small for its column.
/// - More rows than unknowns are large in every column. One of them is no pivot row, and its rounding errors
///   reach every unknown.
template <class T>
class LossInOwnUnits {
  using Real = RealOf<T>;

 public:
  /// `judged` is the square, of a pivot or a row, that has outweighed the loss in the scaled columns.
  LossInOwnUnits(const RowReduction<T>& f, Real judged) : m_f(f) {
    Real largestScale(0);
    for (Index j = 0; j < f.unknowns; ++j) {
      if (f.sizes()[j] == Real(0)) continue;
      m_leastScale = smaller(m_leastScale, f.scales()[j]);
      largestScale = larger(largestScale, f.scales()[j]);
    }
    const Real ratio = m_leastScale / larger(largestScale, m_leastScale);
    m_isSettled = f.outweighsLoss(judged * ratio * ratio);
    for (Index i = 0; !m_isSettled && f.resumes() && i < f.earlier.pivots; ++i)
      addRow({f.earlier.entries + i * f.stride, 0, 1}, i, Real(1));
  }

  /// Whether it is harmless whatever the other rows hold.
  bool isSettled() const { return m_isSettled; }
  /// After all the rows have been added.
  bool isHarmless() const { return m_isSettled || m_rowsOutweigh; }

  void addRows(const RowView<T>& rows, Index count) {
    // Sorted data may have its large rows anywhere, and a wide step finds them early.
    const Index step = count / (4 * m_f.unknowns + 4) + 1;
    for (Index start = 0; start < step; ++start) {
      for (Index i = start; i < count && !m_isSettled; i += step)
        addRow(rows.a.from(i, 0), 0, rows.weights != nullptr ? rows.weights[i] : Real(1));
    }
  }

 private:
  /// The row is zero before column `first`.
  void addRow(const Strided<const T>& row, Index first, Real weight) {
    Real largest(0);
    Real leastScaled(1);
    bool hasZeros = first > 0;
    for (Index j = first; j < m_f.unknowns; ++j) {
      const Real size = magnitude(row(0, j));
      largest = larger(largest, size);
      hasZeros = hasZeros || size == Real(0);
      if (size > Real(0)) leastScaled = smaller(leastScaled, size * m_f.scales()[j]);
    }
    if (weight == Real(0)) return;
    const auto squareOf = [&](Real size) { return size * smaller(weight, Real(1)) * size; };
    m_rowsOutweigh =
        m_rowsOutweigh && m_f.outweighsLoss(squareOf(larger(largest * m_leastScale, leastScaled)));
    // An error passes from one column to another by the product of two entries.
    const Real product = squareOf(leastScaled);
    if (!hasZeros && m_f.outweighsLoss(product * product)) m_isSettled = ++m_largeRows > m_f.unknowns;
  }

  const RowReduction<T>& m_f;
  Real m_leastScale = largestFinite<Real>();
  Index m_largeRows = 0;
  bool m_rowsOutweigh = true;
  bool m_isSettled = false;
};

}  // namespace sqrtfree::internal
