// What the judge hands to a solver, and what it gets back. Both are held in one wide type, whatever the
// scalar under test.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace judge {

using Index = Eigen::Index;
using Real = long double;
using Number = std::complex<Real>;
using Matrix = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>;
using Vector = Eigen::Matrix<Number, Eigen::Dynamic, 1>;
using RealVector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Indices = std::vector<Index>;

enum class Field { Float, Double, ComplexFloat, ComplexDouble };

struct Entry {
  Index row;
  Index col;
  Number value;
};

/// Minimise sum_i weights(i) |a_i x - b_i|^2 + ridge |x|^2 + |diag(damping) x|^2, with
/// lower <= x <= upper, and c x = d or rowLower <= c x <= rowUpper. An empty member is absent.
/// The scalar under test holds every number exactly.
struct Problem {
  Index rows = 0;
  Index cols = 0;
  /// Empty if the matrix is too large to be dense.
  Matrix a;
  /// The same matrix, for the sparse solvers.
  std::vector<Entry> entries;
  Vector b;
  RealVector weights;
  Real ridge = 0;
  RealVector damping;
  /// Also the rows that come to, or leave, the Cholesky factor `a`.
  Matrix c;
  Vector d;
  RealVector lower;
  RealVector upper;
  RealVector rowLower;
  RealVector rowUpper;

  /// A stream goes through the rows `passes` times, forgets before each, and keeps the last `window`.
  Index passes = 1;
  Real forgetting = 1;
  Index window = 0;

  /// The threshold of rank for the classes that copy Eigen's rule, which leaves it to the user.
  Real threshold = 0;
  /// The unknowns whose statistics are wanted.
  Indices watched;
  /// A random number, for what a call leaves open: where to split the rows, which triangle to use.
  Index choice = 0;
};

/// A solver fills in what it offers, and leaves the rest empty.
struct Answer {
  Eigen::ComputationInfo info = Eigen::Success;
  Vector x;
  std::optional<Index> rank;
  std::optional<Real> residualNorm;
  Vector boundMultipliers;
  Vector rowMultipliers;
  /// Of the watched unknowns. The covariance is not scaled by the residual.
  Matrix covariance;
  Vector standardErrors;
  /// A = left * middle * right^*. An empty `right` is the identity.
  Matrix left;
  Matrix middle;
  Matrix right;
  /// Eigenvalues or singular values, and eigenvectors that need not be orthogonal.
  Vector values;
  Matrix vectors;
};

using Call = Answer (*)(const Problem&);

/// Makes `call` the code of the solver with this name in Solvers.cpp, for one scalar.
struct Registration {
  Registration(Field field, const char* name, Call call);
};

}  // namespace judge
