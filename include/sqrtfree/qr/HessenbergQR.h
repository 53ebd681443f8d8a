#pragma once

#include "../internal/arithmetic/Entries.h"
#include "../internal/loops/Rotate.h"
#include "../internal/triangle/Dependence.h"
#include "../internal/triangle/MatrixQ.h"
#include "../internal/triangle/Solver.h"
#include "../rotation/Givens.h"

namespace sqrtfree {
template <class MatrixType, class Kernel = Estimate>
class HessenbergQR;
}

template <class MatrixType, class Kernel>
struct Eigen::internal::traits<sqrtfree::HessenbergQR<MatrixType, Kernel>>
    : sqrtfree::internal::SolverTraits<
          Eigen::Matrix<typename MatrixType::Scalar, Eigen::Dynamic, Eigen::Dynamic>> {};

namespace sqrtfree {

/// H = Q R in O(n^2) for an upper Hessenberg H, n x n or (n + 1) x n. It also grows by columns, as GMRES
/// needs:
///
///   sqrtfree::HessenbergQR<Eigen::MatrixXd> qr;  // 1 x 0
///   qr.appendCol(h);                              // h has qr.rows() + 1 entries
///   if (qr.residualNorm(beta) < tolerance) y = qr.solve(beta * Eigen::VectorXd::Unit(qr.rows(), 0));
///
/// Entries below the subdiagonal are not read. Where R has a zero on its diagonal, solve() sets that unknown
/// to zero.
template <class MatrixType_, class Kernel>
class HessenbergQR : public internal::Solver<HessenbergQR<MatrixType_, Kernel>, MatrixType_, Kernel> {
 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;

  /// The factorisation of the 1 x 0 matrix.
  HessenbergQR() { this->m_computed = true; }

  /// The same, with room for `cols` columns.
  HessenbergQR(Index /*rows*/, Index cols) : HessenbergQR() { reserve(cols); }

  template <class Derived>
  explicit HessenbergQR(const Eigen::MatrixBase<Derived>& matrix) : HessenbergQR() {
    compute(matrix);
  }

  template <class Derived>
  HessenbergQR& compute(const Eigen::MatrixBase<Derived>& matrix) {
    eigen_assert((matrix.rows() == matrix.cols() || matrix.rows() == matrix.cols() + 1) &&
                 "H must be n x n or (n + 1) x n");
    internal::Readable<Derived> h(matrix.derived());
    clear();
    reserve(h.cols());
    for (Index j = 0; j < h.cols(); ++j) {
      const Eigen::ComputationInfo status = append(h.col(j).head(std::min(j + 2, h.rows())));
      if (status != Eigen::Success) {
        m_failure = status;
        m_cols = h.cols();
        m_r.setConstant(internal::notANumber<Scalar>());
        m_sweep.rotations.setConstant(internal::notANumber<Scalar>());
        m_residual = internal::notANumber<RealScalar>();
        break;
      }
    }
    m_sweep.size = h.rows();
    m_sweep.count = m_cols;
    return *this;
  }

  /// Returns to 1 x 0 and keeps the memory, as for a restart of GMRES.
  void clear() {
    m_cols = 0;
    m_sweep.size = 1;
    m_sweep.count = 0;
    m_residual = RealScalar(1);
    m_failure = Eigen::Success;
  }

  /// Adds a row and a column in O(n). It refuses NaN or infinity with InvalidInput, and overflow with
  /// NumericalIssue.
  template <class Derived>
  Eigen::ComputationInfo appendCol(const Eigen::MatrixBase<Derived>& column) {
    static_assert(Derived::IsVectorAtCompileTime || Derived::ColsAtCompileTime == Eigen::Dynamic,
                  "appendCol needs a vector");
    eigen_assert(rows() == cols() + 1 && "only an (n + 1) x n matrix can grow");
    eigen_assert(column.size() == rows() + 1 && "the column needs rows() + 1 entries");
    if (m_failure != Eigen::Success) return m_failure;
    if (m_cols == m_r.cols()) reserve(internal::smallerBound(static_cast<int>(2 * m_cols + 8), maxCols));
    eigen_assert(m_cols < m_r.cols() && "the matrix type has no room for another column");
    return append(column);
  }

  Index rows() const { return m_sweep.size; }
  Index cols() const { return m_cols; }

  /// The least |H y - beta e1|, in O(1).
  RealScalar residualNorm(const RealScalar& beta = RealScalar(1)) const {
    return m_residual * internal::absolute(beta);
  }

