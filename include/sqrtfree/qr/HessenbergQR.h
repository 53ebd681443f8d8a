#pragma once

#include "../internal/adaptors/MatrixQ.h"
#include "../internal/adaptors/Solver.h"
#include "../internal/givens_qr/Echelon.h"
#include "../internal/rank/Dependence.h"
#include "../internal/rotation/Rotate.h"
#include "../internal/storage/Entries.h"
#include "../internal/triangle/RowSources.h"
#include "../internal/triangle/SolveTriangle.h"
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
/// Entries below the subdiagonal are not read. If a column depends on those before it, solve() sets its
/// unknown to zero.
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
    m_failure = Eigen::InvalidInput;  // in case an allocation fails
    // A view of R, which an expression may hide, would be overwritten as it is read.
    if (m_cols > 0 && mayReadR(matrix.derived())) {
      factor(internal::BoundedMatrix<Scalar, maxRows, maxCols>(matrix));
    } else {
      factor(matrix.derived());
    }
    return *this;
  }

  /// Returns to 1 x 0 and keeps the memory, as for a restart of GMRES.
  void clear() {
    m_cols = 0;
    m_sweep.size = 1;
    m_sweep.count = 0;
    m_residual = RealScalar(1);
    m_singular = false;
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
    const internal::MatrixRows<Scalar, Derived> entries(column.derived());
    return append([&](Index i) { return column.cols() == 1 ? entries(i, 0) : entries(0, i); }, true);
  }

  Index rows() const { return m_sweep.size; }
  Index cols() const { return m_cols; }

  /// The least |H y - beta e1|, in O(1) unless R is singular.
  RealScalar residualNorm(const RealScalar& beta = RealScalar(1)) const {
    if (!m_singular || m_failure != Eigen::Success) return m_residual * internal::absolute(beta);
    internal::BoundedVector<Scalar, maxRows> z = internal::BoundedVector<Scalar, maxRows>::Unit(rows(), 0);
    m_sweep.template applyQ<true>(internal::stridedOf(z), 1);
    const Scalar last = rows() > m_cols ? z(m_cols) : Scalar(0);
    RowMajor r = matrixR();
    return givens<Kernel>(Scalar(internal::solveSingular<Kernel>(r, z)), last).r * internal::absolute(beta);
  }

  /// As for GivensQR. It costs O(n^2).
  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    const RowMajor r = matrixR();
    return internal::triangleInfo<maxCols>(r, m_cols, 1);
  }

  /// The n x n triangle, with a real diagonal >= 0. A view into this object.
  auto matrixR() const { return m_r.topLeftCorner(m_cols, m_cols); }

  /// The rows() x rows() operator Q. It refers to this object.
  auto matrixQ() const { return internal::MatrixQ<Sweep, Scalar, Eigen::Dynamic, maxRows>(m_sweep); }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    internal::RhsWork<Scalar, maxRows, Rhs> work = b;
    m_sweep.template applyQ<true>(internal::stridedOf(work), work.cols());
    if (m_singular && m_failure == Eigen::Success) {
      RowMajor r = matrixR();
      internal::solveSingular<Kernel>(r, work);
    } else {
      internal::solveTriangle<false>(m_r, m_cols, work);
    }
    x = work.topRows(m_cols);
  }

 private:
  static constexpr int maxCols = MatrixType::MaxColsAtCompileTime;
  static constexpr int maxRows = internal::boundIfFixed(maxCols + 1, maxCols);

  using RowMajor = internal::BoundedMatrix<Scalar, maxCols, maxCols, Eigen::RowMajor>;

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
    decltype(m_sweep.rotations) rotations = decltype(m_sweep.rotations)::Zero(2, capacity);
    rotations.leftCols(m_cols) = m_sweep.rotations.leftCols(m_cols);
    m_r = std::move(grown);
    m_sweep.rotations = std::move(rotations);
  }

  template <class Derived>
  bool mayReadR([[maybe_unused]] const Derived& matrix) const {
    if constexpr (internal::MatrixRows<Scalar, Derived>::direct) {
      const std::less<> before;
      return !before(matrix.data(), m_r.data()) && before(matrix.data(), m_r.data() + m_r.size());
    }
    return true;
  }

  template <class Derived>
  void factor(const Derived& h) {
    const internal::MatrixRows<Scalar, Derived> entries(h);
    reserve(h.cols());
    clear();
    for (Index j = 0; j < h.cols() && m_failure == Eigen::Success; ++j)
      m_failure = append([&](Index i) { return entries(i, j); }, j + 1 < h.rows());
    if (m_failure != Eigen::Success) {
      m_cols = h.cols();
      m_r.setConstant(internal::notANumber<Scalar>());
      m_sweep.rotations.setConstant(internal::notANumber<Scalar>());
      m_residual = internal::notANumber<RealScalar>();
    }
    m_sweep.size = h.rows();
    m_sweep.count = m_cols;
  }

  /// Works in the unused column of R, so that a refusal changes nothing.
  template <class Column>
  Eigen::ComputationInfo append(const Column& column, bool hasSubdiagonal) {
    const Index j = m_cols;
    auto entries = m_r.col(j);
    for (Index i = 0; i <= j; ++i) entries(i) = column(i);
    entries.tail(m_r.rows() - j - 1).setZero();
    const Scalar below = hasSubdiagonal ? Scalar(column(j + 1)) : Scalar(0);
    if (!internal::allFinite(entries.head(j + 1)) || !internal::isFinite(below)) return Eigen::InvalidInput;

    // The rounding errors in the entry that moves down are a multiple of the terms that went into it.
    const auto threshold = internal::defaultThreshold<RealScalar>(1, j + 1);
    RealScalar noise = threshold * internal::magnitude(entries(0));
    for (Index i = 0; i < j; ++i) {
      const auto rotation = m_sweep.rotations.col(i);
      noise = internal::smaller(RealScalar(1), internal::magnitude(rotation(1))) * noise +
              internal::magnitude(rotation(0)) * threshold * internal::magnitude(entries(i + 1));
      internal::rotate(rotation(0), rotation(1), entries(i), entries(i + 1));
    }
    auto g = givens<Kernel>(entries(j), below);
    entries(j) = Scalar(g.r);
    if (!internal::allFinite(entries.head(j + 1))) return Eigen::NumericalIssue;
    if (g.r <= noise) {
      // At a breakdown the rotation would be made of rounding errors.
      g = {Scalar(1), Scalar(0), RealScalar(0)};
      entries(j) = Scalar(0);
      m_singular = true;
    }
    m_sweep.rotations(0, j) = g.c;
    m_sweep.rotations(1, j) = g.s;
    m_residual *= internal::polar<Kernel>(g.s).modulus;
    m_sweep.count = ++m_cols;
    m_sweep.size = m_cols + 1;
    return Eigen::Success;
  }

  internal::BoundedMatrix<Scalar, maxCols, maxCols> m_r;
  Sweep m_sweep;
  Index m_cols = 0;
  RealScalar m_residual = RealScalar(1);
  bool m_singular = false;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree
