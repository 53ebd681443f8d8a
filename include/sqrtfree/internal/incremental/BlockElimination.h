// Eliminating groups of unknowns from blocks of rows, at any rank.
//
// What is left of column j is |A v|, for the vector v = e_j - R^-1 r_j that cancels it by the columns before.
// Its rounding error is that of all those terms, and may be far above eps times the column's own norm. To
// estimate it, each front gives each column a few random errors of the right size, and each pivot passes its
// own on to the later columns, by forward substitution (after Kenney and Laub 1994). A column is dependent
// if no more than that estimate is left of it. All this flows from the leaves to the root, as the rows do.
//
// That estimate only grows, though most old errors end in the rows of R. In a smoother it would grow for
// ever. So rows that outlive their pivots carry an error for each entry, which is rotated with them.
#pragma once

#include <optional>
#include <tuple>

#include "../rank/Thresholds.h"
#include "../scalar/Pseudorandom.h"
#include "../sparse/FrontReduction.h"
#include "RowBlocks.h"

namespace sqrtfree::internal {

/// It keeps its memory from one front to the next.
template <class T, class Kernel>
class BlockElimination {
  using Real = RealOf<T>;
  using Errors = ColumnErrors<T>;
  using ReducedRow = typename FrontReduction<T, Kernel>::Row;

 public:
  enum class Pivots { Kept, Forgotten };

  /// In place of the default for each front.
  std::optional<Real> threshold;

  /// Starts a front of so many columns.
  void start(Index pivots, Index width, Pivots fate) {
    m_pivots = pivots;
    m_width = width;
    m_fate = fate;
    m_columns.clear();
    m_rows.clear();
    m_errors.assign(static_cast<std::size_t>(width), Errors());
  }

  /// The block must last until finish(). columnsOf(group) is the first column of the front that it has, and
  /// their number.
  template <class ColumnsOf>
  void add(const RowBlock<T>& block, const ColumnsOf& columnsOf) {
    const auto offset = static_cast<Index>(m_columns.size());
    for (const Index group : block.groups) {
      const auto [first, size] = columnsOf(group);
      for (Index j = first; j < first + size; ++j) m_columns.push_back(j);
    }
    const auto width = static_cast<Index>(m_columns.size()) - offset;
    m_columns.push_back(m_width);
    const Index* const columns = m_columns.data() + offset;
    m_leftmost.assign(columns, columns + width + 1);
    for (Index k = width - 1; k >= 0; --k)
      m_leftmost.data()[k] = (std::min)(columns[k], m_leftmost.data()[k + 1]);
    const T* values = block.values.data();
    const T* entryErrors =
        m_fate == Pivots::Forgotten && !block.entryErrors.empty() ? block.entryErrors.data() : nullptr;
    for (const Index first : block.firsts) {
      m_rows.push_back({values, entryErrors, offset, first, width, m_leftmost.data()[first]});
      values += width + 1 - first;
      if (entryErrors != nullptr) entryErrors += width;
    }
    for (std::size_t k = 0; k < block.errors.size(); ++k) {
      Errors& errors = m_errors.data()[columns[k]];
      errors.largestEntry = larger(errors.largestEntry, block.errors[k].largestEntry);
      errors.samples += block.errors[k].samples;
    }
  }

  /// Writes the rows of the pivots, and all but the groups of the rows that are left, to empty blocks.
  /// Returns the norm of the residual that no unknown can change.
  Real finish(PivotBlock<T>& r, RowBlock<T>& left) {
    sortRows();
    // The right-hand side is reduced like a column, so that few rows are left.
    const Index cols = m_width + 1 + (m_fate == Pivots::Forgotten ? m_width : 0);
    m_echelon.reduce(m_sorted.starts(), m_width + 1, cols, [&](Index i, auto set) SQRTFREE_INLINE_LAMBDA {
      const Row row = *m_sorted[i];
      const Index* const columns = m_columns.data() + row.offset;
      for (Index k = row.first; k <= row.width; ++k) set(columns[k], row.values[k - row.first]);
      for (Index k = 0; row.entryErrors != nullptr && k < row.width; ++k)
        set(m_width + 1 + columns[k], row.entryErrors[k]);
    });
    m_threshold = threshold.value_or(defaultThreshold<Real>(boundedSummation(m_rows.size()), m_width));
    addRoundingErrors();
    const Index rank = keepPivotRows(r);
    left.errors.assign(m_errors.begin() + m_pivots, m_errors.end());
    if (m_fate == Pivots::Kept) return keepRowsLeft(rank, m_echelon.rows(), left);
    // A row that is only noise would pass for a weak prior, and those of many steps would add up. Only
    // full pivoting leaves such a row as small as its errors.
    Exchanges exchanges;
    const Index end = rank + choosePivots(rank, m_pivots, m_width, true, exchanges);
    for (auto undone = exchanges.rbegin(); undone != exchanges.rend(); ++undone)
      m_echelon.swapColumns(undone->first, undone->second);
    const Real residual = keepRowsLeft(rank, end, left);
    keepEntryErrors(r, left);
    return residual;
  }

