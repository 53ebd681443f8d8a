// The Q of a factorisation as an operator.
#pragma once

#include "UnitaryOperator.h"

namespace sqrtfree::internal {
template <class Factors, class Scalar, int Size, int MaxSize>
class MatrixQ;
}

template <class Factors, class Scalar, int Size, int MaxSize>
struct Eigen::internal::traits<sqrtfree::internal::MatrixQ<Factors, Scalar, Size, MaxSize>>
    : sqrtfree::internal::UnitaryTraits<Scalar, Size, MaxSize> {};

template <class Factors, class Scalar, int Size, int MaxSize>
struct Eigen::internal::evaluator_traits<sqrtfree::internal::MatrixQ<Factors, Scalar, Size, MaxSize>>
    : sqrtfree::internal::UnitaryEvaluatorTraits {};

namespace sqrtfree::internal {

/// Refers to `Factors`, which has rows() and applyQ<Adjoint>(Strided, cols) and must outlive it.
template <class Factors, class Scalar_, int Size, int MaxSize>
class MatrixQ : public UnitaryOperator<MatrixQ<Factors, Scalar_, Size, MaxSize>, Scalar_, Size, MaxSize> {
 public:
  using Scalar = Scalar_;
  enum {
    RowsAtCompileTime = Size,
    ColsAtCompileTime = Size,
    MaxRowsAtCompileTime = MaxSize,
    MaxColsAtCompileTime = MaxSize
  };

  explicit MatrixQ(const Factors& factors, bool adjoint = false, bool conjugated = false)
      : m_factors(&factors), m_adjoint(adjoint), m_conjugated(conjugated) {}

  Index rows() const { return m_factors->rows(); }
  Index cols() const { return rows(); }

  /// HouseholderSequence's way to ask for a Q whose first `length` columns are right. All of them are.
  MatrixQ& setLength([[maybe_unused]] Index length) {
    eigen_assert(length >= 0 && length <= rows() && "the length does not fit Q");
    return *this;
  }

  MatrixQ adjoint() const { return MatrixQ(*m_factors, !m_adjoint, m_conjugated); }
  MatrixQ inverse() const { return adjoint(); }
  MatrixQ conjugate() const { return MatrixQ(*m_factors, m_adjoint, !m_conjugated); }
  MatrixQ transpose() const { return adjoint().conjugate(); }

  template <class Dest>
  void applyThisOnTheLeft(Dest& matrix) const {
    static_assert(std::is_same_v<typename Dest::Scalar, Scalar> ||
                      std::is_same_v<typename Dest::Scalar, std::complex<Scalar>>,
                  "Q applies to matrices of its own scalar type, or of its complex type");
    eigen_assert(matrix.rows() == rows() && "Q and the matrix do not match in size");
    if constexpr (!std::is_same_v<typename Dest::Scalar, Scalar>) {
      matrix.real() = *this * matrix.real();
      matrix.imag() = *this * matrix.imag();
    } else if constexpr (hasDirectAccess<Dest>) {
      if (isComplex<Scalar> && m_conjugated) matrix = matrix.conjugate();
      if (m_adjoint) {
        m_factors->template applyQ<true>(stridedOf(matrix), matrix.cols());
      } else {
        m_factors->template applyQ<false>(stridedOf(matrix), matrix.cols());
      }
      if (isComplex<Scalar> && m_conjugated) matrix = matrix.conjugate();
    } else {
      matrix = *this * matrix;
    }
  }

  template <class Dest>
  void applyThisOnTheRight(Dest& matrix) const {
    Eigen::Transpose<Dest> transposed(matrix);
    transpose().applyThisOnTheLeft(transposed);
  }

 private:
  const Factors* m_factors;
  bool m_adjoint;
  bool m_conjugated;
};

}  // namespace sqrtfree::internal
