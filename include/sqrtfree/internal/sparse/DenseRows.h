// A few dense rows D, joined to the triangle [R1 R2] of the sparse ones without filling it (after Heath
// 1982).
//
// With z = R1 x1 + R2 x2, the problem is z = c and W z + E x2 = e, where W = D1 R1^-1 and E = D2 - W R2. The
// independent columns of E revive unknowns that the sparse rows leave free, and use up as many equations. The
// other equations correct z. All vectors are indexed by place.
#pragma once

#include "../adaptors/MatrixQ.h"
#include "../qr/TwoStages.h"
#include "SparseTriangle.h"

namespace sqrtfree::internal {

/// The rows that are long enough to fill R, if they are few. That of a singleton fills nothing.
template <class StorageIndex>
std::vector<Index> denseRowsOf(const RowPattern<StorageIndex>& pattern,
                               const std::vector<Singleton>& singletons) {
  VectorOf<bool> isSingleton = VectorOf<bool>::Constant(pattern.rows(), false);
  for (const Singleton& singleton : singletons) isSingleton(singleton.row) = true;
  std::vector<Index> rows;
  for (Index i = 0; i < pattern.rows(); ++i) {
    if (tuning::isDenseRow(pattern.length(i), pattern.cols) && !isSingleton(i)) rows.push_back(i);
  }
  if (static_cast<Index>(rows.size()) > tuning::mostDenseRows(pattern.rows(), pattern.cols)) rows.clear();
  return rows;
}

/// The Hermitian matrix left right^* + right left^* - subtracted subtracted^*, with rows by place.
template <class T>
struct LowRank {
  DenseOf<T> left;
  DenseOf<T> right;
  DenseOf<T> subtracted;
};

template <class T, class Kernel>
class DenseRows {
  using Real = RealOf<T>;
  using Vector = VectorOf<T>;
  using Factors = SharedFactors<T, Kernel>;
  using Q = MatrixQ<Factors, T, Eigen::Dynamic, Eigen::Dynamic>;

 public:
  /// A pivot below its `floor`, as from a ridge on a gauge that a dense row fixes, would magnify the errors
  /// of the dense rows. So up to `room` such rows leave R, and are appended to D. `adjoint` is D^*.
  void takeWeakRows(SparseTriangle<T>& r, DenseOf<T>& adjoint, const VectorOf<Real>& floors, Index room) {
    const auto weak = r.takeOut(
        [&](Index place, const T& pivot) { return magnitude(pivot) < floors(place) && room-- > 0; });
    const Index count = adjoint.cols();
    m_weakPivots.resize(static_cast<Index>(weak.size()));
    if (weak.empty()) return;
    DenseOf<T> wider = DenseOf<T>::Zero(adjoint.rows(), count + m_weakPivots.size());
    wider.leftCols(count) = adjoint;
    adjoint = std::move(wider);
    for (Index c = 0; c < m_weakPivots.size(); ++c) {
      const auto& row = weak.data()[c];
      m_weakPivots(c) = *row.places;
      for (Index k = 0; k < row.length; ++k) adjoint(row.places[k], count + c) = conjugate(row.values[k]);
    }
  }

  bool tookRowAt(Index place) const {
    return std::binary_search(m_weakPivots.begin(), m_weakPivots.end(), place);
  }

  /// `adjoint` is D^*, and `norms` are those of the sparse columns. A relative size up to `tolerance` is
  /// noise.
  void join(const SparseTriangle<T>& r, DenseOf<T> adjoint, const VectorOf<Real>& norms,
            const Real& tolerance) {
    const Index n = adjoint.rows();
    const Index count = adjoint.cols();
    Indices free(n - r.rank());
    for (Index j = 0, k = 0; j < n; ++j) {
      if (!r.isPivot()(j)) free(k++) = j;
    }
    DenseOf<T> e(count, free.size());
    DenseOf<T> judged = e;
    VectorOf<Real> noise = VectorOf<Real>::Constant(free.size(), smallestNormal<Real>());
    m_growth = Real(0);
    for (Index i = 0; i < count; ++i) {
      auto row = adjoint.col(i);
      const Real size = larger(euclideanNorm<Kernel>(row), smallestNormal<Real>());
      for (Index k = 0; k < free.size(); ++k) noise(k) += magnitude(row(free(k))) / size;
      r.solveAdjoint(row.data());
      for (Index k = 0; k < free.size(); ++k) e(i, k) = conjugate(std::exchange(row(free(k)), T(0)));
      const Real growth = euclideanNorm<Kernel>(row) / size;
      m_growth = larger<Real>(growth * norms.maxCoeff(), m_growth);
      noise += growth * norms(free);
      judged.row(i) = e.row(i) * Real(Real(1) / size);
    }
    TwoStages<DenseOf<T>, Kernel> choice;
    judged = judged * noise.cwiseInverse().asDiagonal();
    choice.compute(readerOf<T>(judged).matrix(), PivotRule::Norms);
    const Index revived = (choice.matrixR().diagonal().real().array() > tolerance).count();
    const auto chosen = choice.permutation().indices().head(revived);
    m_revived = free(chosen);
    m_e.compute(DenseOf<T>(e(Eigen::seqN(0, count), chosen)));
    m_w = Q(m_e).adjoint() * DenseOf<T>(adjoint.adjoint());
    DenseOf<T> stacked(n + count - revived, count - revived);
    stacked.topRows(n) = m_w.bottomRows(count - revived).adjoint();
    // A enlarges errors as R1 does, but for what the equations that correct z make up.
    m_growth = smaller(m_growth, euclideanNorm<Kernel>(stacked.topRows(n).reshaped()));
    stacked.bottomRows(count - revived).setIdentity();
    m_correction.compute(stacked);
    m_free = std::move(free);
    m_wholeE = std::move(e);
  }