 private:
  struct Row {
    const T* values;
    const T* entryErrors;
    Index offset;  // of its block, in m_columns
    Index first;   // in its block
    Index width;
    Index start;  // in the front
  };

  void sortRows() {
    m_sorted.startCounting(m_width + 1);
    for (const Row& row : m_rows) m_sorted.count(row.start);
    m_sorted.startAdding();
    for (const Row& row : m_rows) m_sorted.add(row.start, &row);
  }

  /// Random factors of 1/2 to 3/2, with either sign. Five bits make each.
  typename Errors::Samples randomFactors() {
    m_random = nextPseudorandom(m_random);
    typename Errors::Samples factors;
    for (int k = 0; k < Errors::sampleCount; ++k) {
      const auto bits = static_cast<int>(m_random >> (12 + 5 * k) & 31U);
      factors(k) = T(Real(bits + (bits >= 16 ? 15 : 0) - 23) / Real(16));
    }
    return factors;
  }

  /// Each sample gains about the threshold times the column's largest entry.
  void addRoundingErrors() {
    m_largestEntries.assign(static_cast<std::size_t>(m_width), Real(0));
    for (Index i = 0; i < m_echelon.rows(); ++i) {
      const auto [entries, first] = m_echelon.row(i);
      Eigen::Map<VectorOf<Real>> sizes(m_largestEntries.data() + first, m_width - first);
      const auto row = mapOf<T>({entries + first, m_width - first});
      sizes = sizes.cwiseMax(row.real().cwiseAbs());
      if constexpr (isComplex<T>) sizes = sizes.cwiseMax(row.imag().cwiseAbs());
    }
    for (Index j = 0; j < m_width; ++j) {
      Real& size = m_largestEntries.data()[j];
      // A subnormal number is rounded as coarsely as the smallest normal one.
      if (size > Real(0)) size = larger(size, smallestNormal<Real>());
      Errors& errors = m_errors.data()[j];
      errors.largestEntry = larger(errors.largestEntry, size);
      errors.samples += randomFactors() * T(size * m_threshold);
    }
  }

  /// The samples may cancel by chance, so it is never less than the column's own error.
  Real toleranceOf(Index j) const {
    Real sum(0);
    for (const T& sample : m_errors.data()[j].samples) sum += magnitude(sample);
    return larger<Real>(sum / Real(Errors::sampleCount),
                        m_errors.data()[j].largestEntry * m_threshold / Real(2));
  }

  /// Makes the rows from `next` on a triangle in the independent columns from `first` up to `end`, and
  /// returns their number. A column with a small pivot gives way to the one that stands highest above its
  /// errors, so that the dependent ones come last and need little of the others.
  Index choosePivots(Index next, Index first, Index end, bool alwaysSearches, Exchanges& exchanges) {
    for (Index j = first; j < end; ++j, ++next) {
      const auto exceeds = [&](const T* row, const Real& size) {
        return row != nullptr && magnitude(row[j]) > size;
      };
      const T* row = m_echelon.gatherPivot(next, j);
      const Real fairPivot = m_errors.data()[j].largestEntry * Real(tuning::smallestUnsearchedPivot);
      if (alwaysSearches || !exceeds(row, larger<Real>(toleranceOf(j), fairPivot))) {
        const Index best = bestColumn(next, m_echelon.extendRows(j, end), j, end);
        if (best != j) {
          exchanges.emplace_back(j, best);
          m_echelon.swapColumns(j, best);
          std::swap(m_errors.data()[j], m_errors.data()[best]);
        }
        row = m_echelon.gatherPivot(next, j);
        if (!exceeds(row, toleranceOf(j))) return j - first;
      }
      const typename Errors::Samples ratios =
          m_errors.data()[j].samples.unaryExpr([&](const T& sample) { return quotient(sample, row[j]); });
      for (Index k = j + 1; k < m_width; ++k) m_errors.data()[k].samples -= ratios * row[k];
    }
    return end - first;
  }

