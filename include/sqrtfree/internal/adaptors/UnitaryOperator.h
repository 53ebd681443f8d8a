// What lets a unitary matrix that is stored as rotations stand in Eigen expressions.
#pragma once

#include "../storage/Matrices.h"

namespace sqrtfree::internal {

/// The base of RotationSequence and of every matrixQ(). `Derived` supplies rows(), cols(), and
/// applyThisOnTheLeft(m) and applyThisOnTheRight(m), through which Eigen's applyOnTheLeft and
/// applyOnTheRight reach it. `Size` and `MaxSize` describe its dense form.
template <class Derived, class Scalar, int Size = Eigen::Dynamic, int MaxSize = Size>
class UnitaryOperator : public Eigen::EigenBase<Derived> {
  template <class Other>
  using ProductWith = typename Eigen::internal::plain_matrix_type<
      std::decay_t<decltype(std::declval<Other>()
                                .template cast<typename Eigen::ScalarBinaryOpTraits<
                                    Scalar, typename Other::Scalar>::ReturnType>())>>::type;

 public:
  using DenseMatrixType = MatrixOf<Scalar, Size, Size, MaxSize, MaxSize>;

  /// Eigen calls this for `matrix = Q`.
  template <class Dest>
  void evalTo(Dest& dense) const {
    dense.setIdentity(this->derived().rows(), this->derived().cols());
    this->derived().applyThisOnTheLeft(dense);
  }

  using ConjugateReturnType = Derived;
  using AdjointReturnType = Derived;
  using TransposeReturnType = Derived;

  template <bool Condition>
  Derived conjugateIf() const {
    return Condition ? this->derived().conjugate() : this->derived();
  }

  DenseMatrixType toDenseMatrix() const {
    DenseMatrixType dense;
    evalTo(dense);
    return dense;
  }

  template <class Other>
  friend ProductWith<Other> operator*(const Derived& q, const Eigen::MatrixBase<Other>& matrix) {
    ProductWith<Other> product;
    // The thin Q is asked for like this, and Eigen would assign an identity one entry at a time.
    if constexpr (std::is_same_v<Other,
                                 std::remove_const_t<typename ProductWith<Other>::IdentityReturnType>>) {
      product.setZero(matrix.rows(), matrix.cols());
      product.diagonal().setOnes();
    } else {
      product = matrix.template cast<typename ProductWith<Other>::Scalar>();
    }
    q.applyThisOnTheLeft(product);
    return product;
  }

  template <class Other>
  friend ProductWith<Other> operator*(const Eigen::MatrixBase<Other>& matrix, const Derived& q) {
    ProductWith<Other> product = matrix.template cast<typename ProductWith<Other>::Scalar>();
    q.applyThisOnTheRight(product);
    return product;
  }
};

/// The traits that Eigen asks of such an operator.
template <class Scalar_, int Size = Eigen::Dynamic, int MaxSize = Size>
struct UnitaryTraits {
  using Scalar = Scalar_;
  using StorageKind = Eigen::Dense;
  using StorageIndex = Index;
  enum {
    RowsAtCompileTime = Size,
    ColsAtCompileTime = Size,
    MaxRowsAtCompileTime = MaxSize,
    MaxColsAtCompileTime = MaxSize,
    Flags = 0
  };
};

/// Makes Eigen assign an operator through its evalTo.
struct UnitaryShape {};

struct UnitaryEvaluatorTraits {
  using Kind = Eigen::internal::IndexBased;
  using Shape = UnitaryShape;
};

}  // namespace sqrtfree::internal

template <>
struct Eigen::internal::AssignmentKind<Eigen::DenseShape, sqrtfree::internal::UnitaryShape> {
  using Kind = EigenBase2EigenBase;
};
