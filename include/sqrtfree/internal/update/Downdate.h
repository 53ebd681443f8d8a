// Taking a row out of the triangle of a stream.
//
// The rounding errors of a row stay when it has gone. Let W be all the rows that were removed, and D the
// norms of their columns. To first order those errors change x by eps |D R^-1| |W R^-1| of its size, where a
// fresh solve has eps times the condition of R. Two random sums s of the rows of W stand for it, as the mean
// square of |s R^-1| is that of the Frobenius norm (Kenney and Laub 1994).
#pragma once

#include "../rotation/Increments.h"
#include "../rotation/Norms.h"
#include "../scalar/Pseudorandom.h"
#include "../triangle/Triangle.h"

namespace sqrtfree::internal {

/// What a stream remembers of W: D, and the two sums. They lie in rows that no update uses as work space.
template <class Triangle>
auto removedRowsOf(Triangle& triangle, Triangle& lows) {
  return std::array{triangle.spareRow() + 2 * triangle.stride(), lows.spareRow() + lows.stride(),
                    lows.spareRow() + 2 * lows.stride()};
}

/// The norm of y R^-1, which overwrites y. On its way entry j gains push(j) with the sign that makes it grow.
/// Columns without a pivot are left out. It stops at 1 / eps, where no digit is left.
template <class Kernel, class Triangle, class T, class Push>
RealOf<T> normAfterSubstitution(const Triangle& triangle, T* y, const Push& push) {
  using Real = RealOf<T>;
  const Index n = triangle.unknowns();
  Real square(0);
  for (Index j = 0; j < n; ++j) {
    const T* const row = triangle.row(j);
    if (row[j] == T(0)) continue;
    const T numerator = y[j] + T(copySign<Real>(push(j), realPart(y[j])));
    if (!(magnitude(numerator) * epsilon<Real>() < magnitude(row[j]))) return Real(1) / epsilon<Real>();
    const T entry = quotient(numerator, row[j]);
    square += Eigen::numext::abs2(entry);
    Eigen::Map<Eigen::Matrix<T, 1, Eigen::Dynamic>>(y + j + 1, n - j - 1) -=
        entry * triangle.block(j, j + 1, 1, n - j - 1).row(0);
  }
  return root<Kernel>(square);
}

/// Removes the spare row of a triangle that has the low words `lows`.
template <class Kernel, class Triangle>
class Downdate {
  using T = typename Triangle::Scalar;
  using Real = RealOf<T>;

 public:
  /// `noise` is the relative rounding error of a column.
  Downdate(Triangle& triangle, Triangle& lows, const Real& noise)
      : m_triangle(triangle),
        m_lows(lows),
        m_noise(noise),
        m_n(triangle.unknowns()),
        m_cols(triangle.cols()),
        m_p(triangle.spareRow()),
        m_norms(m_p + triangle.stride()),
        m_removed(removedRowsOf(triangle, lows)) {}

  /// By LINPACK's orthogonal downdate (Saunders 1972). Returns false, and changes nothing, if the row cannot
  /// have been part of the triangle, or if the rest would have less than half the digits of a fresh solve.
  /// The top bits of `random` are its signs in the sums.
  bool run(std::uint32_t random) {
    if (!leavesEnough() || !substitute()) return false;
    const Real remaining = Real(1) - m_leverage;
    const auto [condition, error] = estimateErrors();
    // The relative error of the result is about error / remaining.
    const Real uncertainty = m_noise * (Real(1) + error);
    if (!(remaining > Real(16) * uncertainty) ||
        !(epsilon<Real>() * error <= remaining * root<Kernel, Real>(epsilon<Real>() * condition)))
      return false;
    const Real alpha = root<Kernel>(remaining);
    for (Index k = m_n; k < m_cols; ++k) {
      const Real norm = realPart(m_triangle.row(m_n)[k]);
      const Real size = larger(norm, largestPart(m_triangle.block(0, k, m_n, 1)));
      m_p[k] /= alpha;
      if (polar<Kernel>(m_p[k]).modulus - norm >
          Real(16) * root<Kernel, Real>(uncertainty / remaining) * size)
        return false;
    }
    rotateOut(alpha, random);
    return true;
  }

 private:
  /// The size of the rounding errors in column k, over eps.
  Real peak(Index k) const { return larger(realPart(m_norms[k]), realPart(m_removed[0][k])); }

