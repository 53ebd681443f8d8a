// Q and R for numbers that carry derivatives.
//
// A rotation has no derivative where both its numbers are zero, though R and x may have one. So the rows are
// first put in an order that keeps every pivot away from zero.
#pragma once

#include "../scalar/Lanewise.h"
#include "../storage/Input.h"

namespace sqrtfree::internal {

/// Exchanges row j with row swaps(j), for each j in turn, as Gaussian elimination with partial pivoting on
/// the values of the first `cols` columns would.
template <class Matrix, class Swaps>
void orderRows(Matrix& matrix, Index cols, Swaps& swaps) {
  using T = typename Matrix::Scalar;
  using Value = ValueOf<T>;
  BoundedMatrix<Value, Matrix::MaxRowsAtCompileTime, Matrix::MaxColsAtCompileTime> values =
      matrix.leftCols(cols).unaryExpr([](const T& x) -> Value { return DualTraits<T>::value(x); });
  swaps.resize((std::min)(matrix.rows(), cols));
  for (Index j = 0; j < swaps.size(); ++j) {
    Index best = j;
    for (Index i = j; i < matrix.rows(); ++i)
      best = absolute(values(i, j)) > absolute(values(best, j)) ? i : best;
    swaps(j) = best;
    if (best != j) {
      values.row(j).swap(values.row(best));
      matrix.row(j).swap(matrix.row(best));
    }
    for (Index i = j + 1; i < matrix.rows() && values(j, j) != Value(0); ++i)
      values.row(i) -= Value(values(i, j) / values(j, j)) * values.row(j);
  }
}

/// `Factors` of the rows in that order.
template <class Plain, class Factors>
class DualFactors : public Factors {
  using T = typename Plain::Scalar;

 public:
  template <class Derived>
  void compute(const Derived& matrix) {
    Plain ordered = denseOf(matrix);
    orderRows(ordered, ordered.cols(), m_swaps);
    Factors::compute(ordered);
  }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index count) const {
    if (!Adjoint) Factors::template applyQ<false>(matrix, count);
    exchangeRows(matrix, count, m_swaps.data(), m_swaps.size(), Adjoint);
    if (Adjoint) Factors::template applyQ<true>(matrix, count);
  }

  template <class Rhs, class Use>
  void project(const Rhs& b, Index needed, Use use) const {
    Factors::project(readerOf<T>(ordered(denseOf(b))).matrix(), needed, use);
  }

  template <class Rhs, class Take>
  void solve(const Rhs& b, Index rank, Take take) const {
    Factors::solve(ordered(denseOf(b)), rank, take);
  }

  T determinantOfQ() const {
    T product = Factors::determinantOfQ();
    for (Index j = 0; j < m_swaps.size(); ++j) product = m_swaps(j) == j ? product : T(-product);
    return product;
  }

 private:
  template <class Derived>
  static const Derived& denseOf(const Derived& matrix) {
    return matrix;
  }

  static auto denseOf(const Input<T>& input) {
    BoundedMatrix<T, Eigen::Dynamic, Eigen::Dynamic> matrix(input.rows, input.cols);
    copyInput(input, stridedOf(matrix));
    return matrix;
  }

  template <class Rhs>
  auto ordered(const Rhs& b) const {
    RhsWork<T, Plain::MaxRowsAtCompileTime, Rhs> work = b;
    exchangeRows(stridedOf(work), work.cols(), m_swaps.data(), m_swaps.size(), true);
    return work;
  }

  BoundedVector<Index, Plain::MaxRowsAtCompileTime> m_swaps;
};

}  // namespace sqrtfree::internal
