// From a source of rows to a triangle by Givens QR.
#pragma once

#include "../Paths.h"
#include "../triangle/RowSources.h"
#include "../triangle/Triangle.h"
#include "AddRow.h"

namespace sqrtfree::internal {

/// Records nothing of Q.
struct NoRecord {
  template <class T>
  void operator()(Index /*j*/, const T& /*entry*/) const {}
  NoRecord forRow(Index /*i*/) const { return {}; }
};

/// Adds `count` rows of `source`, from `first`, to a triangle that has all its pivot rows. The recorder
/// counts them after those.
template <class Kernel, class T, int Capacity, class Recorder = NoRecord>
void addByGivens(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first, Index count,
                 const Recorder& recorder = {}) {
  recordPath(Path::GivensQR);
  T* const row = triangle.spareRow();
  for (Index i = first; i < first + count; ++i) {
    copyRows<Kernel>(source, i, 1, triangle.unknowns(), triangle.cols(),
                     Strided<T>{row, triangle.stride(), 1});
    onChosenTarget<T>([&](auto target) {
      addRowByGivens<Kernel>(target, triangle.row(0), triangle.stride(), triangle.pivots(), row,
                             triangle.cols(), recorder.forRow(i - first + triangle.pivots()));
    });
    for (Index k = 0; k < triangle.cols() - triangle.unknowns(); ++k)
      triangle.norms()[k] = T(hypotenuse<Kernel>(triangle.norms()[k], row[triangle.unknowns() + k]));
  }
}

/// Makes the diagonal real and not negative.
template <class Kernel, class T, int Capacity>
void removePhases(Triangle<T, Capacity>& triangle) {
  for (Index j = 0; j < triangle.pivots(); ++j) removePhase<Kernel>(triangle.row(j) + j, triangle.cols() - j);
}

/// Makes the triangle of those rows alone. The first of them become its pivot rows.
template <class Kernel, class T, int Capacity, class Recorder = NoRecord>
void reduceByGivens(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first, Index count,
                    const Recorder& recorder = {}) {
  const Index pivots = triangle.pivots();
  std::fill_n(triangle.row(pivots), triangle.stride(), T(0));
  for (Index i = 0; i < pivots; ++i) {
    if (i % tuning::mostRowsCopied == 0)
      copyRows<Kernel>(source, first + i, (std::min)(tuning::mostRowsCopied, pivots - i), triangle.unknowns(),
                       triangle.cols(), triangle.strided().from(i, 0));
    T* const row = triangle.row(i);
    std::fill(row + triangle.cols(), row + triangle.stride(), T(0));
    onChosenTarget<T>([&](auto target) {
      addRowByGivens<Kernel>(target, triangle.row(0), triangle.stride(), i, row, triangle.cols(),
                             recorder.forRow(i));
    });
    recorder.forRow(i)(i, row[i]);
  }
  addByGivens<Kernel>(triangle, source, first + pivots, count - pivots, recorder);
  removePhases<Kernel>(triangle);
}

}  // namespace sqrtfree::internal