  /// Finds the norms of the columns, and whether each without the row would stand clear of its rounding
  /// errors.
  bool leavesEnough() {
    for (Index k = 0; k < m_cols; ++k) {
      const Real norm = euclideanNorm<Kernel>(m_triangle.block(0, k, (std::min)(k, m_n) + 1, 1));
      const Real share = polar<Kernel>(m_p[k]).modulus;
      m_norms[k] = T(norm);
      if (share > Real(0) && !((norm - share) / peak(k) * ((norm + share) / peak(k)) > Real(16) * m_noise))
        return false;
    }
    return true;
  }

  /// Solves p R = a, which leaves the residual of the row in the last columns. Returns false if p is too
  /// long.
  bool substitute() {
    for (Index j = 0; j < m_n; ++j) {
      if (m_p[j] == T(0)) continue;
      const T& pivot = m_triangle.row(j)[j];
      if (!(magnitude(m_p[j]) < Real(2) * magnitude(pivot))) return false;
      m_p[j] = quotient(m_p[j], pivot);
      m_leverage += Eigen::numext::abs2(m_p[j]);
      Eigen::Map<Eigen::Matrix<T, 1, Eigen::Dynamic>>(m_p + j + 1, m_cols - j - 1) -=
          m_p[j] * m_triangle.block(j, j + 1, 1, m_cols - j - 1).row(0);
    }
    return true;
  }

  /// The condition of R with unit columns, and |D R^-1| |W R^-1| with this row in W.
  std::pair<Real, Real> estimateErrors() const {
    T* const y = m_lows.spareRow();
    Real growth = root<Kernel>(m_leverage);
    for (const T* const sum : {m_removed[1], m_removed[2]}) {
      std::copy_n(sum, m_n, y);
      growth += normAfterSubstitution<Kernel>(m_triangle, y, [](Index /*j*/) { return Real(0); }) / Real(2);
    }
    Real shrinkage(1);
    for (Index j = 0; j < m_n; ++j) {
      if (realPart(m_norms[j]) > Real(0)) shrinkage = larger<Real>(shrinkage, peak(j) / realPart(m_norms[j]));
    }
    std::fill_n(y, m_n, T(0));
    const Real ofPeaks = normAfterSubstitution<Kernel>(m_triangle, y, [&](Index j) { return peak(j); }) /
                         root<Kernel>(fromCount<Real>(m_n > 0 ? m_n : 1));
    return {larger<Real>(ofPeaks / shrinkage, Real(1)), ofPeaks * growth};
  }

  /// The rotations that take (p, alpha) to a unit vector bring the row out of the triangle, and it joins W.
  void rotateOut(const Real& alpha, std::uint32_t random) {
    T* const row = m_lows.spareRow();
    std::fill_n(row, m_n, T(0));
    for (Index k = m_n; k < m_cols; ++k) {
      T& norm = m_triangle.row(m_n)[k];
      T& low = m_lows.row(m_n)[k];
      const Real share = polar<Kernel>(row[k] = m_p[k]).modulus;
      const Real size = realPart(norm);
      if (share < size / Real(2)) {
        const Real left = root<Kernel, Real>(size - share) * root<Kernel, Real>(size + share);
        sumInTwoWords<T>(norm, low, low - T(Real(share * (share / (size + left)))));
      } else {
        norm = T(share < size ? Real(root<Kernel, Real>(size - share) * root<Kernel, Real>(size + share))
                              : Real(0));
        low = T(0);
      }
    }
    T pivot(alpha);
    for (Index j = m_n - 1; j >= 0; --j) {
      const auto g = makeRotation<Kernel>(pivot, conjugate(m_p[j]));
      T* const entries = m_triangle.row(j) + j;
      // The rows of the pair are named in the other order.
      rotateInTwoWords<T>(conjugate(g.c), -conjugate(g.s), entries, m_lows.row(j) + j, row + j, m_cols - j,
                          OwnTarget());
      pivot = T(g.r);
      removePhase<Kernel>(entries, m_cols - j);
    }
    for (Index k = 0; k < m_cols; ++k) {
      // Substitution has erred by the norm of the column times the length of p.
      const Real size = larger<Real>(magnitude(row[k]), realPart(m_norms[k]) * root<Kernel>(m_leverage));
      m_removed[0][k] = T(hypotenuse<Kernel>(realPart(m_removed[0][k]), size));
      m_removed[1][k] += (random >> 31U) != 0 ? row[k] : T(-row[k]);
      m_removed[2][k] += (random >> 30U & 1U) != 0 ? row[k] : T(-row[k]);
    }
  }

  Triangle& m_triangle;
  Triangle& m_lows;
  Real m_noise;
  Index m_n;
  Index m_cols;
  T* m_p;
  T* m_norms;
  std::array<T*, 3> m_removed;
  Real m_leverage = Real(0);
};

}  // namespace sqrtfree::internal
