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
  explicit DampingRows(const OptionsView<Real>& options)
      : m_damping(options.damping), m_rootOfRidge(root<Kernel>(options.ridge)) {}

  Real diagonal(Index j) const {
    if (m_damping.size == 0) return m_rootOfRidge;
    return isZero(m_rootOfRidge) ? m_damping[j] : hypotenuse<Kernel>(m_rootOfRidge, m_damping[j]);
  }

  /// It refers to this object.
  RowSource<T> source(Index unknowns, Index cols) const {
    const auto fillZeros = [](const void* /*self*/, Index /*top*/, Index /*left*/, Index height, Index width,
                              Strided<T> to) { zeroBlock(to, height, width); };
    const auto fillDiagonal = [](const void* self, Index top, Index left, Index height, Index width,
                                 Strided<T> to) {
      zeroBlock(to, height, width);
      for (Index j = (std::max)(top, left); j < (std::min)(top + height, left + width); ++j)
        to(j - top, j - left) = T(static_cast<const DampingRows*>(self)->diagonal(j));
    };
    return {{unknowns, unknowns, {}, fillDiagonal, this}, {unknowns, cols - unknowns, {}, fillZeros, this}};
  }

 private:
  Span<Real> m_damping;
  Real m_rootOfRidge;
};

/// Adds them one at a time, each from its own pivot. Returns whether nothing overflowed.
template <class Kernel, class T, int Capacity>
bool addDampingByRows(Triangle<T, Capacity>& triangle, const DampingRows<T, Kernel>& rows) {
  const Index n = triangle.unknowns();
  onChosenTarget<T>([&](auto target) {
    using Target = decltype(target);
    Target::run([&triangle, &rows, n] {
      using V = Widest<T, Target>;
      T* const w = triangle.spareRow();
      for (Index j = 0; j < n; ++j) {
        for (Index k = 0; k < triangle.cols(); k += laneCount<V>) store(w + k, V(T(0)));
        w[j] = rows.diagonal(j);
        if (w[j] != T(0))
          rotateRowIn<Kernel>(Target(), triangle.row(0), nullptr, triangle.stride(), j, n, triangle.cols(),
                              w);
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
                const OptionsView<RealOf<T>>& options, WorkStack work = {}) {
  const Index n = plain.unknowns();
  const DampingRows<T, Kernel> diagonal(options);
  const RowSource<T> rows = diagonal.source(n, plain.cols());
  if constexpr (usesFastGivens<T, Kernel> && !isComplex<T>) {
    if (n <= tuning::mostDampingRowsOneByOne) {
      damped.assign(plain, true);
      if (addDampingByRows(damped, diagonal)) return;
    }
  }
  damped.assign(plain, true);
  addRowsTo<Kernel, MaxCols>(damped, rows, 0, n, work);
}

}  // namespace sqrtfree::internal
