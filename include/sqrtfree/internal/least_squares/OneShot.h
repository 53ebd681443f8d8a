// All the rows of a problem to one triangle: unrolled, in one pass, or shared between threads.
#pragma once

#include <vector>

#include "../fast_givens/FixedSize.h"
#include "../qr/DualFactors.h"
#include "../qr/ReduceRows.h"

namespace sqrtfree::internal {

/// For a small problem of fixed size. Returns false if the data is out of range.
template <int Rows, int Unknowns, int Cols, class T, int Capacity>
SQRTFREE_INLINE bool reduceUnrolled(Triangle<T, Capacity>& triangle, const RowSource<T>& source) {
  using Real = RealOf<T>;
  Buffer<T, Rows * Cols> staging;
  const Strided<const T> a = source.a.view(0, Rows, {staging.data(), 1, Rows});
  const Strided<const T> b = source.b.view(0, Rows, {staging.data() + Rows * Unknowns, 1, Rows});
  UnrolledWork<T, Rows, Cols, Rows, Cols> work(
      Rows, Cols, [&](Index i, Index j) { return j < Unknowns ? a(i, j) : b(i, j - Unknowns); });
  T unused[std::size_t{Rows}];
  if (!work.template reduce<Unknowns>(Unknowns, [&](Index /*j*/) { return unused; })) return false;
  constexpr Index stride = rowStrideFor<T>(Cols);
  T* const entries = triangle.row(0);
  forEachIndex<Unknowns + 1>(Unknowns + 1, [&](auto i) SQRTFREE_INLINE_LAMBDA {
    SQRTFREE_UNROLL
    for (Index j = 0; j < stride; ++j)
      entries[i * stride + j] = i < Unknowns && j >= i && j < Cols ? work(i, j) : T(0);
  });
  for (Index j = Unknowns; j < Cols; ++j) {
    using Wide = std::conditional_t<isMicrocontroller, Real, double>;
    Wide square = 0;
    for (Index i = Unknowns; i < Rows; ++i) {
      const std::complex<Wide> entry(work(i, j));
      square += realPart(mulAdd<std::complex<Wide>>(std::conj(entry) * Wide{work.weight(i)}, entry, Wide(0)));
    }
    triangle.norms()[j - Unknowns] = T(static_cast<Real>(root<Estimate>(square)));
  }
  recordPath(Path::FixedSize);
  return true;
}

/// For numbers with derivatives, whose rows need an order.
template <class Kernel, int MaxRows, int MaxCols, class T, int Capacity>
void reduceInOrder(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index rows) {
  BoundedMatrix<T, MaxRows, MaxCols, Eigen::RowMajor> all(rows, triangle.cols());
  for (Index i = 0; i < rows; ++i)
    copyRows<Kernel>(source, i, 1, triangle.unknowns(), triangle.cols(), stridedOf(all).from(i, 0));
  BoundedVector<Index, MaxRows> swaps;
  orderRows(all, triangle.unknowns(), swaps);
  reduceByGivens<Kernel>(
      triangle, storedRows(stridedOf(all).readOnly(), rows, triangle.unknowns(), triangle.cols()), 0, rows);
}

/// Each thread takes a fixed share, and the shares are merged in order: the bits depend on their number
/// alone.
template <class Kernel, class T, int Capacity>
void reduceInShares(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index rows, Index count) {
  std::vector<Triangle<T, Capacity>> others(static_cast<std::size_t>(count - 1));
  for (Triangle<T, Capacity>& share : others) share.resize(rows, triangle.unknowns(), triangle.cols());
  inParallel(count, [&](Index k) {
    Triangle<T, Capacity>& share = k == 0 ? triangle : others.data()[k - 1];
    const Index first = rows * k / count;
    reduceRows<Kernel, Eigen::Dynamic>(share, source, first, rows * (k + 1) / count - first);
  });
  for (const Triangle<T, Capacity>& share : others)
    addRowsTo<Kernel, Eigen::Dynamic>(triangle, rowsOfTriangle(share), 0, share.pivots() + 1);
}

/// For columns without a bound. An expression is read on the caller's thread, as it may have a state.
template <class Kernel, class T>
void reduceOnThreads(Triangle<T>& triangle, const RowSource<T>& source) {
  if constexpr (hasThreads) {
    const Index shares = source.liesInMemory() ? sharesOfRows(source.a.rows, triangle.cols()) : 1;
    if (shares > 1) return reduceInShares<Kernel>(triangle, source, source.a.rows, shares);
  }
  reduceRows<Kernel, Eigen::Dynamic>(triangle, source, 0, source.a.rows);
}

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// reduceOnThreads, for the triangle of a fixed number of unknowns.
template <class Build, class T>
void reduceIntoView(TriangleView<T> view, const Input<T>& a, const Input<T>& b,
                    const Input<RealPart<T>>& weights) {
  Triangle<T> triangle(view);
  reduceOnThreads<typename Build::Kernel>(triangle, RowSource<T>{a, b, weights});
}

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Makes the triangle of all the rows, for which it has been sized. `Build` has the Shape of A and B.
template <class Build, class T, int Capacity>
SQRTFREE_INLINE void reduceAnyProblem(Triangle<T, Capacity>& triangle, const RowSource<T>& source) {
  using Kernel = typename Build::Kernel;
  constexpr int maxCols =
      boundIfFixed(Build::maxCols + Build::maxRhs, Build::maxRows, Build::maxCols, Build::maxRhs);
  if constexpr (isDual<T>) {
    reduceInOrder<Kernel, Build::maxRows, maxCols>(triangle, source, source.a.rows);
  } else if constexpr (maxCols != Eigen::Dynamic) {
    reduceRows<Kernel, maxCols>(triangle, source, 0, source.a.rows);
  } else if constexpr (std::is_base_of_v<AnyShape, Build>) {
    reduceOnThreads<Kernel>(triangle, source);
  } else {
    reduceIntoView<BuildFor<T, Kernel>>(triangle.view(), source.a, source.b, source.weights);
  }
}

/// reduceAnyProblem, but unrolled if the problem is small and of fixed size.
template <class Build, class T, int Capacity>
SQRTFREE_INLINE void reduceProblem(Triangle<T, Capacity>& triangle, const RowSource<T>& source) {
  using Kernel = typename Build::Kernel;
  constexpr int cols = boundIfFixed(Build::allCols, Build::rows);
  if constexpr (usesFastGivens<T, Kernel> && cols > 0 && Build::cols > 0 && Build::rows >= Build::cols &&
                Build::rows <= tuning::mostUnrolledRows &&
                Build::rows * cols <= tuning::mostUnrolledEntries) {
    if (!source.isWeighted() && reduceUnrolled<Build::rows, Build::cols, cols>(triangle, source)) return;
  }
  reduceAnyProblem<Build>(triangle, source);
}

}  // namespace sqrtfree::internal