  Index bestColumn(Index firstRow, Index endRow, Index first, Index end) const {
    Index best = first;
    Real most(0);
    for (Index j = first; j < end; ++j) {
      Real size(0);
      for (Index i = firstRow; i < endRow; ++i) size = larger(size, magnitude(m_echelon.row(i).entries[j]));
      const Real ratio =
          size > Real(0) ? Real(size / larger<Real>(toleranceOf(j), size * epsilon<Real>())) : size;
      if (ratio > most) std::tie(most, best) = std::pair(ratio, j);
    }
    return best;
  }

  /// Returns the number of rows that have gone to R.
  Index keepPivotRows(PivotBlock<T>& r) {
    r.pivots = m_pivots;
    r.width = m_width;
    const Index rank = choosePivots(0, 0, m_pivots, false, r.exchanges);
    r.values.reserve(static_cast<std::size_t>(rank * (m_width + 1) - rank * (rank - 1) / 2));
    for (Index j = 0; j < rank; ++j) {
      const T* const row = m_echelon.row(j).entries;
      r.values.insert(r.values.end(), row + j, row + m_width + 1);
      r.isReliable = r.isReliable && magnitude(row[m_width]) / largestUpdate<Real>() <= magnitude(row[j]);
    }
    const Real mostGrowth = powerOfTwo<Real>(significandBits<Real>() / 2);
    for (Index j = rank; j < m_pivots; ++j) {
      r.tolerances.push_back(toleranceOf(j));
      r.isReliable =
          r.isReliable && toleranceOf(j) <= m_threshold * mostGrowth * m_errors.data()[j].largestEntry;
    }
    return rank;
  }

  /// Keeps the rows from `next` up to `end`, without the columns of the pivots and their leading zeros.
  /// Returns the norm of the right-hand sides of the later rows, and of those that are zero.
  Real keepRowsLeft(Index next, Index end, RowBlock<T>& left) {
    Real residual(0);
    Index size = 0;
    m_rowsLeft.clear();
    for (Index i = next; i < m_echelon.rows(); ++i) {
      T* const row = m_echelon.row(i).entries;
      Index first = (std::max)(m_echelon.row(i).first, m_pivots);
      while (first < m_width && row[first] == T(0)) ++first;
      if (first == m_width || i >= end) {
        residual = hypotenuse<Kernel>(residual, polar<Kernel>(row[m_width]).modulus);
        continue;
      }
      m_rowsLeft.push_back({row, first});
      size += m_width + 1 - first;
    }
    left.firsts.reserve(m_rowsLeft.size());
    left.values.reserve(static_cast<std::size_t>(size));
    for (const ReducedRow& row : m_rowsLeft) {
      left.firsts.push_back(row.first - m_pivots);
      left.values.insert(left.values.end(), row.entries + row.first, row.entries + m_width + 1);
    }
    return residual;
  }

  /// The rows that are left get their share of the new errors, and the pivots are eliminated from those too.
  /// The samples start afresh from them.
  void keepEntryErrors(const PivotBlock<T>& r, RowBlock<T>& left) {
    const Real share = m_threshold / root<Kernel>(fromCount<Real>((std::max)(left.height(), Index{1})));
    left.entryErrors.reserve(m_rowsLeft.size() * left.errors.size());
    for (Errors& errors : left.errors) errors.samples.setZero();
    for (const ReducedRow& row : m_rowsLeft) {
      T* const e = row.entries + m_width + 1;
      for (Index j = 0; j < m_width; ++j)
        e[j] += randomFactors()(Errors::sampleCount - 1) * (m_largestEntries.data()[j] * share);
      for (const auto& [j, k] : r.exchanges) std::swap(e[j], e[k]);
      for (Index j = 0; j < r.rank(); ++j) {
        const T ratio = quotient(e[j], r.row(j)[j]);
        for (Index k = j + 1; k < m_width; ++k) e[k] -= ratio * r.row(j)[k];
      }
      left.entryErrors.insert(left.entryErrors.end(), e + m_pivots, e + m_width);
      const typename Errors::Samples factors = randomFactors();
      for (Index j = m_pivots; j < m_width; ++j) left.errors.data()[j - m_pivots].samples += factors * e[j];
    }
  }

  Index m_pivots = 0;
  Index m_width = 0;
  Real m_threshold = Real(0);
  Pivots m_fate = Pivots::Kept;
  std::vector<Index> m_columns;   // of the front, for those of each block in turn
  std::vector<Index> m_leftmost;  // for each column of a block, the least of m_columns from there on
  std::vector<Row> m_rows;
  SortedRows<const Row*> m_sorted;
  std::vector<ReducedRow> m_rowsLeft;
  std::vector<Real> m_largestEntries;  // by column, in this front
  std::vector<Errors> m_errors;
  std::uint32_t m_random = 0;
  FrontReduction<T, Kernel> m_echelon;
};

}  // namespace sqrtfree::internal
