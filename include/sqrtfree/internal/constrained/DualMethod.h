// The dual active-set method of Goldfarb and Idnani (1983), for an objective of full rank.
//
// The point always minimises the objective under the held constraints, whose multipliers have the right
// signs. The most violated constraint is added, and those whose multipliers reach zero on the way are
// released. The objective rises with each addition, so no set comes twice.
#pragma once

#include "WorkingSet.h"

namespace sqrtfree::internal {

template <class Set>
class DualMethod {
  using T = typename Set::Scalar;

 public:
  /// The set has been factored.
  explicit DualMethod(Set& set) : m_set(set), m_limits(set.constraints), m_n(set.n) {}

  /// Each addition is one of the `steps`. NumericalIssue means that no point is feasible.
  Eigen::ComputationInfo run(Index& steps, Index maxSteps) {
    releaseWrongSigns();
    std::fill_n(m_set.counts(), m_limits.variables(), 0);
    for (;;) {
      m_set.findGoals();
      m_set.moveToGoals();
      Outcome outcome = Outcome::Excused;
      while (outcome == Outcome::Excused) {
        const Index place = mostViolated();
        if (place < 0) return Eigen::Success;
        outcome = add(place, steps < maxSteps);
      }
      if (outcome == Outcome::Infeasible) return Eigen::NumericalIssue;
      if (outcome == Outcome::OutOfSteps) return Eigen::NoConvergence;
      ++steps;
    }
  }

 private:
  enum class Outcome { Added, Excused, Infeasible, OutOfSteps };

  /// +1 if coordinate k is held at its lower limit alone, -1 at its upper one alone, and else 0.
  T sideOf(Index k) const {
    const Index v = m_set.tableau.variableAt(k);
    if (m_set.triangle.isFree(k) || m_limits.isEquality(v)) return T(0);
    return m_set.values()[v] == m_limits.lower(v) ? T(1) : T(-1);
  }

  /// For a warm start.
  void releaseWrongSigns() {
    std::fill_n(m_set.gradient(), m_n, T(0));
    for (Index before = -1; m_set.triangle.freeCount() < m_n && before != m_set.updates;) {
      before = m_set.updates;
      m_set.findGradient();
      for (Index k = 0; k < m_n; ++k) {
        if (sideOf(k) * m_set.gradient()[k] < T(0)) m_set.release(k);
      }
    }
  }

  Index mostViolated() const {
    const T* const goals = m_set.goals();
    const T* const allowances = m_set.allowances();
    Index worst = -1;
    T most(0);
    m_set.forEachMoving([&](Index place, Index v) {
      const T excess = m_limits.violation(v, goals[place]) - allowances[v];
      worst = excess > most ? place : worst;
      most = larger(excess, most);
    });
    return worst;
  }

  /// Rounding errors can bring a constraint back again and again. After a few times it must be violated by
  /// ever more, so no cycle lasts.
  T marginAgainstCycles(Index v) const {
    constexpr Index few = 3;
    const Index returns = (std::min)(m_set.counts()[v] - few, Index{significandBits<T>()});
    return returns < 0
               ? T(0)
               : T(largestMagnitude(m_set.values(), m_n) * powerOfTwo<T>(2 * static_cast<int>(returns)));
  }

  Outcome excuse(Index v, const T& violation) {
    m_set.allowances()[v] = T(2) * violation;
    return Outcome::Excused;
  }

