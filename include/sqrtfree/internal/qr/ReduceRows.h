// Reduces any number of rows to one triangle, by the form that suits them. It keeps no Q.
#pragma once

#include "../fast_givens/RowsToTriangle.h"
#include "../fast_givens/UnrolledQ.h"
#include "../givens_qr/AddRows.h"
#include "../givens_qr/Passes.h"
#include "../rank/Dependence.h"

namespace sqrtfree::internal {

/// Adds the rows of another triangle.
template <class Kernel, class T, int Capacity>
void mergeTriangle(Triangle<T, Capacity>& triangle, const Triangle<T, Capacity>& other) {
  addByGivens<Kernel>(triangle, TriangleRows<Triangle<T, Capacity>>{other}, 0, other.pivots() + 1);
  removePhases<Kernel>(triangle);
}

/// Whether fast Givens takes that many rows at once.
template <int MaxCols, class T, int Capacity>
bool suitsOnePass(const Triangle<T, Capacity>& triangle, Index count) {
  return count <= (std::max)(longestSummation, tuning::rowsOfAPart(triangle.cols())) ||
         takesTsqr<MaxCols>(triangle, count);
}

/// Whether Givens QR may take tiles, whose work space has no compile-time bound.
template <class T, int MaxCols>
inline constexpr bool mayTakeTiles = usesTiles<T>&& MaxCols == Eigen::Dynamic;

/// Reduces `count` rows of `source`, from `first`, by tiles of rotations. Unless `fresh`, they are added to
/// the triangle that is there. Returns false, and does nothing, if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
bool reduceByTiles([[maybe_unused]] Triangle<T, Capacity>& triangle, [[maybe_unused]] const Source& source,
                   [[maybe_unused]] Index first, [[maybe_unused]] Index count, [[maybe_unused]] bool fresh) {
  if constexpr (mayTakeTiles<T, MaxCols>) {
    if (count < tuning::fewestRowsInATile || triangle.pivots() == 0) return false;
    const auto pass = GivensPass<T>::over(count, triangle.pivots());
    if (count > pass.width * tuning::rowsOfAPart(triangle.cols())) return false;
    Scratch<T, tuning::largeScratchBytes> work(pass.workSize(triangle.cols()));
    if (fresh) triangle.setZero();
    reduceByPasses<Kernel>(triangle, source, first, pass, fresh, work.data(), static_cast<T*>(nullptr));
    return true;
  }
  return false;
}

/// The same from zero for a processor without blocks: a few rows at a time are stacked under R, and reduced
/// by whole columns. Returns false if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
bool reduceByColumns(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  using Real = RealOf<T>;
  constexpr Index most = tuning::rowsReducedByColumns;
  const Index n = triangle.unknowns();
  const Index cols = triangle.cols();
  if (n > (std::min)(count, most)) return false;
  WorkSpace<T, boundIfFixed((most + MaxCols) * (MaxCols + 3), MaxCols)> work((most + n) * (cols + 3));
  triangle.setZero();
  for (Index done = 0; done < count; done += most) {
    const Index top = done > 0 ? n : 0;
    const Index rows = top + (std::min)(most, count - done);
    const Strided<T> a{work.data() + 3 * rows, 1, rows};
    copyBlock(OwnTarget(), triangle.strided().readOnly(), top, cols, a);
    copyRows<Kernel>(source, first + done, rows - top, n, cols, a.from(top, 0));
    if (!reduceColumns(a.data, rows, n, cols, triangle.strided(), work.data())) return false;
    const auto* const d = reinterpret_cast<const Real*>(work.data());
    for (Index j = n; j < cols; ++j) {
      Real square(0);
      for (Index i = n; i < rows; ++i)
        square += realPart(mulAdd<T>(conjugate(a(i, j)) * d[i], a(i, j), T(0)));
      triangle.row(n)[j] += square;
    }
  }
  for (Index j = n; j < cols; ++j) triangle.row(n)[j] = root<Kernel>(realPart(triangle.row(n)[j]));
  return true;
}

/// Makes the triangle of `count` rows of `source`, from `first`. It has been sized for them.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void reduceRows(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  const bool dense = !looksTriangular<T>(source, first, count, triangle.unknowns());
  bool tooLong = false;
  if constexpr (usesBlocks<T, Kernel>) {
    tooLong = !suitsOnePass<MaxCols>(triangle, count);
    if (dense && !tooLong && reduceByFastGivens<MaxCols>(triangle, source, first, count)) return;
  }
  // Parts of a matrix that is too long for fast Givens may still take it.
  if (dense && !tooLong && reduceByTiles<Kernel, MaxCols>(triangle, source, first, count, true)) return;
  if (count <= tuning::rowsOfAPart(triangle.cols())) {
    if constexpr (usesFastGivens<T, Kernel> && !usesBlocks<T, Kernel>) {
      if (dense && reduceByColumns<Kernel, MaxCols>(triangle, source, first, count)) return;
    }
    return reduceByGivens<Kernel>(triangle, source, first, count);
  }

