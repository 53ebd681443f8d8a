// Checking one row on its way into an update.
#pragma once

#include "../least_squares/Checks.h"
#include "../rotation/Roots.h"
#include "../storage/Entries.h"

namespace sqrtfree::internal {

template <class Derived>
std::true_type isEigenObject(const Eigen::EigenBase<Derived>*);
std::false_type isEigenObject(const void*);

/// Writes sqrt(weight) [a y] to `row`, and says whether it may go into an update. y is a scalar or a vector.
/// `size` becomes the sum of the magnitudes in a.
template <class Kernel, class T, class A, class Y>
SQRTFREE_INLINE Eigen::ComputationInfo stageRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                                const RealOf<T>& weight, Index unknowns, Index cols, T* row,
                                                RealOf<T>& size) {
  using Real = RealOf<T>;
  static_assert(std::is_same_v<typename A::Scalar, T>, "the row must have the solver's scalar type");
  eigen_assert(a.size() == unknowns && (a.rows() == 1 || a.cols() == 1) && "the row has the wrong size");
  Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>> entries(row, cols);
  if constexpr (A::IsVectorAtCompileTime) {
    entries.head(unknowns) = a;
  } else {
    entries.head(unknowns) = a.reshaped();
  }
  if constexpr (decltype(isEigenObject(&y))::value) {
    eigen_assert(y.size() == cols - unknowns && "give one value for each right-hand side");
    entries.tail(cols - unknowns) = y.reshaped();
  } else {
    eigen_assert(cols - unknowns == 1 && "give one value for each right-hand side");
    row[unknowns] = static_cast<T>(y);
  }
  if (weight != Real(1)) {
    if (!isValidWeight(weight)) return Eigen::InvalidInput;
    const Real scale = root<Kernel>(weight);
    const Eigen::ComputationInfo status = checkUpdate(entries, scale);
    if (status != Eigen::Success) return status;
    entries *= scale;
  }
  if constexpr (isComplex<T>) {
    size = entries.head(unknowns).real().cwiseAbs().sum() + entries.head(unknowns).imag().cwiseAbs().sum();
  } else {
    size = entries.head(unknowns).cwiseAbs().sum();
  }
  Real total = size;
  for (Index k = unknowns; k < cols; ++k) total += magnitude(row[k]);
  if (SQRTFREE_LIKELY(isSafeTotal(total))) return Eigen::Success;
  return checkUpdate(entries, Real(1));
}

}  // namespace sqrtfree::internal
