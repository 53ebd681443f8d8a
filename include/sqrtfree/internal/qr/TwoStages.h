// Column pivoting for a matrix of any shape.
#pragma once

#include <array>

#include "../rank/ScaledRows.h"
#include "PivotedFactors.h"

namespace sqrtfree::internal {

/// Q = Q1 diag(Q2, I). A tall matrix is first reduced without pivoting, and so is any without fast Givens.
///
/// That would cost light rows their digits beside heavy ones. If there are such, Q1 is made again with the
/// heaviest rows first and the columns in the order of pivoting (Cox and Higham 1998).
template <class Plain, class Kernel>
class TwoStages {
  using T = typename Plain::Scalar;
  using Real = RealOf<T>;
  static constexpr int maxCols = Plain::MaxColsAtCompileTime;

 public:
  using Scalar = T;
  using Pivoted = PivotedFactors<T, Kernel, smallerBound(Plain::MaxRowsAtCompileTime, maxCols), maxCols>;

  void reserve(Index rows, Index cols) {
    m_first.reserve(rows, cols);
    m_rows = rows;
    m_cols = cols;
  }

  /// Under UnitColumns, findRank() must follow. `matrix` is an Eigen expression if `Plain` is bounded, and
  /// otherwise an Input.
  template <class Source>
  void compute(const Source& matrix, PivotRule rule) {
    m_heavyRows = 0;
    if constexpr (isBounded<Plain>) {
      m_first.compute(matrix);
      m_rows = m_first.rows();
      m_cols = m_first.cols();
      if (m_first.failure() == Eigen::Success)
        reduceAgainIfHeavy(readerOf<T>(matrix).matrix(), m_first.matrixR(), nullptr);
    } else {
      m_rows = matrix.rows;
      m_cols = matrix.cols;
      m_hasFirst = !usesBlocks<T, Kernel> || m_rows > tuning::rowsThatRepayReducingFirst(m_cols);
      if (m_hasFirst) {
        m_first.compute(matrix);
        if (m_first.failure() == Eigen::Success) reduceAgainIfHeavy(matrix, m_first.matrixR(), nullptr);
      } else if constexpr (usesBlocks<T, Kernel>) {
        if (factorInOneStage(matrix, rule)) return;
      }
    }
    factorTriangle(rule);
  }

  void findRank(const Real& threshold) {
    if (m_heavyRows > 0) m_second.factorByFastGivens(m_source, {PivotRule::UnitColumns});
    m_second.findRank(m_source, threshold);
    // A bad scaling of the rows can hide rank, but cannot add to it. A caller's wider threshold stands.
    if (m_heavyRows > 0 && threshold <= usualThreshold())
      m_second.factorGraded(m_source, m_units.data(), (std::max)(rank(), m_levelledRank), threshold);
  }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  Index rank() const { return m_second.rank(); }
  const auto& permutation() const { return m_second.permutation(); }
  auto matrixR() const { return m_second.factors().matrixR(); }
  RoughCount summationLength() const {
    return m_hasFirst ? m_first.summationLength() : static_cast<RoughCount>(m_rows);
  }
  Eigen::ComputationInfo failure() const {
    return m_hasFirst && m_first.failure() != Eigen::Success ? m_first.failure()
                                                             : m_second.factors().failure();
  }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (Adjoint) applyFirst<true>(matrix, count);
    m_second.factors().template applyQ<Adjoint>(matrix, count);
    if (!Adjoint) applyFirst<false>(matrix, count);
  }

  T determinantOfQ() const {
    T second =
        m_second.factors().determinantOfQ() * T(fromCount<RealOf<T>>(m_second.permutation().determinant()));
    for (Index i = 0; i < m_heavyRows; ++i) second = m_swaps.data()[i] == i ? second : T(-second);
    return m_hasFirst ? T(m_first.determinantOfQ() * second) : second;
  }

