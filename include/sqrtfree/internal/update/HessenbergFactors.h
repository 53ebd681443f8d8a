// Q and R of an upper Hessenberg matrix that may grow by columns, and their entry points. See
// storage/Compiled.h.
#pragma once

#include "../givens_qr/Echelon.h"
#include "../qr/EntryPoints.h"

namespace sqrtfree::internal {

/// It starts as the factors of the 1 x 0 matrix.
template <class T, class Kernel, int MaxCols>
class HessenbergFactors {
  using Real = RealOf<T>;
  using RowMajor = BoundedMatrix<T, MaxCols, MaxCols, Eigen::RowMajor>;
  static constexpr int maxRows = boundIfFixed(MaxCols + 1, MaxCols);

 public:
  using Scalar = T;

  void reserve(Index /*rows*/, Index capacity) {
    if (capacity <= m_r.cols()) return;
    decltype(m_r) grown = decltype(m_r)::Zero(capacity, capacity);
    grown.topLeftCorner(m_cols, m_cols) = matrixR();
    decltype(m_rotations) rotations = decltype(m_rotations)::Zero(2, capacity);
    rotations.leftCols(m_cols) = m_rotations.leftCols(m_cols);
    m_r = std::move(grown);
    m_rotations = std::move(rotations);
  }

  void clear() {
    m_rows = 1;
    m_cols = 0;
    m_residual = Real(1);
    m_singular = false;
    m_failure = Eigen::Success;
  }

  void compute(const Input<T>& h) {
    m_failure = Eigen::InvalidInput;  // in case an allocation fails
    // A view of R, which an expression may hide, would be overwritten as it is read.
    const std::less<> before;
    const bool isApart = h.liesInMemory() && (before(h.entries.data, m_r.data()) ||
                                              !before(h.entries.data, m_r.data() + m_r.size()));
    if (m_cols == 0 || isApart) return factor(h);
    BoundedMatrix<T, maxRows, MaxCols> copy(h.rows, h.cols);
    h.copyTo(stridedOf(copy));
    factor(readerOf<T>(copy).matrix());
  }

  Eigen::ComputationInfo appendColumn(const Input<T>& column) {
    if (m_failure != Eigen::Success) return m_failure;
    if (m_cols == m_r.cols()) reserve(0, smallerBound(static_cast<int>(2 * m_cols + 8), MaxCols));
    eigen_assert(m_cols < m_r.cols() && "the matrix type has no room for another column");
    return append([&](Index i) { return column(i, 0); }, true);
  }

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  auto matrixR() const { return m_r.topLeftCorner(m_cols, m_cols); }
  RoughCount summationLength() const { return 1; }
  Eigen::ComputationInfo failure() const { return m_failure; }

  Eigen::ComputationInfo info() const {
    if (m_failure != Eigen::Success) return m_failure;
    const RowMajor r = matrixR();
    return triangleInfo<MaxCols>(r, m_cols, summationLength());
  }

  /// The least |H y - e1|.
  Real residualNorm() const {
    if (!m_singular || m_failure != Eigen::Success) return m_residual;
    BoundedVector<T, maxRows> z = BoundedVector<T, maxRows>::Unit(m_rows, 0);
    applyQ<true>(stridedOf(z), 1);
    const T last = m_rows > m_cols ? z(m_cols) : T(0);
    RowMajor r = matrixR();
    return hypotenuse<Kernel, T>(T(solveSingular<Kernel>(r, z)), last);
  }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index columns) const {
    for (Index k = 0; k < columns; ++k) {
      for (Index step = 0; step < m_cols; ++step) {
        const Index j = Adjoint ? step : m_cols - 1 - step;
        T beyond(0);
        rotateEitherWay<!Adjoint>(m_rotations(0, j), m_rotations(1, j), matrix(j, k),
                                  j + 1 < m_rows ? matrix(j + 1, k) : beyond);
      }
    }
  }

  /// `MaxRhs` is a bound on the columns of b.
  template <int MaxRhs>
  void solve(const Input<T>& b, const Output<T>& x) const {
    RhsWork<T, maxRows, BoundedMatrix<T, maxRows, MaxRhs>> work(b.rows, b.cols);
    b.copyTo(stridedOf(work));
    applyQ<true>(stridedOf(work), work.cols());
    if (m_singular && m_failure == Eigen::Success) {
      RowMajor r = matrixR();
      solveSingular<Kernel>(r, work);
    } else {
      solveTriangle<false>(m_r, m_cols, work);
    }
    copyToOutput(work.topRows(m_cols), x);
  }

