// When a column of a sparse matrix counts as dependent: if little is left of it by its turn (Heath 1982).
#pragma once

#include <optional>

#include "../rank/Thresholds.h"
#include "Conditioning.h"

namespace sqrtfree::internal {

template <class Real, class Kernel>
class HeathsRule {
 public:
  HeathsRule() = default;

  /// A column is dependent up to a `relative` distance from earlier ones, or if that is given, up to an
  /// `absolute` one in the units of A. Without either, the dense solvers' rule holds.
  HeathsRule(Index rows, Index cols, const std::optional<Real>& relative, const std::optional<Real>& absolute)
      : m_dense(defaultThreshold<Real>(boundedSummation(rows), (std::min)({rows, cols, longestSummation}))),
        m_widest(relative ? *relative : heathThreshold<Kernel, Real>(rows, cols, !absolute)),
        m_relative(relative ? *relative : heathThreshold<Kernel, Real>(rows, cols, false)),
        m_absolute(absolute),
        m_isDefault(!relative && !absolute) {}

  const Real& relative() const { return m_relative; }
  const std::optional<Real>& absolute() const { return m_absolute; }

  /// From here on the default rule finds all the dependent columns that it can.
  void widen() { m_relative = m_widest; }

  /// If the default rule has dropped more from R than the rounding errors of the terms that cancel, the dense
  /// threshold replaces it. Returns whether it did. The last two are as in Conditioning.h.
  template <class T>
  bool narrowAfter(const SparseTriangle<T>& r, const VectorOf<Real>& norms, VectorOf<T>& work) {
    if (!m_isDefault || m_relative <= m_dense || !dropsMoreThan<Kernel>(r, norms, m_dense / Real(4), work))
      return false;
    m_relative = m_dense;
    return true;
  }

  /// The size up to which a singular value of R is an error, from rounding or from what the rule dropped. A
  /// caller's smaller threshold stands.
  template <class T>
  Real negligibleValue(const SparseTriangle<T>& r, const VectorOf<Real>& norms) const {
    if (m_absolute && *m_absolute == Real(0)) return Real(0);
    const Real dropped =
        euclideanNorm<Kernel>(r.dropped().cwiseQuotient(norms.cwiseMax(smallestNormal<Real>())));
    return smaller<Real>(m_dense + Real(2) * dropped, m_widest);
  }

  /// Shrinks the norm of each column by as much as its errors are below `negligible`. In a long chain, a
  /// column meets only a few rotations.
  void shrinkToErrors(VectorOf<Real>& norms, const Indices& rotationsMet, const Real& negligible) const {
    if (!m_isDefault || !(negligible > Real(0))) return;
    const Real ofDropping = larger<Real>(negligible - m_dense, Real(0));
    Index count = -1;
    Real share(1);
    for (Index place = 0; place < norms.size(); ++place) {
      if (std::exchange(count, rotationsMet(place)) != rotationsMet(place)) {
        const Index length = (std::min)(count, longestSummation);
        share = (defaultThreshold<Real>(static_cast<RoughCount>(length), length) + ofDropping) / negligible;
      }
      norms(place) *= smaller(share, Real(1));
    }
  }

 private:
  Real m_dense = Real(0);
  Real m_widest = Real(0);
  Real m_relative = Real(0);
  std::optional<Real> m_absolute;
  bool m_isDefault = false;
};

}  // namespace sqrtfree::internal
