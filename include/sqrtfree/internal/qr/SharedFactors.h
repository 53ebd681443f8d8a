// Q and R of a matrix whose rows, if it is tall, are shared between threads. Each share has factors of its
// own, and their triangles are stacked and factored: Q = diag(Q_1, ..., Q_p) Q_stack, on the first rows of
// each share.
#pragma once

#include <vector>

#include "DynamicFactors.h"

namespace sqrtfree::internal {

/// The base has the factors of the stack, or without shares those of the matrix.
template <class T, class Kernel>
class SharedFactors : public DynamicFactors<T, Kernel> {
  using Base = DynamicFactors<T, Kernel>;

 public:
  using Scalar = T;

  void reserve(Index rows, Index cols) {
    reserveShares(rows, cols);
    Base::reserve(m_count > 0 ? m_count * cols : rows, cols);
    Base::reserveWork(m_count > 0 ? m_count * cols : rows, cols);
  }

  template <class Derived>
  void compute(const Eigen::MatrixBase<Derived>& matrix) {
    compute(readerOf<T>(matrix).matrix());
  }

  /// An expression is read on the caller's thread, as it may have a state.
  void compute(const Input<T>& matrix) {
    const RowSource<T> source{matrix};
    const Index n = matrix.cols;
    reserveShares(matrix.liesInMemory() ? matrix.rows : 0, n);
    if (m_count == 0) return Base::factor(source, 0, matrix.rows, n);
    if constexpr (mayShare) {
      const Strided<T> stack{m_stack.data(), 1, m_count * n};
      inParallel(m_count, [&](Index k) {
        Base& share = m_shares.data()[k];
        share.factor(source, firstRow(k), firstRow(k + 1) - firstRow(k), n);
        copyBlock<T>({share.matrixR().data(), share.matrixR().rowStride(), 1}, n, n, stack.from(k * n, 0));
      });
      Base::factor(storedRows(stack.readOnly(), m_count * n, n, n), 0, m_count * n, n);
    }
  }

  bool computePivoted(Strided<const T> matrix, Index rows, Index cols, const PivotChoice<T>& choice,
                      int* order) {
    m_count = 0;
    return Base::computePivoted(matrix, rows, cols, choice, order);
  }

  Index rows() const { return m_count > 0 ? m_rows : Base::rows(); }

  RoughCount summationLength() const {
    RoughCount longest = Base::summationLength();
    for (Index k = 0; k < m_count; ++k) longest = (std::max)(longest, m_shares.data()[k].summationLength());
    return longest;
  }

  Eigen::ComputationInfo failure() const {
    Eigen::ComputationInfo worst = Eigen::Success;
    for (Index k = 0; k < m_count; ++k) worst = (std::max)(worst, m_shares.data()[k].failure());
    return worst != Eigen::Success ? worst : Base::failure();
  }

  Eigen::ComputationInfo info() const {
    if (failure() != Eigen::Success) return failure();
    return triangleInfo(this->matrixR(), this->matrixR().rows(), summationLength());
  }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (!mayShare || m_count == 0) return Base::template applyQ<Adjoint>(matrix, count);
    const Index n = this->cols();
    WorkSpace<T, Eigen::Dynamic, tuning::scratchBytes> entries(m_count * n * count);
    const Strided<T> stack{entries.data(), 1, m_count * n};
    const auto applyShares = [&] {
      inParallel(m_count, [&](Index k) {
        m_shares.data()[k].template applyQ<Adjoint>(matrix.from(firstRow(k), 0), count);
      });
    };
    if (Adjoint) applyShares();
    for (Index k = 0; k < m_count; ++k)
      copyBlock(matrix.from(firstRow(k), 0).readOnly(), n, count, stack.from(k * n, 0));
    Base::template applyQ<Adjoint>(stack, count);
    for (Index k = 0; k < m_count; ++k)
      copyBlock(stack.from(k * n, 0).readOnly(), n, count, matrix.from(firstRow(k), 0));
    if (!Adjoint) applyShares();
  }

  template <class Use>
  void project(const Input<T>& b, Index needed, Use use) const {
    if (!mayShare || m_count == 0) return Base::project(b, needed, use);
    if constexpr (mayShare) {
      const Index n = this->cols();
      const Index height = b.liesInMemory() ? m_count * n : m_rows;
      WorkSpace<T, Eigen::Dynamic, tuning::scratchBytes> entries(height * b.cols);
      const Strided<T> work{entries.data(), 1, height};
      if (b.liesInMemory()) {
        inParallel(m_count, [&](Index k) {
          const Base& share = m_shares.data()[k];
          share.project(inputOf(b.entries.from(firstRow(k), 0), share.rows(), b.cols), n,
                        [&](Strided<T> top, Index first, Index count, WorkStack /*work*/) {
                          copyBlock(top.readOnly(), n, count, work.from(k * n, first));
                        });
        });
        Base::template applyQ<true>(work, b.cols);
      } else {
        copyInput(b, work);
        applyQ<true>(work, b.cols);
      }
      use(work, 0, b.cols, WorkStack());
    }
  }

  /// Solves with the first `rank` columns alone, and calls take(i, k, x) for each of those unknowns.
  template <class Rhs, class Take>
  void solve(const Eigen::MatrixBase<Rhs>& b, Index rank, Take take) const {
    solve(readerOf<T>(b).matrix(), rank, take);
  }

  template <class Take>
  void solve(const Input<T>& b, Index rank, Take take) const {
    project(b, rank, [&](Strided<T> top, Index first, Index count, WorkStack work) {
      substituteAll(this->matrixR().data(), this->matrixR().rowStride(), rank, top, count, work);
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < rank; ++i) take(i, first + k, top(i, k));
      }
    });
  }

 private:
  /// Numbers with derivatives need their rows in one order.
  static constexpr bool mayShare = hasThreads && !isDual<T>;

  Index firstRow(Index share) const { return m_rows * share / m_count; }

  void reserveShares([[maybe_unused]] Index rows, [[maybe_unused]] Index cols) {
    m_count = 0;
    if constexpr (mayShare) {
      const Index count = sharesOfRows(rows, cols);
      if (count == 1) return;
      m_shares.resize(static_cast<std::size_t>(count));
      m_stack.reserve(count * cols * cols);
      for (Index k = 0; k < count; ++k)
        m_shares.data()[k].reserve(rows * (k + 1) / count - rows * k / count, cols);
      m_rows = rows;
      m_count = count;
    }
  }

  std::vector<Base> m_shares;
  Buffer<T> m_stack;
  Index m_count = 0;  // the shares in use
  Index m_rows = 0;
};

}  // namespace sqrtfree::internal
