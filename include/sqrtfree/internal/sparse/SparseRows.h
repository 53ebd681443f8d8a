// A sparse problem by rows, scaled by powers of two so that the largest weighted entry of each column is
// near 1.
#pragma once

#include <numeric>
#include <vector>

#include "../rotation/Roots.h"
#include "../storage/Entries.h"
#include "../storage/Matrices.h"
#include "CompressedView.h"

namespace sqrtfree::internal {

template <class T>
using VectorOf = Eigen::Matrix<T, Eigen::Dynamic, 1>;
template <class T>
using DenseOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
using Indices = VectorOf<Index>;

/// Row i has the entries from starts(i) up to starts(i + 1).
template <class StorageIndex>
struct RowPattern {
  Indices starts = Indices::Zero(1);
  VectorOf<StorageIndex> columns;
  Index cols = 0;

  Index rows() const { return starts.size() - 1; }
  Index length(Index i) const { return starts(i + 1) - starts(i); }
  auto row(Index i) const { return columns.segment(starts(i), length(i)); }

  bool operator==(const RowPattern& other) const {
    return cols == other.cols && rows() == other.rows() && starts == other.starts && columns == other.columns;
  }
};

template <class T, class StorageIndex>
struct SparseRows {
  using Real = RealOf<T>;

  RowPattern<StorageIndex> pattern;
  /// Column j is divided by scaleFactors(j).
  VectorOf<T> values;
  VectorOf<Real> scaleFactors;
  /// Of the scaled and weighted columns.
  VectorOf<Real> norms;
  /// Divided by the square of weightScale, and their roots. Empty for all ones.
  VectorOf<Real> weights;
  VectorOf<Real> roots;
  Real weightScale = Real(1);
  /// The rows after these are x = 0 with the ridge as their weight, and then those of the damping.
  Index dataRows = 0;

  Real rootOf(Index i) const { return roots.size() > 0 ? roots(i) : Real(1); }

  /// Among the rows of the data that count. Without any it is 1.
  Real lightestRoot() const {
    if (rootsOfData().size() == 0) return Real(1);
    return (rootsOfData().array() > Real(0)).select(rootsOfData(), heaviestRoot()).minCoeff();
  }
  Real heaviestRoot() const { return rootsOfData().size() > 0 ? rootsOfData().maxCoeff() : Real(1); }
  bool hasUnevenWeights() const { return heaviestRoot() > Real(2) * lightestRoot(); }