  /// As for GivensQR. It costs O(n^2).
  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    const internal::BoundedMatrix<Scalar, maxCols, maxCols, Eigen::RowMajor> r = matrixR();
    return internal::triangleInfo<maxCols>(r, m_cols, 1);
  }

  /// The n x n triangle, with a real diagonal >= 0. A view into this object.
  auto matrixR() const { return m_r.topLeftCorner(m_cols, m_cols); }

  /// The rows() x rows() operator Q. It refers to this object.
  auto matrixQ() const { return internal::MatrixQ<Sweep, Scalar, Eigen::Dynamic, maxRows>(m_sweep); }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    internal::MatrixOf<Scalar, Eigen::Dynamic, Rhs::ColsAtCompileTime, maxRows, Rhs::MaxColsAtCompileTime>
        work = b;
    m_sweep.template applyQ<true>(internal::stridedOf(work), work.cols());
    for (Index k = 0; k < work.cols(); ++k) {
      for (Index j = m_cols - 1; j >= 0; --j) {
        const RealScalar pivot = Eigen::numext::real(m_r(j, j));
        const Scalar unknown = pivot == RealScalar(0) ? Scalar(0) : Scalar(work(j, k) / pivot);
        work(j, k) = unknown;
        work.col(k).head(j) -= unknown * m_r.col(j).head(j);
      }
    }
    x = work.topRows(m_cols);
  }

 private:
  static constexpr int maxCols = MatrixType::MaxColsAtCompileTime;
  static constexpr int maxRows = internal::boundIfFixed(maxCols + 1, maxCols);

  /// Rotation j joins rows j and j + 1. In a square matrix the last one has no partner, and is only a phase.
  struct Sweep {
    internal::MatrixOf<Scalar, 2, Eigen::Dynamic, 2, maxCols> rotations;
    Index size = 1;
    Index count = 0;

    Index rows() const { return size; }

    template <bool Adjoint>
    void applyQ(internal::Strided<Scalar> matrix, Index columns) const {
      for (Index k = 0; k < columns; ++k) {
        for (Index step = 0; step < count; ++step) {
          const Index j = Adjoint ? step : count - 1 - step;
          Scalar beyond(0);
          internal::rotateEitherWay<!Adjoint>(rotations(0, j), rotations(1, j), matrix(j, k),
                                              j + 1 < size ? matrix(j + 1, k) : beyond);
        }
      }
    }
  };

  void reserve(Index capacity) {
    if (capacity <= m_r.cols()) return;
    decltype(m_r) grown = decltype(m_r)::Zero(capacity, capacity);
    grown.topLeftCorner(m_cols, m_cols) = matrixR();
    m_r = std::move(grown);
    m_sweep.rotations.conservativeResize(Eigen::NoChange, capacity);
  }

  /// Works in the unused column of R, so that a refusal changes nothing.
  template <class Column>
  Eigen::ComputationInfo append(const Column& column) {
    const Index j = m_cols;
    if (!internal::allFinite(column)) return Eigen::InvalidInput;
    auto entries = m_r.col(j);
    entries.head(j + 1) = column.reshaped().head(j + 1);
    entries.tail(m_r.rows() - j - 1).setZero();
    m_sweep.template applyQ<true>({entries.data(), 1, 0}, 1);
    const bool hasSubdiagonal = column.size() > j + 1;
    auto g = givens<Kernel>(entries(j), hasSubdiagonal ? Scalar(column(j + 1)) : Scalar(0));
    entries(j) = Scalar(g.r);
    if (!internal::allFinite(entries.head(j + 1))) return Eigen::NumericalIssue;
    // At a breakdown the column adds nothing to the range. A swap keeps the residual where it belongs.
    if (g.r == RealScalar(0)) g = {Scalar(hasSubdiagonal ? 0 : 1), Scalar(hasSubdiagonal ? 1 : 0), g.r};
    m_sweep.rotations(0, j) = g.c;
    m_sweep.rotations(1, j) = g.s;
    if (g.r != RealScalar(0)) m_residual *= internal::polar<Kernel>(g.s).modulus;
    m_sweep.count = ++m_cols;
    m_sweep.size = m_cols + 1;
    return Eigen::Success;
  }

  internal::BoundedMatrix<Scalar, maxCols, maxCols> m_r;
  Sweep m_sweep;
  Index m_cols = 0;
  RealScalar m_residual = RealScalar(1);
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree
