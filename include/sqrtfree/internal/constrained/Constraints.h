// The constraints as limits on n + p variables: the n unknowns x, and then the p values C x. All are in the
// units of the objective, and the largest entry of each row of C is near 1.
#pragma once

#include "../storage/Input.h"
#include "Objective.h"

namespace sqrtfree::internal_abi {

/// LinearConstraints as the argument of an entry point. A limit without rows is infinite.
template <class T>
struct ConstraintsView {
  Input<T> lower;
  Input<T> upper;
  Input<T> matrix;
  Input<T> rowLower;
  Input<T> rowUpper;
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Compile-time bounds on the unknowns and on the rows of C, which may be Dynamic.
template <class T, int MaxCols, int MaxRows>
struct ConstraintBounds {
  static constexpr int cols = MaxCols;
  static constexpr int width = boundIfFixed(widthFor<T>(MaxCols), MaxCols);
  /// For so many vectors with an entry for each variable, which can be read as padded rows.
  static constexpr int vectors(int count) {
    return boundIfFixed(Index{count} * (width + MaxRows), MaxCols, MaxRows);
  }
  static constexpr int entriesOfC = boundIfFixed(Index{width} * MaxRows, MaxCols, MaxRows);
};

/// Complex numbers take only equalities.
template <class T, class Bounds>
class Constraints {
  using Real = RealOf<T>;

 public:
  explicit Constraints(const ConstraintsView<T>& given, Index unknowns)
      : m_n(unknowns),
        m_p(given.matrix.rows),
        m_entries(m_p * widthFor<T>(m_n)),
        m_limits(4 * variables()),
        m_divisors(2 * m_p) {
    if (m_p > 0) {
      std::fill_n(m_entries.data(), m_p * widthFor<T>(m_n), T(0));
      copyInput<T>(given.matrix, {m_entries.data(), widthFor<T>(m_n), 1});
    }
    read(given.lower, givenLower(), m_n, -unbounded<Real>());
    read(given.rowLower, givenLower() + m_n, m_p, -unbounded<Real>());
    read(given.upper, givenUpper(), m_n, unbounded<Real>());
    read(given.rowUpper, givenUpper() + m_n, m_p, unbounded<Real>());
    for (Index v = 0; v < variables(); ++v) {
      const Real low = realPart(givenLower()[v]);
      const Real high = realPart(givenUpper()[v]);
      const bool isEqual = !isNan(low) && !isNan(high) && low == high;
      m_areValid =
          m_areValid && !isNan(low) && !isNan(high) && (isEqual ? isFinite(givenLower()[v]) : low < high);
      m_hasInequalities = m_hasInequalities || (!isEqual && (isFinite(low) || isFinite(high)));
    }
  }

  /// Whether each variable has a finite value within its limits.
  bool areValid() const { return m_areValid; }
  bool hasInequalities() const { return m_hasInequalities; }

  /// Completes the units of the objective, and changes to them. Returns whether C is finite.
  bool scale(const Objective<T>& objective) {
    m_units = unitsOf(objective);
    if (std::find(m_units, m_units + m_n, Real(0)) != m_units + m_n) completeUnits();
    if (m_p > 0 && !scaleRows(matrix(), m_units, m_divisors.data())) return false;
    for (Index v = 0; v < variables(); ++v) {
      m_limits.data()[2 * v] = scaled(v, givenLower()[v]);
      m_limits.data()[2 * v + 1] = scaled(v, givenUpper()[v]);
    }
    return true;
  }

  Index unknowns() const { return m_n; }
  Index rows() const { return m_p; }
  Index variables() const { return m_n + m_p; }
  PaddedRows<T> matrix() const { return {m_entries.data(), m_p, widthFor<T>(m_n)}; }
  const T& lower(Index v) const { return m_limits.data()[2 * v]; }
  const T& upper(Index v) const { return m_limits.data()[2 * v + 1]; }
  bool isEquality(Index v) const { return lower(v) == upper(v); }

  /// By how much a value of variable v is beyond its limits. It is not positive within them.
  Real violation(Index v, const T& value) const {
    if constexpr (isComplex<T>) {
      return isEquality(v) ? Real(magnitude<T>(value - lower(v))) : Real(0);
    } else {
      return larger<T>(lower(v) - value, value - upper(v));
    }
  }

  T clamped(Index v, const T& value) const {
    if constexpr (isComplex<T>) {
      return isEquality(v) ? lower(v) : value;
    } else {
      return smaller(larger(lower(v), value), upper(v));
    }
  }

  T scaled(Index v, const T& value) const {
    if (v < m_n) return value / m_units[v];
    return T(value / m_divisors.data()[2 * (v - m_n)]) / m_divisors.data()[2 * (v - m_n) + 1];
  }

  /// The unknown j in the caller's units. At a bound it equals that exactly.
  T unknown(Index j, const T& value) const {
    if (value == lower(j)) return givenLower()[j];
    return value == upper(j) ? givenUpper()[j] : T(value * m_units[j]);
  }

 private:
  T* givenLower() const { return m_limits.data() + 2 * variables(); }
  T* givenUpper() const { return givenLower() + variables(); }

  static void read(const Input<T>& from, T* to, Index count, const Real& otherwise) {
    if (from.rows > 0) return from.copyTo({to, 1, count});
    std::fill_n(to, count, T(otherwise));
  }

  /// An unknown that is not in the objective gets the unit in which its entries of C are like the others of
  /// their rows, or else the largest unit.
  SQRTFREE_NOINLINE void completeUnits() {
    Real* const largestTerms = m_divisors.data();
    const PaddedRows<T> c = matrix();
    for (Index i = 0; i < m_p; ++i) {
      largestTerms[i] = Real(0);
      for (Index j = 0; j < m_n; ++j)
        largestTerms[i] = larger<Real>(largestTerms[i], magnitude(c[i][j]) * m_units[j]);
    }
    const Real largest = largestMagnitude(m_units, m_n);
    for (Index j = 0; j < m_n; ++j) {
      if (m_units[j] > Real(0)) continue;
      Real share(0);
      for (Index i = 0; i < m_p; ++i) {
        if (largestTerms[i] > Real(0)) share = larger<Real>(share, magnitude(c[i][j]) / largestTerms[i]);
      }
      const Real otherwise = largest > Real(0) ? largest : Real(1);
      m_units[j] = share > Real(0) && isFinite(share) ? Real(Real(1) / scaleFactorOf(share)) : otherwise;
    }
  }

  Index m_n;
  Index m_p;
  Scratch<T, Bounds::entriesOfC> m_entries;
  Scratch<T, Bounds::vectors(4)> m_limits;       // in pairs, and then the lower and the upper ones as given
  Scratch<Real, Bounds::vectors(2)> m_divisors;  // two for each row of C
  Real* m_units = nullptr;
  bool m_areValid = true;
  bool m_hasInequalities = false;
};

}  // namespace sqrtfree::internal
