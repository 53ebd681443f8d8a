// Where rows come from.
//
// A source has view(first, count, staging), which gives those rows where they lie or else writes them to
// `staging`. If it is `direct`, it never writes.
#pragma once

#include "../rotation/Roots.h"
#include "../scalar/Lanewise.h"
#include "../scalar/RowCount.h"
#include "../storage/Copy.h"
#include "../storage/Matrices.h"

namespace sqrtfree::internal {

/// The rows [a b], with weights unless those are null.
template <class T>
struct RowView {
  Strided<const T> a;
  Strided<const T> b;
  const RealOf<T>* weights;
  /// Rows of A below this part of every column do not count, as the solver takes such a pivot for zero.
  RoughCount negligible = 0;
};

/// Where a source may write rows, and their weights.
template <class T>
struct Staging {
  Strided<T> rows;
  RealOf<T>* weights = nullptr;
};

/// Reads an Eigen expression as numbers of type T. An expression is set up once, however often it is read.
template <class T, class Derived,
          bool Direct = hasDirectAccess<Derived>&& std::is_same_v<T, typename Derived::Scalar>>
class MatrixRows {
 public:
  static constexpr bool direct = true;
  SQRTFREE_DEVICE explicit MatrixRows(const Derived& matrix)
      : m_matrix{matrix.data(), matrix.rowStride(), matrix.colStride()} {}

  SQRTFREE_DEVICE const T& operator()(Index i, Index j) const { return m_matrix(i, j); }
  RowView<T> view(Index first, Index /*count*/, Staging<T> /*staging*/) const {
    return {m_matrix.data != nullptr ? m_matrix.from(first, 0) : m_matrix, {}, nullptr};
  }

 private:
  Strided<const T> m_matrix;
};

template <class T, class Derived>
class MatrixRows<T, Derived, false> {
 public:
  static constexpr bool direct = false;
  SQRTFREE_DEVICE explicit MatrixRows(const Derived& matrix) : m_entries(matrix), m_cols(matrix.cols()) {}

  SQRTFREE_DEVICE T operator()(Index i, Index j) const { return T(m_entries.coeff(i, j)); }
  RowView<T> view(Index first, Index count, Staging<T> staging) const {
    for (Index j = 0; j < m_cols; ++j) {
      for (Index i = 0; i < count; ++i) staging.rows(i, j) = (*this)(first + i, j);
    }
    return {staging.rows.readOnly(), {}, nullptr};
  }

 private:
  Eigen::internal::evaluator<Derived> m_entries;
  Index m_cols;
};

template <class Rows>
bool areFinite(const Rows& matrix, Index rows, Index cols) {
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) {
      if (!isFinite(matrix(i, j))) return false;
    }
  }
  return true;
}

/// Rows [A B] that lie side by side in memory.
template <class T>
struct StoredRows {
  static constexpr bool direct = true;
  Strided<const T> rows;
  Index unknowns;
  RoughCount negligible = 0;

  const T& operator()(Index i, Index j) const { return rows(i, j); }
  RowView<T> view(Index first, Index /*count*/, Staging<T> /*staging*/) const {
    return {rows.from(first, 0), rows.from(first, unknowns), nullptr, negligible};
  }
};

/// The pivots() + 1 rows that stand for all those in a triangle.
template <class Triangle>
struct TriangleRows {
  using T = typename Triangle::Scalar;
  static constexpr bool direct = false;
  const Triangle& triangle;

  RowView<T> view(Index first, Index count, Staging<T> staging) const {
    for (Index i = first; i < first + count; ++i) {
      const Index start = i < triangle.pivots() ? i : triangle.unknowns();
      for (Index j = 0; j < triangle.cols(); ++j)
        staging.rows(i - first, j) = j < start ? T(0) : triangle.row(i)[j];
    }
    return {staging.rows.readOnly(), staging.rows.from(0, triangle.unknowns()).readOnly(), nullptr};
  }
};

/// Writes rows of a source, each times the root of its weight.
template <class Kernel, class Source, class T>
void copyRows(const Source& source, Index first, Index count, Index unknowns, Index cols, Strided<T> to) {
  // Only tiles take more rows at a time.
  constexpr int most = Source::direct ? 0 : (usesTiles<T> ? Eigen::Dynamic : int{tuning::mostRowsCopied});
  WorkSpace<RealOf<T>, isNative<RealOf<T>> ? most : Eigen::Dynamic> weights(Source::direct ? 0 : count);
  const RowView<T> rows = source.view(first, count, {to, weights.data()});
  onChosenTarget<T>([&](auto target) {
    if (unknowns > 0 && rows.a.data != to.data) copyBlock(target, rows.a, count, unknowns, to);
    if (cols > unknowns && rows.b.data != &to(0, unknowns))
      copyBlock(target, rows.b, count, cols - unknowns, to.from(0, unknowns));
  });
  for (Index i = 0; rows.weights != nullptr && i < count; ++i) {
    const RealOf<T> scale = root<Kernel>(rows.weights[i]);
    for (Index j = 0; j < cols; ++j) to(i, j) *= scale;
  }
}

/// Whether a sample shows only a few rotations for each column, as in a Hessenberg matrix. Single rotations
/// are then quicker than blocks of them. A row fills in from its first entry to the diagonal.
template <class T, class Source>
bool looksTriangular([[maybe_unused]] const Source& source, Index first, Index rows, Index cols) {
  if constexpr (Source::direct) {
    if (rows > tuning::mostRowsOneByOne(cols)) return false;
    const Strided<const T> a = source.view(first, rows, {}).a;
    for (Index quarter = 0; quarter < 4 && cols > 0; ++quarter) {
      const Index j = (std::min)(rows, cols) * quarter / 4;
      Index entries = 0;
      for (Index i = rows - 1; i > j; --i) {
        if (a(i, j) != T(0) && ++entries > tuning::fewEntriesBelowDiagonal) return false;
      }
    }
    Index rotations = 0;
    for (Index eighth = 1; eighth < 8 && rows > 0; eighth += 2) {
      const Index i = rows * eighth / 8;
      Index j = 0;
      while (j < (std::min)(i, cols) && a(i, j) == T(0)) ++j;
      rotations += (std::min)(i, cols) - j;
    }
    return rotations * rows <= 4 * tuning::fewEntriesBelowDiagonal * (std::min)(rows, cols);
  }
  return false;
}

}  // namespace sqrtfree::internal