  /// The shortest solution at rank(), or else the basic one of `count` pivots. x has its size. b is as the
  /// matrix of compute().
  template <bool Shortest, class Rhs, class Dest>
  void solve(const Rhs& b, Index count, Dest& x) const {
    const auto solveSecond = [&](const auto& z, auto& part) {
      if constexpr (Shortest) {
        m_second.solve(z, part, stridedOf(m_source).readOnly());
      } else {
        m_second.solveBasic(z, count, part);
      }
    };
    if constexpr (isBounded<Plain>) {
      RhsWork<T, Plain::MaxRowsAtCompileTime, Rhs> work = b;
      applyFirst<true>(stridedOf(work), work.cols());
      solveSecond(work.topRows(m_source.rows()), x);
    } else {
      const auto solveColumns = [&](Strided<const T> z, Index first, Index width) {
        auto part = x.middleCols(first, width);
        solveSecond(mapOf(z, m_source.rows(), width), part);
      };
      if (!m_hasFirst || m_heavyRows > 0) {
        const bool copies = m_hasFirst || !b.liesInMemory();
        WorkSpace<T, Eigen::Dynamic, tuning::smallScratchBytes> entries(copies ? b.rows * b.cols : 0);
        const Strided<T> copy{entries.data(), 1, b.rows};
        if (!copies) return solveColumns(b.view(0, b.rows, {}), 0, b.cols);
        copyInput(b, copy);
        applyFirst<true>(copy, b.cols);
        return solveColumns(copy.readOnly(), 0, b.cols);
      }
      m_first.project(b, m_source.rows(), [&](Strided<T> top, Index first, Index width, WorkStack /*work*/) {
        solveColumns(top.readOnly(), first, width);
      });
    }
  }

  /// The adjoint of that.
  template <bool Shortest, class Rhs>
  auto solveAdjoint(const Rhs& g, [[maybe_unused]] Index count) const {
    RhsWork<T, Plain::MaxRowsAtCompileTime, Rhs> work;
    work.setZero(m_rows, g.cols());
    if constexpr (Shortest) {
      work.topRows(m_source.rows()) = m_second.solveAdjoint(g);
    } else {
      work.topRows(m_source.rows()) = m_second.solveBasicAdjoint(g, count);
    }
    applyFirst<false>(stridedOf(work), work.cols());
    return work;
  }

 private:
  using Order = Eigen::PermutationMatrix<Eigen::Dynamic, maxCols>;

  Real usualThreshold() const {
    return defaultThreshold<Real>(summationLength(), (std::min)(m_rows, m_cols));
  }

  /// Returns false if R is not finite, or if there are heavy rows. It has then made the first stage instead.
  bool factorInOneStage(const Input<T>& matrix, PivotRule rule) {
    resize(m_source, m_rows, m_cols);
    copyInput(matrix, stridedOf(m_source));
    if (m_second.factorByFastGivens(m_source, {rule})) {
      const Input<T> copy = readerOf<T>(m_source).matrix();
      return !reduceAgainIfHeavy(copy, m_second.factors().matrixR(), permutation().indices().data());
    }
    m_first.compute(m_source);
    return false;
  }

  /// The second stage, on the triangle of the first.
  void factorTriangle(PivotRule rule) {
    m_hasFirst = true;
    if (m_heavyRows == 0) {
      resize(m_source, m_first.matrixR().rows(), m_cols);
      m_source = m_first.matrixR();
    }
    if (m_first.failure() != Eigen::Success) m_source.setZero();
    if (!m_second.factorByFastGivens(m_source, {rule}) && rule == PivotRule::Norms)
      m_second.factorByNorms(m_source);
  }

  template <bool Adjoint>
  void applyFirst(Strided<T> matrix, Index count) const {
    if (!m_hasFirst) return;
    if (!Adjoint) m_first.template applyQ<false>(matrix, count);
    exchangeRows(matrix, count, m_swaps.data(), m_heavyRows, Adjoint);
    if (Adjoint) m_first.template applyQ<true>(matrix, count);
  }

