// Q and R for matrices of run-time size, on either path.
#pragma once

#include "../arithmetic/Entries.h"
#include "DeferredFactors.h"
#include "Dependence.h"
#include "PlainRows.h"
#include "SolveTriangle.h"

namespace sqrtfree::internal {

/// The Q of the plain path: column j of `entries` has pivot j as it was at first, and below it what each row
/// had under that pivot, up to row ends[j].
template <class T>
struct PlainTape {
  T* entries;
  Index* ends;
  Index rows;
  Index row = 0;

  PlainTape forRow(Index i) const { return {entries, ends, rows, i}; }

  void operator()(Index j, const T& entry) const {
    T* const column = entries + j * rows;
    if (row > j) std::fill(column + ends[j], column + row, T(0));
    column[row] = entry;
    ends[j] = row + 1;
  }
};

template <class T, class Kernel>
class BlockedFactors {
  using Real = RealOf<T>;
  static constexpr bool canDefer = defersScaling<T, Kernel>;

 public:
  /// Allocates all that compute() needs for this shape.
  void reserve(Index rows, Index cols) {
    resize(rows, cols, takesLanes(rows, cols), true);
    m_spare.resize(rows, cols, cols);
  }

  template <class Derived>
  void compute(const Derived& matrix) {
    const MatrixRows<T, Derived> source(matrix);
    const bool lanes = takesLanes(matrix.rows(), matrix.cols());
    // A view of R, which an expression may hide, must last until it has been read. So the new R goes to the
    // spare triangle, or if the memory will not do, the old one does.
    const bool mayReadR = m_path != Path::None && (!source.direct || isInR(source.view(0, 0, {}).a.data));
    const bool inSpare = mayReadR && matrix.rows() == m_rows && matrix.cols() == m_cols &&
                         m_triangle.holds(numbersFor(m_rows, m_cols, lanes, !source.direct));
    if (mayReadR && !inSpare) std::swap(m_triangle, m_spare);
    resize(matrix.rows(), matrix.cols(), lanes, !source.direct);
    if (inSpare) m_spare.resize(m_rows, m_cols, m_cols);
    Triangle<T>& triangle = inSpare ? m_spare : m_triangle;

    if constexpr (canDefer) {
      if (pivots() > 0 && !looksTriangular<T>(source, 0, m_rows, m_cols))
        makeDeferred(triangle, lanes,
                     [&](Folding<T>& f, Real* staging) { return foldAll(f, source, 0, m_rows, staging); });
    }
    if (m_path == Path::None) makePlain(triangle, source);
    if (inSpare) std::copy(m_spare.row(0), m_spare.row(pivots()), m_triangle.row(0));
  }

  /// Factors the columns of a matrix in memory in the order that foldPivoted chooses, if the fast path takes
  /// it.
  bool computePivoted([[maybe_unused]] Strided<const T> matrix, Index rows, Index cols,
                      [[maybe_unused]] bool unitColumns, [[maybe_unused]] int* order) {
    resize(rows, cols, false, false);
    if constexpr (canDefer) {
      if (pivots() == 0) return false;
      Scratch<Real, 4096> work(roundUp(rows, Block<T>::width) + 3 * cols);
      makeDeferred(m_triangle, false, [&](Folding<T>& f, Real* /*staging*/) {
        return onChosenSet<Real>([&](auto set) {
          foldPivoted(set, f, matrix, rows, unitColumns, order, work.data());
          return finishFolding(set, f);
        });
      });
    }
    return m_path != Path::None;
  }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  auto matrixR() const { return m_triangle.matrixR(); }

  /// The length of the chains of rounding errors.
  double chain() const { return m_path == Path::Lanes ? shortChain(m_rows) : static_cast<double>(m_rows); }
  /// Success if R is finite.
  Eigen::ComputationInfo failure() const { return m_failure; }
  Eigen::ComputationInfo info() const {
    return m_failure != Eigen::Success ? m_failure : triangleInfo(matrixR(), pivots(), chain());
  }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (pivots() == 0 || count == 0) return;
    if constexpr (canDefer) {
      if (m_path != Path::Plain) return applyDeferred<Adjoint>(deferredQ(), matrix, count);
    }
    if (count < 4 || matrix.colStep == 1) return replayPlain<Adjoint>(matrix, count);
    constexpr Index most = 128;
    Buffer<T> rows;
    rows.reserve(m_rows * rowStrideFor<T>((std::min)(most, count)));
    const Strided<T> work{rows.data(), rowStrideFor<T>((std::min)(most, count)), 1};
    for (Index first = 0; first < count; first += most) {
      const Index width = (std::min)(most, count - first);
      onChosenSet<T>(
          [&](auto set) { copyBlock(set, matrix.from(0, first).readOnly(), m_rows, width, work); });
      replayPlain<Adjoint>(work, width);
      onChosenSet<T>(
          [&](auto set) { copyBlock(set, work.readOnly(), m_rows, width, matrix.from(0, first)); });
    }
  }

