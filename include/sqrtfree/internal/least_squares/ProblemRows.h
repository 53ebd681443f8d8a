// The rows of a weighted problem, as the triangles read them.
#pragma once

#include "../rank/Thresholds.h"
#include "../triangle/RowSources.h"
#include "Checks.h"
#include "HeaviestRows.h"

namespace sqrtfree::internal {

/// Reads a vector, which may be an expression.
template <class W>
class VectorEntries {
  using Real = typename W::Scalar;

 public:
  static constexpr bool contiguous =
      hasDirectAccess<W> && W::IsVectorAtCompileTime && W::InnerStrideAtCompileTime == 1;

  explicit VectorEntries(const W& vector) : m_entries(vector), m_isRow(vector.cols() != 1) {}

  decltype(auto) operator[](Index i) const { return m_isRow ? m_entries(0, i) : m_entries(i, 0); }

  const Real* view(Index first, [[maybe_unused]] Index count, [[maybe_unused]] Real* staging) const {
    if constexpr (contiguous) {
      return &(*this)[first];
    } else {
      for (Index i = 0; i < count; ++i) staging[i] = (*this)[first + i];
      return staging;
    }
  }

 private:
  MatrixRows<Real, W> m_entries;
  bool m_isRow;
};

/// A source of the rows [a_i b_i] with their weights. An empty vector of weights stands for all ones.
template <class Kernel, class A, class B, class W = Eigen::Matrix<typename A::RealScalar, Eigen::Dynamic, 1>>
class ProblemRows {
  using T = typename A::Scalar;
  using Real = RealOf<T>;
  static_assert(std::is_same_v<T, typename B::Scalar>, "A and b must have one scalar type");

 public:
  static constexpr bool direct =
      MatrixRows<T, A>::direct && MatrixRows<T, B>::direct && VectorEntries<W>::contiguous;

  ProblemRows(const A& a, const B& b, const W& weights)
      : m_a(a),
        m_b(b),
        m_weights(weights),
        m_weighted(weights.size() > 0),
        m_rows(a.rows()),
        m_unknowns(a.cols()),
        m_rhs(b.cols()) {}

  RowView<T> view(Index first, Index count, Staging<T> staging) const {
    return {m_a.view(first, count, staging).a,
            m_b.view(first, count, {direct ? staging.rows : staging.rows.from(0, m_unknowns)}).a,
            m_weighted ? m_weights.view(first, count, staging.weights) : nullptr, m_negligible};
  }

  /// Says that these are all the rows, and that the default threshold will find their rank.
  void setDefaultThreshold() {
    if constexpr (usesBlocks<T, Kernel>) {
      if (!m_weighted)
        m_negligible = static_cast<RoughCount>(defaultThreshold<Real>(boundedSummation(m_rows), 1));
    }
  }

  bool isWeighted() const { return m_weighted; }

  bool hasValidWeights() const {
    for (Index i = 0; m_weighted && i < m_rows; ++i) {
      if (!isValidWeight(m_weights[i])) return false;
    }
    return true;
  }

  /// The rows that count.
  Index observations() const {
    Index count = m_rows;
    for (Index i = 0; m_weighted && i < m_rows; ++i) count -= m_weights[i] > Real(0) ? 0 : 1;
    return count;
  }

  /// Why a triangle came out as NaN or infinite.
  Eigen::ComputationInfo causeOfFailure() const {
    return areFinite(m_a, m_rows, m_unknowns) && areFinite(m_b, m_rows, m_rhs) ? Eigen::NumericalIssue
                                                                               : Eigen::InvalidInput;
  }

  /// The largest weighted entry in a row of A.
  Real sizeOfRow(Index i) const {
    Real size(0);
    for (Index j = 0; j < m_unknowns; ++j) size = larger<Real>(size, magnitude<T>(m_a(i, j)));
    return size * rowScale(i);
  }

  /// Whether the rows may go into an update.
  Eigen::ComputationInfo checkUpdate() const {
    for (Index i = 0; i < m_rows; ++i) {
      Real size(0);
      bool finite = true;
      for (Index j = 0; j < m_unknowns + m_rhs; ++j) {
        const T entry = j < m_unknowns ? m_a(i, j) : m_b(i, j - m_unknowns);
        finite = finite && isFinite(entry);
        size = larger<Real>(size, magnitude(entry));
      }
      if (!finite || !(size * rowScale(i) <= largestUpdate<Real>())) return causeOfFailure();
    }
    return Eigen::Success;
  }

  /// The heaviest rows, one for each row of `r` and with its columns as units.
  template <class RowScales, class R>
  HeaviestRows<RowScales, Kernel> heaviestRows(const R& r) const {
    RowScales inverseUnits(r.cols());
    for (Index j = 0; j < r.cols(); ++j)
      inverseUnits(j) = Real(1) / larger(largestPart(r.col(j)), smallestNormal<Real>());
    HeaviestRows<RowScales, Kernel> heaviest{RowScales::Zero(r.rows())};
    using Group = BoundedVector<Real, int{tuning::rowsMeasuredAtOnce}>;
    for (Index first = 0; first < m_rows; first += tuning::rowsMeasuredAtOnce) {
      const Index count = (std::min)(tuning::rowsMeasuredAtOnce, m_rows - first);
      Group scales = Group::Ones(count);
      for (Index i = 0; i < count && m_weighted; ++i) scales(i) = m_weights[first + i];
      takeRoots<Kernel>(scales.data(), count);
      for (Index i = 0; i < count; ++i) heaviest.addRootOfWeight(scales(i));
      Group sizes = Group::Zero(count);
      for (Index j = 0; j < m_unknowns; ++j) {
        if constexpr (MatrixRows<T, A>::direct && usesTiles<T> && !A::IsRowMajor &&
                      A::InnerStrideAtCompileTime == 1) {
          const Eigen::Map<const Group> column(&m_a(first, j), count);
          sizes = sizes.cwiseMax(column.cwiseAbs().cwiseProduct(scales) * inverseUnits(j));
        } else {
          for (Index i = 0; i < count; ++i)
            sizes(i) = larger<Real>(sizes(i), magnitude<T>(m_a(first + i, j)) * scales(i) * inverseUnits(j));
        }
      }
      heaviest.add(sizes);
    }
    return heaviest;
  }

  /// Empty unless there are weights.
  template <class RowScales, class R>
  RowScales rowScales(const R& r) const {
    return isWeighted() ? heaviestRows<RowScales>(r).rowScales() : RowScales();
  }

 private:
  Real rowScale(Index i) const { return isWeighted() ? root<Kernel>(m_weights[i]) : Real(1); }

  MatrixRows<T, A> m_a;
  MatrixRows<T, B> m_b;
  VectorEntries<W> m_weights;
  bool m_weighted;
  Index m_rows;
  Index m_unknowns;
  Index m_rhs;
  RoughCount m_negligible = 0;
};

}  // namespace sqrtfree::internal
