// The variables that are held at a limit, and the factors that follow from them: what the primal and the dual
// method share (after Schittkowski and Stoer 1979).
//
// A held variable is a coordinate. Each other coordinate is free, unless its column depends on those of the
// free ones: it then stays where it is, as if it were held there.
#pragma once

#include "ReducedTriangle.h"
#include "Tableau.h"

namespace sqrtfree::internal {

template <class T, class Kernel, class Bounds>
class WorkingSet {
  using Real = RealOf<T>;

 public:
  using Scalar = T;

  const Constraints<T, Bounds>& constraints;
  const Index n;
  Tableau<T, Bounds> tableau;
  ReducedTriangle<T, Kernel, Bounds::cols> triangle;
  /// The changes of the set since it was factored.
  Index updates = 0;

  explicit WorkingSet(const Constraints<T, Bounds>& limits)
      : constraints(limits),
        n(limits.unknowns()),
        tableau(limits),
        triangle(n),
        m_length(widthFor<T>(n) + limits.rows()),
        m_vectors(vectorCount * m_length),
        m_sizes(2 * m_length),
        m_marks(2 * m_length) {
    std::fill_n(m_vectors.data(), vectorCount * m_length, T(0));
  }

  /// By variable. The first n can be read as a padded row.
  T* values() { return vector(0); }
  /// By place, for the variables that move: where the free coordinates are optimal.
  T* goals() { return vector(1); }
  /// The y of the tableau at those.
  T* point() { return vector(2); }
  /// By column, and conjugated: the derivative of the objective. For a held variable, its multiplier.
  T* gradient() { return vector(3); }
  /// Of the lower rows, and conjugated.
  T* misfits() { return vector(4); }
  /// Two vectors that last until a member is called.
  T* spare(Index number) { return vector(5 + number); }
  /// By variable: a violation that is known to be a rounding error.
  Real* allowances() { return m_sizes.data(); }
  /// By variable, for a method's own use while it runs. factor() and clampToBounds() overwrite it.
  Index* counts() { return m_marks.data() + m_length; }

  bool isHeld(Index v) const { return m_marks.data()[v] != 0; }
  /// Before the first factor().
  void start(Index v, const T& value, bool held) {
    values()[v] = value;
    m_marks.data()[v] = held ? 1 : 0;
  }

  /// Starts afresh from the objective and the constraints. A row of C that depends on other held variables is
  /// no longer held. If it `refines`, all coordinates are measured from the present point, so that the way to
  /// the goals is a step of iterative refinement.
  void factor(const Objective<T>& objective, bool refines = false) {
    m_threshold = objective.threshold;
    m_mayBeDependent = objective.mayBeDependent;
    m_lengths = lengthsOf(objective);
    updates = 0;
    std::fill_n(allowances(), constraints.variables(), Real(0));
    std::fill_n(tableau.origins(), widthFor<T>(n), T(0));
    for (Index j = 0; j < n; ++j) {
      tableau.origins()[j] = refines || isHeld(j) ? values()[j] : T(0);
      point()[j] = values()[j] - tableau.origins()[j];
    }
    point()[n] = T(-1);
    tableau.reset();
    triangle.assign(objective);
    if (largestMagnitude(tableau.origins(), n) > Real(0)) {
      multiplyRows(triangle.rows(), tableau.origins(), spare(0));
      for (Index i = 0; i < objective.rows; ++i) triangle.rows()[i][n] -= spare(0)[i];
    }
    const Index exchanges = exchangeHeldRows();
    if (m_mayBeDependent) return freeByPivoting();
    if (exchanges > 0 && n >= tuning::fewestColumnsFactoredAtOnce)
      return triangle.setAllFree([&](Index k) { return isLoose(k); });
    for (Index k = 0; k < n; ++k) {
      if (isLoose(k)) triangle.setFree(k);
    }
  }

  /// Calls visit(place, variable) for the free coordinates and the basic variables.
  template <class Visit>
  SQRTFREE_INLINE void forEachMoving(const Visit& visit) {
    for (Index i = 0, count = triangle.freeCount(); i < count; ++i)
      visit(triangle.columnAt(i), tableau.variableAt(triangle.columnAt(i)));
    for (Index place = n, end = constraints.variables(); place < end; ++place)
      visit(place, tableau.variableAt(place));
  }

  void findGoals() {
    triangle.solve(point());
    for (Index i = 0; i < triangle.freeCount(); ++i) {
      const Index k = triangle.columnAt(i);
      goals()[k] = point()[k] + tableau.origins()[k];
    }
    if (constraints.rows() > 0) multiplyRows(tableau.rows(), point(), goals() + n);
  }

  void moveToGoals() {
    forEachMoving([to = values(), from = goals()](Index place, Index v) { to[v] = from[place]; });
  }

  void findGradient() { triangle.findGradient(point(), misfits(), gradient()); }

