// The true solution of a least-squares problem, and its condition.
#pragma once

#include <functional>

#include "Solvers.h"

namespace judge {

/// S y = t is the whole problem: the weighted rows, the damping, and the equalities as rows of enormous
/// weight. Its unknowns are y = scale .* x. A backward stable solver solves it with S + diag(rho) E in place
/// of S, for some |E| <= gamma, and with t changed likewise. rho is 1, or for a rowwise stable solver the
/// root of each weight.
struct Optimum {
  RealVector scale;
  /// All scales are equal, so the shortest y is the shortest x.
  bool isUniform = true;
  /// The shortest minimiser.
  Vector y;
  /// In exact arithmetic.
  Index rank = 0;
  /// Of the equalities, with the sign of d - C x if they were let go.
  Vector multipliers;

  /// |S^+ diag(rho)|.
  Real condition = 0;
  /// |S^+|.
  Real inverseNorm = 0;
  /// |(I - S S^+) diag(rho)|. It is large if heavy rows depend on one another.
  Real redundancy = 1;
  /// |rho .* (t - S y)|.
  Real residual = 0;
  /// |t ./ rho|.
  Real rhs = 0;
  /// The largest rho of a row of A.
  Real heaviest = 1;

  /// Takes out the part of y in the null space.
  std::function<Vector(const Vector&)> project;
  /// (S^* S)^+ y.
  std::function<Vector(const Vector&)> inverseGram;
  /// |diag(rho) (S^+)^* y|. Empty if the problem is large.
  std::function<Real(const Vector&)> conditionOf;
  /// LAPACK's y in the scalar under test, told which columns are independent. Empty if the problem is too
  /// large for it.
  std::function<Vector(Field)> lapackSolution;
};

/// It ignores the bounds. The equalities must be independent. With `shortest`, columns of like size share one
/// scale.
Optimum optimumOf(const Problem& p, Stability stability, bool shortest);

}  // namespace judge
