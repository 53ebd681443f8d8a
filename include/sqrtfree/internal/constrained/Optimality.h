// The conditions of Karush, Kuhn and Tucker, on R and C themselves and not on the factors that were updated.
#pragma once

#include "../rotation/Norms.h"
#include "WorkingSet.h"

namespace sqrtfree::internal {

/// Whether each row of C is within its limits, to the rounding of its terms and of those that it follows
/// from. The unknowns have been moved by `shift` in all, to meet their bounds.
template <class Set, class T>
bool isFeasible(Set& set, const Objective<T>& objective, const RealOf<T>& shift) {
  using Real = RealOf<T>;
  const Index n = set.n;
  if (set.constraints.rows() == 0) return true;
  T* const products = set.spare(0);
  multiplyRows(set.constraints.matrix(), set.values(), products);
  const Real tolerance = set.tolerance();
  Real size = largestMagnitude(set.values(), n);
  for (Index i = 0; i < objective.rows; ++i)
    size = larger<Real>(size, magnitude(rowsOf(objective)[i][n]) / objective.heaviestLevel);
  // Where all the terms of a row should be zero, refinement leaves errors of second order.
  const Real floor = tolerance * size + Real(2) * shift / tolerance;
  for (Index i = 0; i < set.constraints.rows(); ++i) {
    const Real violation = set.constraints.violation(n + i, products[i]);
    if (violation <= Real(0) || violation <= tolerance * (set.tableau.ownTerms(n + i, set.values()) + floor))
      continue;
    const Index row = set.tableau.placeOf(n + i) - n;
    if (row < 0 || !(violation <= tolerance * (set.tableau.allTerms(row, set.values()) + floor)))
      return false;
  }
  return true;
}

/// Writes R x - z at the values of the set, to its first spare vector.
template <class Set, class T>
T* findMisfits(Set& set, const Objective<T>& objective) {
  T* const point = set.spare(1);
  std::fill(std::copy_n(set.values(), set.n, point), point + widthFor<T>(set.n), T(0));
  point[set.n] = T(-1);
  multiplyRows(rowsOf(objective), point, set.spare(0));
  return set.spare(0);
}

/// |R x - z| there.
template <class Kernel, class Set, class T>
RealOf<T> misfitAtValues(Set& set, const Objective<T>& objective) {
  return euclideanNorm<Kernel>(mapOf<T>({findMisfits(set, objective), objective.rows}));
}

/// The sum of the sizes of the terms of R x.
template <class Set, class T>
RealOf<T> termsOfFit(Set& set, const Objective<T>& objective) {
  RealOf<T> sum(0);
  for (Index j = 0; j < set.n; ++j) sum += lengthsOf(objective)[j] * magnitude(set.values()[j]);
  return sum;
}

/// The |R x - z| that is reported. In a heavy row the rounding of x would drown the true minimum, which the
/// lower rows hold. So that stands if x attains it but for such rounding.
template <class Kernel, class Set, class T>
RealOf<T> misfitOf(Set& set, const Objective<T>& objective) {
  using Real = RealOf<T>;
  Real ofX = misfitAtValues<Kernel>(set, objective);
  if (!objective.hasHeavyRows) return ofX;
  const Real least = euclideanNorm<Kernel>(mapOf<T>({set.misfits(), set.triangle.lowerRows().count}));
  const Real rounding = Set::roundingOf(termsOfFit(set, objective));
  return absolute<Real>(ofX - least) <= rounding ? least : ofX;
}

/// The best feasible point that the dual method has found. The other checks allow errors in proportion to x
/// and to the multipliers, so huge ones could pass them all. A solution must also fit as well as this point.
template <class Kernel, class T>
class Incumbent {
  using Real = RealOf<T>;

