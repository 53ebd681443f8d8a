// Q and R for matrices whose size has a compile-time bound, on either path. Nothing goes on the heap.
#pragma once

#include "../arithmetic/Entries.h"
#include "../loops/PlainFold.h"
#include "../loops/Unrolled.h"
#include "DeferredFactors.h"
#include "Dependence.h"
#include "SolveTriangle.h"

namespace sqrtfree::internal {

template <class T, bool Needed>
constexpr int blockTapeSize([[maybe_unused]] Index rows, [[maybe_unused]] Index cols) {
  if constexpr (Needed) return static_cast<int>(DeferredTape<T>(rows, cols, false).numbers(false));
  return 0;
}

/// Every path keeps Q as the entries that each pivot found, from the diagonal down.
template <class Plain, class Kernel>
class FixedFactors {
  using T = typename Plain::Scalar;
  using Real = RealOf<T>;
  static constexpr int fixedRows = Plain::RowsAtCompileTime;
  static constexpr int fixedCols = Plain::ColsAtCompileTime;
  static constexpr int maxRows = Plain::MaxRowsAtCompileTime;
  static constexpr int maxCols = Plain::MaxColsAtCompileTime;
  static constexpr int fixedPivots = smallerSize(fixedRows, fixedCols);
  static constexpr int maxPivots = smallerSize(maxRows, maxCols);
  /// Columns that fill several lines go through the blocks of the loops.
  static constexpr bool inBlocks = defersScaling<T, Kernel> && !isComplex<T> && maxRows > 16 &&
                                   maxRows >= maxCols&& maxCols > 0 && maxCols <= 16;
  static constexpr bool canDefer = defersScaling<T, Kernel> && maxPivots > 0 && !inBlocks;

 public:
  void reserve(Index rows, Index cols) { m_r.resize(rows, cols); }

  template <class Derived>
  void compute(const Derived& matrix) {
    if constexpr (std::is_same_v<Derived, Plain>) {
      factor(matrix);
    } else {
      Plain copy;
      copy = matrix;
      factor(copy);
    }
  }

  static bool computePivoted(Strided<const T> /*matrix*/, Index /*rows*/, Index /*cols*/,
                             bool /*unitColumns*/, int* /*order*/) {
    return false;
  }

  Index rows() const { return m_r.rows(); }
  Index cols() const { return m_r.cols(); }
  auto matrixR() const { return m_r.template topRows<fixedPivots>(pivots()); }
  /// R with rows of zeros below it.
  const Plain& paddedR() const { return m_r; }

