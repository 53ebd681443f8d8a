// All the rows of a problem to one triangle: unrolled, in one pass, or shared between threads.
#pragma once

#include <exception>
#include <vector>

#include "../loops/Unrolled.h"
#include "Accumulator.h"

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
  triangle.setZero();
  for (Index i = 0; i < Unknowns; ++i) {
    for (Index j = i; j < Cols; ++j) triangle.row(i)[j] = work(i, j);
  }
  for (Index j = Unknowns; j < Cols; ++j) {
    double square = 0;
    for (Index i = Unknowns; i < Rows; ++i)
      square += std::norm(std::complex<double>(work(i, j))) * work.weight(i);
    triangle.norms()[j - Unknowns] = T(static_cast<Real>(square * inverseRootOrZero(square)));
  }
  return areFinite(triangle.strided().from(0, Unknowns), Unknowns + 1, Cols - Unknowns);
}

#if defined(EIGEN_HAS_OPENMP)
/// Each thread takes a fixed share, and the shares are merged in order: the bits depend on their number
/// alone.
template <class Kernel, class T, int Capacity, class Source>
void reduceInShares(Triangle<T, Capacity>& triangle, const Source& source, Index rows, int threads) {
  std::vector<Triangle<T, Capacity>> shares(static_cast<std::size_t>(threads));
  std::vector<std::exception_ptr> thrown(shares.size());
#pragma omp parallel for num_threads(threads) schedule(static)
  for (int thread = 0; thread < threads; ++thread) {
    EIGEN_TRY {
      const Index first = rows * thread / threads;
      shares.data()[thread].resize(rows, triangle.unknowns(), triangle.cols());
      reduceRows<Kernel, Eigen::Dynamic>(shares.data()[thread], source, first,
                                         rows * (thread + 1) / threads - first);
    }
    EIGEN_CATCH(...) { thrown.data()[thread] = std::current_exception(); }
  }
  for (const std::exception_ptr& exception : thrown) {
    if (exception) std::rethrow_exception(exception);
  }
  triangle = std::move(shares.front());
  for (std::size_t k = 1; k < shares.size(); ++k) mergeTriangle<Kernel>(triangle, shares[k]);
}
#endif

template <class Kernel, class A, class B, class T, int Capacity, class Source>
void reduceProblem(Triangle<T, Capacity>& triangle, const Source& source, Index rows) {
  constexpr int fixedRows = A::RowsAtCompileTime;
  constexpr int unknowns = A::ColsAtCompileTime;
  constexpr int cols =
      boundIfFixed(unknowns + int{B::ColsAtCompileTime}, fixedRows, unknowns, B::ColsAtCompileTime);
  if constexpr (defersScaling<T, Kernel> && cols > 0 && unknowns > 0 && fixedRows >= unknowns &&
                fixedRows * cols <= mostUnrolled) {
    if (!source.isWeighted() && reduceUnrolled<fixedRows, unknowns, cols>(triangle, source)) return;
  }
  constexpr int maxCols =
      boundIfFixed(int{A::MaxColsAtCompileTime} + int{B::MaxColsAtCompileTime}, A::MaxRowsAtCompileTime,
                   A::MaxColsAtCompileTime, B::MaxColsAtCompileTime);
#if defined(EIGEN_HAS_OPENMP)
  const Index width = std::max<Index>(triangle.cols(), 1);
  const Index rowsThatRepayAThread = 32 * width + 4000000 / (width * (width + 16));
  if (maxCols == Eigen::Dynamic && rows >= 2 * rowsThatRepayAThread && Eigen::nbThreads() > 1)
    return reduceInShares<Kernel>(
        triangle, source, rows,
        static_cast<int>(std::min<Index>(Eigen::nbThreads(), rows / rowsThatRepayAThread)));
#endif
  reduceRows<Kernel, maxCols>(triangle, source, 0, rows);
}

}  // namespace sqrtfree::internal
