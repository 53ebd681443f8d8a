// The letters are those of Optimum.h. To first order (Wedin), a backward error gamma moves y by at most
//
//   gamma |S^+ rho| (|y| + |t ./ rho|) + gamma |S^+|^2 |rho .* r|,
//
// where rounding itself adds gamma |(I - S S^+) rho|^2 |y| to rho .* r. The data determine y if the factor of
// |y| is below 1/2.
#include <algorithm>

#include "Arithmetic.h"
#include "ExactRank.h"
#include "Verdict.h"

namespace judge {
namespace {

/// The weighted norm of b - A x.
Real residualNormAt(const Problem& p, const Vector& x) {
  Vector r = p.b;
  if (p.a.size() > 0) r -= p.a * x;
  for (const Entry& e : p.entries) r(e.row) -= e.value * x(e.col);
  for (Index i = 0; i < p.weights.size(); ++i) r(i) *= std::sqrt(p.weights(i));
  return r.norm();
}

/// The root of the objective.
Real objectiveAt(const Problem& p, const Vector& x) {
  Real square = std::pow(residualNormAt(p, x), 2) + p.ridge * x.squaredNorm();
  for (Index j = 0; j < p.damping.size(); ++j) square += std::norm(p.damping(j) * x(j));
  return std::sqrt(square);
}

class FitCertificates {
 public:
  FitCertificates(const Case& c, const Trial& trial, const Answer& answer, Verdict& verdict)
      : m_solver(*c.solver),
        m_field(c.field),
        m_trial(trial),
        m_optimum(*trial.optimum),
        m_answer(answer),
        m_verdict(verdict),
        m_gamma(trial.gamma),
        m_size(m_optimum.y.norm() + m_optimum.rhs) {
    verdict.isDeficient = m_optimum.rank < trial.plain.cols;
    verdict.sensitivity =
        m_gamma * m_optimum.condition + std::pow(m_gamma * m_optimum.inverseNorm * m_optimum.redundancy, 2);
    m_determined = verdict.sensitivity < 0.5L;
  }

  void certify() {
    const bool answered =
        m_answer.info == Eigen::Success || (m_answer.info == Eigen::NoConvergence && m_solver.has(Refines));
    // No x is owed where the true one is beyond the range of the scalar. The info of a QR class cannot say
    // so.
    const Real largest = m_optimum.y.cwiseQuotient(m_optimum.scale).cwiseAbs().maxCoeff();
    if (std::isinf(rounded(largest, m_field)) && (!answered || m_solver.has(NeedsFullRank))) return;
    status();
    if (!answered) return;
    if (m_answer.rank && !m_solver.has(Subtracts)) rank();
    if (m_answer.x.size() == 0 || (m_solver.has(NeedsFullRank) && (m_verdict.isDeficient || !m_determined)))
      return;
    m_y = m_answer.x.cwiseProduct(m_optimum.scale);
    m_actualSize = actualSize();
    constraints();
    residuals();
    if (!m_determined) return;
    if (m_answer.boundMultipliers.size() > 0) multipliers();
    solution();
    if (!m_verdict.isDeficient || m_optimum.isUniform) statistics();
  }

 private:
  /// At a deficient rank a sparse solver starts from a basic solution, which by the manual may cost a quarter
  /// of the digits.
  Real lossToBasis() const {
    return m_verdict.isDeficient && m_solver.isSparse() ? std::pow(epsilonOf(m_field), -0.25L) : 1;
  }

  /// The size to which the rounding errors of the answer are proportional. By the manual, the choice among
  /// many minimisers may cost half the digits. Beyond that, a huge x cannot excuse its own misfit.
  Real actualSize() const {
    const Real root = std::sqrt(epsilonOf(m_field));
    Real size = m_y.norm();
    // A choice in the units of x mixes the columns, and is only normwise stable.
    if (m_verdict.isDeficient) size = m_answer.x.norm() * m_optimum.scale.maxCoeff();
    if (m_solver.has(Shortest)) size = std::max(size, m_size * lossToBasis());
    return std::max(m_size, m_determined ? std::min(size, m_size / root + errorBound(m_size)) : size);
  }

