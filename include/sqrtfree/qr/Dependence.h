// A cheap test of whether the columns of a triangle are dependent, whatever their units.
#pragma once

#include "../arithmetic/Copy.h"
#include "../rotation/Roots.h"

namespace sqrtfree::internal {

/// The relative distance below which a column counts as dependent on others. An entry meets about `rows`
/// rotations in R, or `cols` on its way there, and their errors add like a random walk.
template <class Real>
Real defaultThreshold(double rows, Index cols) {
  const auto walk = [](double steps) {
    double distance = 1;  // a power of two from sqrt(steps) to twice that
    while (distance * distance < steps) distance *= 2;
    return distance;
  };
  return epsilon<Real>() * static_cast<Real>(2 * (walk(rows) + walk(static_cast<double>(cols))));
}

/// sizes[j] = the largest magnitude in column j of an upper trapezoid. Returns whether all are finite.
template <class T>
bool measureColumns(Strided<const T> r, Index rows, Index cols, T* sizes) {
  std::fill_n(sizes, cols, T(0));
  for (Index i = 0; i < rows; ++i) {
    forEachPacket<T>(cols - i, [&](auto tag, Index k) {
      using V = decltype(tag);
      const auto entry = magnitude(load<V>(&r(i, i + k)));
      const auto size = magnitude(load<V>(sizes + i + k));
      // The difference turns infinity into NaN, and the selection keeps a NaN.
      using Size = std::decay_t<decltype(size)>;
      store(sizes + i + k, V(Size(selectIfLess(size, entry, entry, size) +
                                  (entry - entry))));  // NOLINT(misc-redundant-expression)
    });
  }
  return std::all_of(sizes, sizes + cols, [](const T& size) { return isFinite(size); });
}

/// The first j for which columns 0 to j of the n x n row-major triangle are within about `threshold` of
/// dependent, or n. `sizes` comes from measureColumns.
///
/// It solves R^* y = threshold e, where e[j] is the size of column j with the sign that makes y grow (Cline,
/// Moler, Stewart and Wilkinson 1979), and stops when an entry reaches 1. That entry of y is left as 1.
template <class T>
Index firstDependentColumn(Strided<const T> r, Index n, const T* sizes, const RealOf<T>& threshold, T* y) {
  using Real = RealOf<T>;

  std::fill_n(y, n, T(0));
  for (Index j = 0; j < n; ++j) {
    const Real push = threshold * Eigen::numext::real(sizes[j]);
    const T numerator = y[j] + T(Eigen::numext::real(y[j]) < Real(0) ? Real(-push) : push);
    if (!(magnitude(numerator) < magnitude(r(j, j)))) {
      y[j] = T(1);
      return j;
    }
    const T entry = y[j] = numerator / conjugate(r(j, j));
    forEachPacket<T>(n - j - 1, [&](auto tag, Index k) {
      using V = decltype(tag);
      store(y + j + 1 + k,
            mulAdd<V>(conjugate(load<V>(&r(j, j + 1 + k))), -V(entry), load<V>(y + j + 1 + k)));
    });
  }
  return n;
}

/// Success if an upper trapezoid is finite with a safely invertible leading triangle, else NumericalIssue. It
/// was made from `observations` rows. `work` holds 2 cols entries.
template <class T>
Eigen::ComputationInfo triangleInfo(Strided<const T> r, Index rows, Index cols, Index observations, T* work) {
  const auto threshold = defaultThreshold<RealOf<T>>(static_cast<double>(observations), rows);
  const bool safe = measureColumns(r, rows, cols, work) &&
                    firstDependentColumn(r, rows, work, threshold, work + cols) == rows;
  return safe ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace sqrtfree::internal