  Index revived() const { return m_revived.size(); }

  bool revives(Index place) const { return (m_revived.array() == place).any(); }

  /// z and x2 for the null vector that is 1 in a place which stays free.
  Vector nullVector(Index place) const {
    Vector x = Q(m_e).adjoint() *
               -m_wholeE.col(std::lower_bound(m_free.begin(), m_free.end(), place) - m_free.begin());
    solveTriangle<false>(m_e.matrixR(), revived(), x);
    Vector v = Vector::Unit(m_w.cols(), place);
    v(m_revived) = x.head(revived());
    return v;
  }

  /// Whether the rounding errors that R1 enlarges cost less than a third of the digits.
  bool losesUnderAThird() const { return m_growth * m_growth * m_growth * epsilon<Real>() < Real(1); }

  /// What they add to the covariance of z and x2, which was I and 0.
  ///
  /// z is left with I - Y Y^*, for the top Y of the correction's Q. And x2 = M z + E^-1 e, with M = -E^-1 W.
  LowRank<T> changeOfCovariance() const {
    const Index n = m_w.cols();
    const Index rest = m_w.rows() - revived();
    DenseOf<T> q = DenseOf<T>::Identity(n + rest, rest);
    m_correction.template applyQ<false>(stridedOf(q), rest);
    LowRank<T> change{DenseOf<T>::Zero(n, revived()), DenseOf<T>(n, revived()), q.topRows(n)};
    DenseOf<T> m(revived(), n + revived());  // [M E^-1]
    m.leftCols(n) = -m_w.topRows(revived());
    m.rightCols(revived()).setIdentity();
    for (Index j = 0; j < m.cols() && revived() > 0; ++j) {
      auto column = m.col(j);
      solveTriangle<false>(m_e.matrixR(), revived(), column);
    }
    change.right = m.leftCols(n).adjoint();
    for (Index k = 0; k < revived(); ++k) {
      const Vector row = m.row(k).adjoint();
      const Index place = m_revived(k);
      change.left(place, k) = T(1);
      for (Index l = 0; l < revived(); ++l) change.right(place, l) = m.row(l).dot(m.row(k)) / Real(2);
      for (Index l = 0; l < rest; ++l) change.subtracted(place, l) = row.head(n).dot(q.col(l).head(n));
    }
    return change;
  }

  /// Turns c into z, with x2 in the other places. The weak rows have their right sides in c.
  void solve(Vector& c, const Vector& ofDenseRows) const {
    const Index count = ofDenseRows.size();
    Vector e(m_w.rows());
    e.head(count) = ofDenseRows;
    for (Index k = 0; k < m_weakPivots.size(); ++k) e(count + k) = std::exchange(c(m_weakPivots(k)), T(0));
    solveRotated(c, Q(m_e).adjoint() * e);
  }

  /// Finds z and x2 for the normal equations, from what SparseTriangle::solveAdjoint has made of their right
  /// side.
  void solveNormal(Vector& h, const VectorOf<bool>& isPivot) const {
    Vector e = Vector::Zero(m_w.rows());
    e.head(revived()) = h(m_revived);
    solveTriangle<true>(m_e.matrixR(), revived(), e);
    h = isPivot.select(h - m_w.adjoint() * e, T(0));
    solveRotated(h, e);
  }

 private:
  void solveRotated(Vector& z, const Vector& e) const {
    const Index rest = m_w.rows() - revived();
    // The shortest y and s with W y + s = e - W c.
    if (rest > 0) {
      Vector y = Vector::Zero(m_correction.rows());
      y.head(rest) = e.tail(rest) - m_w.bottomRows(rest) * z;
      solveTriangle<true>(m_correction.matrixR(), rest, y);
      z += (Q(m_correction) * y).head(z.size());
    }
    Vector x = e.head(revived()) - m_w.topRows(revived()) * z;
    solveTriangle<false>(m_e.matrixR(), revived(), x);
    z(m_revived) = x;
  }

  Indices m_weakPivots;
  Indices m_free;  // the places of the columns of E
  DenseOf<T> m_wholeE;
  Indices m_revived;
  Factors m_e;
  DenseOf<T> m_w;  // rotated like E
  Factors m_correction;
  Real m_growth = Real(0);
};

}  // namespace sqrtfree::internal
