// The factors that suit a type of matrix.
#pragma once

#include "DualFactors.h"
#include "FixedFactors.h"
#include "SharedFactors.h"

namespace sqrtfree::internal {

template <class Plain>
inline constexpr bool isBounded =
    Plain::MaxRowsAtCompileTime != Eigen::Dynamic&& Plain::MaxColsAtCompileTime != Eigen::Dynamic;

template <class Plain, class Kernel>
using FactorsOfSize = std::conditional_t<isBounded<Plain>, FixedFactors<Plain, Kernel>,
                                         SharedFactors<typename Plain::Scalar, Kernel>>;

template <class Plain, class Kernel>
using FactorsFor =
    std::conditional_t<isDual<typename Plain::Scalar>, DualFactors<Plain, FactorsOfSize<Plain, Kernel>>,
                       FactorsOfSize<Plain, Kernel>>;

/// Calls use(matrix) with any of Eigen's objects as a dense expression, which is a `Plain` if nothing else.
template <class Plain, class Derived, class Use>
void withDense(const Eigen::EigenBase<Derived>& matrix, Use use) {
  static_assert(std::is_same_v<typename Derived::Scalar, typename Plain::Scalar> ||
                    std::is_same_v<typename Derived::Scalar, RealOf<typename Plain::Scalar>>,
                "the matrix must have the solver's scalar type, or its real type");
  eigen_assert((Plain::RowsAtCompileTime == Eigen::Dynamic || Plain::RowsAtCompileTime == matrix.rows()) &&
               (Plain::ColsAtCompileTime == Eigen::Dynamic || Plain::ColsAtCompileTime == matrix.cols()) &&
               "the matrix has the wrong size");
  if constexpr (std::is_base_of_v<Eigen::MatrixBase<Derived>, Derived>) {
    use(matrix.derived());
  } else {
    use(Plain(matrix.derived()));
  }
}

}  // namespace sqrtfree::internal
