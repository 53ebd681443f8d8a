// What Eigen::SolverBase asks of the factorisations.
#pragma once

#include "../storage/Matrices.h"
#include "Decomposition.h"

namespace sqrtfree::internal {

template <class MatrixType>
struct SolverTraits : Eigen::internal::traits<typename MatrixType::PlainObject> {
  using XprKind = Eigen::MatrixXpr;
  using StorageKind = Eigen::SolverStorage;
  using StorageIndex = int;
  enum { Flags = 0 };
};

/// The base of the factorisations: solve() comes from Eigen, and calls the derived class's _solve_impl.
template <class Derived, class MatrixType, class Kernel>
class Solver : public Eigen::SolverBase<Derived>, public Decomposition<typename MatrixType::Scalar, Kernel> {
 public:
  using StorageIndex = int;
  enum {
    RowsAtCompileTime = Eigen::internal::traits<Derived>::RowsAtCompileTime,
    ColsAtCompileTime = Eigen::internal::traits<Derived>::ColsAtCompileTime,
    MaxRowsAtCompileTime = Eigen::internal::traits<Derived>::MaxRowsAtCompileTime,
    MaxColsAtCompileTime = Eigen::internal::traits<Derived>::MaxColsAtCompileTime
  };

  // Eigen 5's SolverBase has an info() too.
  using Decomposition<typename MatrixType::Scalar, Kernel>::info;

  /// As Eigen's. A real b is taken as complex by a complex solver.
  template <class Rhs>
  auto solve(const Eigen::MatrixBase<Rhs>& b) const {
    using T = typename MatrixType::Scalar;
    if constexpr (std::is_same_v<typename Rhs::Scalar, T>) {
      return Eigen::SolverBase<Derived>::solve(b);
    } else {
      static_assert(std::is_same_v<typename Rhs::Scalar, RealOf<T>>,
                    "b must have the solver's scalar type, or its real type");
      return Eigen::SolverBase<Derived>::solve(b.template cast<T>()).eval();
    }
  }

  /// Eigen calls this in solve(). So must _solve_impl: in `b = solver.solve(b)`, b has been resized by then.
  template <bool Transposed, class Rhs>
  void _check_solve_assertion([[maybe_unused]] const Rhs& b) const {
    this->assertComputed();
    eigen_assert((Transposed ? this->derived().cols() : this->derived().rows()) == b.rows() &&
                 "the right-hand side has the wrong number of rows: if it is also the solution, use eval()");
  }
};

}  // namespace sqrtfree::internal