  /// The bound for the constraints that the answer holds, if those are others than were planted. A nearby
  /// problem has its solution there, and with heavy rows that can be the more sensitive place.
  Real errorBoundOfOwnFace() const {
    const Problem& given = m_trial.problem;
    if (given.lower.size() == 0) return 0;
    Problem face = m_trial.plain;
    const Index n = face.cols;
    Matrix held = Matrix::Zero(n + given.c.rows(), n);
    for (Index j = 0; j < n; ++j) {
      if (m_answer.x(j) == given.lower(j) || m_answer.x(j) == given.upper(j)) held(j, j) = 1;
    }
    for (Index i = 0; i < given.c.rows(); ++i) {
      if (m_answer.rowMultipliers(i) != Number(0)) held.row(n + i) = given.c.row(i);
    }
    face.c = rowsAt(held, independentRows(held));
    face.d = face.c * m_optimum.y.cwiseQuotient(m_optimum.scale);
    const Optimum own = optimumOf(face, m_solver.stability, false);
    return m_gamma * (own.condition * m_size + std::pow(own.inverseNorm, 2) * own.residual);
  }

  Real errorBound(Real size) const {
    return m_verdict.sensitivity * size + m_gamma * std::pow(m_optimum.inverseNorm, 2) * m_optimum.residual;
  }

  /// 0 where LAPACK cannot be asked, and infinite where it fails.
  Real lapackError() const {
    if (!m_optimum.lapackSolution || m_optimum.rank == 0) return 0;
    const Real error = m_optimum.project(m_optimum.lapackSolution(m_field) - m_optimum.y).norm();
    return std::isnan(error) ? std::numeric_limits<Real>::infinity() : error;
  }

  bool hasDigits() const { return m_determined && lapackError() <= m_size / 10; }

  void status() {
    if (m_answer.info == Eigen::Success) {
      const bool singular = m_optimum.rank < m_trial.plain.cols && m_trial.plain.rows >= m_trial.plain.cols;
      m_verdict.require(Fault::ExcessRank, !(singular && m_solver.has(ReportsSingular)));
      return;
    }
    if (m_solver.has(NeedsFullRank) && m_verdict.isDeficient) return;
    // A moving window may always be refused. One round of removals, and refinement, work with the square of
    // the condition.
    if (m_solver.has(Subtracts) && m_solver.task == Task::Window) return;
    const bool squares =
        m_solver.has(Subtracts) || (m_solver.has(Refines) && m_answer.info == Eigen::NoConvergence);
    const Real condition = m_optimum.inverseNorm * m_optimum.heaviest * shrinkage();
    if (squares && m_gamma * condition * condition > (m_solver.has(Subtracts) ? std::sqrt(m_gamma) : 0.5L))
      return;
    m_verdict.require(Fault::Refused, !m_trial.mustSucceed && !hasDigits());
  }

  /// By how much removals have shortened a column of [A b].
  Real shrinkage() const {
    if (!m_solver.has(Subtracts)) return 1;
    const Problem& p = m_trial.problem;
    Real most = p.b.norm() / p.b.tail(p.window).norm();
    for (Index j = 0; j < p.cols; ++j) most = std::max(most, p.a.col(j).norm() / m_optimum.scale(j));
    return most;
  }

  void rank() {
    const Index exact = m_solver.task == Task::Equalities ? m_trial.plain.c.rows() : m_optimum.rank;
    m_verdict.require(Fault::ExcessRank, *m_answer.rank <= exact);
    if (*m_answer.rank >= exact) return;
    // Where LAPACK finds no digits either, a lower rank is as good an answer, and x follows from it.
    m_determined = hasDigits();
    m_verdict.require(Fault::LostRank, !m_determined);
  }