  Outcome add(Index place, bool mayStep) {
    const Index v = m_set.tableau.variableAt(place);
    const T value = m_set.goals()[place];
    const T limit = m_limits.clamped(v, value);
    const T sign = value < limit ? T(1) : T(-1);
    const T violation = sign * (limit - value);
    if (violation <= Set::roundingOf(m_set.tableau.ownTerms(v, m_set.values()) + marginAgainstCycles(v)))
      return excuse(v, violation);

    Index pivot = m_set.pivotFor(place);
    T left = violation;
    T terms(0);
    if (pivot < 0) {
      // It follows from the held constraints, and has their rounding errors.
      multiplyRows(m_set.tableau.rows().range(place - m_n, place - m_n + 1), m_set.point(), &left);
      left = sign * (limit - left);
      terms = m_set.tableau.allTerms(place - m_n, m_set.values());
      if (left <= Set::roundingOf(terms)) return excuse(v, violation);
    }
    if (!mayStep) return Outcome::OutOfSteps;

    T* const multipliers = m_set.gradient();
    T multiplier(0);
    for (;;) {
      // As the new multiplier grows by 1, the others fall by w, and the violation by |d|^2.
      T* const w = m_set.spare(0);
      const T full = findDirection(place, sign, left, w);
      T step(0);
      Index blocking = firstToVanish(w, step);
      if (pivot >= 0 && (blocking < 0 || step >= full)) step = full, blocking = -1;
      if (pivot < 0 && blocking < 0) {
        const T rounding = m_set.tolerance() * terms;
        if (left <= rounding) return excuse(v, violation);
        // Ill-conditioned constraints magnify their rounding errors. The one that weighs most can take those.
        blocking = m_set.tableau.largestEntry(place - m_n, [](Index /*k*/) { return true; });
        if (blocking < 0 || !(left <= rounding * absolute(w[blocking]))) return Outcome::Infeasible;
        step = multipliers[blocking] / w[blocking];
      }
      for (Index k = 0; k < m_n; ++k) multipliers[k] -= step * w[k];
      multiplier += step;
      if (blocking < 0) break;
      if (pivot >= 0) left *= T(1) - step / full;
      m_set.release(blocking);
      if (place >= m_n && (pivot < 0 || absolute(rowAt(place)[blocking]) > absolute(rowAt(place)[pivot])))
        pivot = blocking;
    }
    m_set.hold(place, pivot, limit);
    ++m_set.counts()[v];
    multipliers[pivot] = sign * multiplier;
    return Outcome::Added;
  }

  /// The held coordinate whose multiplier reaches zero first, and after what step. -1 if none does. Of those
  /// that tie but for rounding, it takes the fastest, which makes the best pivot (Harris 1973).
  Index firstToVanish(const T* w, T& step) const {
    const T* const multipliers = m_set.gradient();
    Index first = -1;
    T earliest(0);
    T slack(0);
    for (Index k = 0; k < m_n; ++k) {
      const T side = sideOf(k);
      if (!(side * w[k] > T(0))) continue;
      if (first < 0)
        slack = epsilon<T>() * largestMagnitude(multipliers, m_n) + smallestNormal<T>() / epsilon<T>();
      const T room = larger<T>(side * multipliers[k], T(0));
      const T time = (room + slack) / absolute(w[k]);
      if (first < 0 || time < earliest) earliest = time, step = room / absolute(w[k]), first = k;
    }
    return first;
  }

  const T* rowAt(Index place) const { return m_set.tableau.rows()[place - m_n]; }

  /// Writes w, and returns the multiplier that would remove the violation.
  T findDirection(Index place, const T& sign, const T& violation, T* w) {
    const Index width = widthFor<T>(m_n);
    std::fill_n(w, width, T(0));
    if (place < m_n) {
      w[place] = sign;
    } else {
      addCombination(m_set.tableau.rows().range(place - m_n, place - m_n + 1), &sign, w);
    }
    T* const d = m_set.spare(1);
    m_set.triangle.solveTransposed(w, d);
    const T largest = largestMagnitude(d, m_set.triangle.freeCount());
    if (!(largest > T(0))) return largestFinite<T>();
    const T factor = T(1) / scaleFactorOf(largest);
    T square(0);
    for (Index i = 0; i < m_set.triangle.freeCount(); ++i) square += Eigen::numext::abs2(T(d[i] * factor));
    return T(violation * factor) / square * factor;
  }

  Set& m_set;
  decltype(Set::constraints) m_limits;
  Index m_n;
};

}  // namespace sqrtfree::internal