  /// The free coordinate that can best give way to the variable at `place`, or -1 if none moves it.
  Index pivotFor(Index place) {
    if (place < n) return place;
    return tableau.choosePivot(place - n, [&](Index k) { return triangle.isFree(k); });
  }

  /// Holds the variable at `place` at a limit, as coordinate k.
  void hold(Index place, Index k, const T& limit) {
    start(tableau.variableAt(place), limit, true);
    triangle.hold(k, place < n ? nullptr : tableau.exchange(place - n, k, limit));
    point()[k] = limit - tableau.origins()[k];
    ++updates;
  }

  void release(Index k) {
    m_marks.data()[tableau.variableAt(k)] = 0;
    triangle.setFree(k);
    ++updates;
  }

  /// Whether column k has more outside the span of the free ones than the rounding errors of the terms that
  /// cancel there. Those are as large as the step that moves coordinate k by 1 and keeps the free ones
  /// optimal.
  bool isIndependent(Index k) {
    if (!m_mayBeDependent) return true;
    if (!leavesTheSpanAlone(k)) return false;
    T* const step = spare(0);
    std::fill_n(step, widthFor<T>(n), T(0));
    step[k] = T(1);
    triangle.solve(step);
    if (constraints.rows() > 0) multiplyRows(tableau.rows(), step, spare(1));
    Real square = Eigen::Map<const Vector>(step, n).squaredNorm();
    for (Index i = 0; i < constraints.rows(); ++i)
      square += tableau.variableAt(n + i) < n ? Eigen::numext::abs2(spare(1)[i]) : Real(0);
    // Within a factor of 2, which will do for an estimate of errors.
    Real length(1);
    while (isFinite(square) && Real(2) * length * length < square) length *= Real(2);
    if (!isFinite(square)) return false;
    if (!triangle.hasHeavyRows())
      return triangle.leavesTheSpan(
          k, larger<Real>(m_threshold, epsilon<Real>() * growthOfErrorsInC(k)) * length, Real(0));
    Real terms(0);
    for (Index j = 0; j < n; ++j) terms = larger<Real>(terms, m_lengths[j] * tableau.largestTermOf(j, step));
    return triangle.leavesTheSpan(k, m_threshold * length, m_threshold * Real(2) * terms);
  }

  /// Corrects the values while a held row of C is off by more than the rounding of its own terms. To correct
  /// less would only add noise, which a large column of the objective magnifies.
  void refineHeldRows() {
    T* const step = spare(0);
    for (int round = 0; round < 2 && constraints.rows() > 0; ++round) {
      bool isOff = false;
      std::fill_n(step, widthFor<T>(n), T(0));
      multiplyRows(constraints.matrix(), values(), spare(1));
      for (Index k = 0; k < n; ++k) {
        const Index v = tableau.variableAt(k);
        if (v < n || !isHeld(v)) continue;
        const T rest = values()[v] - spare(1)[v - n];
        if (magnitude(rest) > roundingOf(tableau.ownTerms(v, values()))) step[k] = rest, isOff = true;
      }
      if (!isOff) return;
      triangle.solve(step);
      multiplyRows(tableau.rows(), step, spare(1));
      for (Index place = 0; place < constraints.variables(); ++place) {
        const Index v = tableau.variableAt(place);
        if (!isHeld(v)) values()[v] += place < n ? step[place] : spare(1)[place - n];
      }
    }
  }

  /// How far the unknowns have moved in all, and the part of that which rounding errors explain.
  struct Shift {
    Real whole;
    Real explained;
  };

  /// Rows of C may have left unknowns beyond their bounds, by their own rounding errors. This puts them back.
  Shift clampToBounds() {
    Shift shift{Real(0), Real(0)};
    for (Index j = 0; j < n; ++j) {
      const Real violation = constraints.violation(j, values()[j]);
      wasClamped()[j] = violation > Real(0) ? 1 : 0;
      if (wasClamped()[j] == 0) continue;
      const Index row = tableau.placeOf(j) - n;
      const Real terms = row < 0 ? tableau.ownTerms(j, values()) : tableau.allTerms(row, values());
      shift.whole += violation;
      if (violation <= tolerance() * terms) shift.explained += violation;
      values()[j] = constraints.clamped(j, values()[j]);
    }
    return shift;
  }

  /// Holds those unknowns, so that the next factor() leaves the errors to the rows. Returns whether there are
  /// any.
  bool holdClamped() {
    for (Index j = 0; j < n; ++j) m_marks.data()[j] |= wasClamped()[j];
    return std::count(wasClamped(), wasClamped() + n, 1) > 0;
  }

  /// The relative error that the checks allow.
  Real tolerance() const { return Real(4) * tableau.threshold(); }
  /// The error that one sum of such terms has.
  static Real roundingOf(const Real& terms) { return Real(4) * epsilon<Real>() * terms; }

 private:
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  static constexpr int vectorCount = 7;