  /// Bounds hold exactly, and the rows of C to the rounding of their terms.
  void constraints() {
    const Problem& p = m_trial.problem;
    for (Index j = 0; j < p.lower.size(); ++j)
      m_verdict.require(Fault::Infeasible,
                        p.lower(j) <= m_answer.x(j).real() && m_answer.x(j).real() <= p.upper(j));
    for (Index i = 0; i < p.c.rows(); ++i) {
      const Number value = valueOfRow(i);
      const Number nearest = p.d.size() > 0 ? p.d(i) : std::clamp(value.real(), p.rowLower(i), p.rowUpper(i));
      m_verdict.check(Fault::Infeasible, std::abs(value - nearest), toleranceOfRow(i, nearest));
    }
  }

  Number valueOfRow(Index i) const { return (m_trial.problem.c.row(i) * m_answer.x).value(); }
  Real lengthOfRow(Index i) const {
    return Vector(m_trial.problem.c.row(i).transpose()).cwiseQuotient(m_optimum.scale).norm();
  }
  Real toleranceOfRow(Index i, const Number& limit) const {
    return m_gamma * (lengthOfRow(i) * m_actualSize + std::abs(limit));
  }

  /// The conditions of Karush, Kuhn and Tucker hold for a nearby problem: a multiplier
  /// belongs to a limit that is met, and they balance the gradient.
  void multipliers() {
    const Problem& given = m_trial.problem;
    const Problem& p = m_trial.plain;
    const Vector& x = m_answer.x;
    Vector misfits = p.a * x - p.b;
    if (p.weights.size() > 0) misfits.array() *= p.weights.array();
    Vector rest = p.a.adjoint() * misfits + p.ridge * x - m_answer.boundMultipliers;
    for (Index j = 0; j < p.damping.size(); ++j) rest(j) += p.damping(j) * p.damping(j) * x(j);
    Real terms = std::pow(m_optimum.heaviest, 2) * m_actualSize * std::sqrt(Real(p.cols));
    for (Index j = 0; j < given.lower.size(); ++j) {
      const Real multiplier = m_answer.boundMultipliers(j).real();
      m_verdict.require(Fault::WrongMultipliers,
                        multiplier == 0 || x(j) == (multiplier > 0 ? given.lower(j) : given.upper(j)));
    }
    for (Index i = 0; i < given.c.rows(); ++i) {
      const Number multiplier = m_answer.rowMultipliers(i);
      rest -= given.c.row(i).adjoint() * multiplier;
      terms += std::abs(multiplier) * lengthOfRow(i);
      if (given.d.size() > 0 || multiplier == Number(0)) continue;
      const Real limit = multiplier.real() > 0 ? given.rowLower(i) : given.rowUpper(i);
      m_verdict.require(Fault::WrongMultipliers,
                        std::abs(valueOfRow(i) - limit) <= toleranceOfRow(i, valueOfRow(i)));
    }
    m_verdict.check(Fault::WrongMultipliers, rest.cwiseQuotient(m_optimum.scale).cwiseAbs().maxCoeff(),
                    m_gamma * terms);
  }

  /// These follow from backward stability alone, so they hold at any condition. x minimises a nearby
  /// objective, which differs from the true one by `change` both at x and at the optimum.
  void residuals() {
    const Problem& p = m_trial.plain;
    const Real gamma = m_solver.has(Subtracts) ? std::sqrt(m_gamma) * shrinkage() : m_gamma;
    const Real change = gamma * m_optimum.heaviest * m_actualSize;
    if (m_answer.residualNorm)
      m_verdict.check(Fault::WrongResidual, std::abs(*m_answer.residualNorm - residualNormAt(p, m_answer.x)),
                      change);
    // Nearby rows of C move the minimum by as much as they move x, which solution() judges.
    if (m_solver.task == Task::Equalities || m_solver.task == Task::Inequalities) return;
    const Real least = objectiveAt(p, m_optimum.y.cwiseQuotient(m_optimum.scale));
    m_verdict.check(Fault::NotMinimal, objectiveAt(p, m_answer.x) - least, 2 * change);
  }

