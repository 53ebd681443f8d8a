// Substitution along the path between a group's front and its root.
#pragma once

#include "FrontForest.h"

namespace sqrtfree::internal {

/// The forest must be up to date.
template <class T, class Kernel>
class PathSolver {
  using Real = RealOf<T>;
  using Forest = FrontForest<T, Kernel>;
  using Front = typename Forest::Front;

 public:
  /// Call it when the forest changes.
  void invalidate() {
    m_x.clear();
    ++m_version;
  }

  /// The group's part of the basic solution, which lasts until the next call. No front is solved twice.
  const T* solution(const Forest& forest, Index group) {
    m_solvedAt.resize(static_cast<std::size_t>(forest.frontSlots()));
    m_path.clear();
    for (Index slot = forest.group(group).front; slot != Forest::none && m_solvedAt.data()[slot] != m_version;
         slot = forest.front(slot).parent)
      m_path.push_back(slot);
    for (auto slot = m_path.rbegin(); slot != m_path.rend(); ++slot) {
      substitute(forest, forest.front(*slot));
      m_solvedAt.data()[*slot] = m_version;
    }
    return m_x.data() + m_offsets.data()[group];
  }

  /// Writes H^* H, where R^* H has the group's columns of the identity. An unknown is determined if these
  /// equations also hold in the dependent columns, within their errors. The others get infinite variances,
  /// and NaN. Returns whether there are none.
  bool findCovariance(const Forest& forest, Index group, T* block) {
    const Index size = forest.group(group).size;
    Eigen::Map<DenseOf<T>> product(block, size, size);
    product.setZero();
    VectorOf<Real> largest = VectorOf<Real>::Zero(size);  // of each column of H
    VectorOf<bool> isDetermined = VectorOf<bool>::Constant(size, true);
    // The conjugate of what the right-hand side has become.
    DenseOf<T> rest = DenseOf<T>::Identity(size, size);
    const std::vector<Index> own{group};
    const std::vector<Index>* groups = &own;
    VectorOf<T> h(size);
    for (Index slot = forest.group(group).front; slot != Forest::none; slot = forest.front(slot).parent) {
      const Front& front = forest.front(slot);
      const PivotBlock<T>& r = front.r;
      DenseOf<T> g = scatter(forest, front, *groups, rest);
      for (const auto& [j, k] : r.exchanges) g.row(j).swap(g.row(k));
      for (Index j = 0; j < r.rank(); ++j) {
        const T* const row = r.row(j);
        const Index count = r.width - j - 1;
        for (Index k = 0; k < size; ++k) {
          h(k) = quotient(g(j, k), row[j]);
          largest(k) = larger(largest(k), magnitude(h(k)));
          g.col(k).tail(count) -= mapOf<T>({row + j + 1, count}) * h(k);
          for (Index i = 0; i <= k; ++i) product(i, k) += h(i) * conjugate(h(k));
        }
      }
      for (Index j = r.rank(); j < r.pivots; ++j) {
        const Real tolerance = r.tolerances.data()[j - r.rank()];
        for (Index k = 0; k < size; ++k) isDetermined(k) &= magnitude(g(j, k)) <= largest(k) * tolerance;
      }
      rest = g.bottomRows(r.width - r.pivots);
      groups = &front.left.groups;
    }
    for (Index k = 0; k < size; ++k) {
      for (Index i = 0; i < k; ++i) {
        if (!isDetermined(i) || !isDetermined(k)) product(i, k) = notANumber<T>();
        product(k, i) = conjugate(product(i, k));
      }
      product(k, k) = T(isDetermined(k) ? realPart(product(k, k)) : std::numeric_limits<Real>::infinity());
    }
    return isDetermined.all();
  }

 private:
  /// Rows on some of a front's groups, with zeros for its others.
  DenseOf<T> scatter(const Forest& forest, const Front& front, const std::vector<Index>& groups,
                     const DenseOf<T>& rows) {
    forest.numberColumns(front.pivots, 0, m_columns);
    forest.numberColumns(front.left.groups, front.r.pivots, m_columns);
    DenseOf<T> all = DenseOf<T>::Zero(front.r.width, rows.cols());
    Index next = 0;
    for (const Index group : groups) {
      const Index size = forest.group(group).size;
      all.middleRows(m_columns.data()[group], size) = rows.middleRows(next, size);
      next += size;
    }
    return all;
  }

  /// Appends the front's pivots to m_x, which has its other unknowns.
  void substitute(const Forest& forest, const Front& front) {
    const PivotBlock<T>& r = front.r;
    if (m_work.size() < static_cast<std::size_t>(r.width)) m_work.resize(static_cast<std::size_t>(r.width));
    T* const x = m_work.data();
    T* next = x + r.pivots;
    for (const Index group : front.left.groups) {
      const T* const known = m_x.data() + m_offsets.data()[group];
      for (Index k = 0, size = forest.group(group).size; k < size; ++k) *next++ = known[k];
    }
    std::fill(x + r.rank(), x + r.pivots, T(0));
    for (Index j = r.rank() - 1; j >= 0; --j) {
      const T* const row = r.row(j);
      const Index count = r.width - r.pivots;
      T sum = row[r.width] -
              mapOf<T>({row + r.pivots, count}).cwiseProduct(mapOf<T>({x + r.pivots, count})).sum();
      // From the far end, the sum need not wait for the unknown that was found last.
      for (Index k = r.pivots - 1; k > j; --k) sum -= row[k] * x[k];
      x[j] = quotient(sum, row[j]);
    }
    for (auto undone = r.exchanges.rbegin(); undone != r.exchanges.rend(); ++undone)
      std::swap(x[undone->first], x[undone->second]);
    forest.numberColumns(front.pivots, static_cast<Index>(m_x.size()), m_offsets);
    m_x.insert(m_x.end(), x, x + r.pivots);
  }

  std::uint64_t m_version = 0;
  std::vector<std::uint64_t> m_solvedAt;  // by front, a version
  std::vector<Index> m_offsets;           // by group, in m_x
  std::vector<Index> m_columns;           // by group, in the front at hand
  std::vector<T> m_x;
  std::vector<T> m_work;
  std::vector<Index> m_path;
};

}  // namespace sqrtfree::internal
