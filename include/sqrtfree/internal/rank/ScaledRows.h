// Finding rows that the user has scaled. If the columns are in like units, they are a few far larger than all
// others. In any units, they are a few whose entries stand far above the rest of their columns.
#pragma once

#include <array>

#include "../storage/Input.h"
#include "Dependence.h"

namespace sqrtfree::internal {

/// Rows whose sizes are within this factor of one another count as equally heavy.
inline constexpr int sizesOfAClass = 8;

/// Between heavy entries and the others.
inline constexpr int gapBelowHeavyRows = 4 * sizesOfAClass;

/// Smaller entries of a column could be rounding errors of its largest: they lie in the last eighth of its
/// digits.
template <class Real>
Real noiseBeside(const Real& largest) {
  return largest * powerOfTwo<Real>(-significandBits<Real>() * 7 / 8);
}

/// The largest entry in column j of a trapezoid, which is within a factor sqrt(n) of its length.
template <class R, class T = typename R::Scalar>
RealOf<T> sizeOfColumn(const R& r, Index j) {
  RealOf<T> size(0);
  for (Index i = 0; i < (std::min)(j + 1, r.rows()); ++i)
    size = larger<RealOf<T>>(size, magnitude<T>(r(i, j)));
  return size;
}

/// The columns of a trapezoid in which heavy rows would show.
struct SuspectColumns {
  /// That of which least is left beside those before it. Heavy rows do most harm there.
  Index weakest = 0;
  /// Whether that is little.
  bool isWeak = false;
  /// The longest, if it is far longer than some other, and else -1.
  Index longest = -1;
};

template <int MaxCols, class R, class T = typename R::Scalar>
SuspectColumns suspectColumnsOf(const R& r) {
  using Real = RealOf<T>;
  constexpr int bound = boundIfFixed(roundUp(MaxCols, lineSize<T>), MaxCols);
  WorkSpace<Real, bound, tuning::smallScratchBytes> work(roundUp(r.cols(), lineSize<T>));
  Real* const sizes = work.data();
  onChosenTarget<T>(
      [&](auto target) { measureColumns(target, r.data(), r.rowStride(), r.rows(), r.cols(), sizes); });
  SuspectColumns found;
  Real least(1);
  for (Index j = 0; j < r.rows(); ++j) {
    const Real left = sizes[j] > Real(0) ? Real(magnitude<T>(r(j, j)) / sizes[j]) : Real(1);
    // Below the noise, the first says as much as any other.
    if (left < least && least > noiseBeside(Real(1))) found.weakest = j, least = left;
  }
  found.isWeak = least * Real(gapBelowHeavyRows) < Real(1);
  const auto [shortest, longest] = std::minmax_element(sizes, sizes + r.cols());
  if (r.cols() > 0 && *longest / Real(gapBelowHeavyRows) > *shortest) found.longest = longest - sizes;
  return found;
}

/// The unit of each column in which the light rows have entries up to about 1, and the size of each row in
/// those units. Rows of zero weight do not count.
template <class Kernel, class T, int MaxCols>
class ScaledRows {
  using Real = RealOf<T>;

 public:
  /// The weights may be empty. Both must outlive this object.
  ScaledRows(const Input<T>& a, const Input<Real>& weights) : m_a(a), m_weights(weights) {}

  /// Whether heavy rows show in column j. In ordinary data a sample settles it.
  bool showInColumn(Index j, const Real& sizeInR) {
    const Index m = m_a.rows;
    const Real light = sizeInR / (Real(2 * sizesOfAClass) * root<Kernel>(fromCount<Real>(m)));
    const Index most = mostHeavyEntries();
    const Index step = m / (8 * tuning::mostScaledRows) + 1;
    Index above = 0;
    Index nonzeros = 0;
    for (Index first = 0; first < step && above <= most; ++first) {
      for (Index i = first; i < m && above <= most; i += step) {
        const Real size = entry(i, j);
        above += size > light ? 1 : 0;
        nonzeros += size > Real(0) ? 1 : 0;
      }
    }
    if (above > most || 2 * above > nonzeros) return false;
    const Real largest = largestIn(j);
    // Among rows of one size, as in a spline, a column may have a gap by chance.
    std::array<Real, 3> samples{largestInRow(0), largestInRow(m / 2), largestInRow(m - 1)};
    std::sort(samples.begin(), samples.end());
    const Real usual = samples[0] > Real(0) ? samples[0] : samples[1];
    if (!(usual * Real(gap) < largest)) return false;
    m_lightSize = sizeBelowHeavyRows(largest, usual);
    if (m_lightSize > Real(0)) return !isTriangle();
    return belowHeavyEntries(j, largest) < largest && !isTriangle() && !areSmallEntriesNoise();
  }

  /// Without `hasHeavyRows`, the unit of a column is that of its largest entry.
  void findUnits(bool hasHeavyRows) {
    m_units.resize(m_a.cols);
    for (Index j = 0; j < m_a.cols; ++j) {
      const Real largest = largestIn(j);
      m_units(j) = largest > Real(0)
                       ? scaleFactorOf(hasHeavyRows && m_lightSize == Real(0) ? belowHeavyEntries(j, largest)
                                                                              : largest)
                       : Real(1);
    }
    if (hasHeavyRows) levelUnits();
  }

  /// Gives column j one more entry, of a light row.
  void includeInUnit(Index j, const Real& size) {
    if (size > m_units(j) || (size > Real(0) && largestIn(j) == Real(0))) m_units(j) = scaleFactorOf(size);
  }

  /// Powers of two.
  const auto& units() const { return m_units; }

