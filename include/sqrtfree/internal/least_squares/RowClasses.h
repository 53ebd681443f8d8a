// Least squares with heavy rows, a class of equally heavy ones at a time and the heaviest first (after Hough
// and Vavasis 1997).
//
// Each class is stacked under the rows that are kept, and rotated with column pivoting; one with more rows
// than columns is first reduced alone. With the heaviest rows first, that errs by eps times the size of each
// row (Cox and Higham 1998). If a gap follows the rank of the classes so far, the rows beyond it hold only
// rounding errors, and are dropped before a lighter class could take them for data.
//
// A bad scaling of the rows can hide rank, but cannot add to it. So that rank is the larger of two: with the
// weights, and with the rows levelled.
#pragma once

#include "../scalar/Pseudorandom.h"
#include "../storage/Sort.h"
#include "HeavyRows.h"
#include "OneShot.h"
#include "Results.h"

namespace sqrtfree::internal {

/// `Build` has the Shape of A and B. The system finds the ranks on the way.
template <class Build, class System>
class RowClasses {
  using T = typename System::Scalar;
  using Real = RealOf<T>;
  using Kernel = typename Build::Kernel;
  using Rows = std::decay_t<decltype(std::declval<System>().triangle())>;
  static constexpr int maxCols = Build::allCols;
  static constexpr int maxWidth = boundIfFixed(Index{maxCols} + 1, maxCols);
  static constexpr int maxRows = boundIfFixed(2 * Index{Build::cols}, maxCols);

 public:
  using Heavy = HeavyRows<Kernel, T, Build::cols>;

  RowClasses(System& system, const ProblemRows<Kernel, T>& rows, const Heavy& heavy, const Real& threshold)
      : m_system(system),
        m_rows(rows),
        m_heavy(heavy),
        m_threshold(threshold),
        m_n(rows.a.cols),
        m_cols(m_n + rows.b.cols),
        m_entries(2 * m_n * width()),
        m_sizes(2 * m_n),
        m_levels(m_n),
        m_norms(rows.b.cols) {
    std::fill_n(m_levels.data(), m_n, Real(0));
    m_order.setIdentity(m_cols);
    std::fill_n(m_norms.data(), rows.b.cols, Real(0));
    m_weighted.reset(m_n, m_cols);
    m_levelled.reset(m_n, m_cols);
  }

  /// Reduces all the rows, and writes those that stand for the data without the damping.
  void reduce(const OptionsView<Real>& options, bool wasDeficient, Rows& ofData) {
    addData();
    // Rows beyond the rank may stay only under a damping that outweighs them.
    if (wasDeficient || !isDamped(options)) dropRows(m_rank, m_kept);
    write(ofData, m_kept);
    if (isDamped(options)) addDamping(options);
  }

  /// As many as the rank.
  void writeIndependentRows(Rows& rows) const { write(rows, m_rank); }

  /// The rounding errors of such a row are eps times this, in the units of the heavy rows.
  Real levelOf(Index i) const {
    return larger<Real>(m_levels.data()[i], larger<Real>(magnitude(at(i, i)), magnitude(at(i, m_cols))));
  }

  /// Solves the problem that the system has analysed, and leaves it with the rows that are kept.
  void solve(const OptionsView<Real>& options, Fit<T>& fit) {
    Rows ofData;
    reduce(options, m_system.rank() < m_n, ofData);
    fit.info = Eigen::NumericalIssue;
    if (!fillSystem()) return;
    const auto x = findSolution<Build>(m_system, fit, {});
    for (Index k = 0; k < x.cols(); ++k)
      fit.residualNorms[k] =
          isDamped(options) ? residualOf<Kernel>(ofData, x, k, false) : realPart(ofData.norms()[k]);
    fit.info = Eigen::Success;
    finishFit<Kernel>(m_system, x.cols(), fit);
  }

