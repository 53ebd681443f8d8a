// Q and R for matrices of run-time size, by fast Givens or by Givens QR.
#pragma once

#include "../fast_givens/StoredQ.h"
#include "../fast_givens/UnrolledQ.h"
#include "../givens_qr/AddRows.h"
#include "../givens_qr/ImplicitQ.h"
#include "../givens_qr/Passes.h"
#include "../rank/Dependence.h"
#include "../storage/Entries.h"
#include "../triangle/SolveTriangle.h"

namespace sqrtfree::internal {

template <class T, class Kernel>
class DynamicFactors {
  using Real = RealOf<T>;
  static constexpr bool mayUseFastGivens = usesBlocks<T, Kernel>;
  /// Without blocks, fast Givens takes the form of the fixed sizes.
  static constexpr bool mayUseColumns = usesFastGivens<T, Kernel> && !mayUseFastGivens;

 public:
  /// Allocates all that factor() needs for this shape.
  void reserve(Index rows, Index cols) {
    resize(rows, cols, takesTsqr(rows, cols), true);
    m_spare.resize(rows, cols, cols);
  }

  /// The same for applying Q and solving.
  void reserveArena(Index rows, Index cols) {
    const Index n = (std::min)(rows, cols);
    const Index group = columnsOfAGroup(n);
    // For a copy of b and the rotations of a pivot, for substitution, and for indices and scale factors.
    const Index numbers = 3 * rows + n * (stripWidth<T> + 12) + group + 4 * lineSize<T>;
    Index forQ = mayUseColumns ? rows * (2 * n + 1) : 0;
    if constexpr (usesTiles<T>) {
      for (GivensPass<T> pass = firstPass(rows, cols); n > 0; pass = pass.next()) {
        forQ = (std::max)(forQ, pass.applySize((std::min)(group, tuning::givensColumnsAtOnce)));
        if (pass.width == 1) break;
      }
    }
    if constexpr (mayUseFastGivens)
      forQ = (std::max)(forQ, numbersToApplyQ<T>(n, cols, takesTsqr(rows, cols), group));
    m_arena.reserve((numbers + forQ) * Index{sizeof(T)}, 8);
  }

  /// Factors `rows` rows of a source, from `first`.
  template <class Source>
  void factor(const Source& source, Index first, Index rows, Index cols) {
    const bool tsqr = takesTsqr(rows, cols);
    // A view of R, which an expression may hide, must last until it has been read. So the new R goes to the
    // spare triangle, or if the memory will not do, the old one does.
    const bool mayReadR = m_form != Form::None && (!source.direct || isInR(source.view(0, 0, {}).a.data));
    const bool inSpare = mayReadR && rows == m_rows && cols == m_cols &&
                         m_triangle.holds(numbersFor(m_rows, m_cols, tsqr, !source.direct));
    if (mayReadR && !inSpare) std::swap(m_triangle, m_spare);
    resize(rows, cols, tsqr, !source.direct);
    if (inSpare) m_spare.resize(m_rows, m_cols, m_cols);
    Triangle<T>& triangle = inSpare ? m_spare : m_triangle;

    const bool dense = pivots() > 0 && !looksTriangular<T>(source, first, m_rows, m_cols);
    if constexpr (mayUseFastGivens) {
      if (dense)
        makeFastGivens(triangle, tsqr, [&](RowReduction<T>& f, Real* staging) {
          return addAllRows(f, source, first, m_rows, staging);
        });
    }
    const Arena::Use use(m_arena);
    if constexpr (mayUseColumns) {
      if (dense && m_rows >= m_cols) makeColumns(triangle, source, first);
    }
    if (m_form == Form::None) makeGivens(triangle, source, first, dense);
    if (inSpare) std::copy(m_spare.row(0), m_spare.row(pivots()), m_triangle.row(0));
  }

