#include "Optimum.h"

#include <algorithm>
#include <memory>

#include "Arithmetic.h"
#include "ExactRank.h"
#include "Householder.h"
#include "Lapack.h"
#include "Random.h"

namespace judge {
namespace {

/// As rows this heavy, equalities hold far beyond the digits of the wide type.
constexpr Real equalityWeight = 0x1p100L;

/// S y = t, with the heaviest rows first.
struct System {
  Matrix s;
  Vector t;
  RealVector rho;
  Index equalities = 0;
  Householder qr;
  Householder rowSpace;

  Vector project(const Vector& y) const { return qr.rank() < y.size() ? rowSpace.inRange(y) : y; }
  Vector solve(const Vector& b) const { return project(qr.solve(b)); }
  Vector solveAdjoint(const Vector& y) const { return qr.solveAdjoint(project(y)); }
};

/// The rows without their weights, whose roots go to rho.
System stack(const Problem& p) {
  const auto weight = [&](Index i) { return p.weights.size() > 0 ? p.weights(i) : 1; };
  const auto dampingSquare = [&](Index j) {
    return p.ridge + (p.damping.size() > 0 ? p.damping(j) * p.damping(j) : 0);
  };
  Indices rows;
  Indices damped;
  for (Index i = 0; i < p.rows; ++i) {
    if (weight(i) > 0) rows.push_back(i);
  }
  for (Index j = 0; j < p.cols; ++j) {
    if (dampingSquare(j) > 0) damped.push_back(j);
  }
  std::sort(rows.begin(), rows.end(),
            [&](Index i, Index k) { return weight(i) != weight(k) ? weight(i) > weight(k) : i < k; });
  System system;
  Index at = system.equalities = p.c.rows();
  const Index size = at + static_cast<Index>(rows.size() + damped.size());
  system.s.setZero(size, p.cols);
  system.t.setZero(size);
  system.rho.setOnes(size);
  if (at > 0) system.s.topRows(at) = p.c;
  system.t.head(at) = p.d;
  for (const Index i : rows) {
    system.s.row(at) = p.a.row(i);
    system.t(at) = p.b(i);
    system.rho(at++) = std::sqrt(weight(i));
  }
  // A common factor of the weights and the damping changes no solution, and so may change no tolerance.
  const Real lightest = rows.empty() ? 1 : weight(rows.back());
  for (const Index j : damped) {
    system.s(at, j) = std::sqrt(dampingSquare(j) / lightest);
    system.rho(at++) = std::sqrt(lightest);
  }
  return system;
}

void weigh(System& system) {
  for (Index j = 0; j < system.s.cols(); ++j) system.s.col(j).array() *= system.rho.array();
  system.t.array() *= system.rho.array();
}

/// The norms of A's columns. An unknown that only the equalities contain has no other unit than its column of
/// C.
RealVector scalesOf(const Matrix& a, const Matrix& c) {
  RealVector scale = columnNorms(a);
  if (c.rows() == 0) return scale;
  const RealVector inC = columnNorms(c);
  Real ratio = 0;
  for (Index j = 0; j < a.cols(); ++j) {
    if (a.col(j).norm() > 0) ratio = std::max(ratio, scale(j) / inC(j));
  }
  for (Index j = 0; j < a.cols(); ++j) {
    if (a.col(j).norm() == 0) scale(j) = std::max(scale(j), ratio * inC(j));
  }
  return scale;
}

/// The 2-norm of an operator M, from below, by the power method on M^* M.
Real normOf(Index size, const std::function<Vector(const Vector&)>& gram) {
  Vector v = Random(1).gaussians(size, true);
  Real square = v.norm();
  for (int step = 0; step < 3 && square > 0; ++step) {
    v = gram(v / square);
    square = v.norm();
  }
  return std::sqrt(square);
}

void estimateCondition(const System& system, Optimum& optimum) {
  const auto weighted = [&](const Vector& v) -> Vector { return v.cwiseProduct(system.rho); };
  const Index n = system.s.cols();
  optimum.condition = optimum.inverseNorm = normOf(n, optimum.inverseGram);
  if (system.rho.maxCoeff() == 1) return;
  optimum.condition =
      normOf(n, [&](const Vector& y) { return system.solve(weighted(weighted(system.solveAdjoint(y)))); });
  optimum.redundancy =
      normOf(system.s.rows(), [&](const Vector& v) { return weighted(system.qr.residual(weighted(v))); });
}

}  // namespace

Optimum optimumOf(const Problem& p, Stability stability, bool shortest) {
  const auto shared = std::make_shared<System>(stack(p));
  System& system = *shared;
  const Index equalities = system.equalities;
  const Index rows = system.s.rows() - equalities;
  Optimum optimum;
  optimum.rank = static_cast<Index>(independentRows(system.s).size());
  if (stability != Stability::Rowwise) {
    weigh(system);
    system.rho.setOnes();
  }

  RealVector& scale = optimum.scale = scalesOf(system.s.bottomRows(rows), p.c);
  optimum.isUniform = stability == Stability::Normwise ||
                      (shortest && optimum.rank < p.cols && scale.maxCoeff() < 16 * scale.minCoeff());
  if (optimum.isUniform)
    scale.setConstant(stability == Stability::Normwise ? scale.norm() : scale.maxCoeff());
  for (Index j = 0; j < p.cols; ++j) system.s.col(j) /= scale(j);
  for (Index i = 0; i < equalities; ++i) {
    const Real length = system.s.row(i).norm();
    system.s.row(i) /= length;
    system.t(i) /= length;
  }
  optimum.rhs = system.t.norm();
  optimum.heaviest = system.rho.maxCoeff();
  system.rho.head(equalities).setConstant(equalityWeight);
  weigh(system);

  system.qr = Householder(system.s, optimum.rank);
  if (system.qr.rank() < p.cols) system.rowSpace = Householder(system.qr.rowSpace(), system.qr.rank());
  optimum.y = system.solve(system.t);
  const Vector residual = system.qr.residual(system.t).cwiseProduct(system.rho);
  optimum.multipliers = residual.head(equalities);
  optimum.residual = residual.norm();

  optimum.project = [shared](const Vector& y) { return shared->project(y); };
  optimum.inverseGram = [shared](const Vector& y) { return shared->solve(shared->solveAdjoint(y)); };
  optimum.conditionOf = [shared](const Vector& y) {
    return shared->solveAdjoint(y).cwiseProduct(shared->rho).norm();
  };
  optimum.lapackSolution = [shared](Field field) {
    const Indices basis = shared->qr.basis();
    Matrix s(shared->s.rows(), shared->qr.rank());
    for (Index k = 0; k < s.cols(); ++k) s.col(k) = shared->s.col(basis[static_cast<std::size_t>(k)]);
    Vector t = shared->t;
    s.topRows(shared->equalities) /= equalityWeight;
    t.head(shared->equalities) /= equalityWeight;
    const Vector basic = lapack::leastSquares(field, s, t, shared->equalities);
    Vector y = Vector::Zero(shared->s.cols());
    for (Index k = 0; k < s.cols(); ++k) y(basis[static_cast<std::size_t>(k)]) = basic(k);
    return shared->project(y);
  };
  estimateCondition(system, optimum);
  if (system.qr.rank() < optimum.rank) optimum.condition = std::numeric_limits<Real>::infinity();
  return optimum;
}

}  // namespace judge
