// Q and R for matrices of run-time size, by fast Givens or by Givens QR.
#pragma once

#include "../fast_givens/Pivoting.h"
#include "../fast_givens/UnrolledQ.h"
#include "../givens_qr/AddRows.h"
#include "../givens_qr/ImplicitQ.h"
#include "../givens_qr/Passes.h"
#include "../rank/Dependence.h"
#include "../storage/Entries.h"
#include "../storage/ReservedWork.h"
#include "../triangle/SolveTriangle.h"
#include "FastGivensQ.h"

namespace sqrtfree::internal {

template <class T, class Kernel>
class DynamicFactors {
  using Real = RealOf<T>;
  static constexpr bool mayUseFastGivens = usesBlocks<T, Kernel>;
  /// Without blocks, fast Givens takes the form of the fixed sizes.
  static constexpr bool mayUseColumns = usesFastGivens<T, Kernel> && !mayUseFastGivens;
  static constexpr bool mayUseTiles = usesTiles<T> && !mayUseFastGivens;

 public:
  /// Allocates all that factor() needs for this shape.
  void reserve(Index rows, Index cols) {
    resize(rows, cols, takesTsqr(rows, cols), true);
    m_indices.reserve(pivots());
    m_spare.resize(rows, cols, cols);
  }

  /// Sets aside the work space of factor(), applyQ() and project() for this shape, with that of
  /// substituteAll.
  void reserveWork(Index rows, Index cols) {
    const Index n = (std::min)(rows, cols);
    const Index group = columnsOfAGroup(n);
    Index forQ = bytesToApplyGivens(rows);
    if constexpr (mayUseColumns) forQ = (std::max)(forQ, bytesForColumns(rows, n));
    if constexpr (mayUseTiles) {
      if (n > 0)
        forQ = (std::max)(
            forQ, bytesToApplyPasses(firstPass(rows, cols), (std::min)(group, tuning::givensColumnsAtOnce)));
    }
    if constexpr (mayUseFastGivens) {
      const bool tsqr = takesTsqr(rows, cols);
      forQ = (std::max)({forQ, bytesToAddByFastGivens<T>(rows, n, cols, tsqr, true),
                         FastGivensQ<T>::template bytesToApply<false>(rows, n, tsqr, group),
                         FastGivensQ<T>::template bytesToApply<true>(rows, n, tsqr, group)});
    }
    const Index columnOfB = WorkStack::bytesFor<T>(rows);
    m_work.reserve(columnOfB + forQ + bytesToSubstitute<T>(n));
  }

  /// Factors `rows` rows of a source, from `first`.
  void factor(const RowSource<T>& source, Index first, Index rows, Index cols) {
    const bool tsqr = takesTsqr(rows, cols);
    const bool staged = !source.liesInMemory();
    // A view of R, which an expression may hide, must last until it has been read. So the new R goes to the
    // spare triangle, or if the memory will not do, the old one does.
    const bool mayReadR = m_form != Form::Unfactored && (staged || isInR(source.a.entries.data));
    const bool inSpare = mayReadR && rows == m_rows && cols == m_cols &&
                         m_triangle.holds(numbersFor(m_rows, m_cols, tsqr, staged));
    if (mayReadR && !inSpare) std::swap(m_triangle, m_spare);
    resize(rows, cols, tsqr, staged);
    if (inSpare) m_spare.resize(m_rows, m_cols, m_cols);
    Triangle<T>& triangle = inSpare ? m_spare : m_triangle;

    const bool dense = pivots() > 0 && !looksTriangular(source, first, m_rows, m_cols);
    const ReservedWork::Loan loan(m_work);
    if constexpr (mayUseFastGivens) {
      if (dense) makeFastGivens(triangle, source, first, tsqr, loan.stack());
    }
    if constexpr (mayUseColumns) {
      if (dense && m_rows >= m_cols) makeColumns(triangle, source, first, loan.stack());
    }
    if (m_form == Form::Unfactored) makeGivens(triangle, source, first, dense, loan.stack());
    if (!isFiniteTriangle(triangle.row(0), triangle.stride(), pivots(), m_cols))
      m_failure = areFinite([&](Index i, Index j) { return source.a(first + i, j); }, m_rows, m_cols)
                      ? Eigen::NumericalIssue
                      : Eigen::InvalidInput;
    if (inSpare) std::copy(m_spare.row(0), m_spare.row(pivots()), m_triangle.row(0));
  }