  T* vector(Index number) { return m_vectors.data() + number * m_length; }
  Real* spareSizes() { return allowances() + m_length; }
  /// By unknown, from clampToBounds() until holdClamped().
  Index* wasClamped() { return counts(); }

  /// Against the errors of that column alone. Of a row of C as a coordinate, the least are assumed.
  bool leavesTheSpanAlone(Index k) {
    const Index v = tableau.variableAt(k);
    return triangle.leavesTheSpan(
        k, m_threshold,
        m_threshold * (v < n ? m_lengths[v]
                             : *std::min_element(m_lengths, m_lengths + (triangle.hasHeavyRows() ? n : 1))));
  }

  /// The most that a lower row moves as a held row of C moves by 1. A step in coordinate `moving` keeps the
  /// others only to within their rounding errors.
  Real growthOfErrorsInC(Index moving) const {
    Real growth(0);
    for (Index k = 0; k < n; ++k) {
      if (k == moving || tableau.variableAt(k) < n || isLoose(k)) continue;
      for (Index i = triangle.freeCount(); i < triangle.rows().count; ++i)
        growth = larger<Real>(growth, magnitude(triangle.rows()[i][k]));
    }
    return growth;
  }

  bool isLoose(Index k) const { return !isHeld(tableau.variableAt(k)); }

  /// Takes the rows with clear pivots as they come, and the others by complete pivoting. Returns how many.
  Index exchangeHeldRows() {
    const auto isCandidate = [&](Index k) { return isLoose(k); };
    const auto isWaiting = [&](Index i) { return isHeld(tableau.variableAt(n + i)); };
    Index exchanges = 0;
    const auto exchange = [&](Index i, Index k) {
      substituteCoordinate(triangle.rows(), k, tableau.exchange(i, k, values()[n + i]));
      point()[k] = T(0);
      ++exchanges;
    };
    Index waiting = 0;
    for (Index i = 0; i < constraints.rows(); ++i) {
      if (constraints.isEquality(n + i)) start(n + i, constraints.lower(n + i), true);
      if (!isWaiting(i)) continue;
      const Index k = tableau.largestEntry(i, isCandidate);
      tableau.isClearPivot(i, k) ? exchange(i, k) : static_cast<void>(++waiting);
    }
    Real* const pivots = spareSizes();
    for (Index measuredAt = -1; waiting > 0; --waiting) {
      Index best = -1;
      for (Index i = 0; i < constraints.rows(); ++i) {
        if (!isWaiting(i)) continue;
        if (measuredAt != exchanges) {
          const Index k = tableau.largestEntry(i, isCandidate);
          pivots[i] = k < 0 ? Real(0) : Real(magnitude(tableau.rows()[i][k]));
        }
        if (best < 0 || pivots[i] > pivots[best]) best = i;
      }
      measuredAt = exchanges;
      const Index k = tableau.choosePivot(best, isCandidate);
      k >= 0 ? exchange(best, k) : start(n + best, values()[n + best], false);
    }
    return exchanges;
  }

  /// Frees, in turn, the column with the largest entry in the lower rows, unless it is dependent.
  SQRTFREE_NOINLINE void freeByPivoting() {
    Real* const sizes = spareSizes();
    Index* const isCandidate = counts();
    Index candidates = 0;
    for (Index k = 0; k < n; ++k) candidates += isCandidate[k] = isLoose(k) ? 1 : 0;
    for (Index measuredAt = -1; candidates > 0 && triangle.lowerRows().count > 0;) {
      if (std::exchange(measuredAt, triangle.freeCount()) != triangle.freeCount()) {
        std::fill_n(sizes, widthFor<T>(n), Real(0));
        findLargestTerms<T, Real>(triangle.lowerRows(), nullptr, sizes);
      }
      Index best = -1;
      for (Index k = 0; k < n; ++k) {
        if (isCandidate[k] != 0 && (best < 0 || sizes[k] > sizes[best])) best = k;
      }
      const bool qualifies = isIndependent(best);
      // The entry for which it was chosen may have been cleared as a rounding error.
      Real left(0);
      for (Index i = 0; i < triangle.lowerRows().count; ++i)
        left = larger<Real>(left, magnitude(triangle.lowerRows()[i][best]));
      if (qualifies && left < std::exchange(sizes[best], left)) continue;
      if (qualifies) triangle.setFree(best);
      isCandidate[best] = 0;
      --candidates;
    }
    // Such errors would also outweigh the gradient of the light rows.
    for (Index k = 0; k < n; ++k) {
      if (!triangle.isFree(k)) leavesTheSpanAlone(k);
    }
  }

  Index m_length;
  Scratch<T, Bounds::vectors(vectorCount), tuning::scratchBytes> m_vectors;
  Scratch<Real, Bounds::vectors(2)> m_sizes;
  Scratch<Index, Bounds::vectors(2)> m_marks;
  const Real* m_lengths = nullptr;
  Real m_threshold = Real(0);
  bool m_mayBeDependent = false;
};

}  // namespace sqrtfree::internal
