// The row-major triangle [R Z] that stands for the rows [A B].
#pragma once

#include "../storage/Copy.h"
#include "../storage/Matrices.h"

namespace sqrtfree::internal_abi {

/// A Triangle as the argument of an entry point.
template <class T>
struct TriangleView {
  T* entries;
  Index pivots;
  Index unknowns;
  Index cols;
  Index stride;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Below the pivot rows: the norms of what is left of B's columns, and three rows of work space for updates.
inline constexpr Index rowsBelowTriangle = 4;

/// The capacity of a triangle within compile-time bounds, which may be Dynamic.
template <class T>
constexpr int triangleCapacity(int maxUnknowns, int maxRhs) {
  return boundIfFixed((maxUnknowns + rowsBelowTriangle) * rowStrideFor<T>(Index{maxUnknowns} + maxRhs),
                      maxUnknowns, maxRhs);
}

template <class T, int Capacity = Eigen::Dynamic>
class Triangle {
 public:
  using Scalar = T;

  Triangle() = default;
  /// For one call, and sized as by resize().
  Triangle(Index rows, Index unknowns, Index cols, WorkStack& work)
      : m_entries(sizeFor((std::min)(rows, unknowns), cols), work) {
    resize(rows, unknowns, cols);
  }
  /// Borrows the entries.
  explicit Triangle(const TriangleView<T>& view)
      : m_entries(view.entries, (view.pivots + rowsBelowTriangle) * view.stride),
        m_pivots(view.pivots),
        m_unknowns(view.unknowns),
        m_cols(view.cols),
        m_stride(view.stride) {}

  static constexpr Index sizeFor(Index pivots, Index cols) {
    return (pivots + rowsBelowTriangle) * rowStrideFor<T>(cols);
  }

  SQRTFREE_INLINE TriangleView<T> view() const {
    return {const_cast<T*>(m_entries.data()), m_pivots, m_unknowns, m_cols, m_stride};
  }

  /// Makes room for min(rows, unknowns) pivot rows, where A has `unknowns` of the `cols` columns, and for
  /// `extra` numbers.
  ///
  /// One allocation beats two of like size, for which glibc returns its pages after each use and faults them
  /// in again.
  void resize(Index rows, Index unknowns, Index cols, Index extra = 0) {
    const Index pivots = (std::min)(rows, unknowns);
    m_entries.reserve(sizeFor(pivots, cols) + extra);
    m_pivots = pivots;
    m_unknowns = unknowns;
    m_cols = cols;
    m_stride = rowStrideFor<T>(cols);
  }

  /// The pivot rows and the norms, with their padding.
  void setZero() { std::fill_n(row(0), (m_pivots + 1) * m_stride, T(0)); }

  /// The triangle of no rows, ready for any number.
  void reset(Index unknowns, Index cols) {
    resize(unknowns, unknowns, cols);
    std::fill_n(row(0), (unknowns + rowsBelowTriangle) * m_stride, T(0));
  }

  /// Copies another, without the rounding noise that updates leave below the diagonal. With `square`, rows of
  /// zeros fill up a wide one.
  template <int OtherCapacity>
  void assign(const Triangle<T, OtherCapacity>& other, bool square = false) {
    resize(square ? other.unknowns() : other.pivots(), other.unknowns(), other.cols());
    setZero();
    for (Index i = 0; i < other.pivots(); ++i) std::copy(other.row(i) + i, other.row(i) + m_cols, row(i) + i);
    std::copy_n(other.norms(), m_cols - m_unknowns, norms());
  }

  Index pivots() const { return m_pivots; }
  Index unknowns() const { return m_unknowns; }
  Index cols() const { return m_cols; }
  Index stride() const { return m_stride; }
  T* row(Index i) { return m_entries.data() + i * m_stride; }
  const T* row(Index i) const { return m_entries.data() + i * m_stride; }
  T* norms() { return row(m_pivots) + m_unknowns; }
  const T* norms() const { return row(m_pivots) + m_unknowns; }
  bool holds(Index extraNumbers) const {
    return (m_pivots + rowsBelowTriangle) * m_stride + extraNumbers <= m_entries.capacity();
  }
  T* extra() { return row(m_pivots + rowsBelowTriangle); }
  const T* extra() const { return row(m_pivots + rowsBelowTriangle); }
  /// Room for a row that is to be added or removed.
  T* spareRow() { return row(m_pivots + 1); }
  const T* spareRow() const { return row(m_pivots + 1); }

  Strided<T> strided() { return {row(0), m_stride, 1}; }

  StridedMap<const T, Eigen::RowMajor> block(Index i, Index j, Index rows, Index cols) const {
    return {row(i) + j, rows, cols, Eigen::OuterStride<>(m_stride)};
  }
  auto matrixR() const { return block(0, 0, m_pivots, m_unknowns); }

 private:
  Buffer<T, Capacity> m_entries;
  Index m_pivots = 0;
  Index m_unknowns = 0;
  Index m_cols = 0;
  Index m_stride = 0;
};

/// How a triangle goes to an entry point of that build: as a view, unless the sizes are fixed.
template <class Build, class Triangle>
SQRTFREE_INLINE decltype(auto) argumentFor(Triangle& triangle) {
  if constexpr (std::is_base_of_v<AnyShape, Build>) {
    return triangle.view();
  } else {
    return triangle;
  }
}

template <class T>
SQRTFREE_INLINE Triangle<T> contentsOf(TriangleView<T>& view) {
  return Triangle<T>(view);
}

}  // namespace sqrtfree::internal