  /// Factors the columns of a matrix in memory in the order that reduceWithPivoting chooses. Returns false if
  /// there is no fast Givens, or if R is not finite.
  bool computePivoted([[maybe_unused]] Strided<const T> matrix, Index rows, Index cols,
                      [[maybe_unused]] const PivotChoice<T>& choice, [[maybe_unused]] int* order) {
    if constexpr (mayUseFastGivens) {
      // Work space as large as the matrix shares the allocation of the factors.
      const Index bytes = bytesToPivot<T>(rows, cols);
      const Index sizeOfQ = FastGivensQ<T>::sizeFor(rows, (std::min)(rows, cols), false);
      m_form = Form::Unfactored;
      m_triangle.resize(rows, cols, cols, sizeOfQ + bytes / Index{sizeof(T)});
      resize(rows, cols, false, false);
      if (pivots() == 0) return false;
      m_triangle.setZero();
      m_pivotsTaken = reduceWithPivoting(matrix, rows, m_triangle.view(), m_triangle.extra(), choice, order,
                                         {m_triangle.extra() + sizeOfQ, bytes});
      if (isFiniteTriangle(m_triangle.row(0), m_triangle.stride(), pivots(), cols)) m_form = Form::Panels;
    }
    return mayUseFastGivens && isFast();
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
    const ReservedWork::Loan loan(m_work);
    applyInGroups<Adjoint>(matrix, count, loan.stack());
  }

  /// Calls use(top, first, count, work) with the first `needed` rows of Q^* b, for groups of columns. A group
  /// has been read by then, so the result may go to b.
  template <class Use>
  void project(const Input<T>& b, [[maybe_unused]] Index needed, Use use) const {
    const ReservedWork::Loan loan(m_work);
    WorkStack work = loan.stack();
    if constexpr (mayUseFastGivens) {
      if (b.liesInMemory() && isFast() && needed <= m_pivotsTaken) {
        return inGroupsOfShares(b.cols, work, [&](Index first, Index count, WorkStack own) {
          WorkMemory<Eigen::Dynamic, tuning::largeScratchBytes> memory(bytesToApply<true>(count), own);
          use(fastQ().project(b.entries.from(0, first), count, {}, memory.stack()), first, count, own);
        });
      }
    }
    // The columns of an expression may depend on those that a result has replaced.
    const Index atOnce = b.liesInMemory() && isSized() ? 1 : b.cols;
    WorkSpace<T> entries(m_rows * atOnce, work);
    const Strided<T> columns{entries.data(), 1, m_rows};
    for (Index first = 0; first < b.cols; first += atOnce) {
      copyInput(atOnce == b.cols ? b : inputOf(b.entries.from(0, first), m_rows, 1), columns);
      applyInGroups<true>(columns, atOnce, work);
      use(columns, first, atOnce, work);
    }
  }

  /// For a square matrix.
  T determinantOfQ() const {
    if constexpr (mayUseFastGivens) {
      if (isFast()) return fastQ().blocks().template determinant<Kernel>();
    }
    if constexpr (mayUseTiles) {
      if (m_form == Form::Tiles) return determinantOfPass(firstPass(m_rows, m_cols), m_triangle.extra());
    }
    if constexpr (mayUseColumns) {
      if (m_form == Form::Columns) return unrolledQ().template determinant<Kernel>();
    }
    return givensQ().template determinant<Kernel>();
  }

 private:
  /// Givens QR by rows or by tiles, or fast Givens by whole columns, or by blocks in one stage or two.
  enum class Form { Unfactored, Rows, Tiles, Columns, Panels, Tsqr };

  bool isSized() const { return m_work.bytes() > 0; }
  bool isFast() const { return m_form == Form::Panels || m_form == Form::Tsqr; }
  static GivensPass<T> firstPass(Index rows, Index cols) {
    const Index pivots = (std::min)(rows, cols);
    const bool keepsPairs = 2 * rows * pivots * Index{sizeof(T)} <= tuning::mostBytesOfCosinesAndSines;
    return GivensPass<T>::over(rows, pivots, keepsPairs);
  }
  Index pivots() const { return (std::min)(m_rows, m_cols); }

  static Index columnsOfAGroup(Index pivots) {
    return std::clamp(roundUp(pivots, tuning::columnsThatHideMultipliers), tuning::columnsThatHideMultipliers,
                      tuning::panelColumnsAtOnce);
  }

