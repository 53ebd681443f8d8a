// Givens QR by tiles of rotations, for float and double.
//
// A pass with lines of w rows leaves w triangles, interleaved in its first n w rows. The next pass reduces
// those with narrower lines, and the last has lines of one row. Nothing here depends on the target, so with
// FMA the kernels that use no estimate give the same R on every one.
#pragma once

#include "../Paths.h"
#include "../rotation/Norms.h"
#include "../triangle/RowSources.h"
#include "../triangle/Triangle.h"
#include "MakeTile.h"
#include "StoredTile.h"

namespace sqrtfree::internal {

template <class T>
struct GivensPass {
  static constexpr Index mostLines = tuning::mostGivensBlockLines;

  Index rows;
  Index pivots;
  Index width;
  /// Whether Q has cosines and sines, and not tangents.
  bool keepsPairs = false;

  /// The first pass over `rows` rows. Few pivots need wide lines, to have enough rotations in flight.
  static GivensPass over(Index rows, Index pivots, bool keepsPairs = false) {
    const Index wide = lineSize<T> * tuning::givensLinesInFlight(pivots);
    if (rows >= 8 * pivots * wide && wide > lineSize<T>) return {rows, pivots, wide, keepsPairs};
    const bool inLanes = rows >= 2 * pivots * lineSize<T> && pivots <= tuning::mostGivensPivotsInLanes;
    return {rows, pivots, inLanes ? lineSize<T> : 1, keepsPairs};
  }
  GivensPass next() const { return over(pivotRows(), pivots, keepsPairs); }

  Index pivotRows() const { return pivots * width; }
  Index panel() const {
    return width == 1 ? tuning::givensPanel : (std::min)(pivots, tuning::givensPanelInLanes);
  }
  Index blockRows() const {
    return width == 1 ? tuning::mostRowsCopied
                      : (std::min)(RotationTile<T>::capacity / panel() / width, mostLines) * width;
  }
  /// The lines of the block that starts at row `top`.
  Index linesFrom(Index top) const { return ((std::min)(blockRows(), rows - top) + width - 1) / width; }

  /// A work matrix of `height` rows in the layout of a tile, and the numbers that it takes.
  Strided<T> layout(T* data, Index height, Index cols) const {
    return width == 1 ? Strided<T>{data, rowStrideFor<T>(cols), 1}
                      : Strided<T>{data, 1, rowStrideFor<T>(height)};
  }
  Index sizeOf(Index height, Index cols) const {
    return width == 1 ? height * rowStrideFor<T>(cols) : cols * rowStrideFor<T>(height);
  }
  Index blockSize(Index cols) const { return sizeOf(linesFrom(0) * width, cols); }

