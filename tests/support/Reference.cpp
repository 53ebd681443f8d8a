#include "Reference.h"

#include <random>

#include "Multiprecision.h"

namespace support {
namespace {

using Eigen::Index;
using Exact = Eigen::Matrix<Digits100, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

Exact exact(const Wide& m) { return m.cast<Digits100>(); }
Wide narrowed(const Exact& m) {
  return m.unaryExpr([](const Digits100& x) { return x.convert_to<long double>(); });
}
Exact times(const Exact& a, const Exact& b) { return a.lazyProduct(b); }

/// The identity, or two vectors of random signs where that would be slow.
Exact probes(Index rows, Index cols) {
  if (rows * cols * cols <= 4000) return Exact::Identity(cols, cols);
  std::mt19937 generator(1);
  Exact signs(cols, 2);
  for (Index k = 0; k < signs.size(); ++k) signs(k) = generator() % 2 == 0 ? 1 : -1;
  return signs;
}

double relativeDistance(const Exact& x, const Exact& target) {
  const Digits100 size = target.squaredNorm();
  return sqrt(Exact(x - target).squaredNorm() / (size == 0 ? Digits100(1) : size)).convert_to<double>();
}

/// Elimination without pivoting, for a positive definite matrix. The digits to spare cover its condition.
Exact solveDefinite(Exact m, Exact x) {
  for (Index k = 0; k < m.rows(); ++k) {
    for (Index i = 0; i < m.rows(); ++i) {
      if (i == k) continue;
      const Digits100 factor = m(i, k) / m(k, k);
      for (Index j = k; j < m.cols(); ++j) m(i, j) -= factor * m(k, j);
      for (Index j = 0; j < x.cols(); ++j) x(i, j) -= factor * x(k, j);
    }
  }
  for (Index k = 0; k < x.size(); ++k) x(k) /= m(k % m.rows(), k % m.rows());
  return x;
}

/// Q^T H Q, with Q from Gram-Schmidt on `shifted`.
Wide transformed(const Exact& h, Exact shifted) {
  for (Index j = 0; j < shifted.cols(); ++j) {
    for (Index k = 0; k < j; ++k) shifted.col(j) -= shifted.col(k) * shifted.col(k).dot(shifted.col(j));
    shifted.col(j) /= sqrt(shifted.col(j).squaredNorm());
  }
  return narrowed(times(shifted.transpose(), times(h, shifted)));
}

}  // namespace

double productError(const Wide& a, const Wide& q, const Wide& r) {
  const Exact v = probes(a.rows(), a.cols());
  return relativeDistance(times(exact(q), times(exact(r), v)), times(exact(a), v));
}

double similarityError(const Wide& a, const Wide& q, const Wide& t) {
  const Exact v = probes(a.rows(), a.cols());
  const Exact basis = exact(q);
  return relativeDistance(times(basis, times(exact(t), times(basis.transpose(), v))), times(exact(a), v));
}

double orthogonalityError(const Wide& q) {
  const Exact v = probes(q.rows(), q.cols());
  const Exact basis = exact(q);
  return relativeDistance(times(basis.transpose(), times(basis, v)), v);
}

double eigenpairError(const Wide& a, const Wide& vectors, const Wide& values) {
  const Index n = a.rows() / 2;
  const Exact matrix = exact(a);
  const Digits100 size = matrix.squaredNorm() / 2;
  double worst = 0;
  for (Index j = 0; j<n; j += n> 20 ? n / 3 - 1 : 1) {
    const Exact scaled = exact(vectors.col(j)) * Digits100(values(j, 0)) +
                         exact(vectors.col(n + j)) * Digits100(values(n + j, 0));
    const Digits100 square = Exact(times(matrix, exact(vectors.col(j))) - scaled).squaredNorm();
    const auto error = sqrt(square / (size == 0 ? Digits100(1) : size)).convert_to<double>();
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

bool areSingularValues(const Wide& values, const Wide& diagonal, const Wide& superdiagonal, double tolerance,
                       long double floor) {
  // Sturm's count on the tridiagonal matrix with a zero diagonal, whose eigenvalues are the values and their
  // negatives.
  const auto countAbove = [&](const Digits50& x) {
    Index count = 0;
    Digits50 pivot = -x;
    for (Index k = 0; k + 1 < 2 * values.size(); ++k) {
      const Digits50 entry = k % 2 == 0 ? diagonal(k / 2) : superdiagonal(k / 2);
      pivot = -x - entry * entry / pivot;
      if (pivot > 0) ++count;
    }
    return count;
  };
  for (Index k = 0; k < values.size(); ++k) {
    const Digits50 value = std::max(values(k), floor);
    if (!(values(k) >= 0) || countAbove(value + value * tolerance) > k) return false;
    if (values(k) > floor && countAbove(value - value * tolerance) <= k) return false;
  }
  return true;
}

Wide exactLeastSquares(const Wide& a, const Wide& b, const Wide& weights, long double ridge) {
  const Exact matrix = exact(a);
  Exact weighted = matrix.transpose();
  if (a.rows() < a.cols() && ridge == 0)
    return narrowed(times(weighted, solveDefinite(times(matrix, weighted), exact(b))));
  for (Index i = 0; weights.size() > 0 && i < a.rows(); ++i)
    weighted.col(i) *= Digits100(weights(i % weights.size()));
  Exact normal = times(weighted, matrix);
  for (Index j = 0; j < a.cols(); ++j) normal(j, j) += ridge;
  return narrowed(solveDefinite(normal, times(weighted, exact(b))));
}

Wide exactConstrained(const Wide& a, const Wide& b, const Wide& c, const Wide& d) {
  // Adding |C x - d|^2 moves no feasible minimiser, and makes the normal equations definite.
  const Exact rows = exact(c);
  const Exact normal = times(exact(a).transpose(), exact(a)) + times(rows.transpose(), rows);
  const Exact free =
      solveDefinite(normal, times(exact(a).transpose(), exact(b)) + times(rows.transpose(), exact(d)));
  const Exact pulls = solveDefinite(normal, rows.transpose());
  return narrowed(free + times(pulls, solveDefinite(times(rows, pulls), exact(d) - times(rows, free))));
}

Optimality optimalityOf(const Wide& a, const Wide& b, const Wide& x) {
  const Exact residual = exact(b) - times(exact(a), exact(x));
  const Wide gradient = narrowed(times(exact(a).transpose(), residual));
  const Wide norms = a.colwise().norm().transpose();
  const long double size = b.norm() + norms.cwiseProduct(x.cwiseAbs()).sum();
  Optimality result{Eigen::VectorXd::Zero(a.cols()), static_cast<double>(narrowed(residual).norm()),
                    static_cast<double>(size)};
  for (Index j = 0; j < a.cols(); ++j) {
    if (gradient(j) != 0) result.slopes(j) = static_cast<double>(gradient(j) / norms(j) / size);
  }
  return result;
}

Wide exactQRStep(const Wide& h, long double sum, long double product) {
  const Exact matrix = exact(h);
  Exact shifted = times(matrix, matrix) - matrix * Digits100(sum);
  for (Index j = 0; j < h.cols(); ++j) shifted(j, j) += product;
  return transformed(matrix, shifted);
}

Wide exactQRStep(const Wide& h, const Wide& shift) { return transformed(exact(h), exact(h) - exact(shift)); }

double relativeError(const Wide& x, const Wide& exact) {
  const long double size = exact.norm();
  return static_cast<double>((x - exact).norm() / (size == 0 ? 1 : size));
}

double correctDigits(const Wide& x, const Wide& exact) {
  if (!x.allFinite()) return 0;
  const long double worst = (x - exact).cwiseQuotient(exact).cwiseAbs().maxCoeff();
  return std::clamp(static_cast<double>(-std::log10(worst)), 0.0, 17.0);
}

std::array<long double, 3> exactGivens(long double f, long double g, int digits, int minExponent) {
  const auto toFormat = [&](const Digits50& x) {
    int exponent = 0;
    static_cast<void>(frexp(x, &exponent));
    const int shift = digits - std::max(exponent, minExponent);
    const Digits50 scaled = ldexp(x, shift);
    // A tie, which the r of a Pythagorean triple can be, goes to the even neighbour.
    const Digits50 nearest = abs(round(scaled) - scaled) == 0.5 ? 2 * round(scaled / 2) : round(scaled);
    return std::ldexp(nearest.convert_to<long double>(), -shift);
  };
  const Digits50 x = f;
  const Digits50 y = g;
  const Digits50 r = sqrt(x * x + y * y);
  return {toFormat(x / r), toFormat(y / r), toFormat(r)};
}

}  // namespace support
