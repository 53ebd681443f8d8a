#pragma once

#include "../internal/adaptors/PivotedQRBase.h"
#include "GivensQR.h"

namespace sqrtfree {
template <class MatrixType, class Kernel = Estimate>
class NormPivGivensQR;
}

template <class MatrixType, class Kernel>
struct Eigen::internal::traits<sqrtfree::NormPivGivensQR<MatrixType, Kernel>>
    : sqrtfree::internal::SolverTraits<MatrixType> {};

namespace sqrtfree {

/// A P = Q R by the rules of Eigen::ColPivHouseholderQR, and in its place.
///
///   sqrtfree::NormPivGivensQR<Eigen::MatrixXd> qr(A);
///   x = qr.solve(b);  // the basic solution: zero for each column after the first qr.nonzeroPivots()
///
/// Each pivot is the column with the largest norm left, so the diagonal of R falls.
template <class MatrixType_, class Kernel>
class NormPivGivensQR
    : public internal::PivotedQRBase<NormPivGivensQR<MatrixType_, Kernel>, MatrixType_, Kernel> {
 public:
  using RealScalar = internal::RealOf<typename MatrixType_::Scalar>;
  using Index = Eigen::Index;

  NormPivGivensQR() = default;
  NormPivGivensQR(Index rows, Index cols) { this->m_factors.reserve(rows, cols); }

  template <class Derived>
  explicit NormPivGivensQR(const Eigen::EigenBase<Derived>& matrix) {
    this->compute(matrix);
  }

  /// With a Ref as MatrixType, this and every later compute() leave R in `matrix`.
  template <class Derived>
  explicit NormPivGivensQR(Eigen::EigenBase<Derived>& matrix) {
    this->bind(matrix.derived());
    this->compute(matrix);
  }

  /// A pivot counts towards the rank if it is above this times maxPivot().
  RealScalar threshold() const {
    return this->m_threshold ? *this->m_threshold
                             : internal::eigenThreshold<RealScalar>((std::min)(this->rows(), this->cols()));
  }

  Index rank() const {
    const auto r = this->factors().matrixR();
    const RealScalar limit = threshold() * this->maxPivot();
    Index count = 0;
    for (Index k = 0; k < r.rows(); ++k) count += internal::realPart(r(k, k)) > limit ? 1 : 0;
    return count;
  }

  /// The pivots that solve() uses: those before the first that is only a rounding error of the largest. As in
  /// Eigen, the threshold has no part in this.
  Index nonzeroPivots() const {
    const auto r = this->factors().matrixR();
    for (Index k = 0; k < r.rows(); ++k) {
      if (internal::isRoundingError<RealScalar>(internal::realPart(r(k, k)), internal::realPart(r(0, 0)), k,
                                                this->rows()))
        return k;
    }
    return r.rows();
  }

  /// m x n, with a real diagonal >= 0 and zeros below it.
  const auto& matrixR() const { return this->matrixQR(); }

 private:
  friend class internal::PivotedQRBase<NormPivGivensQR, MatrixType_, Kernel>;
  static constexpr internal::PivotRule rule = internal::PivotRule::Norms;
};

/// In place of matrix.colPivHouseholderQr().
template <class Kernel = Estimate, class Derived>
NormPivGivensQR<typename Derived::PlainObject, Kernel> normPivGivensQr(
    const Eigen::MatrixBase<Derived>& matrix) {
  return NormPivGivensQR<typename Derived::PlainObject, Kernel>(matrix);
}

}  // namespace sqrtfree
