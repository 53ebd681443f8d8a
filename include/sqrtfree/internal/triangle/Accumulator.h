// Reduces any number of rows to one triangle, by the path that suits them. It keeps no Q.
#pragma once

#include "DeferredRows.h"
#include "Dependence.h"
#include "PlainRows.h"

namespace sqrtfree::internal {

/// Adds the rows of another triangle.
template <class Kernel, class T, int Capacity>
void mergeTriangle(Triangle<T, Capacity>& triangle, const Triangle<T, Capacity>& other) {
  addPlainly<Kernel>(triangle, TriangleRows<Triangle<T, Capacity>>{other}, 0, other.pivots() + 1);
  removePhases<Kernel>(triangle);
}

/// The most rows that go straight into one triangle, unless lanes take them. Merging the triangles of such
/// parts costs about a hundredth, and keeps the chains of rounding errors short.
constexpr Index rowsOfAPart(Index cols) { return 32 * cols + 512; }

/// Whether the fast path takes that many rows at once.
template <int MaxCols, class T, int Capacity>
bool suitsOnePass(const Triangle<T, Capacity>& triangle, Index count) {
  return count <= (std::max)(longestChain, rowsOfAPart(triangle.cols())) ||
         takesLanes<MaxCols>(triangle, count);
}

/// Makes the triangle of `count` rows of `source`, from `first`. It has been sized for them.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void reduceRows(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  if constexpr (defersScaling<T, Kernel>) {
    if (suitsOnePass<MaxCols>(triangle, count) &&
        !looksTriangular<T>(source, first, count, triangle.unknowns()) &&
        foldDeferred<MaxCols>(triangle, source, first, count, false)) {
      return;
    }
  }
  if (count <= rowsOfAPart(triangle.cols())) return reducePlainly<Kernel>(triangle, source, first, count);

  const Index parts = std::min<Index>(count / rowsOfAPart(triangle.cols()) + 1, 32);
  Triangle<T, Capacity> part;
  part.resize(count, triangle.unknowns(), triangle.cols());
  for (Index k = 0; k < parts; ++k) {
    const Index begin = count * k / parts;
    reduceRows<Kernel, MaxCols>(k == 0 ? triangle : part, source, first + begin,
                                count * (k + 1) / parts - begin);
    if (k > 0) mergeTriangle<Kernel>(triangle, part);
  }
}

/// Adds those rows to a triangle with all its pivot rows, on the fast path. Returns false, with the triangle
/// as it was, if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
bool addQuickly([[maybe_unused]] Triangle<T, Capacity>& triangle, [[maybe_unused]] const Source& source,
                [[maybe_unused]] Index first, [[maybe_unused]] Index count) {
  if constexpr (defersScaling<T, Kernel>) {
    if (count < 3 || !suitsOnePass<MaxCols>(triangle, count)) return false;
    Triangle<T, Capacity> sum;
    sum.assign(triangle);
    if (!foldDeferred<MaxCols>(sum, source, first, count, true)) return false;
    std::copy_n(sum.row(0), (sum.pivots() + 1) * sum.stride(), triangle.row(0));
    return true;
  }
  return false;
}

/// The same for the rows that addQuickly refuses.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void addCarefully(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  if (count <= rowsOfAPart(triangle.cols())) {
    addPlainly<Kernel>(triangle, source, first, count);
    return removePhases<Kernel>(triangle);
  }
  Triangle<T, Capacity> part;
  part.resize(count, triangle.unknowns(), triangle.cols());
  reduceRows<Kernel, MaxCols>(part, source, first, count);
  mergeTriangle<Kernel>(triangle, part);
}

template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void addRowsTo(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  if (!addQuickly<Kernel, MaxCols>(triangle, source, first, count))
    addCarefully<Kernel, MaxCols>(triangle, source, first, count);
}

}  // namespace sqrtfree::internal
