#include "Limits.h"

#include <limits>

#include "Arithmetic.h"
#include "ExactRank.h"
#include "Families.h"
#include "Householder.h"

namespace judge {
namespace {

constexpr Real infinity = std::numeric_limits<Real>::infinity();

/// `face` is the optimum of the plain problem, whose equalities are the active constraints. Rounding may free
/// any whose multiplier is small, so the worse of the two conditions counts.
void takeOptimum(const Case& c, const Optimum& face, Trial& trial) {
  Problem free = trial.plain;
  free.c.resize(0, 0);
  free.d.resize(0);
  Optimum& optimum = trial.optimum.emplace(optimumOf(free, c.solver->stability, false));
  const RealVector ratios = optimum.scale.cwiseQuotient(face.scale);
  optimum.y = face.y.cwiseProduct(ratios);
  optimum.rhs = face.rhs;
  optimum.residual = face.residual;
  optimum.condition = std::max(optimum.condition, face.condition);
  optimum.inverseNorm = std::max(optimum.inverseNorm, face.inverseNorm);
  optimum.redundancy = std::max(optimum.redundancy, face.redundancy);
  optimum.lapackSolution = [solution = face.lapackSolution, ratios](Field field) -> Vector {
    return solution(field).cwiseProduct(ratios);
  };
}

/// Independent rows of `all`, at random.
Indices drawActiveRows(const Matrix& all, Index firstRowOfC, Random& random) {
  const double ofBounds = random.oneOf({0.0, 0.0, 0.1, 0.5});
  const double ofRows = random.oneOf({0.0, 0.1, 0.3, 0.7, 1.0});
  Indices drawn;
  for (Index i = 0; i < all.rows(); ++i) {
    if (random.chance(i < firstRowOfC ? ofBounds : ofRows)) drawn.push_back(i);
  }
  Indices active;
  for (const Index k : independentRows(rowsAt(all, drawn)))
    active.push_back(drawn[static_cast<std::size_t>(k)]);
  return active;
}

}  // namespace

void plantBounds(const Case& c, Trial& trial, Random& random) {
  Problem& p = trial.problem;
  Problem& plain = trial.plain;
  const bool nonNegative = c.solver->task == Task::NonNegative;
  const double share = random.oneOf({0.0, 0.1, 0.3, 0.7});
  Indices fixed;
  for (Index j = 0; j < p.cols; ++j) {
    if (random.chance(share)) fixed.push_back(j);
  }
  const RealVector norms = columnNorms(plain.a);
  plain.c.setZero(static_cast<Index>(fixed.size()), p.cols);
  plain.d.setZero(plain.c.rows());
  for (Index i = 0; i < plain.c.rows(); ++i) {
    const Index j = fixed[static_cast<std::size_t>(i)];
    plain.c(i, j) = 1;
    // The bound of a tiny column must stay finite in float.
    if (!nonNegative) plain.d(i) = rounded(random.gaussian(false) / std::max(norms(j), 1e-37L), c.field);
  }
  Optimum face = optimumOf(plain, c.solver->stability, false);

  const double open = random.oneOf({0.0, 0.5, 1.0});
  p.lower.setZero(p.cols);
  p.upper.setConstant(p.cols, infinity);
  Index i = 0;
  for (Index j = 0; j < p.cols; ++j) {
    const bool isFixed = i < plain.c.rows() && fixed[static_cast<std::size_t>(i)] == j;
    const Real x = isFixed ? plain.d(i).real() : face.y(j).real() / face.scale(j);
    const bool pullsUp = isFixed && face.multipliers(i++).real() < 0;
    if (nonNegative) {
      if (!pullsUp && x >= 0) continue;
      p.a.col(j) *= Real(-1);
      plain.a.col(j) *= Real(-1);
      face.y(j) *= -1;
      continue;
    }
    const auto room = [&] {
      return random.chance(open) ? infinity : (std::abs(x) + 1 / norms(j)) * random.logUniform(0.01, 100);
    };
    p.lower(j) = isFixed && !pullsUp ? x : rounded(x - room(), c.field);
    p.upper(j) = pullsUp ? x : rounded(x + room(), c.field);
  }

  // The signs of the columns may have changed.
  face.lapackSolution = [plain, stability = c.solver->stability](Field field) {
    return optimumOf(plain, stability, false).lapackSolution(field);
  };
  takeOptimum(c, face, trial);
  trial.mustSucceed = true;
}

Matrix drawRowsOfC(const Case& c, const RealVector& units, Random& random) {
  Case kind = c;
  kind.family = random.oneOf({Family::Gaussian, Family::Integer, Family::Graph, c.family});
  kind.dependent = random.chance(0.2);
  kind.rows = random.size(1, static_cast<double>(c.cols > 160 ? c.cols : 2 * c.cols));
  Matrix rows = matrixOf(kind, random);
  if (random.chance(0.25)) {
    rows.setIdentity(c.cols, c.cols);
    for (Index order = random.integer(1, 2); order > 0 && rows.rows() > 1; --order)
      rows = Matrix(rows.bottomRows(rows.rows() - 1) - rows.topRows(rows.rows() - 1));
  }
  if (rows.rows() > 1 && random.chance(0.2)) rows.row(0) = rows.row(rows.rows() - 1) * Real(-2);
  for (Index j = 0; j < c.cols; ++j) rows.col(j) *= units(j);
  return rows;
}

void plantInequalities(const Case& c, Trial& trial, Random& random) {
  Problem& p = trial.problem;
  Problem& plain = trial.plain;
  const Index n = p.cols;
  Matrix all(n + p.c.rows(), n);
  all << Matrix::Identity(n, n), p.c;
  const Indices active = drawActiveRows(all, n, random);
  const RealVector norms = columnNorms(plain.a);
  plain.c = rowsAt(all, active);
  plain.d = plain.c *
            (random.chance(0.3) ? Vector(Vector::Zero(n)) : random.gaussians(n, false)).cwiseQuotient(norms);
  roundAll(plain.d, c.field);
  const Optimum face = optimumOf(plain, c.solver->stability, false);
  Vector x = face.y.cwiseQuotient(face.scale);
  // Other limits may touch x, so it must meet the active ones to the rounding of their own terms. The steps
  // are short in the units of y, so that x stays the optimum.
  const Matrix scaled = plain.c * face.scale.cwiseInverse().asDiagonal();
  const RealVector lengths = scaled.rowwise().norm();
  const Householder normals(lengths.cwiseInverse().asDiagonal() * scaled, plain.c.rows());
  for (int step = 0; step < 2 && !active.empty(); ++step)
    x += normals.solve((plain.d - plain.c * x).cwiseQuotient(lengths)).cwiseQuotient(face.scale);

  const double open = random.oneOf({0.0, 0.5, 1.0});
  const double touching = random.oneOf({0.0, 0.0, 0.3, 1.0});
  const double equal = random.oneOf({0.0, 0.0, 0.3});
  RealVector lower(all.rows());
  RealVector upper(all.rows());
  for (Index i = 0; i < all.rows(); ++i) {
    const Real value = all.row(i).real().dot(x.real());
    const Real terms = all.row(i).cwiseAbs().dot(x.cwiseAbs() + norms.cwiseInverse());
    const auto room = [&] { return random.chance(open) ? infinity : terms * random.logUniform(0.001, 1); };
    lower(i) = rounded(value - room(), c.field);
    upper(i) = rounded(value + room(), c.field);
    // It is rounded outwards, so that the solution stays feasible.
    const Real margin = epsilonOf(c.field) * std::abs(value) + std::numeric_limits<Real>::epsilon() * terms;
    if (!random.chance(touching)) continue;
    random.chance(0.5) ? lower(i) = rounded(value - margin, c.field)
                       : upper(i) = rounded(value + margin, c.field);
  }
  for (Index k = 0; k < plain.c.rows(); ++k) {
    const Index i = active[static_cast<std::size_t>(k)];
    const Real limit = plain.d(k).real();
    const bool isEquality = random.chance(equal);
    lower(i) = isEquality || face.multipliers(k).real() >= 0 ? limit : std::min(lower(i), limit);
    upper(i) = isEquality || face.multipliers(k).real() < 0 ? limit : std::max(upper(i), limit);
  }
  p.lower = lower.head(n);
  p.upper = upper.head(n);
  p.rowLower = lower.tail(p.c.rows());
  p.rowUpper = upper.tail(p.c.rows());
  takeOptimum(c, face, trial);

  Problem limitsAlone;
  limitsAlone.rows = plain.c.rows();
  limitsAlone.cols = n;
  limitsAlone.a = scaled.rowwise().normalized();
  limitsAlone.b = plain.d;
  trial.mustSucceed =
      active.empty() || trial.gamma * optimumOf(limitsAlone, Stability::Normwise, false).condition < 0.01L;
}

}  // namespace judge