  /// Gives the system as many independent rows as the rank. Returns false if they are not finite.
  bool fillSystem() {
    writeIndependentRows(m_part);
    return m_system.takeGradedRows(m_rank, m_cols, m_part.strided(), m_heavy.units(), m_threshold);
  }

  /// In place of solve().
  Index findRank(const OptionsView<Real>& options) {
    addData();
    if (isDamped(options)) addDamping(options);
    return m_rank;
  }

  Index rank() const { return m_rank; }
  /// The order of the pivots.
  Index columnAt(Index k) const { return m_order.indices()(k); }

  /// Whether a factorisation that drops nothing would lose its last pivot in the errors of redundant heavy
  /// rows.
  bool needsDropping() const {
    const Real limit = leastPivot() / (Real(sizesOfAClass) * epsilon<Real>());
    Index excess = 0;
    for (Index i = 0; i < m_rows.a.rows; ++i) excess += m_heavy.sizeOf(i) > limit ? 1 : 0;
    for (Index k = 0; k < m_rank; ++k)
      excess -= magnitude(at(k, k)) * Real(sizesOfAClass * sizesOfAClass) > limit ? 1 : 0;
    return excess > 0;
  }

 private:
  void addData() {
    recordPath(Path::RowClasses);
    reduceClass(Real(0), largestFinite<Real>(), true);
    Rows ofAll;
    ofAll.assign(m_part, true);
    const Index rankOfAll = rankOf(m_part);
    for (Real top = largestSizeUpTo(largestFinite<Real>()); top > Real(0);) {
      // Rows that are lighter than every pivot can do one another no harm.
      const Real bottom =
          m_rank >= rankOfAll && top <= leastPivot() ? Real(0) : Real(top / Real(sizesOfAClass));
      const Real next = largestSizeUpTo(bottom);
      const Index before = m_rank;
      if (m_rank < rankOfAll) {
        reduceClass(bottom, top, true);
        m_rank = std::clamp(rankWithPart(m_levelled), m_rank, rankOfAll);
        if (next == Real(0)) m_rank = rankOfAll;
      }
      reduceClass(bottom, top, false);
      if (m_rank < m_n) m_rank = (std::max)(m_rank, rankWithPart(m_weighted));
      pivotStack(stackClass(bottom, top));
      for (Index k = before; k < m_rank; ++k)
        m_levels.data()[k] = larger<Real>(top, magnitude(at(before, before)));
      top = next;
    }
    m_levelled = ofAll;
  }

  /// The rows of the ridge and the damping are exact, and so count towards the rank however light they are.
  void addDamping(const OptionsView<Real>& options) {
    const DampingRows<T, Kernel> rows(options);
    m_part.reset(m_n, m_cols);
    for (Index j = 0; j < m_n; ++j)
      m_part.row(j)[j] = T(rows.diagonal(j) > Real(0) ? m_heavy.units()(j) : Real(0));
    if (m_rank < m_n) m_rank = (std::max)(m_rank, rankWithPart(m_levelled));
    for (Index j = 0; j < m_n; ++j) m_part.row(j)[j] = T(rows.diagonal(j));
    if (m_rank < m_n) m_rank = (std::max)(m_rank, rankWithPart(m_weighted));
    pivotStack(stackPart(Real(0)));
  }

  bool isInClass(Index i, const Real& bottom, const Real& top) const {
    const Real size = m_heavy.sizeOf(i);
    return size > bottom && size <= top;
  }

  /// Makes m_part the triangle of a class.
  SQRTFREE_NOINLINE void reduceClass(const Real& bottom, const Real& top, bool levels) {
    const auto weightOf = [&](Index i, Index /*column*/) {
      if (!isInClass(i, bottom, top)) return Real(0);
      if (levels) return m_heavy.levellingWeight(i);
      return m_rows.isWeighted() ? m_rows.weights(i, 0) : Real(1);
    };
    m_part.resize(m_rows.a.rows, m_n, m_cols);
    reduceAnyProblem<Build>(m_part,
                            RowSource<T>{m_rows.a, m_rows.b, inputFrom<Real>(weightOf, m_rows.a.rows, 1)});
  }