  /// inSharesOfColumns, in groups whose work stays in cache, or for which a sized object has room. Threads
  /// find work space of their own.
  template <class Task>
  void inGroupsOfShares(Index count, WorkStack work, const Task& task) const {
    const bool mayBeThreads = mayStartThreads();
    inSharesOfColumns(count, m_rows * pivots(), [&](Index first, Index width) {
      Index most = isSized() ? columnsOfAGroup(pivots()) : tuning::panelColumnsAtOnce;
      if (m_form == Form::Tsqr) most = tuning::tsqrColumnsAtOnce;
      for (Index done = 0; done < width; done += most)
        task(first + done, (std::min)(most, width - done),
             mayBeThreads && width < count ? WorkStack() : work);
    });
  }

  template <bool Adjoint>
  void applyInGroups(Strided<T> matrix, Index count, WorkStack work) const {
    if (pivots() == 0 || count == 0) return;
    inGroupsOfShares(count, work, [&](Index first, Index width, WorkStack own) {
      applyToColumns<Adjoint>(matrix.from(0, first), width, own);
    });
  }

  static Index bytesToApplyGivens(Index rows) { return WorkStack::bytesFor<T>(2 * rows); }
  /// To make that form, or to apply its Q.
  static Index bytesForColumns(Index rows, Index cols) {
    return WorkStack::bytesFor<T>(rows * (2 * cols + 1));
  }

  static bool takesTsqr([[maybe_unused]] Index rows, [[maybe_unused]] Index cols) {
    if constexpr (mayUseFastGivens) return suitsTsqr<T>(rows, cols, cols);
    return false;
  }

  /// Q lies after the triangle, in memory that suits every form. With `staged` there is room for the work
  /// space of tiles too.
  static Index numbersFor(Index rows, Index cols, [[maybe_unused]] bool tsqr, [[maybe_unused]] bool staged) {
    Index numbers = rows * (std::min)(rows, cols);
    if constexpr (mayUseTiles) {
      const GivensPass<T> pass = firstPass(rows, cols);
      if (numbers > 0) numbers = pass.boundOfQ() + (staged ? pass.workSize(cols) : 0);
    }
    if constexpr (mayUseFastGivens)
      return (std::max)(numbers, FastGivensQ<T>::sizeFor(rows, (std::min)(rows, cols), tsqr));
    return numbers;
  }

  void resize(Index rows, Index cols, bool tsqr, bool staged) {
    m_form = Form::Unfactored;
    m_failure = Eigen::Success;
    m_triangle.resize(rows, cols, cols, numbersFor(rows, cols, tsqr, staged));
    m_pivotsTaken = (std::min)(rows, cols);
    m_rows = rows;
    m_cols = cols;
  }

  FastGivensQ<T> fastQ() const {
    return FastGivensQ<T>(m_triangle.extra(), m_rows, pivots(), m_form == Form::Tsqr).leading(m_pivotsTaken);
  }

  template <bool Adjoint>
  Index bytesToApply(Index count) const {
    return FastGivensQ<T>::template bytesToApply<Adjoint>(m_rows, m_pivotsTaken, m_form == Form::Tsqr, count);
  }

  /// Only compute() writes through it.
  GivensQ<T> givensQ() const {
    return {const_cast<T*>(m_triangle.extra()), const_cast<Index*>(m_indices.data()), m_rows, pivots()};
  }

  UnrolledQ<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::Dynamic> unrolledQ() const {
    return {m_triangle.extra(), m_rows, m_cols, {m_triangle.row(0), m_triangle.stride(), 1}};
  }

  void makeColumns(Triangle<T>& triangle, const RowSource<T>& source, Index first, WorkStack work) {
    T* const a = m_triangle.extra();
    copyRows<Kernel>(source, first, m_rows, m_cols, m_cols, Strided<T>{a, 1, m_rows});
    triangle.setZero();
    WorkSpace<T, Eigen::Dynamic, tuning::scratchBytes> vectors(3 * m_rows, work);
    if (reduceColumns(a, m_rows, m_cols, m_cols, triangle.strided(), vectors.data())) m_form = Form::Columns;
  }