  Index rowsOfAPart = tuning::rowsOfAPart(triangle.cols());
  if constexpr (mayTakeTiles<T, MaxCols> && !usesBlocks<T, Kernel>) {
    // Each lane of a tile sums its own rows.
    if (dense && triangle.pivots() > 0) rowsOfAPart *= GivensPass<T>::over(count, triangle.pivots()).width;
  }
  const Index parts = std::min<Index>(count / rowsOfAPart + 1, tuning::mostParts);
  Triangle<T, Capacity> part{Temporary()};
  part.resize(count, triangle.unknowns(), triangle.cols());
  for (Index k = 0; k < parts; ++k) {
    const Index begin = count * k / parts;
    reduceRows<Kernel, MaxCols>(k == 0 ? triangle : part, source, first + begin,
                                count * (k + 1) / parts - begin);
    if (k > 0) mergeTriangle<Kernel>(triangle, part);
  }
}

/// Whether a pivot that is only a rounding error of its column is followed by a zero. Where columns repeat,
/// each pivot is the rounding error of the last, until they vanish.
template <class T, int Capacity>
bool hasVanishingPivots(const Triangle<T, Capacity>& triangle) {
  for (Index j = 1; j + 1 < triangle.pivots(); ++j) {
    if (triangle.row(j + 1)[j + 1] != T(0) || triangle.row(j)[j] == T(0)) continue;
    const auto noise = epsilon<RealOf<T>>() * largestPart(triangle.block(0, j, j, 1));
    if (magnitude(triangle.row(j)[j]) < noise) return true;
  }
  return false;
}

/// Adds those rows to a triangle with all its pivot rows, by fast Givens. Returns false, with the triangle
/// as it was, if that does not suit them or if they may be close to overflow.
///
/// Rows of the triangle that are only rounding errors cannot be told from light rows that matter. If fast
/// Givens would drop a part of them, it reduces the new rows alone, and ordinary rotations merge the two.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
bool addQuickly([[maybe_unused]] Triangle<T, Capacity>& triangle, [[maybe_unused]] const Source& source,
                [[maybe_unused]] Index first, [[maybe_unused]] Index count) {
  if constexpr (usesBlocks<T, Kernel>) {
    if (count < tuning::fewestRowsInABlock || !suitsOnePass<MaxCols>(triangle, count)) return false;
    const Index n = triangle.unknowns();
    Triangle<T, Capacity> sum{Temporary()};
    sum.resize(n, n, triangle.cols());
    if (!hasVanishingPivots(triangle) &&
        reduceByFastGivens<MaxCols>(sum, source, first, count, {triangle.row(0), n})) {
      std::copy_n(sum.row(0), (n + 1) * sum.stride(), triangle.row(0));
      return true;
    }
    if (count < n || !reduceByFastGivens<MaxCols>(sum, source, first, count) ||
        !isSafeTriangle(sum.block(0, 0, n + 1, sum.cols())))
      return false;
    mergeTriangle<Kernel>(triangle, sum);
    return true;
  }
  return false;
}

/// The same for the rows that addQuickly refuses.
template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void addCarefully(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  if (reduceByTiles<Kernel, MaxCols>(triangle, source, first, count, false))
    return removePhases<Kernel>(triangle);
  if (count <= tuning::rowsOfAPart(triangle.cols())) {
    addByGivens<Kernel>(triangle, source, first, count);
    return removePhases<Kernel>(triangle);
  }
  Triangle<T, Capacity> part{Temporary()};
  part.resize(count, triangle.unknowns(), triangle.cols());
  reduceRows<Kernel, MaxCols>(part, source, first, count);
  mergeTriangle<Kernel>(triangle, part);
}

/// A bound on the bytes of the temporaries of addRowsTo, for fewer than 2^24 rows.
template <class Kernel, class T>
Index bytesToAddRows(Index unknowns, Index cols) {
  const Index triangle = (unknowns + rowsBelowTriangle) * rowStrideFor<T>(cols);
  Index work = 0;
  if constexpr (usesBlocks<T, Kernel>) work = mostWorkOfFastGivens<T>(unknowns, cols);
  if constexpr (usesTiles<T>) {
    const Index manyRows = Index{1} << 24;
    if (unknowns > 0)
      work = (std::max)({work, GivensPass<T>::over(manyRows, unknowns).workSize(cols),
                         GivensPass<T>{manyRows, unknowns, 1}.workSize(cols)});
  }
  // Parts nest three deep, and the innermost may hold its work space.
  return (5 * triangle + work + 4 * cols) * Index{sizeof(T)};
}

template <class Kernel, int MaxCols, class T, int Capacity, class Source>
void addRowsTo(Triangle<T, Capacity>& triangle, const Source& source, Index first, Index count) {
  if (!addQuickly<Kernel, MaxCols>(triangle, source, first, count))
    addCarefully<Kernel, MaxCols>(triangle, source, first, count);
}

}  // namespace sqrtfree::internal