  void solution() {
    const Vector difference = m_y - m_optimum.y;
    const auto judge = [&](Fault fault, Real error, Real bound) {
      if (m_solver.has(Subtracts)) bound = std::max(bound, std::sqrt(bound * m_size));
      m_verdict.check(fault, error,
                      error <= bound ? bound : std::max({bound, 10 * lapackError(), errorBoundOfOwnFace()}));
    };
    judge(Fault::Inaccurate, m_optimum.project(difference).norm(), errorBound(m_actualSize));
    // The null space turns by the same angle again.
    if (m_verdict.isDeficient && m_solver.has(Shortest) && m_optimum.isUniform)
      judge(Fault::NotShortest, difference.norm(), 2 * errorBound(m_size * lossToBasis()));
    if (m_solver.has(Refines) && m_answer.info == Eigen::Success && !m_verdict.isDeficient) {
      const Real eps = epsilonOf(m_field);
      const Real errorOfOptimum = errorBound(m_size) * std::numeric_limits<Real>::epsilon() / eps;
      m_verdict.check(Fault::NotRefined, difference.norm(), 100 * eps * m_size + errorOfOptimum);
    }
  }

  /// With v_j = (S^* S)^+ e_j, entry (j, k) moves by at most twice the sensitivity times |v_j| + |v_k|. To
  /// second order it moves by c_j c_k too, with c_j = gamma |S^+| |diag(rho) (S^+)^* e_j|: more, beside heavy
  /// rows.
  void statistics() {
    const Indices& watched = m_trial.problem.watched;
    // An incremental solver owes none for unknowns that are not determined.
    if (m_answer.covariance.size() == 0 && m_verdict.isDeficient && m_solver.has(Incremental)) return;
    std::vector<Vector> v;
    for (const Index j : watched) v.push_back(m_optimum.inverseGram(Vector::Unit(m_y.size(), j)));
    const auto c = [&](std::size_t j) -> Real {
      if (!m_optimum.conditionOf) return 0;
      return m_gamma * m_optimum.inverseNorm * m_optimum.conditionOf(Vector::Unit(m_y.size(), watched[j]));
    };
    const Real freedom = m_trial.observations - Real(m_optimum.rank);
    for (std::size_t j = 0; j < watched.size(); ++j) {
      for (std::size_t k = 0; k < watched.size(); ++k) {
        const Real units = m_optimum.scale(watched[j]) * m_optimum.scale(watched[k]);
        const Number exact = v[k](watched[j]) / units;
        const Real tolerance =
            (2 * m_verdict.sensitivity * lossToBasis() * (v[j].norm() + v[k].norm()) + c(j) * c(k)) / units;
        // A variance beyond the range of the scalar cannot be returned.
        if (!(tolerance > 0) || std::isinf(rounded(4 * v[k].norm() / units, m_field))) continue;
        const auto row = static_cast<Index>(j);
        m_verdict.check(Fault::WrongCovariance,
                        std::abs(m_answer.covariance(row, static_cast<Index>(k)) - exact), tolerance);
        if (m_solver.has(Incremental)) continue;
        if (j != k || freedom < 1 || *m_answer.residualNorm <= epsilonOf(m_field) * m_optimum.rhs) continue;
        const Real variance = std::norm(m_answer.standardErrors(row) / *m_answer.residualNorm) * freedom;
        m_verdict.check(Fault::WrongStandardError, std::abs(variance - exact), tolerance);
      }
    }
  }

  const Solver& m_solver;
  Field m_field;
  const Trial& m_trial;
  const Optimum& m_optimum;
  const Answer& m_answer;
  Verdict& m_verdict;
  Real m_gamma;
  Real m_size;  // |y| + |t ./ rho| at the optimum
  Real m_actualSize = 0;
  bool m_determined = false;
  Vector m_y;
};

}  // namespace

void certifyFit(const Case& c, const Trial& trial, const Answer& answer, Verdict& verdict) {
  FitCertificates(c, trial, answer, verdict).certify();
}

}  // namespace judge