  /// `r` is the triangle of the columns of `a` in `order`, which is null if they are as given. Returns
  /// whether there are heavy rows.
  template <class R>
  bool reduceAgainIfHeavy(const Input<T>& a, const R& r, const int* order) {
    if constexpr (!isDual<T>) {
      if (r.size() == 0) return false;
      const SuspectColumns suspects = suspectColumnsOf<maxCols>(r);
      if (!suspects.isWeak && suspects.longest < 0) return false;
      const Input<Real> noWeights{};
      ScaledRows<Kernel, T, maxCols> scaled(a, noWeights);
      const auto showsIn = [&](Index k) {
        return scaled.showInColumn(order != nullptr ? order[k] : k, sizeOfColumn(r, k));
      };
      if ((suspects.isWeak && showsIn(suspects.weakest)) ||
          (suspects.longest >= 0 && showsIn(suspects.longest)))
        reduceHeavyRowsFirst(a, scaled, r, order);
    }
    return m_heavyRows > 0;
  }

  /// Leaves the new triangle in m_source, with its columns as given.
  template <class R>
  SQRTFREE_NOINLINE void reduceHeavyRowsFirst(const Input<T>& a, ScaledRows<Kernel, T, maxCols>& scaled,
                                              const R& r, const int* orderOfR) {
    scaled.findUnits(true);
    m_units.reserve(m_cols);
    std::copy_n(scaled.units().data(), m_cols, m_units.data());
    Order order;
    order.setIdentity(m_cols);
    if (orderOfR != nullptr) std::copy_n(orderOfR, m_cols, order.indices().data());
    Pivoted::orderColumns(r, m_units.data(), order);

    Plain sorted;
    sorted.resize(m_rows, m_cols);
    BoundedVector<Real, Plain::MaxRowsAtCompileTime> sizes(m_rows);
    for (Index i = 0; i < m_rows; ++i) {
      sizes(i) = scaled.heaviness(i);
      for (Index k = 0; k < m_cols; ++k) sorted(i, k) = a(i, order.indices()(k));
    }
    for (; m_heavyRows < (std::min)(m_rows, tuning::mostScaledRows); ++m_heavyRows) {
      const Index i = m_heavyRows;
      const Index from = m_swaps.data()[i] =
          std::max_element(&sizes(i), sizes.data() + m_rows) - sizes.data();
      std::swap(sizes(i), sizes(from));
      for (Index k = 0; k < m_cols; ++k) std::swap(sorted(i, k), sorted(from, k));
    }

    // The sizes are powers of two, so the rows are levelled and restored exactly.
    for (Index i = 0; i < m_rows; ++i) divide(sorted.row(i), sizes(i));
    reduceInOrder(sorted, order);
    m_second.factorByFastGivens(m_source, {PivotRule::UnitColumns});
    m_second.findRank(m_source, defaultThreshold<Real>(m_first.summationLength(), m_source.rows()));
    m_levelledRank = rank();
    for (Index i = 0; i < m_rows; ++i) sorted.row(i) *= sizes(i);
    reduceInOrder(sorted, order);
  }

  /// By one pass from the top: the lanes of TSQR would meet light rows before the other heavy ones.
  void reduceInOrder(const Plain& sorted, const Order& order) {
    bool isDone = false;
    if constexpr (!isBounded<Plain> && usesBlocks<T, Kernel>) {
      WorkSpace<int> same(m_cols);
      isDone = m_first.computePivoted(stridedOf(sorted).readOnly(), m_rows, m_cols, {PivotRule::AsGiven},
                                      same.data());
    }
    if (!isDone) m_first.compute(sorted);
    const auto r = m_first.matrixR();
    resize(m_source, r.rows(), m_cols);
    for (Index k = 0; k < m_cols; ++k) m_source.col(order.indices()(k)) = r.col(k);
  }

  FactorsFor<Plain, Kernel> m_first;
  typename Pivoted::Square m_source;
  Pivoted m_second;
  Index m_rows = 0;
  Index m_cols = 0;
  bool m_hasFirst = true;
  /// With heavy rows, the first rows have been swapped with these in turn.
  std::array<Index, std::size_t{tuning::mostScaledRows}> m_swaps{};
  Index m_heavyRows = 0;
  Buffer<Real, squareBound(maxCols)> m_units;
  Index m_levelledRank = 0;
};

}  // namespace sqrtfree::internal
