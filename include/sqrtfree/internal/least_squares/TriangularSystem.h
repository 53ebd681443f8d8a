// The last stage of every least-squares solver: R x = z, pivoting only when it must.
#pragma once

#include <optional>

#include "../loops/Unrolled.h"
#include "../triangle/PivotedFactors.h"

namespace sqrtfree::internal {

struct ResultAccess;

/// `MaxCols` is the number of columns, or Dynamic. `Capacity` is that of its triangle.
template <class T, class Kernel, int MaxCols, int Capacity>
class TriangularSystem {
  using Pivoted = PivotedFactors<T, Kernel, MaxCols, MaxCols>;
  using Square = BoundedMatrix<T, MaxCols, MaxCols, Eigen::RowMajor>;
  static constexpr bool unrolled = isNative<T> && MaxCols > 0 && MaxCols <= 12;

 public:
  using Real = RealOf<T>;
  using Grades = typename Pivoted::Grades;

  /// For a solver to fill, before analyse().
  Triangle<T, Capacity>& triangle() { return m_triangle; }
  const Triangle<T, Capacity>& triangle() const { return m_triangle; }
  auto matrixR() const { return m_triangle.matrixR(); }

  /// Finds the rank, and returns false if R is not finite. `grades(matrixR())` is called only if the columns
  /// may be dependent.
  template <class GradeRows>
  bool analyse(double chain, const std::optional<Real>& chosenThreshold, const GradeRows& grades) {
    const Index pivots = m_triangle.pivots();
    const Index n = m_triangle.unknowns();
    const Real threshold = chosenThreshold ? *chosenThreshold : defaultThreshold<Real>(chain, pivots);
    // The margin covers the estimate's usual error. A threshold that the caller chose gets one for its worst.
    const Real suspicion = threshold * fromCount<Real>(chosenThreshold ? 8 * n : 8);
    if constexpr (unrolled) {
      m_isUsual = pivots == n &&
                  isClearlyIndependent<MaxCols, T>({m_triangle.row(0), m_triangle.stride(), 1}, suspicion);
      if (m_isUsual) return true;
    }
    const Diagnosis diagnosis =
        diagnose<MaxCols>(m_triangle.row(0), m_triangle.stride(), pivots, n, suspicion);
    if (diagnosis == Diagnosis::NotFinite) return false;
    if (pivots < n || (diagnosis == Diagnosis::Suspect && isCloseToDependent(threshold)))
      pivot(threshold, grades(matrixR()));
    return true;
  }

  Index rank() const { return m_pivoted ? m_pivoted->rank() : m_triangle.unknowns(); }

  /// x = R^+ z.
  template <class Rhs, class Dest>
  void solve(const Rhs& z, Dest& x) const {
    x.resize(m_triangle.unknowns(), z.cols());
    if (m_pivoted) return m_pivoted->solve(z, x);
    if constexpr (unrolled) {
      for (Index k = 0; m_isUsual && k < x.cols(); ++k) {
        T column[std::size_t{MaxCols}];
        SQRTFREE_UNROLL
        for (Index i = 0; i < MaxCols; ++i) column[i] = z(i, k);
        unrolledSubstitute<MaxCols>(Strided<const T>{m_triangle.row(0), m_triangle.stride(), 1}, MaxCols,
                                    column);
        SQRTFREE_UNROLL
        for (Index i = 0; i < MaxCols; ++i) x(i, k) = column[i];
      }
      if (m_isUsual) return;
    }
    for (Index k = 0; k < x.cols(); ++k) {
      for (Index i = 0; i < x.rows(); ++i) x(i, k) = z(i, k);
    }
    solveTriangle<false>(matrixR(), x.rows(), x);
  }

  /// (R^+)^* g.
  template <class Rhs>
  Rhs solveAdjoint(Rhs g) const {
    if (m_pivoted) return m_pivoted->solveAdjoint(g);
    solveTriangle<true>(matrixR(), g.rows(), g);
    return g;
  }

  /// For a triangle of full rank.
  Real conditionEstimate() const {
    if (matrixR().size() == 0) return Real(1);
    Square r = matrixR();
    divide(r, unitOf(largestPart(r)));
    return inverseNorm(r) * powerIteration(
                                r.cols(), [&](Vector& v) { v = Vector(r * v); },
                                [&](Vector& v) { v = Vector(r.adjoint() * v); });
  }

 private:
  using Vector = BoundedVector<T, MaxCols>;

  /// The 2-norm of an operator, from below. The two actions apply it and its adjoint.
  template <class Forwards, class Backwards>
  static Real powerIteration(Index n, Forwards forwards, Backwards backwards) {
    // Irregular entries, so that no structure makes them orthogonal to the singular vector.
    Vector v =
        Vector::NullaryExpr(n, [](Index i) { return T(fromCount<Real>((i * i * 37 + i * 11) % 101 - 47)); });
    Real norm = euclideanNorm<Kernel>(v);
    for (int step = 0; step < 16 && isFinite(norm); ++step) {
      divide(v, norm);
      step % 2 == 0 ? forwards(v) : backwards(v);
      norm = euclideanNorm<Kernel>(v);
    }
    return isFinite(norm) ? norm : unbounded<Real>();
  }

  static Real inverseNorm(const Square& r) {
    const Index n = r.cols();
    return powerIteration(
        n, [&](Vector& v) { solveTriangle<true>(r, n, v); },
        [&](Vector& v) { solveTriangle<false>(r, n, v); });
  }

  /// A second, sharper look that still costs O(n^2). No pivot can be below the smallest singular value.
  SQRTFREE_NOINLINE bool isCloseToDependent(const Real& threshold) const {
    Square scaled = matrixR();
    for (Index j = 0; j < scaled.cols(); ++j) {
      auto column = scaled.col(j).head(j + 1);
      const Real norm = euclideanNorm<Kernel>(column);
      if (magnitude(column(j)) <= threshold * norm) return true;
      divide(column, norm);
    }
    return !(inverseNorm(scaled) * threshold < Real(0.75));
  }

  SQRTFREE_NOINLINE void pivot(const Real& threshold, const Grades& grades) {
    const auto r = matrixR();
    m_pivoted = Pivoted();
    if (grades.size() == 0) m_pivoted->factorQuickly(r, PivotRule::UnitColumns);
    m_pivoted->findRank(r, threshold, grades);
    if (m_pivoted->rank() == r.cols() && (r.diagonal().array() != T(0)).all()) m_pivoted.reset();
  }

  Triangle<T, Capacity> m_triangle;
  std::optional<Pivoted> m_pivoted;
  bool m_isUsual = false;  // of fixed size, and plainly regular
};

}  // namespace sqrtfree::internal
