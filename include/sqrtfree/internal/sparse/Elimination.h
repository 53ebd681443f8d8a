// The numerical factorisation: each front is assembled as a staircase, and reduced by the dense solver.
#pragma once

#include "../qr/ReduceRows.h"
#include "SparseQ.h"
#include "SparseTriangle.h"

namespace sqrtfree::internal {

template <class T, class StorageIndex, class Kernel>
class Elimination {
  using Real = RealOf<T>;

 public:
  /// Row i of `a` is multiplied by rowFactors(i), unless those are empty. The rotations act on `rhs`, which
  /// has its factors already, or else go to `q`.
  Elimination(const FrontTree& tree, const SparseRows<T, StorageIndex>& a, const VectorOf<Real>& rowFactors,
              const DenseOf<T>& rhs, SparseQ<T, Kernel>* q)
      : m_tree(tree),
        m_a(a),
        m_factors(rowFactors),
        m_rhs(rhs),
        m_q(q),
        m_left(tree.fronts.size()),
        m_local(tree.places.size()) {}

  /// A column is dependent if what is left of it is at most its tolerance (Heath 1982). Returns the top of
  /// Q^* rhs, by place.
  DenseOf<T> run(const VectorOf<Real>& tolerances, SparseTriangle<T>& r) {
    r.reset(m_tree);
    DenseOf<T> top = DenseOf<T>::Zero(m_tree.places.size(), m_rhs.cols());
    Indices pivotRows(m_tree.places.size());
    if (m_q != nullptr) m_q->steps.clear();
    for (std::size_t k = 0; k < m_tree.fronts.size(); ++k) {
      const Front& front = m_tree.fronts[k];
      listRows(front);
      if (m_rows.empty()) continue;
      reduce(front);
      Index next = 0;
      for (Index j = 0; j < front.pivots && next < m_triangle.pivots(); ++j) {
        gatherPivot(next, j);
        const T* const row = m_triangle.row(next);
        if (magnitude(row[j]) <= tolerances(front.firstPivot + j)) {
          r.drop(front.firstPivot + j, magnitude(row[j]));
          continue;
        }
        if (m_q != nullptr) pivotRows(r.rank()) = m_rows.data()[next].slot;
        r.append(front.offset + j, row + j, front.width - j);
        for (Index c = 0; c < top.cols(); ++c) top(front.firstPivot + j, c) = row[front.width + c];
        ++next;
      }
      leave(front, next, m_left[k]);
    }
    if (m_q != nullptr) orderRows(pivotRows.head(r.rank()));
    return top;
  }

 private:
  /// A row of A, or one that a child has left.
  struct Row {
    Index first;  ///< The place where it starts.
    Index slot;   ///< The row of A whose room it takes in Q.
    /// For a child's row: its places, and its entries followed by the right-hand sides.
    const Index* places;
    const T* values;
    Index length;
  };

  struct Left {
    std::vector<Row> rows;
    Buffer<T> values;
  };

  void listRows(const Front& front) {
    m_rows.clear();
    for (Index j = front.firstPivot; j < front.firstPivot + front.pivots; ++j) {
      for (Index k = m_tree.rowStarts(j); k < m_tree.rowStarts(j + 1); ++k)
        m_rows.push_back({j, m_tree.rows(k), nullptr, nullptr, 0});
    }
    // The rows of A may lie anywhere.
    for (const Row& row : m_rows) {
      prefetch(&m_a.values(m_a.pattern.starts(row.slot)), 1);
      prefetch(&m_a.pattern.columns(m_a.pattern.starts(row.slot)), 1);
      if (m_rhs.cols() > 0) prefetch(m_rhs.data() + row.slot, 1);
    }
    for (Index child = front.firstChild; child >= 0; child = m_tree.fronts.data()[child].sibling) {
      const std::vector<Row>& rows = m_left.data()[child].rows;
      m_merged.resize(m_rows.size() + rows.size());
      std::merge(rows.begin(), rows.end(), m_rows.begin(), m_rows.end(), m_merged.begin(),
                 [](const Row& x, const Row& y) { return x.first < y.first; });
      m_rows.swap(m_merged);
    }
  }

