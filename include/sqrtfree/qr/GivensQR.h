#pragma once

#include "BlockedFactors.h"
#include "FixedFactors.h"
#include "MatrixQ.h"
#include "Solver.h"

namespace sqrtfree {
template <class MatrixType, class Kernel = Estimate>
class GivensQR;
}

template <class MatrixType, class Kernel>
struct Eigen::internal::traits<sqrtfree::GivensQR<MatrixType, Kernel>>
    : sqrtfree::internal::SolverTraits<MatrixType> {};

namespace sqrtfree {

/// A = Q R by Givens rotations, in place of Eigen::HouseholderQR.
///
///   sqrtfree::GivensQR<Eigen::MatrixXd> qr(A);
///   if (qr.info() == Eigen::Success) x = qr.solve(b);
///
/// solve() minimises |A x - b|. If A is wide, it uses the leading columns and sets the other unknowns to
/// zero.
template <class MatrixType_, class Kernel>
class GivensQR : public internal::Solver<GivensQR<MatrixType_, Kernel>, MatrixType_, Kernel> {
 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;

  GivensQR() = default;

  /// Allocates, so that compute() on a matrix of this shape does not.
  GivensQR(Index rows, Index cols) { m_factors.resize(rows, cols); }

  template <class Derived>
  explicit GivensQR(const Eigen::EigenBase<Derived>& matrix) {
    compute(matrix);
  }

  template <class Derived>
  GivensQR& compute(const Eigen::EigenBase<Derived>& matrix) {
    static_assert(std::is_same_v<typename Derived::Scalar, Scalar>,
                  "the matrix must have the solver's scalar type");
    if constexpr (std::is_base_of_v<Eigen::MatrixBase<Derived>, Derived>) {
      eigen_assert((fixedRows == Eigen::Dynamic || fixedRows == matrix.rows()) &&
                   (fixedCols == Eigen::Dynamic || fixedCols == matrix.cols()) &&
                   "the matrix has the wrong size");
      internal::Readable<Derived> readable(matrix.derived());
      // A view of this object's own R would be overwritten as it is read.
      if (readsOwnFactor(readable)) {
        m_factors.compute(Plain(readable));
      } else {
        m_factors.compute(readable);
      }
    } else {
      m_factors.compute(Plain(matrix.derived()));
    }
    this->m_computed = true;
    return *this;
  }

  Index rows() const { return m_factors.rows(); }
  Index cols() const { return m_factors.cols(); }

  /// InvalidInput for NaN or infinity. NumericalIssue if R overflows, or if the first min(m, n) columns are
  /// dependent to working precision; Q and R are then still a factorisation, but solve() means little.
  Eigen::ComputationInfo info() const {
    this->assertComputed();
    return m_factors.info();
  }

  /// The min(m, n) x n upper trapezoid, with a real diagonal >= 0. A view into this object.
  auto matrixR() const {
    this->assertComputed();
    return m_factors.matrixR();
  }

  /// The m x m operator Q. It multiplies and assigns like a matrix, and refers to this object.
  auto matrixQ() const {
    this->assertComputed();
    return internal::MatrixQ<Factors, Scalar, fixedRows, maxRows>(m_factors);
  }

  /// HouseholderQR's name for matrixQ().
  auto householderQ() const { return matrixQ(); }

  /// HouseholderQR's m x n matrix with R in its upper triangle. Here the rest is zero.
  typename MatrixType::PlainObject matrixQR() const {
    Plain packed = Plain::Zero(rows(), cols());
    packed.topRows(pivots()) = matrixR();
    return packed;
  }

  RealScalar absDeterminant() const {
    eigen_assert(rows() == cols() && "a determinant needs a square matrix");
    return matrixR().diagonal().real().prod();
  }

  RealScalar logAbsDeterminant() const {
    eigen_assert(rows() == cols() && "a determinant needs a square matrix");
    return matrixR().diagonal().real().array().log().sum();
  }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    internal::RhsWork<MatrixType, Rhs> work = b;
    m_factors.template applyQ<true>(internal::stridedOf(work), work.cols());
    internal::solveTriangle<false, fixedPivots>(matrixR(), pivots(), work);
    x.template topRows<fixedPivots>(pivots()) = work.template topRows<fixedPivots>(pivots());
    if (cols() > pivots()) x.bottomRows(cols() - pivots()).setZero();
  }

  /// Eigen calls this for transpose().solve() and adjoint().solve().
  template <bool Conjugate, class Rhs, class Dest>
  void _solve_impl_transposed(const Rhs& b, Dest& x) const {
    internal::RhsWork<MatrixType, Rhs> work;
    work.setZero(rows(), b.cols());
    work.topRows(pivots()) = b.topRows(pivots()).template conjugateIf<!Conjugate>();
    internal::solveTriangle<true, fixedPivots>(matrixR(), pivots(), work);
    m_factors.template applyQ<false>(internal::stridedOf(work), work.cols());
    x = work.template conjugateIf<!Conjugate>();
  }

 private:
  using Plain = typename MatrixType::PlainObject;
  static constexpr int fixedRows = MatrixType::RowsAtCompileTime;
  static constexpr int fixedCols = MatrixType::ColsAtCompileTime;
  static constexpr int maxRows = MatrixType::MaxRowsAtCompileTime;
  static constexpr int maxCols = MatrixType::MaxColsAtCompileTime;
  static constexpr int fixedPivots = internal::smallerSize(fixedRows, fixedCols);
  static constexpr bool bounded = maxRows != Eigen::Dynamic && maxCols != Eigen::Dynamic;
  using Factors =
      std::conditional_t<bounded,
                         internal::FixedFactors<Scalar, Kernel, fixedRows, fixedCols, maxRows, maxCols>,
                         internal::BlockedFactors<Scalar, Kernel>>;

  Index pivots() const { return std::min(rows(), cols()); }

  template <class Derived>
  bool readsOwnFactor([[maybe_unused]] const Derived& matrix) const {
    if constexpr (internal::hasDirectAccess<Derived>) {
      const auto r = m_factors.matrixR();
      const std::less<> before;
      return this->m_computed && !before(matrix.data(), r.data()) &&
             before(matrix.data(), r.data() + r.outerSize() * r.outerStride());
    } else {
      return false;
    }
  }

  Factors m_factors;
};

}  // namespace sqrtfree
