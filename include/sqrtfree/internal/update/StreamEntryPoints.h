// The entry points that change the triangle of a stream. See storage/Compiled.h.
//
// `stored` is that triangle and `storedLows` has its low words, as argumentFor gives them. A refusal leaves
// them as they were.
#pragma once

#include "AddBlock.h"
#include "Downdate.h"
#include "Forget.h"
#include "Staging.h"

namespace sqrtfree::internal {

template <class T, class Kernel, int Cols, int Rhs>
using BuildOfStream = BuildFor<T, Kernel,
                               std::conditional_t<Cols == Eigen::Dynamic || Rhs == Eigen::Dynamic, AnyShape,
                                                  Shape<Eigen::Dynamic, Cols, Eigen::Dynamic, Cols, Rhs>>>;

/// One row of fixed size follows the caller's flags.
template <class Build, class T, class Work>
SQRTFREE_INLINE void onTargetOfStream(const Work& work) {
  onChosenTarget<std::conditional_t<Build::cols == Eigen::Dynamic, T, void>>(work);
}

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// Adds sqrt(weight) [a y], and writes that row to `copy` unless it is null. `size` is as for stageRow.
template <class Build, class Stored, class T>
PlainInfo addRowToStream(Stored&& stored, Stored&& storedLows, const Input<T>& a, const Input<T>& y,
                         const RealPart<T>& weight, RealPart<T>& size, T* copy) {
  using Kernel = typename Build::Kernel;
  auto&& triangle = contentsOf(stored);
  const Eigen::ComputationInfo status = stageRow<Kernel>(a, y, weight, triangle.spareRow(), size);
  if (status != Eigen::Success) return status;
  if (copy != nullptr) std::copy_n(triangle.spareRow(), triangle.cols(), copy);
  if (weight == RealOf<T>(0)) return status;
  onTargetOfStream<Build, T>([&](auto target) {
    addOneRow<Kernel>(target, triangle.row(0), contentsOf(storedLows).row(0), triangle.stride(),
                      triangle.unknowns(), triangle.cols(), triangle.spareRow());
  });
  return status;
}

/// `rows` is the number in the stream. See Downdate::run for `random`.
template <class Build, class Stored, class T>
PlainInfo removeRowFromStream(Stored&& stored, Stored&& storedLows, const Input<T>& a, const Input<T>& y,
                              const RealPart<T>& weight, RoughCount rows, std::uint32_t random) {
  using Kernel = typename Build::Kernel;
  auto&& triangle = contentsOf(stored);
  RealOf<T> size(0);
  const Eigen::ComputationInfo status = stageRow<Kernel>(a, y, weight, triangle.spareRow(), size);
  if (status != Eigen::Success || weight == RealOf<T>(0)) return status;
  auto&& lows = contentsOf(storedLows);
  const auto noise = defaultThreshold<RealOf<T>>(boundedSummation(rows), a.rows);
  const bool removed =
      rows > 0 && Downdate<Kernel, std::decay_t<decltype(triangle)>>(triangle, lows, noise).run(random);
  return removed ? Eigen::Success : Eigen::NumericalIssue;
}

/// What a stream notes of a block.
template <class Real>
struct AddedBlock {
  PlainInfo info;
  Index observations;
  Real sizeOfLastRow;
};

template <class Build, class Stored, class T>
AddedBlock<RealPart<T>> addBlockToStream(Stored&& stored, Stored&& storedLows, const Input<T>& a,
                                         const Input<T>& b, const Input<RealPart<T>>& weights,
                                         WorkStack work) {
  using Kernel = typename Build::Kernel;
  auto&& triangle = contentsOf(stored);
  auto&& lows = contentsOf(storedLows);
  const ProblemRows<Kernel, T> source(a, b, weights);
  AddedBlock<RealOf<T>> added{Eigen::InvalidInput, 0, RealOf<T>(0)};
  if (!source.hasValidWeights()) return added;
  const bool isBlock = addsBlock<Kernel, T>(a.rows);
  if constexpr (usesBlocks<T, Kernel>) {
    if (isBlock) added.info = addAndCheck<Kernel, Build::allCols>(triangle, lows, source, work);
  }
  if (!isBlock) {
    added.info = source.checkUpdate();
    if (added.info == Eigen::Success) addRowsInTwoWords<Kernel, Build::allCols>(triangle, lows, source, work);
  }
  if (added.info != Eigen::Success) return added;
  added.observations = source.observations();
  if (a.rows > 0) added.sizeOfLastRow = source.sizeOfRow(a.rows - 1);
  return added;
}

/// Adds rows [A B] that have passed their checks before.
template <class Build, class Stored, class T>
void addCheckedRows(Stored&& stored, Stored&& storedLows, Strided<const T> rows, Index count) {
  auto&& triangle = contentsOf(stored);
  auto&& lows = contentsOf(storedLows);
  addRowsInTwoWords<typename Build::Kernel, Build::allCols>(
      triangle, lows, storedRows(rows, count, triangle.unknowns(), triangle.cols()), {});
}

/// Adds checked rows one by one. It then writes the unknowns + 1 rows that stand for the triangle to
/// `result`.
template <class Build, class T>
void addCheckedRowsAndCopy(TriangleView<T> stored, TriangleView<T> storedLows, Strided<const T> rows,
                           Index count, Strided<T> result) {
  Triangle<T> triangle(stored);
  Triangle<T> lows(storedLows);
  addEachRow<typename Build::Kernel>(triangle, lows, storedRows(rows, count, stored.unknowns, stored.cols));
  const RowSource<T> source = rowsOfTriangle(triangle);
  source.a.copyTo(result);
  source.b.copyTo(result.from(0, stored.unknowns));
}

/// For 0 < lambda <= 1. `sizeOfLastRow` tells data that is tiny from data that has faded.
template <class Build, class Stored, class Real>
void fadeStream(Stored&& stored, Stored&& storedLows, const Real& lambda, const Real& sizeOfLastRow) {
  auto&& triangle = contentsOf(stored);
  auto&& lows = contentsOf(storedLows);
  using T = typename std::decay_t<decltype(triangle)>::Scalar;
  const auto lowest = lowestInTwoWords<Real>();
  const Real factor = root<typename Build::Kernel>(lambda);
  const Real floor = sizeOfLastRow * epsilon<Real>() > lowest ? lowest : Real(0);
  onTargetOfStream<Build, T>([&](auto target) {
    fade(target, triangle.row(0), lows.row(0), triangle.stride(), triangle.unknowns(), triangle.cols(),
         lambda, factor, floor);
  });
  const std::array<T*, 3> removed = removedRowsOf(triangle, lows);
  for (Index k = 0; k < triangle.cols(); ++k) {
    if (removed[0][k] == T(0)) continue;
    for (T* const row : removed) row[k] = magnitude(row[k]) > lowest ? T(row[k] * factor) : T(0);
  }
}

/// Returns false if the sum might overflow. The two are distinct. The work space is a triangle.
template <class Build, class Stored, class Other>
bool mergeStreams(Stored&& stored, Stored&& storedLows, Other&& storedOther, Other&& storedOtherLows,
                  WorkStack work) {
  auto&& triangle = contentsOf(stored);
  auto&& lows = contentsOf(storedLows);
  const auto& other = contentsOf(storedOther);
  const Index rows = triangle.unknowns() + 1;
  const auto largestOf = [&](const auto& of) { return largestPart(of.block(0, 0, rows, of.cols())); };
  using Real = decltype(largestOf(other));
  if (!(larger(largestOf(triangle), largestOf(other)) < largestFinite<Real>() / Real(2 * rows))) return false;
  const auto& otherLows = contentsOf(storedOtherLows);
  // The rows that are added lose their low words, so they are the lighter.
  if (largestOf(other) <= largestOf(triangle)) {
    addEachRow<typename Build::Kernel>(triangle, lows, rowsOfTriangle(other));
  } else {
    std::decay_t<decltype(triangle)> lighter(rows, triangle.unknowns(), triangle.cols(), work);
    lighter.assign(triangle);
    std::copy(other.row(0), other.row(rows), triangle.row(0));
    std::copy(otherLows.row(0), otherLows.row(rows), lows.row(0));
    addEachRow<typename Build::Kernel>(triangle, lows, rowsOfTriangle(lighter));
  }
  const auto own = removedRowsOf(triangle, lows);
  const auto others = removedRowsOf(other, otherLows);
  for (std::size_t i = 0; i < own.size(); ++i) {
    for (Index k = 0; k < triangle.cols(); ++k) own[i][k] += others[i][k];
  }
  return true;
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_STREAM_INSTANCES(linkage, T)                                           \
  SQRTFREE_INSTANCE(linkage, addRowToStream<Library, TriangleView<T>, T>)               \
  SQRTFREE_INSTANCE(linkage, removeRowFromStream<Library, TriangleView<T>, T>)          \
  SQRTFREE_INSTANCE(linkage, addBlockToStream<Library, TriangleView<T>, T>)             \
  SQRTFREE_INSTANCE(linkage, addCheckedRows<Library, TriangleView<T>, T>)               \
  SQRTFREE_INSTANCE(linkage, addCheckedRowsAndCopy<Library, T>)                         \
  SQRTFREE_INSTANCE(linkage, fadeStream<Library, TriangleView<T>, RealPart<T>>)         \
  SQRTFREE_INSTANCE(linkage, mergeStreams<Library, TriangleView<T>, TriangleView<T>>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_STREAM_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi
