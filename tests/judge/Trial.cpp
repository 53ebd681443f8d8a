#include "Trial.h"

#include "Arithmetic.h"
#include "ExactRank.h"
#include "Families.h"
#include "Lapack.h"
#include "Limits.h"

namespace judge {
namespace {

/// Noise, a model's values, or those with a little noise.
Vector drawRhs(const Case& c, const Matrix& a, Random& random) {
  const Vector x = random.gaussians(a.cols(), isComplex(c.field)).cwiseQuotient(columnNorms(a));
  const auto [signal, noise] = random.oneOf<std::pair<Real, Real>>({{0, 1}, {1, 0}, {1, 0.01L}});
  const Vector fitted = a * x;
  Vector b =
      fitted * (signal * std::sqrt(Real(a.rows()))) + random.gaussians(a.rows(), isComplex(c.field)) * noise;
  roundAll(b, c.field);
  return b;
}

void drawWeights(const Case& c, Problem& p, Random& random) {
  if (c.weights == Weights::None) return;
  p.weights.setOnes(p.rows);
  if (c.weights == Weights::Spread) {
    for (Index i = 0; i + 1 < p.rows; ++i)
      p.weights(i) = random.chance(0.03) ? 0 : random.logUniform(1, c.spread);
  } else if (c.weights == Weights::TwoLevels) {
    const double share = random.uniform(0.3, 0.9);
    for (Real& weight : p.weights) weight = random.chance(share) ? c.spread : 1;
  } else {
    for (Index count = random.integer(1, 3); count > 0; --count) {
      const Index i = random.integer(0, p.rows - 1);
      // A power of 4 has an exact root.
      p.weights(i) =
          c.weights == Weights::ScaledRows ? std::ldexp(1.0, std::ilogb(c.spread) / 2 * 2) : c.spread;
      if (c.weights != Weights::HeavyWithSmallEntry) continue;
      const Index j = random.integer(0, p.cols - 1);
      p.a(i, j) *= std::ldexp(Real(1), -static_cast<int>(random.integer(8, 24)));
    }
  }
  roundAll(p.weights, c.field);
  roundAll(p.a, c.field);
}

void drawDamping(const Case& c, Problem& p, Random& random) {
  const auto eps = static_cast<double>(epsilonOf(c.field));
  if (c.damping == Damping::Ridge) p.ridge = rounded(Real(random.logUniform(1e-4, 10)), c.field);
  if (c.damping == Damping::TinyRidge)
    p.ridge = rounded(Real(random.logUniform(eps / 1000, eps * 10)), c.field);
  if (c.damping != Damping::Diagonal) return;
  p.damping = columnNorms(p.a);
  for (Real& d : p.damping) d = random.chance(0.2) ? 0 : rounded(d * random.logUniform(1e-3, 1), c.field);
}

/// Independent equalities, in the units of A's columns. They are dense, or of A's family.
void drawEqualities(const Case& c, const RealVector& units, Problem& p, Random& random) {
  Case kind = c;
  kind.family = random.oneOf({Family::Gaussian, Family::Gaussian, Family::Integer, c.family});
  kind.dependent = false;
  kind.rows = random.chance(0.3) ? 1 : random.integer(1, c.cols);
  const Matrix all = matrixOf(kind, random);
  p.c = rowsAt(all, independentRows(all)) * units.asDiagonal();
  p.d = p.c * random.gaussians(c.cols, isComplex(c.field)).cwiseQuotient(units);
  roundAll(p.d, c.field);
}

Problem drawProblem(const Case& c, Random& random) {
  Problem p;
  p.rows = c.rows;
  p.cols = c.cols;
  p.passes = c.passes;
  p.choice = random.integer(0, 1 << 30);
  p.a = matrixOf(c, random);
  drawWeights(c, p, random);
  RealVector units = RealVector::Ones(c.cols);
  for (Index j = 0; c.mixedUnits && j < c.cols; ++j)
    p.a.col(j) *= units(j) = std::ldexp(Real(1), static_cast<int>(random.integer(-10, 10)));
  if (c.solver->task == Task::SelfAdjoint) p.a = Matrix(p.a + p.a.adjoint());
  for (Index j = 0; c.solver->task == Task::HessenbergQR && j + 2 < c.rows; ++j)
    p.a.col(j).tail(c.rows - j - 2).setZero();
  roundAll(p.a, c.field);
  p.b = drawRhs(c, p.a, random);
  drawDamping(c, p, random);
  if (c.solver->task == Task::Equalities) drawEqualities(c, units, p, random);
  if (c.solver->task == Task::Inequalities) p.c = drawRowsOfC(c, units, random);
  if (c.solver->has(HasStatistics)) p.watched = {0, random.integer(1, c.cols - 1)};
  return p;
}

/// Chooses what the stream forgets or drops, and finds the weight that each row ends with.
void scheduleStream(const Case& c, Trial& trial, Random& random) {
  Problem& p = trial.problem;
  const Index total = p.rows * p.passes;
  p.window = total;
  if (c.solver->task == Task::Removal) p.window = p.rows - random.integer(1, (p.rows - p.cols + 1) / 2);
  if (c.solver->task == Task::Window)
    p.window = p.passes > 1 ? random.integer(total / 4 + 1, total)
                            : random.size(c.solver->has(Subtracts) ? double(p.cols + 1) : 1, double(p.rows));
  if (c.solver->task == Task::Forgetting) {
    // An exact square, and so near 1 that the first row of a pass is not lost by its end.
    const int bits = std::min(std::ilogb(static_cast<double>(std::max<Index>(p.rows, 16))) +
                                  static_cast<int>(random.integer(-2, 5)),
                              11);
    p.forgetting = std::pow(1 - std::ldexp(Real(1), -bits), 2);
  }
  RealVector share = RealVector::Zero(p.rows);
  Real faded = 1;
  for (Index age = 0; age < p.window && faded > 1e-30L; ++age, faded *= p.forgetting)
    share((total - 1 - age) % p.rows) += faded;
  trial.plain.weights = p.weights.size() > 0 ? RealVector(p.weights.cwiseProduct(share)) : share;
  trial.observations = 0;
  for (Index i = 0; i < p.rows; ++i) trial.observations += trial.plain.weights(i) > 0 ? share(i) : 0;
}

/// The last few rows come to the factor of the others, or leave the factor of all.
void splitOffRows(const Case& c, Problem& p, Random& random) {
  const Index count = random.size(1, static_cast<double>(std::min<Index>(p.rows, 20)));
  p.c = p.a.bottomRows(count);
  p.a = lapack::triangle(p.a.topRows(c.solver->task == Task::Update ? p.rows - count : p.rows));
  p.rows = p.cols;
  roundAll(p.a, c.field);
}

void repeatAnEquality(Problem& p, Random& random) {
  const Index last = p.c.rows();
  const Index i = random.integer(0, last - 1);
  p.c.conservativeResize(last + 1, p.cols);
  p.d.conservativeResize(last + 1);
  p.c.row(last) = p.c.row(i) * Real(-2);
  p.d(last) = p.d(i) * Real(-2);
}

void multiplyWeightsOut(Problem& p) {
  for (Index i = 0; i < p.rows; ++i) {
    p.a.row(i) *= std::sqrt(p.weights(i));
    p.b(i) *= std::sqrt(p.weights(i));
  }
  p.weights.resize(0);
}

void listEntries(Problem& p) {
  for (Index j = 0; j < p.cols; ++j) {
    for (Index i = 0; i < p.rows; ++i) {
      if (p.a(i, j) != Number(0)) p.entries.push_back({i, j, p.a(i, j)});
    }
  }
}

/// Each row and each column costs an entry one rotation. An iteration takes a few sweeps for each value, on
/// two sides. A sum of many passes, taken in pairs, errs like the logarithm of their number.
Real gammaFor(const Case& c) {
  const Task task = c.solver->task;
  const bool iterates = task == Task::SchurForm || task == Task::Eigenpairs || task == Task::SelfAdjoint ||
                        task == Task::SVD || task == Task::Polar;
  const Index rotations = c.rows + c.cols + (iterates ? 12 * std::min(c.rows, c.cols) : 0);
  return gammaOf(rotations, c.field) * (1 + std::log2(Real(c.passes)));
}

}  // namespace

Trial trialOf(const Case& c) {
  if (c.isLarge()) return largeTrialOf(c);
  Random random(Random(c.seed).next() + static_cast<std::uint64_t>(c.variant));
  const Solver& solver = *c.solver;
  const Task task = solver.task;
  Trial trial;
  Problem& p = trial.problem;
  trial.plain = p = drawProblem(c, random);
  trial.gamma = gammaFor(c);
  trial.observations = Real(p.rows - (p.weights.array() == 0).count());
  p.threshold = trial.gamma;

  if (solver.group == "streams") scheduleStream(c, trial, random);
  if (task == Task::Update || task == Task::Downdate) splitOffRows(c, p, random);
  if (task == Task::Equalities && p.c.rows() > 0 && random.chance(0.2)) repeatAnEquality(p, random);
  if (task == Task::Bounds || task == Task::NonNegative) plantBounds(c, trial, random);
  if (task == Task::Inequalities) plantInequalities(c, trial, random);
  if (c.weights == Weights::ScaledRows) multiplyWeightsOut(p);
  if (solver.isSparse()) listEntries(p);
  if (!trial.optimum && !solver.has(FactorsOnly))
    trial.optimum = optimumOf(trial.plain, solver.stability, solver.has(Shortest));
  return trial;
}

}  // namespace judge