 private:
  void factor(const Input<T>& h) {
    reserve(h.rows, h.cols);
    clear();
    for (Index j = 0; j < h.cols && m_failure == Eigen::Success; ++j)
      m_failure = append([&](Index i) { return h(i, j); }, j + 1 < h.rows);
    if (m_failure != Eigen::Success) {
      m_cols = h.cols;
      m_r.setConstant(notANumber<T>());
      m_rotations.setConstant(notANumber<T>());
      m_residual = notANumber<Real>();
    }
    m_rows = h.rows;
  }

  /// Works in the unused column of R, so that a refusal changes nothing.
  template <class Column>
  Eigen::ComputationInfo append(const Column& column, bool hasSubdiagonal) {
    const Index j = m_cols;
    auto entries = m_r.col(j);
    for (Index i = 0; i <= j; ++i) entries(i) = column(i);
    entries.tail(m_r.rows() - j - 1).setZero();
    const T below = hasSubdiagonal ? T(column(j + 1)) : T(0);
    if (!allFinite(entries.head(j + 1)) || !isFinite(below)) return Eigen::InvalidInput;

    // The rounding errors in the entry that moves down are a multiple of the terms that went into it.
    const auto threshold = defaultThreshold<Real>(1, j + 1);
    Real noise = threshold * magnitude(entries(0));
    for (Index i = 0; i < j; ++i) {
      const auto rotation = m_rotations.col(i);
      noise = smaller(Real(1), magnitude(rotation(1))) * noise +
              magnitude(rotation(0)) * threshold * magnitude(entries(i + 1));
      rotate(rotation(0), rotation(1), entries(i), entries(i + 1));
    }
    auto g = makeRotation<Kernel, 0, T>(entries(j), below);
    entries(j) = T(g.r);
    if (!allFinite(entries.head(j + 1))) return Eigen::NumericalIssue;
    if (g.r <= noise) {
      // At a breakdown the rotation would be made of rounding errors.
      g = {T(1), T(0), Real(0)};
      entries(j) = T(0);
      m_singular = true;
    }
    m_rotations(0, j) = g.c;
    m_rotations(1, j) = g.s;
    m_residual *= polar<Kernel>(g.s).modulus;
    m_rows = ++m_cols + 1;
    return Eigen::Success;
  }

  BoundedMatrix<T, MaxCols, MaxCols> m_r;
  /// Rotation j joins rows j and j + 1. In a square matrix the last one has no partner, and is only a phase.
  MatrixOf<T, 2, Eigen::Dynamic, 2, MaxCols> m_rotations;
  Index m_rows = 1;
  Index m_cols = 0;
  Real m_residual = Real(1);
  bool m_singular = false;
  Eigen::ComputationInfo m_failure = Eigen::Success;
};

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

template <class T>
struct HessenbergKind {
  using Scalar = T;
  template <class Kernel>
  using Contents = HessenbergFactors<T, Kernel, Eigen::Dynamic>;
  static constexpr std::size_t bytes = 96;
};

template <class Handle>
void clearHessenberg(Handle& handle) {
  contentsOf(handle).clear();
}

template <class Handle, class T>
PlainInfo appendToHessenberg(Handle& handle, const Input<T>& column) {
  return contentsOf(handle).appendColumn(column);
}

template <class Handle>
RealPart<typename Handle::Scalar> residualOfHessenberg(const Handle& handle) {
  return contentsOf(handle).residualNorm();
}

template <int MaxRhs, class Handle, class T>
void solveByHessenberg(const Handle& handle, const Input<T>& b, const Output<T>& x) {
  contentsOf(handle).template solve<MaxRhs>(b, x);
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_HESSENBERG_QR_INSTANCES(linkage, T)                                          \
  SQRTFREE_FACTORS_INSTANCES(linkage, HessenbergKind, T)                                      \
  SQRTFREE_INSTANCE(linkage, factorMatrix<Opaque<HessenbergKind<T>>, T>)                      \
  SQRTFREE_INSTANCE(linkage, infoOfFactors<Opaque<HessenbergKind<T>>>)                        \
  SQRTFREE_INSTANCE(linkage, clearHessenberg<Opaque<HessenbergKind<T>>>)                      \
  SQRTFREE_INSTANCE(linkage, appendToHessenberg<Opaque<HessenbergKind<T>>, T>)                \
  SQRTFREE_INSTANCE(linkage, residualOfHessenberg<Opaque<HessenbergKind<T>>>)                 \
  SQRTFREE_INSTANCE(linkage, solveByHessenberg<Eigen::Dynamic, Opaque<HessenbergKind<T>>, T>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_HESSENBERG_QR_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi
