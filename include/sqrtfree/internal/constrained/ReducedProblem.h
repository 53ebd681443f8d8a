// The first step of every solver with constraints: A and B become a few rows with the same minimisers.
#pragma once

#include "../least_squares/RowClasses.h"
#include "Objective.h"

namespace sqrtfree::internal {

/// `Build` has the Shape of A and B.
template <class Build, class T>
class ReducedProblem {
  using Real = RealOf<T>;
  using Kernel = typename Build::Kernel;
  static constexpr int capacity = capacityOfSystem<T>(Build::cols, Build::rhs);
  using Rows = Triangle<T, capacity>;
  using System = TriangularSystem<T, Kernel, Build::cols, capacity>;
  using Classes = RowClasses<Build, System>;

 public:
  /// Fills in the objective but for z. The unit of an unknown that it does not contain is 0.
  Eigen::ComputationInfo reduce(const ProblemRows<Kernel, T>& rows, const OptionsView<Real>& options,
                                Objective<T>& objective) {
    const Index n = objective.unknowns = rows.a.cols;
    m_isDamped = isDamped(options);
    m_data.resize(rows.a.rows, n, n + rows.b.cols);
    reduceProblem<Build>(m_data, rows);
    if (m_isDamped) addDamping<Kernel, Build::allCols>(m_damped, m_data, options);
    const Rows& r = whole();
    const Real rounding = defaultThreshold<Real>(boundedSummation(rows.a.rows), r.pivots());
    objective.threshold = thresholdOf(options).value_or(rounding);
    const Real suspicion =
        screeningThreshold(larger(objective.threshold, rounding), n, options.threshold != nullptr);
    Real growth(1);
    const Diagnosis diagnosis =
        diagnose<Build::cols>(r.row(0), r.stride(), r.pivots(), n, suspicion, {}, &growth);
    if (diagnosis == Diagnosis::NotFinite ||
        !areFinite(Strided<const T>{r.row(0) + n, r.stride(), 1}, r.pivots() + 1, rows.b.cols))
      return rows.causeOfFailure();

    const bool isSuspect = r.pivots() < n || diagnosis == Diagnosis::Suspect;
    objective.mayBeDependent = isSuspect;
    objective.isIllConditioned = isSuspect || growth > suspicion * worstConditionOfDualMethod<Real>();
    objective.hasHeavyRows = false;
    objective.heaviestLevel = Real(1);
    std::fill_n(rowsOf(objective)[n], 3 * widthFor<T>(n), T(0));
    Doubt doubt =
        doubtAbout(r, isSuspect, isSuspect || growth >= suspicion * fromCount<Real>(harmlessCondition(n)));
    // Constraints change which unknown is the least, so all directions are looked at.
    if (doubt && rows.isWeighted()) doubt.isIllConditioned = true;
    if (!doubt || !reduceByClasses(rows, options, doubt, objective)) takeTriangle(objective);
    return Eigen::Success;
  }

  /// Gives the objective the z of column k of B.
  void setRhs(Index k, const Objective<T>& objective) const {
    const Index n = objective.unknowns;
    const PaddedRows<T> rows = rowsOf(objective);
    for (Index i = 0; i < rows.count; ++i) rows[i][n] = whole().row(i)[n + k] / objective.scale;
  }

  /// The norm of column k of B - A x, where `misfit` is that of z - R x in the objective.
  Real residualNorm(Index k, const T* x, const Real& misfit, const Objective<T>& objective) const {
    if (m_isDamped) return residualOf<Kernel>(m_data, Strided<const T>{x, 1, 0}, k, !objective.hasHeavyRows);
    return hypotenuse<Kernel, Real>(realPart(m_data.norms()[k]), misfit * objective.scale);
  }

 private:
  const Rows& whole() const { return m_isDamped ? m_damped : m_data; }

  /// As leastSquares would doubt its solution for the first right-hand side.
  static Doubt doubtAbout(const Rows& r, bool isDeficient, bool isIllConditioned) {
    const Index n = r.unknowns();
    Scratch<T, Build::cols> x(n);
    const Index solved = isDeficient ? 0 : (std::min)(r.cols() - n, Index{1});
    if (solved > 0) {
      for (Index i = 0; i < n; ++i) x.data()[i] = r.row(i)[n];
      onChosenTarget<T>([&](auto target) { substitute(target, r.row(0), r.stride(), n, x.data()); });
    }
    return doubtOf(r, isDeficient, isIllConditioned, x.data(), solved);
  }

