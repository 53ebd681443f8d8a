// Finding rows so heavy that the lighter ones have lost digits or rank to them.
//
// A reduction errs by eps times the length of each column, and heavy rows make the columns long. A row is
// heavy by its weight, or because it is one of a few whose entries stand far above the rest of their column.
#pragma once

#include "../rank/ScaledRows.h"
#include "../scalar/Pseudorandom.h"
#include "../triangle/SolveTriangle.h"
#include "Damping.h"
#include "ProblemRows.h"

namespace sqrtfree::internal {

/// Why a solution may lack digits.
struct Doubt {
  bool isDeficient;
  bool isIllConditioned;
  /// The columns of the largest and the least unknown in the units of b, if they are far apart, and else -1.
  Index ofLargest;
  Index ofLeast;

  explicit operator bool() const { return isIllConditioned || ofLargest >= 0; }
};

/// For a triangle and its solution, whose errors are relative to the largest unknown in those units.
template <class R, class T>
SQRTFREE_INLINE Doubt doubtOf(const R& r, bool isDeficient, bool isIllConditioned, const T* x, Index rhs) {
  using Real = RealOf<T>;
  const Index n = r.unknowns();
  Doubt doubt{isDeficient, isIllConditioned, -1, -1};
  for (Index k = 0; k < rhs && !doubt.isDeficient && doubt.ofLargest < 0; ++k, x += n) {
    const auto sizeOf = [&](Index j) { return Real(magnitude<T>(x[j]) * magnitude<T>(r.row(j)[j])); };
    Real least = largestFinite<Real>();
    Real most(0);
    for (Index j = 0; j < n; ++j) {
      least = smaller(least, sizeOf(j));
      most = larger(most, sizeOf(j));
    }
    if (!(most / fromCount<Real>(harmlessCondition(n)) > least)) continue;
    doubt.ofLargest = doubt.ofLeast = 0;
    for (Index j = 1; j < n; ++j) {
      if (sizeOf(j) > sizeOf(doubt.ofLargest)) doubt.ofLargest = j;
      if (sizeOf(j) < sizeOf(doubt.ofLeast)) doubt.ofLeast = j;
    }
  }
  return doubt;
}

template <class System, class T>
SQRTFREE_INLINE Doubt doubtOf(const System& system, const T* x, Index rhs) {
  const auto& r = system.triangle();
  return doubtOf(r, system.rank() < r.unknowns(), !system.isWellConditioned(), x, rhs);
}

/// The size of each row, and the unit of each column in which its entries are at most about that size.
template <class Kernel, class T, int MaxCols>
class HeavyRows {
  using Real = RealOf<T>;

 public:
  /// The weights lie in memory.
  explicit HeavyRows(const ProblemRows<Kernel, T>& rows) : m_rows(rows), m_scaled(rows.a, rows.weights) {}

  /// Whether heavy rows may be the cause of a doubt about their triangle. Only then are the units and sizes
  /// there. Under a caller's threshold, rows are heavy by their weights alone.
  template <class R>
  bool haveHarmed(const R& r, const Doubt& doubt, const OptionsView<Real>& options) {
    Real least(1);
    Real most(1);
    if (m_rows.isWeighted()) {
      const auto weights = mapOf<Real>({m_rows.weights.entries.data, m_rows.weights.rows}).array();
      most = weights.maxCoeff();
      least = weights.minCoeff();
      if (least == Real(0)) least = (weights > Real(0)).select(weights, most).minCoeff();
    }
    if (!(most > Real(0)) || r.size() == 0) return false;
    // The rows of the damping count as rows of the least weight.
    const auto dampingOf = [&, damping = DampingRows<T, Kernel>(options)](Index j) -> Real {
      return isDamped(options) ? Real(damping.diagonal(j) / root<Kernel>(least)) : Real(0);
    };
    // Whoever gives uneven weights has no need to scale rows.
    const bool areUneven = most / Real(sizesOfAClass * sizesOfAClass) > least;
    if (!areUneven && options.threshold == nullptr) {
      const auto showsIn = [&](Index j) {
        return m_scaled.showInColumn(j, sizeOfColumn(r, j) / root<Kernel>(most));
      };
      m_hasHeavyEntries = doubt.ofLargest >= 0 && showsIn(doubt.ofLargest);
      if (!m_hasHeavyEntries && doubt.isIllConditioned) {
        const SuspectColumns suspects = suspectColumnsOf<MaxCols>(r);
        m_hasHeavyEntries = showsIn(suspects.weakest) || (suspects.longest >= 0 && showsIn(suspects.longest));
      }
    }
    const bool byWeights = doubt.isDeficient ? areUneven || isDamped(options)
                                             : areUneven && restsOnLightRows(r, doubt, most, dampingOf);
    if (!m_hasHeavyEntries && !byWeights) return false;

    m_scaled.findUnits(m_hasHeavyEntries);
    for (Index j = 0; j < r.cols(); ++j) m_scaled.includeInUnit(j, dampingOf(j));
    return true;
  }