  /// The numbers that this pass and the later ones take: as work space, and for Q.
  Index workSize(Index cols) const {
    return width == 1 ? blockSize(cols)
                      : sizeOf(pivotRows(), cols) + (std::max)(blockSize(cols), next().workSize(cols));
  }
  /// The work space for applying this pass to that many columns.
  Index applySize(Index cols) const { return sizeOf(pivotRows(), cols) + blockSize(cols); }
  Index rotations() const { return roundUp(rows, width) * pivots; }
  /// The distance from a sine in Q to its cosine, or 0 for tangents.
  Index apart() const { return keepsPairs ? rotations() : 0; }
  Index ownSizeOfQ() const { return rotations() + apart(); }
  Index sizeOfQ() const {
    return width == 1 ? roundUp(ownSizeOfQ(), lineSize<T>) + lineSize<T> : ownSizeOfQ() + next().sizeOfQ();
  }
  /// A bound on sizeOfQ() that is quicker to find.
  Index boundOfQ() const {
    return (rows + (width > 1 ? width + pivots * (width + lineSize<T>) : 0)) * pivots * (keepsPairs ? 2 : 1) +
           2 * lineSize<T>;
  }
  /// Where the tile of the block at row `top` and the panel at pivot `left` lies among its own.
  Index tileAt(Index top, Index left) const { return top * pivots + left * linesFrom(top) * width; }
};

/// Adds the block `x`, which starts at row `top`, to the pivot rows `r`, and what is left of its columns from
/// `unknowns` on to their `norms`. If `fresh`, the first lines of the pass become its pivot rows. Q goes to
/// `q` unless that is null.
template <class Kernel, class T>
void addBlockByGivens(const GivensPass<T>& pass, Index top, bool fresh, Strided<T> r, Strided<T> x,
                      Index unknowns, Index cols, T* norms, T* q) {
  const Index width = pass.width;
  const Index lines = pass.linesFrom(top);
  const Index end = width == 1 ? roundUp(cols, lineSize<T>) : cols;
  const Index line = fresh ? top / width : pass.pivots;
  for (Index left = 0; left < (std::min)(pass.pivots, line + lines); left += pass.panel()) {
    RotationTile<T> tile(lines, (std::min)(pass.panel(), pass.pivots - left), width);
    const Index right = (std::min)(left + pass.panel(), end);
    const Strided<T> corner = r.from(left * width, left);
    onChosenTarget<T>([&](auto target) {
      if (width == 1) {
        makeTileAlongRows<Kernel>(target, tile, corner, x.from(0, left), right - left, line - left);
      } else {
        makeTileInLanes<Kernel>(target, tile, corner, x.from(0, left), right - left, line - left);
      }
      if (right < cols) applyTile(target, tile, r.from(left * width, right), x.from(0, right), end - right);
      if (q != nullptr) storeTile(target, tile, q + pass.tileAt(top, left), pass.apart());
    });
  }
  for (Index j = unknowns; j < cols; ++j) {
    using Column = Eigen::Matrix<T, Eigen::Dynamic, 1>;
    const T norm = width == 1 ? euclideanNorm<Kernel>(mapOf<1>(x.from(0, j).readOnly(), lines, 1))
                              : euclideanNorm<Kernel>(Eigen::Map<const Column>(&x(0, j), lines * width));
    norms[j - unknowns] = hypotenuse<Kernel>(norms[j - unknowns], norm);
  }
}

/// Reduces the rows of `source` from `first` by `pass` and the later passes. Unless `fresh`, they are added
/// to the triangle that is there. `work` and `q` have the sizes that the pass states, or `q` is
/// null.
template <class Kernel, class T, int Capacity>
void reduceByPasses(Triangle<T, Capacity>& triangle, const RowSource<T>& source, Index first,
                    const GivensPass<T>& pass, bool fresh, T* work, T* q) {
  const Index cols = triangle.cols();
  const bool last = pass.width == 1;
  recordPath(Path::GivensQR);
  recordPath(last ? Path::GivensTiles : Path::GivensTsqr);
  const Strided<T> r = last ? triangle.strided() : pass.layout(work, pass.pivotRows(), cols);
  T* const rest = last ? work : work + pass.sizeOf(pass.pivotRows(), cols);
  const Strided<T> x = pass.layout(rest, pass.linesFrom(0) * pass.width, cols);
  std::fill(work, rest + pass.blockSize(cols), T(0));
  for (Index top = 0; top < pass.rows; top += pass.blockRows()) {
    const Index count = (std::min)(pass.blockRows(), pass.rows - top);
    copyRows<Kernel>(source, first + top, count, triangle.unknowns(), cols, x);
    if (!last) zeroBlock(x.from(count, 0), roundUp(count, pass.width) - count, cols);
    addBlockByGivens<Kernel>(pass, top, fresh || !last, r, x, triangle.unknowns(), cols, triangle.norms(), q);
  }
  if (last) return;
  reduceByPasses<Kernel>(triangle, storedRows(r.readOnly(), pass.pivotRows(), triangle.unknowns(), cols), 0,
                         pass.next(), fresh, rest, q != nullptr ? q + pass.ownSizeOfQ() : nullptr);
}

/// matrix <- Q^* matrix for the Q of one pass, or if `undo` matrix <- Q matrix.
template <class Kernel, class T>
void applyPass(const GivensPass<T>& pass, const T* q, bool undo, Strided<T> matrix, Index cols,
               WorkStack work) {
  const Index width = pass.width;
  const Index end = width == 1 ? roundUp(cols, lineSize<T>) : cols;
  const Index size = pass.applySize(cols);
  WorkSpace<T, Eigen::Dynamic, tuning::largeScratchBytes> entries(size, work);
  std::fill_n(entries.data(), size, T(0));
  const Strided<T> r = pass.layout(entries.data(), pass.pivotRows(), cols);
  const Strided<T> x =
      pass.layout(entries.data() + pass.sizeOf(pass.pivotRows(), cols), pass.linesFrom(0) * width, cols);
  // The lines of a work matrix from `count` - 1 down.
  const auto reversed = [&](Strided<T> lines, Index count) {
    return Strided<T>{&lines((count - 1) * width, 0), -lines.rowStep, lines.colStep};
  };
  onChosenTarget<T>([&](auto target) {
    if (undo) {
      copyBlock(target, matrix.readOnly(), pass.pivotRows(), cols, r);
      zeroBlock(matrix, pass.pivotRows(), cols);
    }
    const Index blocks = (pass.rows - 1) / pass.blockRows() + 1;
    for (Index block = 0; block < blocks; ++block) {
      const Index top = (undo ? blocks - 1 - block : block) * pass.blockRows();
      const Index count = (std::min)(pass.blockRows(), pass.rows - top);
      const Index lines = pass.linesFrom(top);
      copyBlock(target, matrix.from(top, 0).readOnly(), count, cols, x);
      if (width > 1) zeroBlock(x.from(count, 0), lines * width - count, cols);
      const Index panels = ((std::min)(pass.pivots, top / width + lines) - 1) / pass.panel() + 1;
      for (Index panel = 0; panel < panels; ++panel) {
        const Index left = (undo ? panels - 1 - panel : panel) * pass.panel();
        RotationTile<T> tile(lines, (std::min)(pass.panel(), pass.pivots - left), width);
        loadTile<Kernel>(target, tile, q + pass.tileAt(top, left), pass.apart(), undo);
        const Strided<T> pivotRows = r.from(left * width, 0);
        applyTile(target, tile, undo ? reversed(pivotRows, tile.pivots) : pivotRows,
                  undo ? reversed(x, lines) : x, end);
      }
      copyBlock(target, x.readOnly(), count, cols, matrix.from(top, 0));
    }
    if (!undo) copyBlock(target, r.readOnly(), pass.pivotRows(), cols, matrix);
  });
}

/// The work space of applyPasses.
template <class T>
Index bytesToApplyPasses(const GivensPass<T>& pass, Index cols) {
  const Index own = WorkStack::bytesFor<T>(pass.applySize(cols));
  return pass.width == 1 ? own : (std::max)(own, bytesToApplyPasses(pass.next(), cols));
}

/// matrix <- Q^* matrix, or if `undo` Q matrix, for the Q of `pass` and the later ones.
template <class Kernel, class T>
void applyPasses(const GivensPass<T>& pass, const T* q, bool undo, Strided<T> matrix, Index cols,
                 WorkStack work) {
  if (!undo) applyPass<Kernel>(pass, q, false, matrix, cols, work);
  if (pass.width > 1) applyPasses<Kernel>(pass.next(), q + pass.ownSizeOfQ(), undo, matrix, cols, work);
  if (undo) applyPass<Kernel>(pass, q, true, matrix, cols, work);
}

/// det Q for a square matrix, which takes one pass: the sign with which each row became a pivot row.
template <class T>
T determinantOfPass(const GivensPass<T>& pass, const T* q) {
  T product(1);
  for (Index j = 0; j < pass.pivots; ++j) {
    const Index top = j / pass.blockRows() * pass.blockRows();
    if (q[pass.tileAt(top, j) + j - top] < T(0)) product = -product;
  }
  return product;
}

}  // namespace sqrtfree::internal
