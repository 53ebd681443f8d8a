// The ridge and the damping, as the rows [D 0] of a diagonal D with D^2 = ridge I + diag(damping)^2.
#pragma once

#include "../fast_givens/AddRow.h"
#include "../qr/ReduceRows.h"
#include "Checks.h"

namespace sqrtfree::internal {

/// A source of those rows.
template <class T, class Kernel>
class DampingRows {
  using Real = RealOf<T>;

 public:
  static constexpr bool direct = false;

  DampingRows(const LeastSquaresOptions<Real>& options, Index unknowns, Index cols)
      : m_damping(options.damping),
        m_rootOfRidge(root<Kernel>(options.ridge)),
        m_unknowns(unknowns),
        m_cols(cols) {}

  Real diagonal(Index j) const {
    if (m_damping.size() == 0) return m_rootOfRidge;
    return isZero(m_rootOfRidge) ? m_damping(j) : makeRotation<Kernel>(m_rootOfRidge, m_damping(j)).r;
  }

  RowView<T> view(Index first, Index count, Staging<T> staging) const {
    zeroBlock(staging.rows, count, m_cols);
    for (Index i = 0; i < count; ++i) staging.rows(i, first + i) = T(diagonal(first + i));
    return {staging.rows.readOnly(), staging.rows.from(0, m_unknowns).readOnly(), nullptr};
  }

 private:
  const Eigen::Matrix<Real, Eigen::Dynamic, 1>& m_damping;
  Real m_rootOfRidge;
  Index m_unknowns;
  Index m_cols;
};

/// Adds them one at a time, each from its own pivot. Returns whether nothing overflowed.
template <class Kernel, class T, int Capacity>
bool addDampingByRows(Triangle<T, Capacity>& triangle, const DampingRows<T, Kernel>& rows) {
  const Index n = triangle.unknowns();
  onChosenTarget<T>([&](auto target) {
    using Target = decltype(target);
    Target::run([&triangle, &rows, n] {
      using V = Widest<T, Target>;
      T* const w = triangle.waitingRow();
      for (Index j = 0; j < n; ++j) {
        for (Index k = 0; k < triangle.cols(); k += laneCount<V>) store(w + k, V(T(0)));
        w[j] = rows.diagonal(j);
        if (w[j] != T(0))
          rotateWaitingRow<Kernel>(Target(), triangle.row(0), triangle.stride(), j, n, triangle.cols(), w);
      }
    });
  });
  for (Index i = 1; i < n; ++i) {
    for (Index j = 0; j < i; ++j) triangle.row(i)[j] = T(0);
  }
  return allFinite(
      Eigen::Map<const Eigen::Matrix<T, Eigen::Dynamic, 1>>(triangle.row(0), n * triangle.stride()));
}

/// Makes `damped` the square triangle of `plain` and those rows. Its norms mean nothing.
template <class Kernel, int MaxCols, class T, int Capacity, int PlainCapacity>
void addDamping(Triangle<T, Capacity>& damped, const Triangle<T, PlainCapacity>& plain,
                const LeastSquaresOptions<RealOf<T>>& options) {
  const Index n = plain.unknowns();
  eigen_assert(dampingFits(options, n) && "give one damping value for each unknown");
  const DampingRows<T, Kernel> rows(options, n, plain.cols());
  if constexpr (usesFastGivens<T, Kernel>) {
    if constexpr (!isComplex<T>) {
      if (n <= tuning::mostDampingRowsOneByOne) {
        damped.assign(plain, true);
        if (addDampingByRows(damped, rows)) return;
      }
    }
    if constexpr (usesBlocks<T, Kernel>) {
      damped.resize(n, n, plain.cols());
      if ((isComplex<T> || n > tuning::mostDampingRowsOneByOne) && n > 0 &&
          reduceByFastGivens<MaxCols>(damped, rows, 0, n, {plain.row(0), plain.pivots()}))
        return;
    }
  }
  damped.assign(plain, true);
  addCarefully<Kernel, MaxCols>(damped, rows, 0, n);
}

}  // namespace sqrtfree::internal