  /// Writes the first `count` rows, and the norms of the residuals that the others leave.
  void write(Rows& rows, Index count) const {
    rows.resize(count, m_n, m_cols);
    rows.setZero();
    for (Index k = 0; k < m_cols; ++k) {
      const Index j = columnAt(k);
      for (Index i = 0; i < count; ++i)
        rows.row(i)[j] = j < m_n ? T(at(i, k) * m_heavy.units()(j)) : at(i, k);
      if (k >= m_n) rows.norms()[k - m_n] = T(residualWith(count, m_kept, k));
    }
  }

  Real leastPivot() const {
    return m_rank > 0 ? Real(magnitude(at(m_rank - 1, m_rank - 1))) : largestFinite<Real>();
  }

  Index width() const { return m_cols + 1; }
  T& at(Index i, Index k) { return m_entries.data()[i * width() + k]; }
  const T& at(Index i, Index k) const { return m_entries.data()[i * width() + k]; }

  /// The last column of the stack is a sample of the errors of its row, over eps. It is rotated with the row,
  /// and so shows what a heavy row that has cancelled passes on to the light ones.
  void sampleErrors(Index i, const Real& size) {
    m_random = nextPseudorandom(m_random);
    at(i, m_cols) = T(m_random >> 31U != 0 ? size : Real(-size));
  }

  Real largestSizeUpTo(const Real& limit) const {
    Real largest(0);
    for (Index i = 0; i < m_rows.a.rows; ++i) {
      const Real size = m_heavy.sizeOf(i);
      if (size <= limit) largest = larger(largest, size);
    }
    return largest;
  }

  /// Stacks the rows of the class that m_part holds, and returns the height of the stack. They go as they are
  /// if they fit, because a reduction without pivoting may mix their large entries with their small ones.
  Index stackClass(const Real& bottom, const Real& top) {
    Index count = m_kept;
    for (Index i = 0; i < m_rows.a.rows; ++i) {
      if (!isInClass(i, bottom, top)) continue;
      if (count == m_kept + m_n) return stackPart(top);
      const Real scale = m_rows.rowScale(i);
      for (Index k = 0; k < m_cols; ++k) {
        const Index j = columnAt(k);
        at(count, k) = (j < m_n ? T(m_rows.a(i, j) / m_heavy.units()(j)) : T(m_rows.b(i, j - m_n))) * scale;
      }
      sampleErrors(count++, m_heavy.sizeOf(i));
    }
    return count;
  }

  /// The same for the rows of m_part itself, whose errors are eps times `level`.
  Index stackPart(const Real& level) {
    for (Index i = 0; i < m_part.pivots(); ++i) {
      sampleErrors(m_kept + i, level);
      for (Index k = 0; k < m_cols; ++k) {
        const Index j = columnAt(k);
        const T entry = j < i ? T(0) : m_part.row(i)[j];
        at(m_kept + i, k) = j < m_n ? T(entry / m_heavy.units()(j)) : entry;
      }
    }
    for (Index k = 0; k < m_cols - m_n; ++k)
      m_norms.data()[k] = hypotenuse<Kernel>(T(m_norms.data()[k]), m_part.norms()[k]);
    return m_kept + m_part.pivots();
  }