  /// Calls use(top, first, count) with the first `needed` rows of Q^* b, for groups of columns. A group has
  /// been read by then, so the result may go to b.
  template <class Rhs, class Use>
  void project(const Rhs& b, [[maybe_unused]] Index needed, Use use) const {
    if constexpr (canDefer && MatrixRows<T, Rhs>::direct) {
      const Strided<const T> from = stridedOf(b).readOnly();
      if (m_path != Path::Plain && canReplay(from, m_rows, b.cols()) && hasAllPivots(needed)) {
        const DeferredQ<T> q = deferredQ();
        return inGroupsOfColumns<false>(
            q, b.cols(), [&](const ReplayWork<T>& work, Index first, Index count) {
              onChosenSet<Real>(
                  [&](auto set) { replayForwards(set, q, work, from.from(0, first), Strided<T>{}, count); });
              use(Strided<T>{work.pivotRows, count, 1}, first, count);
            });
      }
    }
    Buffer<T> entries;
    entries.reserve(m_rows * b.cols());
    const Strided<T> work{entries.data(), 1, m_rows};
    MatrixRows<T, Rhs, false>(b).view(0, m_rows, {work});
    applyQ<true>(work, b.cols());
    use(work, 0, b.cols());
  }

  /// Solves with the first `rank` columns alone, and calls take(i, k, x) for each of those unknowns.
  template <class Rhs, class Take>
  void solve(const Rhs& b, Index rank, Take take) const {
    project(b, rank, [&](Strided<T> top, Index first, Index count) {
      substituteAll(m_triangle.row(0), m_triangle.stride(), rank, top, count);
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < rank; ++i) take(i, first + k, top(i, k));
      }
    });
  }

  /// For a square matrix.
  T determinantOfQ() const {
    if constexpr (canDefer) {
      if (m_path != Path::Plain) return internal::determinantOfQ<Kernel>(deferredQ());
    }
    T product(1);
    for (Index j = 0; j < pivots(); ++j)
      product *= phaseOfPivot<Kernel>(m_triangle.extra() + j * m_rows + j, m_indices.data()[j] - j);
    return product;
  }

 private:
  enum class Path { None, Plain, Scan, Lanes };

  Index pivots() const { return (std::min)(m_rows, m_cols); }

  static bool takesLanes([[maybe_unused]] Index rows, [[maybe_unused]] Index cols) {
    if constexpr (canDefer) return suitsLanes<T>(rows, cols, cols);
    return false;
  }

  /// Q lies after the triangle. The plain path needs less of that memory than the fast one.
  static Index numbersFor(Index rows, Index cols, [[maybe_unused]] bool lanes, [[maybe_unused]] bool staged) {
    if constexpr (canDefer) return DeferredTape<T>(rows, cols, lanes).numbers(staged);
    return rows * (std::min)(rows, cols);
  }

  void resize(Index rows, Index cols, bool lanes, bool staged) {
    m_path = Path::None;
    m_failure = Eigen::Success;
    m_indices.reserve((std::min)(rows, cols) * (lanes ? 1 + lineSize<Real> : 1));
    m_triangle.resize(rows, cols, cols, numbersFor(rows, cols, lanes, staged));
    m_rows = rows;
    m_cols = cols;
  }

  bool isInR(const T* address) const {
    const std::less<> before;
    return !before(address, m_triangle.row(0)) && before(address, m_triangle.row(m_triangle.pivots()));
  }

  bool hasAllPivots(Index count) const {
    return std::find(m_indices.data(), m_indices.data() + count, -1) == m_indices.data() + count;
  }

  DeferredQ<T> deferredQ() const {
    return DeferredTape<T>(m_rows, m_cols, m_path == Path::Lanes).in(m_triangle.extra(), m_indices.data());
  }

  template <class Fold>
  void makeDeferred(Triangle<T>& triangle, bool lanes, Fold fold) {
    const DeferredTape<T> tape(m_rows, m_cols, lanes);
    if (tape.make(triangle, m_triangle.extra(), m_indices.data(), fold))
      m_path = lanes ? Path::Lanes : Path::Scan;
  }

  template <class Source>
  SQRTFREE_NOINLINE void makePlain(Triangle<T>& triangle, const Source& source) {
    reducePlainly<Kernel>(triangle, source, 0, m_cols > 0 ? m_rows : 0,
                          PlainTape<T>{m_triangle.extra(), m_indices.data(), m_rows});
    m_path = Path::Plain;
    if (!isFiniteTriangle(triangle.row(0), triangle.stride(), pivots(), m_cols))
      m_failure = areFinite(source, m_rows, m_cols) ? Eigen::NumericalIssue : Eigen::InvalidInput;
  }

  template <bool Adjoint>
  void replayPlain(Strided<T> matrix, Index count) const {
    Scratch<T, 2048> work(2 * m_rows);
    onChosenSet<T>([&](auto set) {
      for (Index step = 0; step < pivots(); ++step) {
        const Index j = Adjoint ? step : pivots() - 1 - step;
        replayPivot<Kernel, !Adjoint>(set, m_triangle.extra() + j * m_rows + j, m_indices.data()[j] - j,
                                      matrix.from(j, 0), count, work.data());
      }
    });
  }

  Triangle<T> m_triangle;
  Triangle<T> m_spare;
  Buffer<Index> m_indices;
  Index m_rows = 0;
  Index m_cols = 0;
  Path m_path = Path::None;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree::internal