  /// A row of weight zero is left empty. Returns whether all entries are finite.
  template <class Kernel>
  bool read(const CompressedView<T, StorageIndex>& a, Span<Real> given = {}, const Real& ridge = Real(0),
            Span<Real> damping = {}) {
    dataRows = a.rows;
    pattern.cols = a.cols;
    const Index ridgeRows = ridge > Real(0) ? a.cols : 0;
    const Index m = dataRows + ridgeRows + damping.size;
    weightScale = Real(1);
    if (given.size == 0 && ridgeRows == 0) {
      weights = roots = VectorOf<Real>();
    } else {
      resize(weights, m, 1);
      resize(roots, m, 1);
      weights.setOnes(m);
      weights.head(given.size) = mapOf(given);
      weights.segment(dataRows, ridgeRows).setConstant(ridge);
      // Centred in the range, no weight underflows.
      const Real heaviest = weights.maxCoeff();
      const Real lightest = (weights.array() > Real(0)).select(weights, heaviest).minCoeff();
      if (heaviest > Real(0))
        weightScale = scaleFactorOf(root<Kernel, Real>(root<Kernel>(heaviest) * root<Kernel>(lightest)));
      weights = weights / weightScale / weightScale;
      roots = weights.unaryExpr([](const Real& w) { return root<Kernel>(w); });
    }
    const Real* const rowRoots = roots.size() > 0 ? roots.data() : nullptr;
    // visit(i, j, value, root, sum) returns the next sum of column j. Down a column that stays in a register.
    const auto foldColumns = [&](Real* sums, auto visit) SQRTFREE_INLINE_LAMBDA {
      const auto step = [&](Index i, Index j, const T& value, Real& sum) SQRTFREE_INLINE_LAMBDA {
        const Real factor = rowRoots != nullptr ? rowRoots[i] : Real(1);
        if (rowRoots == nullptr || factor > Real(0)) sum = visit(i, j, value, factor, sum);
      };
      for (Index outer = 0; outer < a.outerSize(); ++outer) {
        const Index end = a.end(outer);
        if (a.byRows) {
          for (Index k = a.starts[outer]; k < end; ++k)
            step(outer, a.indices[k], a.values[k], sums[a.indices[k]]);
        } else {
          Real sum(0);
          for (Index k = a.starts[outer]; k < end; ++k) step(a.indices[k], outer, a.values[k], sum);
          sums[outer] = sum;
        }
      }
      for (Index j = 0; j < ridgeRows; ++j) step(dataRows + j, j, T(1), sums[j]);
      for (Index j = 0; j < damping.size; ++j) {
        if (damping[j] > Real(0)) step(dataRows + ridgeRows + j, j, T(damping[j]), sums[j]);
      }
    };

    bool finite = true;
    resize(pattern.starts, m + 1, 1);
    pattern.starts.setZero();
    Index* const ends = pattern.starts.data() + 1;
    resize(scaleFactors, a.cols, 1);
    scaleFactors.setZero();
    foldColumns(scaleFactors.data(),
                [&](Index i, Index /*j*/, const T& value, const Real& factor, const Real& size) {
                  ++ends[i];
                  finite &= isFinite(value);
                  return larger<Real>(magnitude<T>(value * Real(0.5)) * factor, size);
                });
    for (Real& size : scaleFactors)
      size = size > Real(0) ? scaleFactorOf(smaller(size, largestFinite<Real>())) : Real(1);
    // Each row ends where it starts, and grows into place.
    Index total = 0;
    for (Index i = 0; i < m; ++i) total += std::exchange(ends[i], total);
    resize(pattern.columns, total, 1);
    resize(values, total, 1);
    resize(norms, a.cols, 1);
    norms.setZero();
    foldColumns(norms.data(),
                [ends, columns = pattern.columns.data(), to = values.data(), scales = scaleFactors.data()](
                    Index i, Index j, const T& value, const Real& factor, const Real& squares) {
                  const Index k = ends[i]++;
                  const T scaled = value / scales[j];
                  columns[k] = static_cast<StorageIndex>(j);
                  to[k] = scaled;
                  return Real(squares + Eigen::numext::abs2(T(scaled * factor)));
                });
    for (Real& norm : norms) norm = root<Kernel>(norm);
    return finite;
  }

  /// Adds a row of zeros across each run of columns, whose lengths are `sizes`.
  void addZeroRows(Span<Index> sizes) {
    const Index m = pattern.rows();
    const Index total = pattern.starts(m);
    pattern.starts.conservativeResize(m + sizes.size + 1);
    for (Index k = 0; k < sizes.size; ++k) pattern.starts(m + k + 1) = pattern.starts(m + k) + sizes[k];
    pattern.columns.conservativeResize(total + pattern.cols);
    std::iota(pattern.columns.begin() + total, pattern.columns.end(), StorageIndex{0});
    values.conservativeResizeLike(VectorOf<T>::Zero(total + pattern.cols));
    if (roots.size() > 0) roots.conservativeResizeLike(VectorOf<Real>::Ones(m + sizes.size));
    if (roots.size() > 0) weights.conservativeResizeLike(VectorOf<Real>::Ones(m + sizes.size));
  }

  /// Zeroes each column j that isChosen(j).
  template <class IsChosen>
  void zeroColumns(const IsChosen& isChosen) {
    for (Index k = 0; k < values.size(); ++k) {
      if (isChosen(pattern.columns(k))) values(k) = T(0);
    }
    for (Index j = 0; j < norms.size(); ++j) {
      if (isChosen(j)) norms(j) = Real(0);
    }
  }

  /// The norms of the weighted columns, without the rows that leaveOut(i).
  template <class Kernel, class LeaveOut>
  VectorOf<Real> columnNorms(const VectorOf<Real>& rowFactors, LeaveOut leaveOut) const {
    VectorOf<Real> squares = VectorOf<Real>::Zero(pattern.cols);
    for (Index i = 0; i < pattern.rows(); ++i) {
      if (leaveOut(i)) continue;
      const Real factor = rowFactors.size() > 0 ? rowFactors(i) : Real(1);
      for (Index k = pattern.starts(i); k < pattern.starts(i + 1); ++k)
        squares(pattern.columns(k)) += Eigen::numext::abs2(T(values(k) * factor));
    }
    return squares.unaryExpr([](const Real& square) { return root<Kernel>(square); });
  }

 private:
  auto rootsOfData() const { return roots.head((std::min)(dataRows, roots.size())); }
};

}  // namespace sqrtfree::internal
