// All the rows of a problem to one triangle: unrolled, in one pass, or shared between threads.
#pragma once

#include <vector>

#include "../fast_givens/FixedSize.h"
#include "../qr/DualFactors.h"
#include "../qr/ReduceRows.h"

namespace sqrtfree::internal {

/// For a small problem of fixed size. Returns false if the data is out of range.
template <int Rows, int Unknowns, int Cols, class T, int Capacity, class Source>
bool reduceUnrolled(Triangle<T, Capacity>& triangle, const Source& source) {
  using Real = RealOf<T>;
  Buffer<T, Source::direct ? 0 : Rows * Cols> staging;
  const RowView<T> rows = source.view(0, Rows, {{staging.data(), 1, Rows}});
  UnrolledWork<T, Rows, Cols, Rows, Cols> work(
      Rows, Cols, [&](Index i, Index j) { return j < Unknowns ? rows.a(i, j) : rows.b(i, j - Unknowns); });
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
template <class Kernel, int MaxRows, int MaxCols, class T, int Capacity, class Source>
void reduceInOrder(Triangle<T, Capacity>& triangle, const Source& source, Index rows) {
  BoundedMatrix<T, MaxRows, MaxCols, Eigen::RowMajor> all(rows, triangle.cols());
  for (Index i = 0; i < rows; ++i)
    copyRows<Kernel>(source, i, 1, triangle.unknowns(), triangle.cols(), stridedOf(all).from(i, 0));
  BoundedVector<Index, MaxRows> swaps;
  orderRows(all, triangle.unknowns(), swaps);
  reduceByGivens<Kernel>(triangle, StoredRows<T>{stridedOf(all).readOnly(), triangle.unknowns()}, 0, rows);
}

/// Each thread takes a fixed share, and the shares are merged in order: the bits depend on their number
/// alone.
template <class Kernel, class T, int Capacity, class Source>
void reduceInShares(Triangle<T, Capacity>& triangle, const Source& source, Index rows, Index count) {
  std::vector<Triangle<T, Capacity>> others(static_cast<std::size_t>(count - 1));
  for (Triangle<T, Capacity>& share : others) share.resize(rows, triangle.unknowns(), triangle.cols());
  inParallel(count, [&](Index k) {
    Triangle<T, Capacity>& share = k == 0 ? triangle : others.data()[k - 1];
    const Index first = rows * k / count;
    reduceRows<Kernel, Eigen::Dynamic>(share, source, first, rows * (k + 1) / count - first);
  });
  for (const Triangle<T, Capacity>& share : others)
    addRowsTo<Kernel, Eigen::Dynamic>(triangle, TriangleRows<Triangle<T, Capacity>>{share}, 0,
                                      share.pivots() + 1);
}

template <class Kernel, class A, class B, class T, int Capacity, class Source>
void reduceProblem(Triangle<T, Capacity>& triangle, const Source& source, Index rows) {
  constexpr int fixedRows = A::RowsAtCompileTime;
  constexpr int unknowns = A::ColsAtCompileTime;
  constexpr int cols =
      boundIfFixed(unknowns + int{B::ColsAtCompileTime}, fixedRows, unknowns, B::ColsAtCompileTime);
  if constexpr (usesFastGivens<T, Kernel> && cols > 0 && unknowns > 0 && fixedRows >= unknowns &&
                fixedRows <= tuning::mostUnrolledRows && fixedRows * cols <= tuning::mostUnrolledEntries) {
    if (!source.isWeighted() && reduceUnrolled<fixedRows, unknowns, cols>(triangle, source)) return;
  }
  constexpr int maxCols =
      boundIfFixed(int{A::MaxColsAtCompileTime} + int{B::MaxColsAtCompileTime}, A::MaxRowsAtCompileTime,
                   A::MaxColsAtCompileTime, B::MaxColsAtCompileTime);
  if constexpr (isDual<T>)
    return reduceInOrder<Kernel, A::MaxRowsAtCompileTime, maxCols>(triangle, source, rows);
  if constexpr (hasThreads && maxCols == Eigen::Dynamic) {
    const Index shares = sharesOfRows(rows, triangle.cols());
    if (shares > 1) return reduceInShares<Kernel>(triangle, source, rows, shares);
  }
  reduceRows<Kernel, maxCols>(triangle, source, 0, rows);
}

}  // namespace sqrtfree::internal
