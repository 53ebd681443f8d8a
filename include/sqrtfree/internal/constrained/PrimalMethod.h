// The primal active-set method (Stoer 1971), for an objective of any rank. With bounds alone it is that of
// Lawson and Hanson (1974, chapter 23), as Stark and Parker extended it (1995).
//
// The point is feasible, and stays so. It moves towards the minimiser over the free coordinates, and holds
// each variable that meets a limit on the way. Then the coordinate of steepest descent is freed.
#pragma once

#include "WorkingSet.h"

namespace sqrtfree::internal {

template <class Set>
class PrimalMethod {
  using T = typename Set::Scalar;

 public:
  /// The set has been factored.
  PrimalMethod(Set& set, const Objective<T>& objective) : m_set(set), m_limits(set.constraints), m_n(set.n) {
    const PaddedRows<T> rows = set.triangle.rows();
    for (Index i = 0; i < rows.count; ++i) m_clearSlope = larger<T>(m_clearSlope, absolute(rows[i][m_n]));
    m_clearSlope *= objective.heaviestLevel * set.tolerance();
  }

  /// Each coordinate that is freed is one of the `steps`.
  Eigen::ComputationInfo run(bool isAtGoal, Index& steps, Index maxSteps) {
    T best = largestFinite<T>();
    T scale(0);
    for (Index freed = -1;; ++steps, isAtGoal = false) {
      if (!isAtGoal) descend();
      m_set.findGradient();
      const Eigen::Map<const Eigen::Matrix<T, Eigen::Dynamic, 1>> misfits(m_set.misfits(),
                                                                          m_set.triangle.lowerRows().count);
      if (freed < 0) scale = T(1) / scaleFactorOf(largestMagnitude(misfits.data(), misfits.size()));
      const T square = (misfits * scale).squaredNorm();
      if (square < best * (T(1) - m_set.tolerance()) || freed < 0) {
        best = square;
        m_hasStrikes = false;
      } else {
        if (!std::exchange(m_hasStrikes, true)) std::fill_n(strikes(), m_limits.variables(), 0);
        ++strikes()[freed];
      }
      const Index k = mostPromising();
      if (k < 0) return Eigen::Success;
      if (steps >= maxSteps) return Eigen::NoConvergence;
      freed = m_set.tableau.variableAt(k);
      m_set.release(k);
    }
  }

  /// After run(): the steepest descent that was passed over to end a cycle.
  T slopePassedOver() const {
    T steepest(0);
    for (Index k = 0; m_hasStrikes && k < m_n; ++k) {
      if (countedSlopeOf(k) == T(0)) steepest = larger(steepest, slopeOf(k));
    }
    return steepest;
  }

 private:
  /// The residual falls with each step, unless the point is degenerate or rounding hides it. Each time that a
  /// variable is freed without that, it gets a strike, which halves what its slope counts for. So others get
  /// their turn, and no cycle lasts: after a few strikes, a slope that counts for little is passed over.
  static constexpr Index fewStrikes = 3;

  Index* strikes() const { return m_set.counts(); }

  /// 0 if it is passed over.
  T countedSlopeOf(Index k) const {
    const Index count = m_hasStrikes ? strikes()[m_set.tableau.variableAt(k)] : 0;
    if (SQRTFREE_LIKELY(count == 0)) return slopeOf(k);
    const T slope = slopeOf(k) * powerOfTwo<T>(-static_cast<int>(count));
    return count < fewStrikes || (slope > m_clearSlope && count < significandBits<T>()) ? slope : T(0);
  }

  /// How fast the objective falls along coordinate k, if its limits let it.
  T slopeOf(Index k) const {
    const Index v = m_set.tableau.variableAt(k);
    const T& gradient = m_set.gradient()[k];
    const T& value = m_set.values()[v];
    return larger<T>(value < m_limits.upper(v) ? T(-gradient) : T(0),
                     value > m_limits.lower(v) ? gradient : T(0));
  }

  void descend() {
    for (;;) {
      m_set.findGoals();
      T fraction(1);
      Index place = -1;
      Index pivot = -1;
      while (pivot < 0 && (place = firstBlocking(fraction)) >= 0) pivot = pivotUnlessExcused(place);
      if (place < 0) return m_set.moveToGoals();
      m_set.forEachMoving([&, values = m_set.values(), goals = m_set.goals()](Index at, Index v) {
        values[v] = m_limits.clamped(v, (T(1) - fraction) * values[v] + fraction * goals[at]);
      });
      m_set.hold(place, pivot, m_limits.clamped(m_set.tableau.variableAt(place), m_set.goals()[place]));
    }
  }

