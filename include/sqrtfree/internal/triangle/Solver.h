// What Eigen::SolverBase asks of the factorisations.
#pragma once

#include "../../rotation/Kernels.h"
#include "../arithmetic/Matrices.h"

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
class Solver : public Eigen::SolverBase<Derived> {
  static_assert(isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(isSolverScalar<typename MatrixType::Scalar>,
                "the scalar must be float, double or wider, or a complex of one: cast the matrix first");

 public:
  using StorageIndex = int;
  enum {
    RowsAtCompileTime = Eigen::internal::traits<Derived>::RowsAtCompileTime,
    ColsAtCompileTime = Eigen::internal::traits<Derived>::ColsAtCompileTime,
    MaxRowsAtCompileTime = Eigen::internal::traits<Derived>::MaxRowsAtCompileTime,
    MaxColsAtCompileTime = Eigen::internal::traits<Derived>::MaxColsAtCompileTime
  };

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
    assertComputed();
    eigen_assert((Transposed ? this->derived().cols() : this->derived().rows()) == b.rows() &&
                 "the right-hand side has the wrong number of rows: if it is also the solution, use eval()");
  }

 protected:
  void assertComputed() const { eigen_assert(m_computed && "call compute() first"); }

  bool m_computed = false;
};

}  // namespace sqrtfree::internal