  double chain() const { return static_cast<double>(rows()); }
  Eigen::ComputationInfo failure() const { return m_failure; }

  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    MatrixOf<T, fixedPivots, fixedCols, maxPivots, maxCols, Eigen::RowMajor> r;
    r = matrixR();
    return triangleInfo<maxCols>(r, pivots(), chain());
  }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if constexpr (canDefer) {
      if (m_deferred) return applyUnrolled<Adjoint>(matrix, count);
    }
    if constexpr (inBlocks) {
      // The work space for a few columns fits on the stack.
      for (Index first = 0; m_deferred && first < count; first += 8)
        applyDeferred<Adjoint>(blocks(), matrix.from(0, first), std::min<Index>(8, count - first));
      if (m_deferred) return;
    }
    Buffer<T, 2 * maxRows> work;
    for (Index step = 0; step < pivots(); ++step) {
      const Index j = Adjoint ? step : pivots() - 1 - step;
      replayPivot<Kernel, !Adjoint>(Set(), column(j) + j, rows() - j, matrix.from(j, 0), count, work.data());
    }
  }

  /// Solves with the first `rank` columns alone, and calls take(i, k, x) for each of those unknowns.
  template <class Rhs, class Take>
  SQRTFREE_INLINE void solve(const Rhs& b, Index rank, Take take) const {
    const Eigen::internal::evaluator<Rhs> entries(b);
    for (Index k = 0; k < b.cols(); ++k) {
      Buffer<T, maxRows> work;
      T* const x = work.data();
      for (Index i = 0; i < rows(); ++i) x[i] = T(entries.coeff(i, k));
      solveColumn(x, rank);
      for (Index i = 0; i < rank; ++i) take(i, k, x[i]);
    }
  }

  /// For a square matrix.
  T determinantOfQ() const {
    if constexpr (inBlocks) {
      if (m_deferred) return internal::determinantOfQ<Kernel>(blocks());
    }
    T product(1);
    for (Index j = 0; j < pivots(); ++j)
      product *= phaseOfPivot<Kernel>(column(j) + j, m_deferred ? 1 : rows() - j);
    return product;
  }

 private:
  static constexpr int tapeSize = maxRows * maxPivots - maxPivots * (maxPivots - 1) / 2;
  static constexpr int unrolledPivots =
      fixedPivots != Eigen::Dynamic && fixedRows * fixedCols <= mostUnrolled ? fixedPivots : Eigen::Dynamic;

  /// Entries j to maxRows - 1 from here belong to pivot j, right after those of the pivot before it.
  static constexpr Index offsetOf(Index j) { return j * maxRows - j * (j + 1) / 2; }
  const T* column(Index j) const { return m_tape.data() + offsetOf(j); }
  Index pivots() const { return (std::min)(rows(), cols()); }

  /// `matrix` may be R itself.
  SQRTFREE_NOINLINE void factor(const Plain& matrix) {
    m_r.resize(matrix.rows(), matrix.cols());
    m_failure = Eigen::Success;
    if constexpr (canDefer) {
      UnrolledWork<T, fixedRows, fixedCols, maxRows, maxCols> work(
          rows(), cols(), [&](Index i, Index j) { return matrix.coeff(i, j); });
      m_deferred =
          work.template reduce<fixedPivots>(pivots(), [&](Index j) { return m_tape.data() + offsetOf(j); });
      if (SQRTFREE_LIKELY(m_deferred)) {
        forEachIndex<unrolledPivots == Eigen::Dynamic ? Eigen::Dynamic : fixedCols>(
            cols(), [&](auto j) SQRTFREE_INLINE_LAMBDA {
              const Index m = this->rows();
              SQRTFREE_UNROLL
              for (Index i = 0; i < m; ++i) m_r.coeffRef(i, Index{j}) = i <= j ? work(i, j) : T(0);
            });
        return;
      }
    }
    if constexpr (inBlocks) {
      Triangle<T, triangleCapacity<T>(maxCols, 0)> triangle;
      triangle.resize(rows(), cols(), cols());
      m_deferred = pivots() > 0 &&
                   DeferredTape<T>(rows(), cols(), false)
                       .make(triangle, m_tape.data(), m_owners.data(), [&](Folding<T>& f, Real* staging) {
                         return foldAll(f, MatrixRows<T, Plain>(matrix), 0, rows(), staging);
                       });
      if (m_deferred) {
        m_r.setZero();
        for (Index i = 0; i < pivots(); ++i) {
          for (Index j = i; j < cols(); ++j) m_r.coeffRef(i, j) = triangle.row(i)[j];
        }
        return;
      }
    }
    factorPlainly(matrix);
  }

  DeferredQ<T> blocks() const {
    return DeferredTape<T>(rows(), cols(), false).in(m_tape.data(), m_owners.data());
  }

  SQRTFREE_NOINLINE void factorPlainly(const Plain& matrix) {
    const bool finite = allFinite(matrix);
    MatrixOf<T, fixedRows, fixedCols, maxRows, maxCols, Eigen::RowMajor> work;
    work = matrix;
    std::fill_n(m_tape.data(), tapeSize, T(0));
    for (Index i = 0; i < rows() && cols() > 0; ++i) {
      const auto record = [&](Index j, const T& entry) { m_tape.data()[offsetOf(j) + i] = entry; };
      foldRow<Kernel>(Set(), work.data(), cols(), (std::min)(i, cols()), &work(i, 0), cols(), record);
      if (i < cols()) record(i, work(i, i));
    }
    for (Index j = 0; j < pivots(); ++j) removePhase<Kernel>(&work(j, j), cols() - j);
    m_r = work;
    if (!finite || !allFinite(m_r)) m_failure = finite ? Eigen::NumericalIssue : Eigen::InvalidInput;
  }

  /// Calls use(j, alpha, beta, 1/r) for each pivot in turn, and leaves the weights of the rows below them in
  /// d.
  template <class Use>
  SQRTFREE_INLINE void remakeShears(Real* d, T* alphas, T* betas, Use use) const {
    Real unused(1);
    const Index m = rows();
    SQRTFREE_UNROLL
    for (Index i = 0; i < m; ++i) d[i] = Real(1);
    forEachIndex<unrolledPivots>(pivots(), [&](auto j) SQRTFREE_INLINE_LAMBDA {
      unrolledShears(this->column(j), j, this->rows(), d, alphas + offsetOf(j), betas + offsetOf(j), unused);
      use(j, alphas + offsetOf(j), betas + offsetOf(j), Real(1) / realPart(m_r.coeff(Index{j}, Index{j})));
    });
  }

  template <bool Adjoint>
  void applyUnrolled(Strided<T> matrix, Index count) const {
    Buffer<Real, maxRows> weights;
    Buffer<T, tapeSize> alphas;
    Buffer<T, tapeSize> betas;
    Real* const d = weights.data();
    remakeShears(d, alphas.data(), betas.data(), [](auto&&... /*unused*/) {});
    for (Index i = pivots(); i < rows(); ++i) d[i] *= reciprocalRoot<HardwareEstimate>(d[i]);
    for (Index k = 0; k < count; ++k) {
      const Real unit = scaleToUnit(matrix.from(0, k), rows());
      for (Index i = pivots(); !Adjoint && i < rows(); ++i) matrix(i, k) *= d[i];
      forEachIndex<unrolledPivots, !Adjoint>(pivots(), [&](auto j) {
        const Real y = Real(1) / realPart(m_r.coeff(Index{j}, Index{j}));
        const T* const alpha = alphas.data() + offsetOf(j);
        const T* const beta = betas.data() + offsetOf(j);
        if constexpr (Adjoint) {
          unrolledShear<T>(alpha, beta, j, this->rows(), &matrix(0, k), matrix.rowStep, y);
        } else {
          unrolledUnshear(alpha, beta, j, this->rows(), &matrix(0, k), matrix.rowStep, y);
        }
      });
      for (Index i = pivots(); Adjoint && i < rows(); ++i) matrix(i, k) *= d[i];
      for (Index i = 0; i < rows(); ++i) matrix(i, k) *= unit;
    }
  }

  SQRTFREE_NOINLINE void solveColumn(T* b, Index rank) const {
    if constexpr (canDefer) {
      T x[std::size_t{maxRows}];
      Real size(0);
      const Index m = rows();
      SQRTFREE_UNROLL
      for (Index i = 0; i < m; ++i) size += magnitude(x[i] = b[i]);
      if (SQRTFREE_LIKELY(m_deferred && rank == pivots() && inSafeRange(size, size))) {
        Real d[std::size_t{maxRows}];
        T alphas[std::size_t{tapeSize}];
        T betas[std::size_t{tapeSize}];
        remakeShears(d, alphas, betas,
                     [&](auto j, const T* alpha, const T* beta, Real y)
                         SQRTFREE_INLINE_LAMBDA { unrolledShear<T>(alpha, beta, j, this->rows(), x, 1, y); });
        unrolledSubstitute<unrolledPivots>(
            [&](Index i, Index j) SQRTFREE_INLINE_LAMBDA { return m_r.coeff(i, j); }, pivots(), x);
        const Index count = pivots();
        SQRTFREE_UNROLL
        for (Index i = 0; i < count; ++i) b[i] = x[i];
        return;
      }
    }
    Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>> x(b, rows());
    applyQ<true>(stridedOf(x), 1);
    solveTriangle<false>(m_r, rank, x);
  }

  Plain m_r;
  Buffer<T, inBlocks ? blockTapeSize<T, inBlocks>(maxRows, maxCols) : tapeSize> m_tape;
  std::array<Index, inBlocks ? maxCols : 0> m_owners;
  bool m_deferred = false;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree::internal
