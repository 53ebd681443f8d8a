// Q and R for matrices whose size has a compile-time bound: one fan a column, and no heap.
#pragma once

#include "../rotation/Fan.h"
#include "../rotation/InnerLoops.h"
#include "Dependence.h"

namespace sqrtfree::internal {

template <class T, class Kernel, int Rows, int Cols, int MaxRows, int MaxCols>
class FixedFactors {
 public:
  void resize(Index rows, Index cols) {
    m_rows = rows;
    m_r.resize(std::min(rows, cols), cols);
  }

  template <class Derived>
  void compute(const Derived& matrix) {
    Work work;
    work = matrix;
    resize(work.rows(), work.cols());
    m_finite = allFinite(work);
    eliminateAll(work);
    for (Index i = 0; i < pivots(); ++i) {
      for (Index j = 0; j < cols(); ++j) m_r(i, j) = j < i ? T(0) : work(i, j);
    }
  }

  Index rows() const { return Rows == Eigen::Dynamic ? m_rows : Rows; }
  Index cols() const { return m_r.cols(); }
  auto matrixR() const { return m_r.template topRows<fixedPivots>(pivots()); }

  /// Worked out on demand: at these sizes the test costs a good part of the factorisation.
  Eigen::ComputationInfo info() const {
    if (!m_finite) return Eigen::InvalidInput;
    Buffer<T, 2 * MaxCols> work;
    return triangleInfo<T>({m_r.data(), cols(), 1}, pivots(), cols(), rows(), work.data());
  }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  SQRTFREE_INLINE void applyQ(Strided<T> matrix, Index count) const {
    for (Index col = 0; col < count; ++col) {
      forEachPivot<!Adjoint>([&](auto j) {
        const T* const c = m_cosines.data() + fanOffset(j);
        const T* const s = m_sines.data() + fanOffset(j);
        T pivot = Adjoint ? matrix(j, col) : T(c[j] * matrix(j, col));
        for (Index step = j + 1; step < rows(); ++step) {
          const Index i = Adjoint ? step : rows() + j - step;
          rotateEitherWay<!Adjoint>(c[i], s[i], pivot, matrix(i, col));
        }
        matrix(j, col) = Adjoint ? T(conjugate(c[j]) * pivot) : pivot;
      });
    }
  }

 private:
  using Work = MatrixOf<T, Rows, Cols, MaxRows, MaxCols, Eigen::RowMajor>;
  static constexpr int fixedPivots = smallerSize(Rows, Cols);
  static constexpr int maxPivots = smallerSize(MaxRows, MaxCols);
  static constexpr bool unrolled =
      isNative<T> && Rows != Eigen::Dynamic && Cols != Eigen::Dynamic && Rows * Cols <= 144;

  static constexpr int fanEntries = MaxRows * maxPivots - maxPivots * (maxPivots - 1) / 2;

  /// Fan j has entries j to MaxRows - 1 from here, right after those of the fan before it.
  static constexpr Index fanOffset(Index j) { return j * MaxRows - j * (j + 1) / 2; }

  Index pivots() const { return std::min(rows(), cols()); }

  /// For small sizes j is a compile-time constant, and so are the bounds of every loop inside.
  template <bool Reversed, int Step = 0, class Action>
  SQRTFREE_INLINE void forEachPivot([[maybe_unused]] Action action) const {
    if constexpr (!unrolled) {
      for (Index step = 0; step < pivots(); ++step) action(Reversed ? pivots() - 1 - step : step);
    } else if constexpr (Step < maxPivots) {
      action(std::integral_constant<Index, (Reversed ? maxPivots - 1 - Step : Step)>());
      forEachPivot<Reversed, Step + 1>(action);
    }
  }

  /// Out of line, so that its code does not depend on how the caller filled `work`.
  SQRTFREE_NOINLINE void eliminateAll(Work& work) {
    forEachPivot<false>([&](auto j) { this->eliminate(work, j); });
  }

  /// The slot of the cosine of row j with itself holds the phase.
  template <class Pivot>
  SQRTFREE_INLINE void eliminate(Work& work, Pivot j) {
    T* const c = m_cosines.data() + fanOffset(j);
    T* const s = m_sines.data() + fanOffset(j);
    for (Index i = j + 1; i < rows(); ++i) s[i] = rounded(work(i, Index{j}));
    if (j + 1 >= rows() ||
        !makeFan<Kernel>(work(Index{j}, Index{j}), s + j + 1, rows() - j - 1, c + j + 1, s + j + 1)) {
      for (Index i = j + 1; i < rows(); ++i) c[i] = T(1);
    } else if constexpr (unrolled) {
      // A whole row is a packet or two, which beats the part of it that is not yet zero.
      auto pivot = work.row(j).eval();
      for (Index i = j + 1; i < rows(); ++i) {
        const auto row = work.row(i).eval();
        work.row(i) = c[i] * row - s[i] * pivot;
        pivot = c[i] * pivot + s[i] * row;
      }
      work.row(j) = pivot;
    } else {
      for (Index i = j + 1; i < rows(); ++i) rotatePair(c[i], s[i], &work(j, j), &work(i, j), cols() - j);
    }
    c[j] = removePhase<Kernel>(&work(Index{j}, Index{j}), cols() - j);
  }

  MatrixOf<T, fixedPivots, Cols, maxPivots, MaxCols, Eigen::RowMajor> m_r;
  Buffer<T, fanEntries> m_cosines;
  Buffer<T, fanEntries> m_sines;
  Index m_rows = 0;
  bool m_finite = true;
};

}  // namespace sqrtfree::internal
