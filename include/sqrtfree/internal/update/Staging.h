// Checking one row on its way into an update.
#pragma once

#include "../least_squares/Checks.h"
#include "../rotation/Roots.h"
#include "../storage/Entries.h"
#include "../storage/Input.h"

namespace sqrtfree::internal {

template <class Derived>
std::true_type isEigenObject(const Eigen::EigenBase<Derived>*);
std::false_type isEigenObject(const void*);

/// Returns use(a, y) with both as columns, for a row of `unknowns` entries. y is a scalar or a vector.
template <class T, class A, class Y, class Use>
SQRTFREE_INLINE Eigen::ComputationInfo withRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                               [[maybe_unused]] Index unknowns, [[maybe_unused]] Index rhs,
                                               const Use& use) {
  static_assert(std::is_same_v<typename A::Scalar, T>, "the row must have the solver's scalar type");
  eigen_assert(a.size() == unknowns && (a.rows() == 1 || a.cols() == 1) && "the row has the wrong size");
  if constexpr (decltype(isEigenObject(&y))::value) {
    eigen_assert(y.size() == rhs && "give one value for each right-hand side");
    return use(readerOf<T>(a).column(), readerOf<T>(y).column());
  } else {
    eigen_assert(rhs == 1 && "give one value for each right-hand side");
    const T value = static_cast<T>(y);
    return use(readerOf<T>(a).column(), inputOf(Span<T>{&value, 1}));
  }
}

/// Writes sqrt(weight) [a y] to `row`, and says whether it may go into an update. `size` becomes the sum of
/// the magnitudes in a.
template <class Kernel, class T>
SQRTFREE_INLINE Eigen::ComputationInfo stageRow(const Input<T>& a, const Input<T>& y, const RealOf<T>& weight,
                                                T* row, RealOf<T>& size) {
  using Real = RealOf<T>;
  const Index unknowns = a.rows;
  const Index cols = unknowns + y.rows;
  Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>> entries(row, cols);
  if (a.liesInMemory() && a.entries.rowStep == 1) {
    entries.head(unknowns) = mapOf(Span<T>{a.entries.data, unknowns});
  } else {
    a.copyTo({row, 1, 0});
  }
  for (Index k = 0; k < y.rows; ++k) row[unknowns + k] = y(k, 0);
  if (weight != Real(1)) {
    if (!isValidWeight(weight)) return Eigen::InvalidInput;
    const Real scale = root<Kernel>(weight);
    const Eigen::ComputationInfo status = checkUpdate(entries, scale);
    if (status != Eigen::Success) return status;
    entries *= scale;
  }
  size = sumOfMagnitudes(entries.head(unknowns));
  Real total = size;
  for (Index k = unknowns; k < cols; ++k) total += magnitude(row[k]);
  if (SQRTFREE_LIKELY(isSafeTotal(total))) return Eigen::Success;
  return checkUpdate(entries, Real(1));
}

}  // namespace sqrtfree::internal