  /// Powers of two.
  const auto& units() const { return m_scaled.units(); }

  /// The largest weighted entry of row i, in those units.
  Real sizeOf(Index i) const { return m_scaled.sizeOf(i) * m_rows.rowScale(i); }

  /// The weight with which row i is not heavy: 1 unless its entries are, and 0 if it does not count.
  Real levellingWeight(Index i) const {
    if (!(m_rows.rowScale(i) > Real(0))) return Real(0);
    const Real size = m_hasHeavyEntries ? m_scaled.heaviness(i) : Real(1);
    return Real(1) / (size * size);
  }

 private:
  /// Whether the least unknown, or the direction v that the triangle determines worst, rests on rows far
  /// lighter than the heaviest. |R v| is |A v| times the root of their mean weight.
  template <class R, class Damping>
  bool restsOnLightRows(const R& r, const Doubt& doubt, const Real& largestWeight,
                        const Damping& dampingOf) const {
    const Index n = r.cols();
    const Real heaviest = root<Kernel>(largestWeight);
    BoundedVector<T, MaxCols> v(n);
    const auto isLong = [&] {
      Real square = squareOfProduct(v);
      for (Index j = 0; j < n; ++j) square += Eigen::numext::abs2(T(v(j) * dampingOf(j)));
      return !(square <= Real(gapBelowHeavyRows * gapBelowHeavyRows));
    };
    if (doubt.ofLeast >= 0) {
      v.setZero();
      v(doubt.ofLeast) = T(Real(heaviest / sizeOfColumn(r, doubt.ofLeast)));
      if (isLong()) return true;
    }
    if (!doubt.isIllConditioned) return false;
    std::uint32_t random = 0;
    for (Index j = 0; j < n; ++j) {
      random = nextPseudorandom(random);
      v(j) = T(sizeOfColumn(r, j)) *
             Real(fromCount<Real>(static_cast<Index>(random >> 24U)) / Real(256) - Real(0.5));
    }
    solveTriangle<true>(r, n, v);
    divide(v, euclideanNorm<Kernel>(v));
    solveTriangle<false>(r, n, v);
    v *= heaviest;
    return isLong();
  }

  /// |A v|^2, over the rows that have a weight.
  Real squareOfProduct(const BoundedVector<T, MaxCols>& v) const {
    const Input<T>& a = m_rows.a;
    using Group = BoundedVector<T, int{tuning::rowsMeasuredAtOnce}>;
    Real square(0);
    for (Index first = 0; first < a.rows; first += tuning::rowsMeasuredAtOnce) {
      const Index count = (std::min)(tuning::rowsMeasuredAtOnce, a.rows - first);
      Group sums = Group::Zero(count);
      for (Index j = 0; j < a.cols; ++j) {
        if (v(j) == T(0)) continue;
        if (a.liesInMemory() && a.entries.rowStep == 1) {
          sums += Eigen::Map<const Group>(&a.entries(first, j), count) * v(j);
        } else {
          for (Index i = 0; i < count; ++i) sums(i) += a(first + i, j) * v(j);
        }
      }
      for (Index i = 0; i < count; ++i)
        sums(i) = m_rows.weights.entries(first + i, 0) > Real(0) ? sums(i) : T(0);
      square += sums.squaredNorm();
    }
    return square;
  }

  const ProblemRows<Kernel, T>& m_rows;
  ScaledRows<Kernel, T, MaxCols> m_scaled;
  bool m_hasHeavyEntries = false;
};

}  // namespace sqrtfree::internal