  /// Factors the columns of a matrix in memory in the order that reduceWithPivoting chooses, if fast Givens
  /// takes it.
  bool computePivoted([[maybe_unused]] Strided<const T> matrix, Index rows, Index cols,
                      [[maybe_unused]] const PivotChoice<T>& choice, [[maybe_unused]] int* order) {
    resize(rows, cols, false, false);
    if constexpr (mayUseFastGivens) {
      if (pivots() == 0) return false;
      Scratch<Real> work(roundUp(rows, Block<T>::width) + 3 * cols);
      const bool isTriangle = choice.originalRows > 0;
      const StoredRows<T> source{isTriangle ? choice.original : matrix, cols,
                                 static_cast<RoughCount>(choice.negligible)};
      makeFastGivens(m_triangle, false, [&](RowReduction<T>& f, Real* staging) {
        return reduceInRange(f, source, 0, isTriangle ? choice.originalRows : rows, staging, [&] {
          return onChosenTarget<Real>([&](auto target) {
            reduceWithPivoting(target, f, matrix, rows, choice, order, work.data());
            return finishReduction(target, f);
          });
        });
      });
    }
    if (m_form != Form::None) recordPath(Path::PivotedPanels);
    return m_form != Form::None;
  }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  auto matrixR() const { return m_triangle.matrixR(); }

  bool isInR(const T* address) const {
    const std::less<> before;
    return !before(address, m_triangle.row(0)) && before(address, m_triangle.row(m_triangle.pivots()));
  }

  /// See longestSummation.
  RoughCount summationLength() const {
    return m_form == Form::Tsqr ? boundedSummation(m_rows) : static_cast<RoughCount>(m_rows);
  }
  /// Success if R is finite.
  Eigen::ComputationInfo failure() const { return m_failure; }

  /// matrix <- Q matrix, or Q^* matrix.
  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (pivots() == 0 || count == 0) return;
    const Arena::Use use(m_arena);
    inGroupsOfShares(
        count, [&](Index first, Index width) { applyToColumns<Adjoint>(matrix.from(0, first), width); });
  }

  /// Calls use(top, first, count) with the first `needed` rows of Q^* b, for groups of columns. A group has
  /// been read by then, so the result may go to b.
  template <class Rhs, class Use>
  void project(const Rhs& b, [[maybe_unused]] Index needed, Use use) const {
    const Arena::Use arena(m_arena);
    if constexpr (mayUseFastGivens && MatrixRows<T, Rhs>::direct) {
      const Strided<const T> from = stridedOf(b).readOnly();
      if (isFast() && hasSafeColumns(from, m_rows, b.cols()) && hasAllPivots(needed)) {
        const ImplicitQ<T> q = implicitQ();
        return inGroupsOfShares(b.cols(), [&](Index share, Index width) {
          inGroupsOfColumns<false>(q, width, [&](const ApplyQWork<T>& work, Index first, Index count) {
            onChosenTarget<Real>([&](auto target) {
              applyQForwards(target, q, work, from.from(0, share + first), Strided<T>{}, count);
            });
            use(Strided<T>{work.pivotRows, count, 1}, share + first, count);
          });
        });
      }
    }
    // The columns of an expression may depend on those that a result has replaced.
    const Index atOnce = MatrixRows<T, Rhs>::direct && m_arena.bytes() > 0 ? 1 : b.cols();
    Buffer<T> entries{Temporary()};
    entries.reserve(m_rows * atOnce);
    const Strided<T> work{entries.data(), 1, m_rows};
    const MatrixRows<T, Rhs> source(b);
    for (Index first = 0; first < b.cols(); first += atOnce) {
      for (Index k = 0; k < atOnce; ++k) {
        for (Index i = 0; i < m_rows; ++i) work(i, k) = source(i, first + k);
      }
      applyQ<true>(work, atOnce);
      use(work, first, atOnce);
    }
  }

  /// For a square matrix.
  T determinantOfQ() const {
    if constexpr (mayUseFastGivens) {
      if (isFast()) return internal::determinantOfQ<Kernel>(implicitQ());
    }
    if constexpr (usesTiles<T>) {
      if (m_form == Form::Tiles) return determinantOfPass(firstPass(m_rows, m_cols), m_triangle.extra());
    }
    if constexpr (mayUseColumns) {
      if (m_form == Form::Columns) return unrolledQ().template determinant<Kernel>();
    }
    return givensQ().template determinant<Kernel>();
  }

 private:
  /// Givens QR by rows or by tiles, or fast Givens by whole columns, or by blocks in one stage or two.
  enum class Form { None, Rows, Tiles, Columns, Panels, Tsqr };