  void makeFastGivens(Triangle<T>& triangle, const RowSource<T>& source, Index first, bool tsqr,
                      WorkStack work) {
    WorkMemory<Eigen::Dynamic, tuning::largeScratchBytes> memory(
        bytesToAddByFastGivens<T>(m_rows, pivots(), m_cols, tsqr, !source.liesInMemory()), work);
    triangle.setZero();
    FastGivensQ<T>(m_triangle.extra(), m_rows, pivots(), tsqr)
        .make(source, first, triangle.view(), memory.stack());
    m_form = tsqr ? Form::Tsqr : Form::Panels;
  }

  SQRTFREE_NOINLINE void makeGivens(Triangle<T>& triangle, const RowSource<T>& source, Index first,
                                    [[maybe_unused]] bool dense, [[maybe_unused]] WorkStack work) {
    if constexpr (mayUseTiles) {
      if (dense && m_rows >= tuning::fewestRowsInATile) {
        const GivensPass<T> pass = firstPass(m_rows, m_cols);
        eigen_assert(m_triangle.holds(pass.sizeOfQ()));
        const bool hasRoom = m_triangle.holds(pass.sizeOfQ() + pass.workSize(m_cols));
        WorkSpace<T, Eigen::Dynamic, tuning::largeScratchBytes> tiles(hasRoom ? 0 : pass.workSize(m_cols),
                                                                      work);
        triangle.setZero();
        reduceByPasses<Kernel>(triangle, source, first, pass, true,
                               hasRoom ? m_triangle.extra() + pass.sizeOfQ() : tiles.data(),
                               m_triangle.extra());
        m_form = Form::Tiles;
      }
    }
    if (m_form == Form::Unfactored) {
      m_indices.reserve(pivots());
      reduceByGivens<Kernel>(triangle, source, first, m_cols > 0 ? m_rows : 0, givensQ());
      m_form = Form::Rows;
    }
  }

  template <bool Adjoint>
  void applyToColumns(Strided<T> matrix, Index count, WorkStack work) const {
    if constexpr (mayUseFastGivens) {
      if (isFast()) {
        WorkMemory<Eigen::Dynamic, tuning::largeScratchBytes> memory(bytesToApply<Adjoint>(count), work);
        return fastQ().template apply<Adjoint>(matrix, count, memory.stack());
      }
    }
    if constexpr (mayUseColumns) {
      if (m_form == Form::Columns) {
        WorkSpace<T, Eigen::Dynamic, tuning::scratchBytes> numbers(m_rows * (2 * m_cols + 1), work);
        return unrolledQ().template apply<Adjoint>(matrix, count, reinterpret_cast<Real*>(numbers.data()),
                                                   numbers.data() + m_rows,
                                                   numbers.data() + m_rows * (m_cols + 1));
      }
    }
    constexpr Index most = tuning::givensColumnsAtOnce;
    if constexpr (mayUseTiles) {
      for (Index first = 0; m_form == Form::Tiles && first < count; first += most)
        applyPasses<Kernel>(firstPass(m_rows, m_cols), m_triangle.extra(), !Adjoint, matrix.from(0, first),
                            (std::min)(most, count - first), work);
      if (m_form == Form::Tiles) return;
    }
    if (isMicrocontroller || count < tuning::fewestColumnsInAStrip || matrix.colStep == 1 || isSized())
      return applyGivens<Adjoint>(matrix, count, work);
    WorkSpace<T> entries(m_rows * rowStrideFor<T>((std::min)(most, count)), work);
    const Strided<T> rows{entries.data(), rowStrideFor<T>((std::min)(most, count)), 1};
    for (Index first = 0; first < count; first += most) {
      const Index width = (std::min)(most, count - first);
      copyBlock(matrix.from(0, first).readOnly(), m_rows, width, rows);
      applyGivens<Adjoint>(rows, width, work);
      copyBlock(rows.readOnly(), m_rows, width, matrix.from(0, first));
    }
  }

  template <bool Adjoint>
  void applyGivens(Strided<T> matrix, Index count, WorkStack work) const {
    WorkSpace<T, Eigen::Dynamic, tuning::smallScratchBytes> rotations(2 * m_rows, work);
    onChosenTarget<T>([&](auto target) {
      givensQ().template apply<Kernel, Adjoint>(target, matrix, count, rotations.data());
    });
  }

  Triangle<T> m_triangle;
  Triangle<T> m_spare;
  Buffer<Index> m_indices;
  ReservedWork m_work;
  Index m_rows = 0;
  Index m_cols = 0;
  Index m_pivotsTaken = 0;  // fewer than all, if pivoting has stopped at the rank
  Form m_form = Form::Unfactored;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree::internal