  void copyRowsOfR(Objective<T>& objective) const {
    objective.rows = whole().pivots();
    const PaddedRows<T> rows = rowsOf(objective);
    std::fill_n(rows[0], rows.count * rows.width, T(0));
    for (Index i = 0; i < rows.count; ++i) std::copy_n(whole().row(i), objective.unknowns, rows[i]);
  }

  void takeTriangle(Objective<T>& objective) const {
    copyRowsOfR(objective);
    scaleColumns(rowsOf(objective), unitsOf(objective));
    std::fill_n(levelsOf(objective), objective.rows, Real(1));
    std::fill_n(lengthsOf(objective), objective.unknowns, Real(1));
    centreUnits(objective);
  }

  /// Turns the divisors of the columns into units around 1.
  static void centreUnits(Objective<T>& objective) {
    Real* const units = unitsOf(objective);
    Real least = largestFinite<Real>();
    Real most(0);
    for (Index j = 0; j < objective.unknowns; ++j) {
      if (units[j] > Real(0)) least = smaller(least, units[j]);
      most = larger(most, units[j]);
    }
    objective.scale = most > Real(0) ? middleOf(least, most) : Real(1);
    for (Index j = 0; j < objective.unknowns; ++j) {
      if (units[j] > Real(0)) units[j] = objective.scale / units[j];
    }
  }

  /// A power of two near their geometric mean.
  static Real middleOf(const Real& least, const Real& most) {
    if (most / Real(256) <= least) return scaleFactorOf(most);
    return scaleFactorOf<Real>(root<Kernel>(least) * root<Kernel>(most));
  }

  /// Returns false, and does nothing, unless heavy rows have harmed the triangle.
  SQRTFREE_NOINLINE bool reduceByClasses(const ProblemRows<Kernel, T>& rows, const OptionsView<Real>& options,
                                         const Doubt& doubt, Objective<T>& objective) {
    typename Classes::Heavy heavy(rows);
    if (!heavy.haveHarmed(whole().matrixR(), doubt, options)) return false;
    System system;
    Classes classes(system, rows, heavy, objective.threshold);
    classes.reduce(options, doubt.isDeficient, m_data);
    if (m_isDamped) classes.writeIndependentRows(m_damped);
    copyRowsOfR(objective);
    objective.hasHeavyRows = objective.mayBeDependent = objective.isIllConditioned = true;

    // The levels lie around 1, so that a gradient, which has their squares, stays in range.
    const PaddedRows<T> r = rowsOf(objective);
    Real* const levels = levelsOf(objective);
    for (Index i = 0; i < r.count; ++i) levels[i] = classes.levelOf(i);
    const Real heaviest = largestMagnitude(levels, r.count);
    const Real middle =
        r.count > 0 ? middleOf(*std::min_element(levels, levels + r.count), heaviest) : Real(1);
    if (r.count > 0) objective.heaviestLevel = heaviest / middle;
    for (Index i = 0; i < r.count; ++i) {
      levels[i] /= middle;
      for (Index j = 0; j < objective.unknowns; ++j) {
        if (!isZero(r[i][j])) unitsOf(objective)[j] = heavy.units()(j);
        r[i][j] = T(r[i][j] / heavy.units()(j)) / middle;
      }
    }
    Real* const lengths = lengthsOf(objective);
    for (Index j = 0; j < objective.unknowns; ++j) {
      const Real length = euclideanNorm<Kernel>(mapOf<1>(Strided<const T>{r[0] + j, r.width, 1}, r.count, 1));
      lengths[j] = length > Real(0) ? length : Real(Real(1) / larger(objective.heaviestLevel, Real(1)));
    }
    centreUnits(objective);
    objective.scale *= middle;
    return true;
  }

  Rows m_data;    // stands for the weighted rows [A B]
  Rows m_damped;  // and for those with the ridge and the damping, if any
  bool m_isDamped = false;
};

}  // namespace sqrtfree::internal