  bool isFast() const { return m_form == Form::Panels || m_form == Form::Tsqr; }
  static GivensPass<T> firstPass(Index rows, Index cols) {
    const Index pivots = (std::min)(rows, cols);
    // Where Givens QR is only the fallback, it must fit the memory of fast Givens.
    const bool keepsPairs =
        !mayUseFastGivens && 2 * rows * pivots * Index{sizeof(T)} <= tuning::mostBytesOfCosinesAndSines;
    return GivensPass<T>::over(rows, pivots, keepsPairs);
  }
  Index pivots() const { return (std::min)(m_rows, m_cols); }

  static Index columnsOfAGroup(Index pivots) {
    return std::clamp(roundUp(pivots, tuning::columnsThatHideMultipliers), tuning::columnsThatHideMultipliers,
                      tuning::panelColumnsAtOnce);
  }

  /// inSharesOfColumns. With an arena, it takes no more columns at a time than that has room for.
  template <class Work>
  void inGroupsOfShares(Index count, const Work& work) const {
    inSharesOfColumns(count, m_rows * pivots(), [&](Index first, Index width) {
      const Index most = m_arena.bytes() > 0 ? columnsOfAGroup(pivots()) : width;
      for (Index done = 0; done < width; done += most) work(first + done, (std::min)(most, width - done));
    });
  }

  static bool takesTsqr([[maybe_unused]] Index rows, [[maybe_unused]] Index cols) {
    if constexpr (mayUseFastGivens) return suitsTsqr<T>(rows, cols, cols);
    return false;
  }

  /// Q lies after the triangle, in memory that suits every form. With `staged` there is room for all work
  /// space too.
  static Index numbersFor(Index rows, Index cols, [[maybe_unused]] bool tsqr, [[maybe_unused]] bool staged) {
    Index numbers = rows * (std::min)(rows, cols);
    if constexpr (usesTiles<T>) {
      const GivensPass<T> pass = firstPass(rows, cols);
      if (numbers > 0) numbers = pass.boundOfQ() + (staged ? pass.workSize(cols) : 0);
    }
    if constexpr (mayUseFastGivens)
      return (std::max)(numbers, LayoutOfQ<T>(rows, cols, tsqr).numbers(staged));
    return numbers;
  }

  void resize(Index rows, Index cols, bool tsqr, bool staged) {
    m_form = Form::None;
    m_failure = Eigen::Success;
    m_indices.reserve((std::min)(rows, cols) * (tsqr ? 1 + lineSize<Real> : 1));
    m_triangle.resize(rows, cols, cols, numbersFor(rows, cols, tsqr, staged));
    m_rows = rows;
    m_cols = cols;
  }

  bool hasAllPivots(Index count) const {
    return std::find(m_indices.data(), m_indices.data() + count, -1) == m_indices.data() + count;
  }

  ImplicitQ<T> implicitQ() const {
    return LayoutOfQ<T>(m_rows, m_cols, m_form == Form::Tsqr).in(m_triangle.extra(), m_indices.data());
  }

  /// Only compute() writes through it.
  GivensQ<T> givensQ() const {
    return {const_cast<T*>(m_triangle.extra()), const_cast<Index*>(m_indices.data()), m_rows, pivots()};
  }

  UnrolledQ<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::Dynamic> unrolledQ() const {
    return {m_triangle.extra(), m_rows, m_cols, {m_triangle.row(0), m_triangle.stride(), 1}};
  }

  template <class Source>
  void makeColumns(Triangle<T>& triangle, const Source& source, Index first) {
    T* const a = m_triangle.extra();
    for (Index j = 0; j < m_cols; ++j) {
      for (Index i = 0; i < m_rows; ++i) a[j * m_rows + i] = source(first + i, j);
    }
    triangle.setZero();
    Scratch<T> work(3 * m_rows);
    if (reduceColumns(a, m_rows, m_cols, m_cols, triangle.strided(), work.data())) m_form = Form::Columns;
  }

