// Reduces any number of rows to one triangle, by the form that suits them. It keeps no Q.
#pragma once

#include "../fast_givens/UnrolledQ.h"
#include "../givens_qr/AddRows.h"
#include "../givens_qr/Passes.h"
#include "../rank/Dependence.h"
#include "../storage/Entries.h"
#include "FastGivensQ.h"

namespace sqrtfree::internal {

/// Adds the rows of another triangle.
template <class Kernel, class T, int Capacity>
void mergeTriangle(Triangle<T, Capacity>& triangle, const Triangle<T, Capacity>& other) {
  addByGivens<Kernel>(triangle, rowsOfTriangle(other), 0, other.pivots() + 1);
  removePhases<Kernel>(triangle);
}

/// Whether the work space stays on the stack, for this compile-time bound on the columns.
constexpr bool worksOnStack(int maxCols) {
  return maxCols != Eigen::Dynamic && maxCols <= tuning::mostColumnsOnStack;
}

template <int MaxCols>
inline constexpr bool mayTakeTsqr = !worksOnStack(MaxCols) || MaxCols <= tuning::mostTsqrColumnsOnStack;

template <int MaxCols, class T, int Capacity>
bool takesTsqr(const Triangle<T, Capacity>& triangle, Index count) {
  return mayTakeTsqr<MaxCols> && suitsTsqr<T>(count, triangle.unknowns(), triangle.cols());
}

/// Whether fast Givens takes that many rows at once. More go in parts, which keeps their sums short.
template <int MaxCols, class T, int Capacity>
bool suitsOnePass(const Triangle<T, Capacity>& triangle, Index count) {
  return count <= (std::max)(longestSummation, tuning::rowsOfAPart(triangle.cols())) ||
         takesTsqr<MaxCols>(triangle, count);
}

/// The work space of addInOnePass, for any number of rows and up to `unknowns` unknowns.
template <class T>
constexpr Index bytesToAddInOnePass(Index unknowns, Index cols, bool mayBeTsqr) {
  Index bytes = bytesToAddByBlocks<T>(Block<T>::maxRows, cols, true);
  for (Index n = 1; mayBeTsqr && n <= unknowns && suitsTsqr<T>(Eigen::NumTraits<Index>::highest(), n, cols);
       ++n)
    bytes = (std::max)(bytes, bytesToAddByTsqr<T>(n, cols, true));
  return bytes;
}

/// Adds `count` rows of `source`, from `first`, by fast Givens. See RowsToAdd for `filled` and `lows`.
template <int MaxCols, class T, int Capacity>
void addInOnePass(Triangle<T, Capacity>& triangle, Index filled, const RowSource<T>& source, Index first,
                  Index count, WorkStack work, T* lows = nullptr) {
  // Fewer columns may take taller blocks.
  constexpr auto bound = [] {
    Index most = 0;
    for (Index cols = 1; worksOnStack(MaxCols) && cols <= MaxCols; ++cols)
      most = (std::max)(most, bytesToAddInOnePass<T>(cols, cols, mayTakeTsqr<MaxCols>));
    return worksOnStack(MaxCols) ? static_cast<int>(most) : Eigen::Dynamic;
  }();
  const bool tsqr = takesTsqr<MaxCols>(triangle, count);
  WorkMemory<bound, tuning::largeScratchBytes> memory(
      bytesToAddByFastGivens<T>(count, triangle.pivots(), triangle.cols(), tsqr, !source.liesInMemory()),
      work);
  addByFastGivens<T>({source, first, count, triangle.view(), filled, nullptr, 0, lows}, tsqr, {},
                     memory.stack());
}

/// Whether Givens QR takes tiles, whose work space has no compile-time bound.
template <class T, class Kernel, int MaxCols>
inline constexpr bool takesTiles = usesTiles<T> && !usesBlocks<T, Kernel> && MaxCols == Eigen::Dynamic;

/// Reduces `count` rows of `source`, from `first`, by tiles of rotations. Unless `fresh`, they are added to
/// the triangle that is there. Returns false, and does nothing, if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity>
bool reduceByTiles([[maybe_unused]] Triangle<T, Capacity>& triangle,
                   [[maybe_unused]] const RowSource<T>& source, [[maybe_unused]] Index first,
                   [[maybe_unused]] Index count, [[maybe_unused]] bool fresh,
                   [[maybe_unused]] WorkStack work) {
  if constexpr (takesTiles<T, Kernel, MaxCols>) {
    if (count < tuning::fewestRowsInATile || triangle.pivots() == 0) return false;
    const auto pass = GivensPass<T>::over(count, triangle.pivots());
    if (count > pass.width * tuning::rowsOfAPart(triangle.cols())) return false;
    WorkSpace<T, Eigen::Dynamic, tuning::largeScratchBytes> tiles(pass.workSize(triangle.cols()), work);
    if (fresh) triangle.setZero();
    reduceByPasses<Kernel>(triangle, source, first, pass, fresh, tiles.data(), static_cast<T*>(nullptr));
    return true;
  }
  return false;
}

/// Reduces rows to a new triangle on a processor without blocks: a few rows at a time are stacked under R,
/// and reduced by whole columns. Returns false if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity>
bool reduceByColumns(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first, Index count,
                     WorkStack work) {
  using Real = RealOf<T>;
  constexpr Index most = tuning::rowsReducedByColumns;
  const Index n = triangle.unknowns();
  const Index cols = triangle.cols();
  if (n > (std::min)(count, most)) return false;
  WorkSpace<T, boundIfFixed((most + MaxCols) * (MaxCols + 3), MaxCols), tuning::scratchBytes> stack(
      (most + n) * (cols + 3), work);
  triangle.setZero();
  for (Index done = 0; done < count; done += most) {
    const Index top = done > 0 ? n : 0;
    const Index rows = top + (std::min)(most, count - done);
    const Strided<T> a{stack.data() + 3 * rows, 1, rows};
    copyBlock(OwnTarget(), triangle.strided().readOnly(), top, cols, a);
    copyRows<Kernel>(source, first + done, rows - top, n, cols, a.from(top, 0));
    if (!reduceColumns(a.data, rows, n, cols, triangle.strided(), stack.data())) return false;
    const auto* const d = reinterpret_cast<const Real*>(stack.data());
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
template <class Kernel, int MaxCols, class T, int Capacity>
void reduceRows(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first, Index count,
                WorkStack work = {}) {
  const bool dense = !looksTriangular(source, first, count, triangle.unknowns());
  if constexpr (usesBlocks<T, Kernel>) {
    if (dense && suitsOnePass<MaxCols>(triangle, count)) {
      triangle.setZero();
      return addInOnePass<MaxCols>(triangle, 0, source, first, count, work);
    }
  }
  if (dense && reduceByTiles<Kernel, MaxCols>(triangle, source, first, count, true, work)) return;
  if (count <= tuning::rowsOfAPart(triangle.cols())) {
    if constexpr (usesFastGivens<T, Kernel> && !usesBlocks<T, Kernel>) {
      if (dense && reduceByColumns<Kernel, MaxCols>(triangle, source, first, count, work)) return;
    }
    return reduceByGivens<Kernel>(triangle, source, first, count);
  }

  Index rowsOfAPart = tuning::rowsOfAPart(triangle.cols());
  if constexpr (takesTiles<T, Kernel, MaxCols>) {
    // Each lane of a tile sums its own rows.
    if (dense && triangle.pivots() > 0) rowsOfAPart *= GivensPass<T>::over(count, triangle.pivots()).width;
  }
  const Index parts = std::min<Index>(count / rowsOfAPart + 1, tuning::mostParts);
  Triangle<T, Capacity> part(count, triangle.unknowns(), triangle.cols(), work);
  for (Index k = 0; k < parts; ++k) {
    const Index begin = count * k / parts;
    reduceRows<Kernel, MaxCols>(k == 0 ? triangle : part, source, first + begin,
                                count * (k + 1) / parts - begin, work);
    if (k > 0) mergeTriangle<Kernel>(triangle, part);
  }
}

/// Makes the row of each zero pivot zero too, by adding what it holds to the later ones.
template <class Kernel, class T, int Capacity>
void restoreEchelonForm(Triangle<T, Capacity>& triangle) {
  for (Index j = 0; j < triangle.pivots(); ++j) {
    T* const row = triangle.row(j);
    if (row[j] != T(0) || std::all_of(row + j, row + triangle.cols(), [](const T& x) { return x == T(0); }))
      continue;
    T* const copy = triangle.spareRow() + triangle.stride();
    std::copy_n(row, triangle.cols(), copy);
    std::fill_n(row, triangle.cols(), T(0));
    addByGivens<Kernel>(
        triangle, storedRows<T>({copy, triangle.stride(), 1}, 1, triangle.unknowns(), triangle.cols()), 0, 1);
    removePhases<Kernel>(triangle);
  }
}

/// Whether fast Givens adds that many rows to a triangle as a block.
template <class Kernel, class T>
constexpr bool addsBlock(Index count) {
  return usesBlocks<T, Kernel> && count >= tuning::fewestRowsInABlock;
}

/// Adds those rows by fast Givens to a triangle that has all its pivot rows, in which the row of a zero pivot
/// is zero. Returns false, and does nothing, if that does not suit them.
template <class Kernel, int MaxCols, class T, int Capacity>
bool addAsBlocks([[maybe_unused]] Triangle<T, Capacity>& triangle,
                 [[maybe_unused]] const RowSource<T>& source, [[maybe_unused]] Index first,
                 [[maybe_unused]] Index count, [[maybe_unused]] WorkStack work,
                 [[maybe_unused]] T* lows = nullptr) {
  if constexpr (usesBlocks<T, Kernel>) {
    if (!addsBlock<Kernel, T>(count) || !suitsOnePass<MaxCols>(triangle, count)) return false;
    const bool isEmpty =
        std::all_of(triangle.row(0), triangle.row(triangle.pivots()), [](const T& x) { return x == T(0); });
    addInOnePass<MaxCols>(triangle, isEmpty ? 0 : triangle.pivots(), source, first, count, work,
                          isEmpty ? nullptr : lows);
    if (isEmpty) restoreEchelonForm<Kernel>(triangle);
    return true;
  }
  return false;
}

/// Adds those rows to such a triangle by any method.
template <class Kernel, int MaxCols, class T, int Capacity>
void addRowsTo(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first, Index count,
               WorkStack work = {}) {
  if (addAsBlocks<Kernel, MaxCols>(triangle, source, first, count, work)) return;
  if (reduceByTiles<Kernel, MaxCols>(triangle, source, first, count, false, work))
    return removePhases<Kernel>(triangle);
  if (count <= tuning::rowsOfAPart(triangle.cols())) {
    addByGivens<Kernel>(triangle, source, first, count);
    return removePhases<Kernel>(triangle);
  }
  Triangle<T, Capacity> part(count, triangle.unknowns(), triangle.cols(), work);
  reduceRows<Kernel, MaxCols>(part, source, first, count, work);
  mergeTriangle<Kernel>(triangle, part);
}

/// The work space of addRowsTo, for fewer than 2^24 rows.
template <class Kernel, class T>
Index bytesToAddRows(Index unknowns, Index cols) {
  Index onePass = 0;
  if constexpr (usesBlocks<T, Kernel>) {
    onePass = bytesToAddInOnePass<T>(unknowns, cols, true);
  } else if constexpr (usesTiles<T>) {
    const Index manyRows = Index{1} << 24;
    if (unknowns > 0)
      onePass = WorkStack::bytesFor<T>((std::max)(GivensPass<T>::over(manyRows, unknowns).workSize(cols),
                                                  GivensPass<T>{manyRows, unknowns, 1}.workSize(cols)));
  } else if (usesFastGivens<T, Kernel> && unknowns <= tuning::rowsReducedByColumns) {
    onePass = WorkStack::bytesFor<T>((tuning::rowsReducedByColumns + unknowns) * (cols + 3));
  }
  // It has a part of its own, and those of reduceRows nest three deep.
  return 4 * WorkStack::bytesFor<T>(Triangle<T>::sizeFor(unknowns, cols)) + onePass;
}

}  // namespace sqrtfree::internal
