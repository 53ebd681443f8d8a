// Rows to a triangle on the plain path.
#pragma once

#include "../loops/PlainFold.h"
#include "RowSources.h"
#include "Triangle.h"

namespace sqrtfree::internal {

/// Records nothing of Q.
struct NoRecord {
  template <class T>
  void operator()(Index /*j*/, const T& /*entry*/) const {}
  NoRecord forRow(Index /*i*/) const { return {}; }
};

/// Folds `count` rows of `source`, from `first`, into a triangle that has all its pivot rows.
template <class Kernel, class T, int Capacity, class Source, class Recorder = NoRecord>
void addPlainly(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count,
                const Recorder& recorder = {}) {
  T* const row = triangle.waitingRow();
  for (Index i = first; i < first + count; ++i) {
    copyRows<Kernel>(source, i, 1, triangle.unknowns(), triangle.cols(),
                     Strided<T>{row, triangle.stride(), 1});
    onChosenSet<T>([&](auto set) {
      foldRow<Kernel>(set, triangle.row(0), triangle.stride(), triangle.pivots(), row, triangle.cols(),
                      recorder.forRow(i));
    });
    for (Index k = 0; k < triangle.cols() - triangle.unknowns(); ++k)
      triangle.norms()[k] = T(makeRotation<Kernel>(triangle.norms()[k], row[triangle.unknowns() + k]).r);
  }
}

/// Makes the diagonal real and not negative.
template <class Kernel, class T, int Capacity>
void removePhases(Triangle<T, Capacity>& triangle) {
  for (Index j = 0; j < triangle.pivots(); ++j) removePhase<Kernel>(triangle.row(j) + j, triangle.cols() - j);
}

/// Makes the triangle of those rows alone. The first of them become its pivot rows.
template <class Kernel, class T, int Capacity, class Source, class Recorder = NoRecord>
void reducePlainly(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count,
                   const Recorder& recorder = {}) {
  const Index pivots = triangle.pivots();
  std::fill_n(triangle.row(pivots), triangle.stride(), T(0));
  for (Index i = 0; i < pivots; ++i) {
    if (i % mostRowsCopied == 0)
      copyRows<Kernel>(source, first + i, (std::min)(mostRowsCopied, pivots - i), triangle.unknowns(),
                       triangle.cols(), triangle.strided().from(i, 0));
    T* const row = triangle.row(i);
    std::fill(row + triangle.cols(), row + triangle.stride(), T(0));
    onChosenSet<T>([&](auto set) {
      foldRow<Kernel>(set, triangle.row(0), triangle.stride(), i, row, triangle.cols(), recorder.forRow(i));
    });
    recorder.forRow(i)(i, row[i]);
  }
  addPlainly<Kernel>(triangle, source, first + pivots, count - pivots, recorder);
  removePhases<Kernel>(triangle);
}

}  // namespace sqrtfree::internal