  /// The largest entry of row i, in those units.
  Real sizeOf(Index i) const {
    Real size(0);
    for (Index j = 0; j < m_units.size(); ++j) size = larger<Real>(size, entry(i, j) / m_units(j));
    // A row of zeros still has its residual.
    return larger<Real>(size, epsilon<Real>() * epsilon<Real>());
  }

  /// The power of two by which row i is heavier than a light one.
  Real heaviness(Index i) const { return scaleFactorOf(larger<Real>(sizeOf(i), Real(1))); }

 private:
  static constexpr int gap = gapBelowHeavyRows;

  Real entry(Index i, Index j) const {
    return m_weights.rows == 0 || m_weights(i, 0) > Real(0) ? Real(magnitude<T>(m_a(i, j))) : Real(0);
  }

  Real largestIn(Index j) const {
    Real largest(0);
    for (Index i = 0; i < m_a.rows; ++i) largest = larger(largest, entry(i, j));
    return largest;
  }

  /// A column in which the heavy rows have not stood out takes its unit from them too, once they are
  /// levelled.
  void levelUnits() {
    BoundedVector<Real, MaxCols> levelled = BoundedVector<Real, MaxCols>::Zero(m_units.size());
    for (Index i = 0; i < m_a.rows; ++i) {
      const Real size =
          m_lightSize > Real(0) ? larger<Real>(largestInRow(i) / m_lightSize, Real(1)) : heaviness(i);
      for (Index j = 0; j < m_units.size(); ++j) levelled(j) = larger<Real>(levelled(j), entry(i, j) / size);
    }
    for (Index j = 0; j < m_units.size(); ++j)
      if (levelled(j) > Real(0)) m_units(j) = scaleFactorOf(levelled(j));
  }

  /// What a factorisation leaves is a triangle, or has most of its small entries down in the noise. Its light
  /// rows must not pass for data.
  bool isTriangle() const {
    for (Index j = 0; j < m_a.cols; ++j) {
      for (Index i = j + 1; i < m_a.rows; ++i) {
        if (entry(i, j) > Real(0)) return false;
      }
    }
    return true;
  }

  bool areSmallEntriesNoise() const {
    Index lead = 0;
    for (Index j = 0; j < m_a.cols; ++j) {
      const Real largest = largestIn(j);
      for (Index i = 0; i < m_a.rows; ++i) {
        const Real size = entry(i, j);
        if (size > Real(0) && size <= largest / Real(gap)) lead += size <= noiseBeside(largest) ? 1 : -1;
      }
    }
    return lead > 0;
  }

  Real largestInRow(Index i) const {
    Real largest(0);
    for (Index j = 0; j < m_a.cols; ++j) largest = larger(largest, entry(i, j));
    return largest;
  }

  /// The largest entry of the other rows, if a gap parts them from a few heavy ones, and else 0. One `heavy`
  /// entry is known, and the size of one `light` row. A heavy row has a second one, or it could be the unit
  /// of a column that is large.
  Real sizeBelowHeavyRows(const Real& heavy, Real light) const {
    const Index m = m_a.rows;
    // It rises to each row within a gap of it.
    for (Real before(0); light > larger(before, noiseBeside(heavy)) && light * Real(gap) < heavy;) {
      before = light;
      for (Index i = 0; i < m; ++i) {
        const Real size = largestInRow(i);
        if (size <= light * Real(gap)) light = larger(light, size);
      }
    }
    if (!(light * Real(gap) < heavy) || light <= noiseBeside(heavy)) return Real(0);
    Index heavyRows = 0;
    for (Index i = 0; i < m; ++i) {
      Index above = 0;
      for (Index j = 0; j < m_a.cols; ++j) above += entry(i, j) > light * Real(sizesOfAClass) ? 1 : 0;
      if (above == 1) return Real(0);
      heavyRows += above > 0 ? 1 : 0;
    }
    return heavyRows <= mostHeavyEntries() ? light : Real(0);
  }

  Index mostHeavyEntries() const { return (std::min)({m_a.cols, m_a.rows / 2, tuning::mostScaledRows}); }

  /// The largest entry of column j but for a few that a gap parts from the others. Entries that could be
  /// rounding errors of the `largest` do not count as others.
  Real belowHeavyEntries(Index j, const Real& largest) const {
    const Real noise = noiseBeside(largest);
    Real unit = largest;
    for (Real reached = largest; reached > Real(0);) {
      const Real edge = reached / Real(gap);
      Index above = 0;
      Index below = 0;
      Real leastAbove = reached;
      Real next(0);
      for (Index i = 0; i < m_a.rows; ++i) {
        const Real size = entry(i, j);
        if (size > edge) {
          ++above;
          leastAbove = smaller(leastAbove, size);
        } else if (size > noise) {
          ++below;
          next = larger(next, size);
        }
      }
      if (above > (std::min)(below, mostHeavyEntries())) break;
      if (!(leastAbove < reached)) unit = next;
      reached = leastAbove < reached ? leastAbove : next;
    }
    // In a steep decay, each entry has a gap below it.
    Index balance = 0;
    for (Index i = 0; i < m_a.rows && unit < largest; ++i) {
      const Real size = entry(i, j);
      if (size > Real(0) && size <= unit) balance += size > unit / Real(gap * gap) ? 4 : -1;
    }
    return balance > 0 ? unit : largest;
  }

  const Input<T>& m_a;
  const Input<Real>& m_weights;
  Real m_lightSize = Real(0);  // see sizeBelowHeavyRows
  BoundedVector<Real, MaxCols> m_units;
};

}  // namespace sqrtfree::internal