  void assemble(const Front& front, Strided<T> dense) {
    for (Index j = 0; j < front.width; ++j)
      m_local(m_tree.columns.data()[front.offset + j]) = j * dense.colStep;
    const RowPattern<StorageIndex>& pattern = m_a.pattern;
    T* target = dense.data;
    for (const Row& row : m_rows) {
      if (row.values != nullptr) {
        for (Index k = 0; k < row.length; ++k) target[m_local(row.places[k])] = row.values[k];
      } else {
        const Real factor = m_factors.size() > 0 ? m_factors(row.slot) : Real(1);
        for (Index k = pattern.starts(row.slot); k < pattern.starts(row.slot + 1); ++k)
          target[m_local(m_tree.places(pattern.columns(k)))] = m_a.values(k) * factor;
      }
      for (Index c = 0; c < m_rhs.cols(); ++c)
        target[(front.width + c) * dense.colStep] =
            row.values != nullptr ? row.values[row.length + c] : m_rhs(row.slot, c);
      target += dense.rowStep;
    }
    for (Index child = front.firstChild; child >= 0; child = m_tree.fronts.data()[child].sibling)
      m_left.data()[child] = Left();
  }

  void reduce(const Front& front) {
    auto height = static_cast<Index>(m_rows.size());
    // Fast Givens refuses a wide matrix whose leading columns are dependent, but takes a square one.
    if (m_q == nullptr && front.width <= 2 * height + 16) height = (std::max)(height, front.width);
    const Index cols = front.width + m_rhs.cols();
    m_dense.reserve(height * cols);
    std::fill_n(m_dense.data(), height * cols, T(0));
    const Strided<T> dense = cols < tuning::narrowestRowMajorFront ? Strided<T>{m_dense.data(), 1, height}
                                                                   : Strided<T>{m_dense.data(), cols, 1};
    assemble(front, dense);
    m_triangle.resize(height, front.width, cols);
    if (m_q == nullptr)
      return reduceRows<Kernel, Eigen::Dynamic>(m_triangle, StoredRows<T>{dense.readOnly(), front.width}, 0,
                                                height);
    auto& step = m_q->steps.emplace_back();
    step.rows = Indices::NullaryExpr(height, [&](Index i) { return m_rows.data()[i].slot; });
    step.factors.compute(mapOf(dense.readOnly(), height, cols));
    const auto r = step.factors.matrixR();
    for (Index i = 0; i < r.rows(); ++i) std::copy_n(r.data() + i * r.rowStride(), cols, m_triangle.row(i));
  }

  /// After dependent columns, several rows from `next` on have an entry in column j. Rotates them into the
  /// first.
  void gatherPivot(Index next, Index j) {
    for (Index i = (std::min)(j, m_triangle.pivots() - 1); i > next; --i) {
      T* const upper = m_triangle.row(i - 1) + j;
      T* const lower = m_triangle.row(i) + j;
      if (*lower == T(0)) continue;
      const auto g = eliminate<Kernel>(upper, lower, m_triangle.cols() - j, 1);
      if (m_q != nullptr) m_q->steps.back().rotations.push_back({i - 1, i, g.c, g.s});
    }
  }

  /// Keeps the rows from `first` on for the parent, unless they are zero.
  void leave(const Front& front, Index first, Left& left) {
    const Index cols = m_triangle.cols();
    Index size = 0;
    for (Index i = first; i < m_triangle.pivots(); ++i) size += cols - (std::max)(i, front.pivots);
    left.values.reserve(size);
    left.rows.reserve(static_cast<std::size_t>(m_triangle.pivots() - first));
    T* values = left.values.data();
    for (Index i = first; i < m_triangle.pivots(); ++i) {
      const T* const row = m_triangle.row(i);
      const Index start = (std::max)(i, front.pivots);
      if (std::all_of(row + start, row + front.width, [](const T& x) { return x == T(0); })) continue;
      const Index* const places = m_tree.columns.data() + front.offset + start;
      left.rows.push_back(
          {*places, m_q != nullptr ? m_rows.data()[i].slot : -1, places, values, front.width - start});
      values = std::copy(row + start, row + cols, values);
    }
  }

  void orderRows(const Indices& pivotRows) {
    const Index m = m_a.pattern.rows();
    VectorOf<bool> taken = VectorOf<bool>::Constant(m, false);
    resize(m_q->order, m, 1);
    Index count = 0;
    for (const Index row : pivotRows) taken(m_q->order(count++) = row) = true;
    for (Index i = 0; i < m; ++i) {
      if (!taken(i)) m_q->order(count++) = i;
    }
  }

  const FrontTree& m_tree;
  const SparseRows<T, StorageIndex>& m_a;
  const VectorOf<Real>& m_factors;
  const DenseOf<T>& m_rhs;
  SparseQ<T, Kernel>* m_q;
  std::vector<Left> m_left;
  Indices m_local;  // where each place lies in a row of the front
  std::vector<Row> m_rows;
  std::vector<Row> m_merged;
  Buffer<T> m_dense;
  Triangle<T> m_triangle;
};

}  // namespace sqrtfree::internal
