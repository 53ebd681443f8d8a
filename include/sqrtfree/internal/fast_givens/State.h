// The state of a pass of fast Givens over a matrix, and what it records of Q. No part of it depends on the
// target.
//
// A short matrix takes one stage: block after block meets the triangle, a panel of pivots at a time. A tall
// one first takes TSQR, in which each lane reduces its own rows to a triangle. Those triangles are then
// stacked, with row j of each in line j, and the stack is reduced like any short matrix.
#pragma once

#include "Handover.h"
#include "Multipliers.h"

namespace sqrtfree::internal {

/// The rotations of one stage. Their multipliers follow from these, which take half the memory.
template <class T>
struct StageOfQ {
  /// The blocks, in which each column is left as its pivot found it.
  RealOf<T>* blocks = nullptr;
  /// For each block and pivot, h before the block: one number, or one for each lane. In the panel stage, a
  /// first number of -1 says that the pivot rotated no row of the block.
  RealOf<T>* startingSquares = nullptr;
  /// 1/sqrt(h) at the end, for each pivot or each pivot and lane. 0 where no row arrived.
  RealOf<T>* inverseRoots = nullptr;
  /// In the same order, the row that became the pivot row, or -1.
  Index* pivotSources = nullptr;
  /// For each block and pivot, 1 if the rows were rescaled after it, and else 0.
  RealOf<T>* rescales = nullptr;
  /// The number of blocks times that of pivots.
  Index steps = 0;
  /// The panel stage can do with one starting square, but must then repeat its prefix sum to apply Q.
  bool squaresInLanes = false;

  RealOf<T>* squaresOf(Index k) const { return startingSquares + k * (squaresInLanes ? Block<T>::width : 1); }
  Step rotatingStep(Index k) const {
    return rescales[k] != RealOf<T>(0) ? Step::RotateAndRescale : Step::Rotate;
  }
};

/// Q of a rows x cols matrix. `tsqr` is empty unless there are two stages.
template <class T>
struct ImplicitQ {
  Index rows;
  Index cols;
  StageOfQ<T> tsqr;
  StageOfQ<T> panels;

  Index pivots() const { return (std::min)(rows, cols); }
  bool hasTsqr() const { return tsqr.blocks != nullptr; }
  /// The height of a block in the first stage.
  Index blockRows() const { return hasTsqr() ? Block<T>::tsqrRows(cols) : Block<T>::maxRows; }
  /// The rows that the panel stage takes.
  Index panelRows() const { return hasTsqr() ? cols * Block<T>::width : rows; }
};

/// The triangle of earlier rows, to which a reduction adds. It is laid out like that of the reduction, but
/// may have fewer pivot rows. What lies below its diagonal is not read.
template <class T>
struct EarlierTriangle {
  const T* entries = nullptr;
  Index pivots = 0;
};

/// The triangle [R Z] of the rows [A B] so far, where A has `unknowns` columns.
template <class T>
struct RowReduction {
  using Real = RealOf<T>;

  /// Row-major. Row `pivots` has the norms of what is left of B.
  T* triangle;
  Index stride;
  Index pivots;
  Index unknowns;
  Index cols;

  /// Work space for a block, unless Q is kept, and for the multipliers of a panel.
  Real* block = nullptr;
  Real* multipliers = nullptr;
  /// The squared norms of what is left of B.
  double* squares = nullptr;
  /// The triangles of the lanes, packed by rows. Null if there is one stage.
  LaneEntry<T>* lanes = nullptr;
  /// Empty unless Q is kept.
  StageOfQ<T> tsqrQ{};
  StageOfQ<T> panelQ{};

  /// Null unless several threads add the blocks.
  Handover* handover = nullptr;
  EarlierTriangle<T> earlier{};

  Index rowsDone = 0;
  Index tsqrSteps = 0;  ///< The blocks times pivots that are in tsqrQ.
  Index bandEnd = 0;    ///< A is zero from this column on, so far.
  bool inRange = true;
  /// Column j is read times scales()[j].
  bool isScaled = false;
  /// The columns of A in the order of R. Null unless they are pivoted.
  const int* order = nullptr;
  /// Pivoting has stopped here, because the rest counts as zero.
  Index negligibleFrom = pivots;
  /// A d below this may have lost bits.
  Real lightestAllowed = smallestNormal<Real>();
  /// A bound on the squares of all that has been dropped or has underflowed.
  double lost = 0;
  /// The least square of a pivot and of a residual, once the triangle is finished.
  Real leastPivot = 0;
  double leastResidual = 0;

  /// The most pivots whose multipliers are kept together.
  static constexpr Index panel = Block<T>::width;

  /// The entries in the first `rows` rows of a packed triangle.
  static constexpr Index laneEntries(Index rows, Index cols) { return rows * cols - rows * (rows - 1) / 2; }

  Index blockRows() const { return lanes != nullptr ? Block<T>::tsqrRows(cols) : Block<T>::maxRows; }
  T* row(Index i) const { return triangle + i * stride; }
  bool resumes() const { return earlier.entries != nullptr; }
  /// The first column that counts in row i of the earlier triangle, whose last row has the norms.
  Index startOfEarlierRow(Index i) const { return i < earlier.pivots ? i : unknowns; }
  /// A number for each column, in the triangle's rows of work space.
  Real* sizes() const { return reinterpret_cast<Real*>(row(pivots + 2)); }
  Real* scales() const { return reinterpret_cast<Real*>(row(pivots + 3)); }
  /// Indexed by column, from i on.
  LaneEntry<T>* laneRow(Index i) const { return lanes + laneEntries(i, cols) - i; }

  /// Takes account of rows whose products may underflow.
  void allowForUnderflow(Index rows) {
    lost += static_cast<double>(rows) * static_cast<double>(smallestNormal<Real>());
  }

  /// Whether what has been lost is within a rounding error of a number with this square.
  bool outweighsLoss(Real square) const {
    return static_cast<double>(square) >= lost / static_cast<double>(epsilon<Real>() * epsilon<Real>());
  }

  /// The step of a pivot that has left `lightest` as the least weight.
  Step stepOf(bool rotates, Real lightest) {
    if (SQRTFREE_LIKELY(lightest >= smallestWeight<Real>())) return rotates ? Step::Rotate : Step::None;
    inRange = inRange && lightest >= lightestAllowed;
    return rotates ? Step::RotateAndRescale : Step::None;
  }

  /// The block for the rows from `top` of `rows` in a stage: its place in Q, or else the work space.
  Block<T> blockAt(const StageOfQ<T>& stage, Index top, Index rows, Index height = Block<T>::maxRows) const {
    return Block<T>::forRows(stage.blocks != nullptr ? stage.blocks + Block<T>::sizeFor(top, cols) : block,
                             rows - top, height);
  }
};

/// Whether two stages beat one.
template <class T>
constexpr bool suitsTsqr(Index rows, Index unknowns, Index cols) {
  return unknowns > 0 && rows > Block<T>::width * tuning::linesThatRepayTsqr(unknowns) &&
         RowReduction<T>::laneEntries(unknowns, cols) * Index{sizeof(LaneEntry<T>)} <= tuning::mostTsqrBytes;
}

}  // namespace sqrtfree::internal
