// The Q of a sparse factorisation: that of each front, on its own rows.
#pragma once

#include <deque>

#include "../adaptors/MatrixQ.h"
#include "../qr/SharedFactors.h"
#include "../sequence/PlaneRotation.h"
#include "SparseRows.h"

namespace sqrtfree::internal {

template <class T, class Kernel>
class SparseQ {
 public:
  struct Step {
    Indices rows;
    SharedFactors<T, Kernel> factors;
    /// After the factors, these close the gaps that dependent columns leave.
    std::vector<PlaneRotation<T>> rotations;
  };

  std::deque<Step> steps;
  /// Row k of Q^* A lies in row order(k) after the steps.
  Indices order;

  Index rows() const { return order.size(); }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index cols) const {
    using Steps = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    Eigen::Map<DenseOf<T>, Eigen::Unaligned, Steps> x(matrix.data, rows(), cols,
                                                      Steps(matrix.colStep, matrix.rowStep));
    const auto all = Eigen::seqN(0, cols);
    if constexpr (!Adjoint) x(order, all) = DenseOf<T>(x);
    Buffer<T> work;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const Step& step = steps[Adjoint ? k : steps.size() - 1 - k];
      const Index height = step.rows.size();
      work.reserve(height * cols);
      const Strided<T> part{work.data(), 1, height};
      for (Index j = 0; j < cols; ++j) {
        for (Index i = 0; i < height; ++i) part(i, j) = x(step.rows(i), j);
      }
      if constexpr (Adjoint) step.factors.template applyQ<true>(part, cols);
      for (std::size_t i = 0; i < step.rotations.size(); ++i) {
        const PlaneRotation<T> g =
            Adjoint ? step.rotations[i] : step.rotations[step.rotations.size() - 1 - i].inverse();
        rotatePair(g.c, g.s, &part(g.p, 0), &part(g.q, 0), cols, height);
      }
      if constexpr (!Adjoint) step.factors.template applyQ<false>(part, cols);
      for (Index j = 0; j < cols; ++j) {
        for (Index i = 0; i < height; ++i) x(step.rows(i), j) = part(i, j);
      }
    }
    if constexpr (Adjoint) x = DenseOf<T>(x(order, all));
  }
};

/// Lets a Q be assigned to a sparse matrix.
struct UnitaryToSparse {};

}  // namespace sqrtfree::internal

template <>
struct Eigen::internal::AssignmentKind<Eigen::SparseShape, sqrtfree::internal::UnitaryShape> {
  using Kind = sqrtfree::internal::UnitaryToSparse;
};

template <class Target, class Q, class Functor>
struct Eigen::internal::Assignment<Target, Q, Functor, sqrtfree::internal::UnitaryToSparse> {
  static void run(Target& target, const Q& q, const Functor& /*assignment*/) {
    target = q.toDenseMatrix().sparseView();
  }
};