  /// The rank of these `count` rows has been counted.
  void pivotStack(Index count) {
    Eigen::Map<BoundedMatrix<T, maxRows, maxWidth, Eigen::RowMajor>> stack(m_entries.data(), count, width());
    Real* const sizes = m_sizes.data();
    for (Index i = 0; i < count; ++i) {
      sizes[i] = Real(0);
      for (Index k = 0; k < m_n; ++k) sizes[i] = larger<Real>(sizes[i], magnitude(at(i, k)));
    }
    sortAlong(sizes, count, std::greater<>(),
              [&](Index i, Index k) { std::swap_ranges(&at(i, 0), &at(i, 0) + width(), &at(k, 0)); });
    const Index pivots = pivotGreedily<Kernel>(stack, m_order, 0, m_n, Real(0), BoundedVector<Real, 1>());
    m_rank = (std::min)(m_rank, pivots);
    // Only after a gap of nearly all the digits are the rows sure to be noise. In smooth data the pivots fall
    // steadily, and those below the threshold still have digits.
    const bool hasGap =
        m_rank == pivots || magnitude(at(m_rank, m_rank)) < leastPivot() * Real(256) * epsilon<Real>();
    dropRows(hasGap ? m_rank : pivots, count);
  }

  /// Keeps the rows before `begin`, of the `end` that there are.
  void dropRows(Index begin, Index end) {
    for (Index k = m_n; k < m_cols; ++k) m_norms.data()[k - m_n] = residualWith(begin, end, k);
    m_kept = begin;
  }

  /// The residual norm of column k if the rows from `begin` up to `end` are dropped too.
  Real residualWith(Index begin, Index end, Index k) const {
    Real norm = m_norms.data()[k - m_n];
    for (Index i = begin; i < end; ++i) norm = hypotenuse<Kernel>(T(norm), at(i, k));
    return norm;
  }

  Index rankOf(const Rows& rows) {
    m_system.triangle().assign(rows);
    return m_system.analyse(0, m_threshold) ? m_system.rank() : 0;
  }

  Index rankWithPart(Rows& rows) {
    mergeTriangle<Kernel>(rows, m_part);
    return rankOf(rows);
  }

  System& m_system;
  const ProblemRows<Kernel, T>& m_rows;
  const Heavy& m_heavy;
  Real m_threshold;
  Index m_n;
  Index m_cols;
  /// The rows that are kept, with room for a class under them. Their columns are in the order and the units
  /// of the pivots.
  WorkSpace<T, boundIfFixed(Index{maxRows} * maxWidth, maxCols)> m_entries;
  WorkSpace<Real, maxRows> m_sizes;
  WorkSpace<Real, Build::cols> m_levels;  // the size of the class that has brought each pivot
  WorkSpace<Real, Build::rhs> m_norms;
  Eigen::PermutationMatrix<Eigen::Dynamic, maxCols> m_order;
  Rows m_part;
  Rows m_weighted;
  Rows m_levelled;
  Index m_rank = 0;
  Index m_kept = 0;
  std::uint32_t m_random = 1;
};

/// Whether heavy rows hide that the rank is full, in a system that has been analysed.
template <class Build, class System, class Kernel, class T>
bool heavyRowsHideFullRank(const System& system, const ProblemRows<Kernel, T>& rows,
                           const OptionsView<RealOf<T>>& options, const RealOf<T>& threshold) {
  typename RowClasses<Build, System>::Heavy heavy(rows);
  if (system.rank() == rows.a.cols || !heavy.haveHarmed(system.matrixR(), {true, true, -1, -1}, options))
    return false;
  System spare;
  RowClasses<Build, System> classes(spare, rows, heavy, threshold);
  return classes.findRank(options) == rows.a.cols;
}

/// For a system that has been solved: solves again by classes if heavy rows have harmed it.
template <class Build, class System, class Kernel, class T>
SQRTFREE_NOINLINE void solveAgainIfHarmed(System& system, const Doubt& doubt,
                                          const ProblemRows<Kernel, T>& rows,
                                          const OptionsView<RealOf<T>>& options, const RealOf<T>& threshold,
                                          Fit<T>& fit) {
  typename RowClasses<Build, System>::Heavy heavy(rows);
  if (!heavy.haveHarmed(system.matrixR(), doubt, options)) return;
  RowClasses<Build, System>(system, rows, heavy, threshold).solve(options, fit);
}

}  // namespace sqrtfree::internal