 public:
  /// The present point and its multipliers are those of factorWithProximalTerm.
  template <class Set>
  void consider(Set& set, const Objective<T>& objective) {
    const Real misfit = misfitAtValues<Kernel>(set, objective);
    const Real& heaviest = objective.heaviestLevel;
    const Real size = largestMagnitude(set.values(), set.n);
    const Real price = misfit > Real(0)
                           ? Real(sumOfMagnitudes(set.gradient(), set.n) * heaviest * (heaviest / misfit))
                           : Real(0);
    // It has rounding errors too, in the fit and in the rows of C.
    const Real bound = misfit + set.tolerance() * (misfit + (heaviest + price) * size);
    if (!(bound < m_bound)) return;
    m_bound = bound;
    m_size = size;
    m_priceOfViolation = price;
  }

  template <class Set>
  bool beats(Set& set, const Objective<T>& objective) const {
    if (!(m_bound < largestFinite<Real>()) || objective.rows == 0) return false;
    const Real misfit = misfitOf<Kernel>(set, objective);
    const Real size = largestMagnitude(set.values(), set.n);
    // Beside heavy rows, errors beyond that bound can give it a false lead.
    if (!(size > Real(16) * m_size)) return !objective.hasHeavyRows && misfit > m_bound;
    // A far longer x must make up for its own rounding errors, and for what it gains by breaking rows of C.
    T* const products = set.spare(0);
    multiplyRows(set.constraints.matrix(), set.values(), products);
    Real violation(0);
    for (Index i = 0; i < set.constraints.rows(); ++i)
      violation = larger<Real>(violation, set.constraints.violation(set.n + i, products[i]));
    const Real lightest = *std::min_element(levelsOf(objective), levelsOf(objective) + objective.rows);
    return misfit + Set::roundingOf(lightest * size) + m_priceOfViolation * violation > m_bound;
  }

 private:
  Real m_bound = largestFinite<Real>();  // on the least misfit
  Real m_size = Real(0);
  Real m_priceOfViolation = Real(0);  // in misfit, by its multipliers
};

/// Whether R^* (R x - z) is the combination of the held constraints that their multipliers say, and a
/// `slopePassedOver` is only a rounding error. Unless this `isFinal`, they must do better, since the
/// factors can be replaced.
template <class Set, class T>
bool isStationary(Set& set, const Objective<T>& objective, const RealOf<T>& slopePassedOver, bool isFinal) {
  using Real = RealOf<T>;
  const Index n = set.n;
  const PaddedRows<T> r = rowsOf(objective);
  T* const rest = set.spare(1);
  T* const multipliers = set.gradient();
  const auto sizeOf = [&](const T* x, Index count) {
    return isFinal ? sumOfMagnitudes(x, count) : largestMagnitude(x, count);
  };
  const auto holds = [&] {
    T* const factors = findMisfits(set, objective);
    const Real ofFit = objective.hasHeavyRows ? termsOfFit(set, objective) : sizeOf(set.values(), n);
    const Real ofColumn = set.tolerance() * (ofFit + sizeOf(factors, r.count));
    const Real ofMultipliers = set.tolerance() * sizeOf(multipliers, n);
    for (Index i = 0; isComplex<T> && i < r.count; ++i) factors[i] = conjugate(factors[i]);
    rest[n] = T(0);
    for (Index v = 0; v < set.constraints.variables(); ++v) {
      const Index place = set.tableau.placeOf(v);
      (v < n ? rest[v] : set.goals()[v - n]) = place < n ? T(-multipliers[place]) : T(0);
    }
    addCombination(r, factors, rest);
    if (set.constraints.rows() > 0) addCombination(set.constraints.matrix(), set.goals(), rest);
    bool isSmall = slopePassedOver <= ofColumn * objective.heaviestLevel + ofMultipliers;
    for (Index j = 0; j < n; ++j)
      isSmall &= magnitude(rest[j]) <= ofColumn * lengthsOf(objective)[j] + ofMultipliers;
    return isSmall && isFinite(sumOfMagnitudes(rest, n));
  };
  if (holds()) return true;
  if (!isFinal) return false;
  // Ill-conditioned constraints magnify the errors of their multipliers, which a step of refinement mends.
  set.tableau.addInCoordinates(rest, multipliers);
  for (Index k = 0; k < n; ++k) {
    if (set.triangle.isFree(k)) multipliers[k] = T(0);
  }
  return holds();
}

}  // namespace sqrtfree::internal
