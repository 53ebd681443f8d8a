// The pseudo-inverse of a sparse trapezoid R, from a second factorisation (after Foster and Davis 2013).
//
// With M = F R^* = Q T, the solution of R x = c that is shortest in x / F is F Q T^-* c. Rows of R that
// depend on the others stay out of M, and c first loses its part along the left null space that they give.
#pragma once

#include "Conditioning.h"
#include "Elimination.h"

namespace sqrtfree::internal {

template <class T, class Kernel>
class RowSpace {
  using Real = RealOf<T>;
  using Vector = VectorOf<T>;
  using Factors = SharedFactors<T, Kernel>;

 public:
  RowSpace() = default;
  // T refers to the tree.
  RowSpace(const RowSpace&) = delete;
  RowSpace& operator=(const RowSpace&) = delete;
  ~RowSpace() = default;

  /// Whether a left null space of that size may be kept.
  static bool hasRoomFor(const SparseTriangle<T>& r, Index nullity) {
    return static_cast<double>(nullity) * static_cast<double>(r.rank()) <= roomBeside(r);
  }

  /// Finds the rank of R with its columns divided by `norms`, where singular values up to `tolerance` count
  /// as zero. Returns false if that would take too much memory.
  bool factor(const SparseTriangle<T>& r, const VectorOf<Real>& norms, const Real& tolerance) {
    if (!findRank(r, norms, tolerance)) return false;
    const Index nullity = r.rank() - rank();
    if (!hasRoomFor(r, nullity)) return false;
    DenseOf<T> nullSpace(r.rank(), nullity);
    for (Index i = 0, k = 0; i < r.rank(); ++i) {
      if (m_t.isPivot()(m_tree.places(i))) continue;
      const auto& row = r.rowAt(i);
      Vector adjoint = Vector::Zero(norms.size());
      for (Index l = 0; l < row.length; ++l) adjoint(row.places[l]) = conjugate(row.values[l]);
      nullSpace.col(k) = -fitByRows(std::move(adjoint));
      nullSpace(i, k++) = T(1);
    }
    m_nullSpace.compute(nullSpace);
    return true;
  }

  /// From here on a solution is the shortest in x / factors.
  void measureBy(VectorOf<Real> factors) {
    m_factors = std::move(factors);
    factorM(tolerancesThatForce<Real>(m_t.isPivot()));
  }

  Index rank() const { return m_t.rank(); }

  /// R^+ c. Both are by place, with c in the pivots' places.
  Vector solve(const Vector& c) const {
    Vector rows = c(m_pivots);
    project(rows);
    Vector h(rows.size());
    for (Index i = 0; i < rows.size(); ++i) h(m_tree.places(i)) = rows(i) / m_m.scaleFactors(i);
    m_t.solveAdjoint(h.data());
    Vector x = Vector::Zero(c.size());
    for (Index i = 0; i < rank(); ++i) x(i) = h(m_t.pivotOf(i));
    m_q.template applyQ<false>(stridedOf(x), 1);
    return x.cwiseProduct(m_factors);
  }

  /// Its adjoint.
  Vector solveAdjoint(const Vector& g) const {
    Vector rows = fitByRows(g);
    project(rows);
    Vector c = Vector::Zero(g.size());
    c(m_pivots) = rows;
    return c;
  }

 private:
  bool findRank(const SparseTriangle<T>& r, const VectorOf<Real>& norms, const Real& tolerance) {
    m_pivots = Indices::NullaryExpr(r.rank(), [&](Index i) { return r.pivotOf(i); });
    m_factors =
        norms.unaryExpr([](const Real& norm) { return norm > Real(0) ? Real(Real(1) / norm) : Real(1); });
    std::vector<Eigen::Triplet<T, Index>> entries;
    r.forEachEntry([&](Index i, Index place, const T& value) {
      if (value != T(0)) entries.emplace_back(place, i, conjugate(value));
    });
    Eigen::SparseMatrix<T, Eigen::ColMajor, Index> adjoint(norms.size(), r.rank());
    adjoint.setFromTriplets(entries.begin(), entries.end());
    withCompressed<T, Index>(adjoint, [&](const auto& view) { m_m.template read<Kernel>(view); });
    m_tree.template analyse<Eigen::COLAMDOrdering<Index>>(m_m.pattern, {});
    if (m_tree.entries > roomBeside(r)) return false;

    // In the units of R, M's scaled columns are as long as their scale factors say.
    VectorOf<Real> units(r.rank());
    units(m_tree.places) = m_m.scaleFactors.cwiseInverse();
    Vector work;
    for (Index round = 0; round <= r.rank(); ++round) {
      factorM(tolerance * units);
      const Index place = hiddenDependence<Kernel>(m_t, units, tolerance, work);
      if (place < 0) return true;
      const VectorOf<bool> dependent = allHiddenDependences(m_t, units, tolerance, place, work);
      m_m.zeroColumns([&](Index i) { return dependent(m_tree.places(i)); });
    }
    return false;
  }

  static double roomBeside(const SparseTriangle<T>& r) {
    double entries = 0;
    r.forEachEntry([&](Index /*i*/, Index /*place*/, const T& value) { entries += value != T(0) ? 1 : 0; });
    return tuning::entriesOfASecondFactorisation(entries);
  }

  void factorM(const VectorOf<Real>& tolerances) {
    FrontalElimination<T, Index, Kernel>().factor(m_tree, m_m, m_factors, {}, tolerances, m_t, &m_q);
  }

  /// The combination of the independent rows of R whose adjoint is nearest to g.
  Vector fitByRows(Vector g) const {
    g = g.cwiseProduct(m_factors);
    m_q.template applyQ<true>(stridedOf(g), 1);
    Vector h = Vector::Zero(m_pivots.size());
    for (Index i = 0; i < rank(); ++i) h(m_t.pivotOf(i)) = g(i);
    m_t.solve(h.data());
    return Vector::NullaryExpr(h.size(),
                               [&](Index i) { return T(h(m_tree.places(i)) / m_m.scaleFactors(i)); });
  }

  /// Onto the range of R.
  void project(Vector& rows) const {
    m_nullSpace.template applyQ<true>(stridedOf(rows), 1);
    rows.head(m_nullSpace.cols()).setZero();
    m_nullSpace.template applyQ<false>(stridedOf(rows), 1);
  }

  Indices m_pivots;  // the place of each row's pivot in R
  VectorOf<Real> m_factors;
  SparseRows<T, Index> m_m;
  FrontTree m_tree;
  SparseTriangle<T> m_t;
  SparseQ<T, Kernel> m_q;
  Factors m_nullSpace;
};

}  // namespace sqrtfree::internal
