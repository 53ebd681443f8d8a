// References in 100-digit arithmetic, behind an interface in long double so that they compile once.
// A complex matrix goes in as the real matrix [Re -Im; Im Re].
#pragma once

#include <Eigen/Core>
#include <array>
#include <complex>
#include <limits>

namespace support {

using Wide = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

template <class Derived>
Wide widened(const Eigen::MatrixBase<Derived>& expression) {
  // Evaluating into a matrix would compile Eigen's assignment loops for each type of expression.
  using Nested = typename Eigen::internal::nested_eval<Derived, 1>::type;
  const std::decay_t<Nested>& nested = expression.derived();
  const Eigen::internal::evaluator<std::decay_t<Nested>> entries(nested);
  const Eigen::Index rows = expression.rows();
  const Eigen::Index cols = expression.cols();
  constexpr bool complex = Eigen::NumTraits<typename Derived::Scalar>::IsComplex;
  Wide result(rows * (complex ? 2 : 1), cols * (complex ? 2 : 1));
  for (Eigen::Index i = 0; i < rows; ++i) {
    for (Eigen::Index j = 0; j < cols; ++j) {
      const typename Derived::Scalar entry = entries.coeff(i, j);
      result(i, j) = std::real(entry);
      if (!complex) continue;
      result(rows + i, cols + j) = std::real(entry);
      result(rows + i, j) = std::imag(entry);
      result(i, cols + j) = -std::imag(entry);
    }
  }
  return result;
}

/// |A - Q R| / |A| in the Frobenius norm. For large matrices, the same on a few random vectors.
double productError(const Wide& a, const Wide& q, const Wide& r);

/// The same for A - Q T Q^T.
double similarityError(const Wide& a, const Wide& q, const Wide& t);

/// The same for I - Q^T Q.
double orthogonalityError(const Wide& q);

/// The largest |A v - lambda v| / |A| among the complex pairs, or a few of them if there are many.
double eigenpairError(const Wide& a, const Wide& vectors, const Wide& values);

/// Whether the decreasing `values` are the singular values of an upper bidiagonal matrix, each within a
/// relative error of `tolerance`. A value may be anything up to `floor` if the true one is.
bool areSingularValues(const Wide& values, const Wide& diagonal, const Wide& superdiagonal, double tolerance,
                       long double floor);

/// The minimiser of sum weights(i) |a_i x - b_i|^2 + ridge |x|^2, the shortest if A is wide. Weights may be
/// empty.
Wide exactLeastSquares(const Wide& a, const Wide& b, const Wide& weights = {}, long double ridge = 0);

/// The minimiser of |A x - b| with C x = d, where C and [A; C] have full rank.
Wide exactConstrained(const Wide& a, const Wide& b, const Wide& c, const Wide& d);

struct Optimality {
  /// How fast |b - A x|^2 / 2 falls along each unit column, over sizeOfTerms.
  Eigen::VectorXd slopes;
  double residualNorm;
  /// |b| plus the sum of |x_j| |a_j|, to which the rounding errors of the residual are relative.
  double sizeOfTerms;
};

Optimality optimalityOf(const Wide& a, const Wide& b, const Wide& x);

/// Q^T H Q for Q R = H^2 - sum H + product I, or for Q R = H - shift I, up to the signs of Q's columns.
Wide exactQRStep(const Wide& h, long double sum, long double product);
Wide exactQRStep(const Wide& h, const Wide& shift);

/// |x - exact| / |exact|, or |x| if that is zero.
double relativeError(const Wide& x, const Wide& exact);

/// The correct digits in the worst entry, at most 17.
double correctDigits(const Wide& x, const Wide& exact);

/// c, s and r for (f, g), correctly rounded to a format.
std::array<long double, 3> exactGivens(long double f, long double g, int digits, int minExponent);

}  // namespace support
