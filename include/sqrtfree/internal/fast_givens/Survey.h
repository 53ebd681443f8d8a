// The sizes of the columns and rows of a matrix. They are measured only if a pass of fast Givens has left the
// range, or has dropped entries that may matter.
#pragma once

#include "../storage/Entries.h"
#include "../storage/Matrices.h"
#include "State.h"

namespace sqrtfree::internal {

/// Takes account of a block whose first column is column `first` of [A B]: f.sizes() gets the largest
/// magnitude in each column. Each row's largest in A goes to `plain`, and after f.scales() to `scaled`.
template <class T, class Target>
SQRTFREE_INLINE void surveyBlock(Target /*target*/, const RowReduction<T>& f, Block<T> x, Index first,
                                 Index cols, RealOf<T>* plain, RealOf<T>* scaled) {
  using P = Planar<T, Target>;
  using Real = RealOf<T>;
  using V = Widest<Real, Target>;
  for (Index j = 0; j < cols; ++j) {
    Real& size = f.sizes()[first + j];
    const bool inA = plain != nullptr && first + j < f.unknowns;
    const V scale(f.isScaled ? f.scales()[first + j] : Real(1));
    V largest(size);
    for (Index i = 0; i < x.rows(); i += laneCount<V>) {
      const V entries = P::load(x.column(j) + Block<T>::offsetOf(i)).magnitudes();
      largest = larger(entries, largest);
      if (!inA) continue;
      store(plain + i, larger(entries, load<V>(plain + i)));
      store(scaled + i, larger(entries * scale, load<V>(scaled + i)));
    }
    if (!allAtMost(largest, V(size))) size = -leastLane(-largest);
  }
}

/// The same for `rows` rows [a b], with weights unless those are null. Unless `lightest` is null, it is
/// lowered to the least square of a row of A that is not zero. Returns whether all is finite.
template <class T, class Target>
SQRTFREE_INLINE bool surveyRows(Target target, const RowReduction<T>& f, const Strided<const T>& a,
                                const Strided<const T>& b, const RealOf<T>* weights, Index rows,
                                RealOf<T>* lightest) {
  return Target::run([=, &f, &a, &b] {
    using Real = RealOf<T>;
    using V = Widest<Real, Target>;
    constexpr Index height = Block<T>::maxRows;
    // So many columns fit the work space of the multipliers.
    constexpr Index group = 16;
    Buffer<Real, 3 * height> work;
    Real* const plain = lightest != nullptr ? work.data() : nullptr;
    Real* const scaled = work.data() + height;
    Real* const d = scaled + height;
    V least(largestFinite<Real>());
    for (Index top = 0; top < rows; top += height) {
      const Index count = (std::min)(height, rows - top);
      const auto x = Block<T>::forRows(f.multipliers, count);
      if (plain != nullptr) std::fill_n(plain, 2 * height, Real(0));
      for (Index j = 0, cols = 0; j < f.cols; j += cols) {
        cols = (std::min)(group, (j < f.unknowns ? f.unknowns : f.cols) - j);
        const Loaded found =
            loadBlock(target, x, j < f.unknowns ? a.from(top, j) : b.from(top, j - f.unknowns), count, cols);
        for (Index k = 0; found.hasHuge && k < cols * x.step(); k += laneCount<V>) {
          if (!allAtMost(absolute(load<V>(x.data + k)), V(largestFinite<Real>()))) return false;
        }
        surveyBlock(target, f, x, j, cols, plain, scaled);
      }
      if (plain == nullptr) continue;
      loadWeights(target, d, x.rows(), weights != nullptr ? weights + top : nullptr, count);
      for (Index i = 0; i < x.rows(); i += laneCount<V>) {
        const V weight = load<V>(d + i);
        const V size = load<V>(scaled + i);
        least =
            selectIfZero(smaller(weight, load<V>(plain + i)), least, smaller(size * weight * size, least));
      }
    }
    if (lightest != nullptr) *lightest = smaller(*lightest, leastLane(least));
    return true;
  });
}

/// The same for the rows of the earlier triangle.
template <class T>
void surveyEarlierRows(const RowReduction<T>& f, RealOf<T>& lightest) {
  using Real = RealOf<T>;
  for (Index i = 0; i <= f.earlier.pivots; ++i) {
    const T* const row = f.earlier.entries + i * f.stride;
    Real plain(0);
    Real scaled(0);
    for (Index j = f.startOfEarlierRow(i); j < f.cols; ++j) {
      const Real size = magnitude(row[j]);
      f.sizes()[j] = larger(f.sizes()[j], size);
      if (j >= f.unknowns) continue;
      plain = larger(plain, size);
      scaled = larger(scaled, f.isScaled ? size * f.scales()[j] : size);
    }
    if (plain > Real(0) && scaled < safeMax<Real>()) lightest = smaller(lightest, scaled * scaled);
  }
}

/// The least square of a column, or of a row that is not `negligible`. `lightest` is the least square of a
/// row.
template <class T>
RealOf<T> leastOfRowsAndColumns(const RowReduction<T>& f, RealOf<T> lightest, RealOf<T> negligible) {
  using Real = RealOf<T>;
  Real smallestOfA = safeMax<Real>();
  Real least = largestFinite<Real>();
  for (Index j = 0; j < f.cols; ++j) {
    const Real size = f.sizes()[j] * (f.isScaled ? f.scales()[j] : Real(1));
    if (size == Real(0)) continue;
    least = smaller(least, size * size);
    if (j < f.unknowns) smallestOfA = smaller(smallestOfA, size);
  }
  const Real leastThatCounts = smaller(negligible, Real(1)) * smallestOfA;
  return smaller(least, larger(lightest, leastThatCounts * leastThatCounts));
}

/// Chooses the powers of two that bring the columns near 1. Returns whether that changes any.
template <class T>
bool chooseScales(const RowReduction<T>& f) {
  using Real = RealOf<T>;
  bool changes = false;
  for (Index j = 0; j < f.cols; ++j) {
    const Real size = f.sizes()[j];
    const bool stays = size == Real(0) || (size >= Real(0.25) && size <= Real(4));
    f.scales()[j] =
        stays ? Real(1) : Real(1) / scaleFactorOf(smaller(size, Real(1) / smallestNormal<Real>()));
    changes = changes || !stays;
  }
  return changes;
}

/// Takes the scales out of the finished triangle. Returns whether it is still finite, and after an update
/// whether it is so far from overflow that checkUpdate would have passed the rows.
template <class T>
bool unscaleTriangle(const RowReduction<T>& f) {
  using Real = RealOf<T>;
  Real* const factors = f.sizes();
  for (Index j = 0; j < f.cols; ++j) factors[j] = Real(1) / f.scales()[f.order != nullptr ? f.order[j] : j];
  bool finite = true;
  for (Index i = 0; i <= f.pivots; ++i) {
    for (Index j = i < f.pivots ? i : f.unknowns; j < f.cols; ++j)
      finite &= isFinite(f.row(i)[j] *= factors[j]);
  }
  const StridedMap<const T, Eigen::RowMajor> all(f.triangle, f.pivots + 1, f.cols,
                                                 Eigen::OuterStride<>(f.stride));
  return finite && (!f.resumes() || isSafeTriangle(all));
}

}  // namespace sqrtfree::internal