  /// The place of the variable that meets a limit first, and at what fraction of the way. -1 if none does. Of
  /// those that tie but for rounding, it takes the fastest, which makes the best pivot (Harris 1973).
  Index firstBlocking(T& fraction) const {
    Index blocking = -1;
    T earliest(0);
    T slack(0);
    m_set.forEachMoving([&](Index place, Index v) {
      const T& goal = m_set.goals()[place];
      const T violation = m_limits.violation(v, goal);
      if (!(violation > m_set.allowances()[v])) return;
      if (blocking < 0 && m_limits.rows() > 0)
        slack = Set::roundingOf(largestMagnitude(m_set.values(), m_n)) + safeMin<T>() * violation;
      const T room = absolute<T>(m_limits.clamped(v, goal) - m_limits.clamped(v, m_set.values()[v]));
      const T time = (room + slack) / (room + violation);
      if (blocking < 0 || time < earliest)
        earliest = time, fraction = room / (room + violation), blocking = place;
    });
    return blocking;
  }

  /// A basic variable does not block if only rounding errors take it beyond its limit.
  Index pivotUnlessExcused(Index place) {
    const Index v = m_set.tableau.variableAt(place);
    const T violation = m_limits.violation(v, m_set.goals()[place]);
    const bool isNoise = v >= m_n && violation <= Set::roundingOf(m_set.tableau.ownTerms(v, m_set.values()));
    const Index pivot = isNoise ? -1 : m_set.pivotFor(place);
    if (pivot < 0) m_set.allowances()[v] = T(2) * violation;
    return pivot;
  }

  /// The coordinate of steepest descent, or -1 if none is more than a rounding error.
  Index mostPromising() {
    T* const slopes = m_set.goals();
    T steepest(0);
    for (Index k = 0; k < m_n; ++k) steepest = larger(slopes[k] = countedSlopeOf(k), steepest);
    for (; steepest > T(0); steepest = largestMagnitude(slopes, m_n)) {
      const Index best = std::find(slopes, slopes + m_n, steepest) - slopes;
      if (best == m_n) break;
      if (isWorthFreeing(best, slopeOf(best))) return best;
      slopes[best] = T(0);
    }
    return -1;
  }

  /// Not if the rounding errors of the column explain its slope, or if the misfits are those of the rows that
  /// it meets, and the step would be no larger.
  bool isWorthFreeing(Index k, const T& slope) {
    if (!m_set.isIndependent(k)) return false;
    if (slope > m_clearSlope) return true;
    const auto& triangle = m_set.triangle;
    const PaddedRows<T> rows = triangle.rows();
    const auto levelled = [&](const T& entry, Index i) -> T {
      return triangle.hasHeavyRows() ? T(absolute(entry) / triangle.level(i)) : absolute(entry);
    };
    T fitted(0);
    for (Index i = 0; i < triangle.freeCount(); ++i)
      fitted = larger<T>(fitted, rows[i][k] != T(0) ? levelled(rows[i][m_n], i) : T(0));
    T noise(0);
    T left(0);
    T largestMisfit(0);
    for (Index i = triangle.freeCount(); i < rows.count; ++i) {
      const T& misfit = m_set.misfits()[i - triangle.freeCount()];
      // A heavy row that is not met pulls on the light columns through tiny entries, which keep their digits.
      const T size = triangle.hasHeavyRows() ? absolute(rows[i][k]) : T(rows[i][k] != T(0) ? 1 : 0);
      noise = larger<T>(noise, absolute(misfit) * size);
      left = larger<T>(left, levelled(rows[i][k], i));
      largestMisfit = larger<T>(largestMisfit, levelled(misfit, i));
    }
    const bool hasMisfit = largestMisfit > Set::roundingOf(fitted * smaller<T>(T(8) * left, T(1)));
    return hasMisfit && slope > epsilon<T>() * noise;
  }

  Set& m_set;
  decltype(Set::constraints) m_limits;
  Index m_n;
  bool m_hasStrikes = false;
  T m_clearSlope = T(0);  // above any rounding error
};

}  // namespace sqrtfree::internal