  template <class Reduce>
  void makeFastGivens(Triangle<T>& triangle, bool tsqr, Reduce reduce) {
    const LayoutOfQ<T> layout(m_rows, m_cols, tsqr);
    if (layout.make(triangle, m_triangle.extra(), m_indices.data(), reduce))
      m_form = tsqr ? Form::Tsqr : Form::Panels;
  }

  template <class Source>
  SQRTFREE_NOINLINE void makeGivens(Triangle<T>& triangle, const Source& source, Index first,
                                    [[maybe_unused]] bool dense) {
    if constexpr (usesTiles<T>) {
      if (dense && m_rows >= tuning::fewestRowsInATile) {
        const GivensPass<T> pass = firstPass(m_rows, m_cols);
        eigen_assert(m_triangle.holds(pass.sizeOfQ()));
        const bool hasRoom = m_triangle.holds(pass.sizeOfQ() + pass.workSize(m_cols));
        Scratch<T, tuning::largeScratchBytes> work(hasRoom ? 0 : pass.workSize(m_cols));
        triangle.setZero();
        reduceByPasses<Kernel>(triangle, source, first, pass, true,
                               hasRoom ? m_triangle.extra() + pass.sizeOfQ() : work.data(),
                               m_triangle.extra());
        m_form = Form::Tiles;
      }
    }
    if (m_form == Form::None) {
      reduceByGivens<Kernel>(triangle, source, first, m_cols > 0 ? m_rows : 0, givensQ());
      m_form = Form::Rows;
    }
    if (!isFiniteTriangle(triangle.row(0), triangle.stride(), pivots(), m_cols))
      m_failure = areFinite([&](Index i, Index j) { return source(first + i, j); }, m_rows, m_cols)
                      ? Eigen::NumericalIssue
                      : Eigen::InvalidInput;
  }

  template <bool Adjoint>
  void applyToColumns(Strided<T> matrix, Index count) const {
    if constexpr (mayUseFastGivens) {
      if (isFast()) return applyImplicitQ<Adjoint>(implicitQ(), matrix, count);
    }
    if constexpr (mayUseColumns) {
      if (m_form == Form::Columns) {
        Scratch<T> work(m_rows * (2 * m_cols + 1));
        return unrolledQ().template apply<Adjoint>(matrix, count, reinterpret_cast<Real*>(work.data()),
                                                   work.data() + m_rows, work.data() + m_rows * (m_cols + 1));
      }
    }
    constexpr Index most = tuning::givensColumnsAtOnce;
    if constexpr (usesTiles<T>) {
      for (Index first = 0; m_form == Form::Tiles && first < count; first += most)
        applyPasses<Kernel>(firstPass(m_rows, m_cols), m_triangle.extra(), !Adjoint, matrix.from(0, first),
                            (std::min)(most, count - first));
      if (m_form == Form::Tiles) return;
    }
    if (isMicrocontroller || count < tuning::fewestColumnsInAStrip || matrix.colStep == 1 ||
        m_arena.bytes() > 0)
      return applyGivens<Adjoint>(matrix, count);
    Buffer<T> rows{Temporary()};
    rows.reserve(m_rows * rowStrideFor<T>((std::min)(most, count)));
    const Strided<T> work{rows.data(), rowStrideFor<T>((std::min)(most, count)), 1};
    for (Index first = 0; first < count; first += most) {
      const Index width = (std::min)(most, count - first);
      onChosenTarget<T>(
          [&](auto target) { copyBlock(target, matrix.from(0, first).readOnly(), m_rows, width, work); });
      applyGivens<Adjoint>(work, width);
      onChosenTarget<T>(
          [&](auto target) { copyBlock(target, work.readOnly(), m_rows, width, matrix.from(0, first)); });
    }
  }

  template <bool Adjoint>
  void applyGivens(Strided<T> matrix, Index count) const {
    Scratch<T, tuning::smallScratchBytes> work(2 * m_rows);
    onChosenTarget<T>(
        [&](auto target) { givensQ().template apply<Kernel, Adjoint>(target, matrix, count, work.data()); });
  }

  Triangle<T> m_triangle;
  Triangle<T> m_spare;
  Buffer<Index> m_indices;
  Arena m_arena;
  Index m_rows = 0;
  Index m_cols = 0;
  Form m_form = Form::None;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree::internal
