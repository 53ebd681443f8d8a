#pragma once

#include "../internal/storage/Matrices.h"

namespace sqrtfree {

/// lower <= x <= upper, and rowLower <= matrix x <= rowUpper. An empty member constrains nothing, and limits
/// may be infinite or equal. With `MaxCols` unknowns and `MaxRows` rows at most, it needs no heap.
///
///   sqrtfree::LinearConstraints<double> c;  // amounts that are non-negative and sum to one
///   c.lower.setZero(n);
///   c.matrix.setOnes(1, n);
///   c.rowLower = c.rowUpper = Eigen::VectorXd::Ones(1);
template <class Scalar = double, int MaxCols = Eigen::Dynamic, int MaxRows = Eigen::Dynamic>
struct LinearConstraints {
  static_assert(!internal::isComplex<Scalar>, "limits need real numbers");

  internal::BoundedVector<Scalar, MaxCols> lower{};
  internal::BoundedVector<Scalar, MaxCols> upper{};
  internal::BoundedMatrix<Scalar, internal::boundIfFixed(MaxRows, MaxCols),
                          internal::boundIfFixed(MaxCols, MaxRows)>
      matrix{};
  internal::BoundedVector<Scalar, MaxRows> rowLower{};
  internal::BoundedVector<Scalar, MaxRows> rowUpper{};
};

}  // namespace sqrtfree
