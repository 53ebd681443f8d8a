#pragma once

#include <memory>
#include <string>

#include "../internal/sparse/SparseSystem.h"
#include "../internal/storage/Lazy.h"
#include "../qr/NormPivGivensQR.h"

namespace sqrtfree {

/// A P = Q R for a sparse A, in place of Eigen::SparseQR.
///
///   sqrtfree::SparseGivensQR<Eigen::SparseMatrix<double>, Eigen::COLAMDOrdering<int>> qr(A);
///   if (qr.info() == Eigen::Success) x = qr.solve(b);
///
/// Dependent columns go last, and solve() minimises |A x - b| with zeros for their unknowns, unless that
/// would be inaccurate. A few dense rows
/// stay out of R, for solve() and rank(). matrixR(), matrixQ() and colsPermutation() then factor again, with
/// them.
template <class MatrixType_, class OrderingType_ = Eigen::COLAMDOrdering<typename MatrixType_::StorageIndex>,
          class Kernel = Estimate>
class SparseGivensQR : public Eigen::SparseSolverBase<SparseGivensQR<MatrixType_, OrderingType_, Kernel>> {
 public:
  using MatrixType = MatrixType_;
  using OrderingType = OrderingType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using StorageIndex = typename MatrixType::StorageIndex;
  using Index = Eigen::Index;
  using QRMatrixType = Eigen::SparseMatrix<Scalar, Eigen::ColMajor, StorageIndex>;
  using IndexVector = Eigen::Matrix<StorageIndex, Eigen::Dynamic, 1>;
  using ScalarVector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;
  using PermutationType = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, StorageIndex>;
  enum {
    ColsAtCompileTime = MatrixType::ColsAtCompileTime,
    MaxColsAtCompileTime = MatrixType::MaxColsAtCompileTime
  };

  SparseGivensQR() = default;

  template <class Derived>
  explicit SparseGivensQR(const Eigen::SparseMatrixBase<Derived>& matrix) {
    compute(matrix);
  }

  template <class Derived>
  void compute(const Eigen::SparseMatrixBase<Derived>& matrix) {
    factorize(matrix);
  }

  /// Orders the columns and finds the fronts.
  template <class Derived>
  void analyzePattern(const Eigen::SparseMatrixBase<Derived>& matrix) {
    read(matrix.derived());
    m_interrupted = false;
  }

  /// Analyses the pattern only if it differs from the last, or if the only entry of a column has become tiny.
  template <class Derived>
  void factorize(const Eigen::SparseMatrixBase<Derived>& matrix) {
    const bool finite = read(matrix.derived());
    if (finite) {
      factor(m_own);
    } else {
      m_error = "the matrix has NaN or infinity";
    }
    m_failed = m_error != nullptr;
    m_explicit.refresh([&](Explicit& factors) { makeExplicit(factors); });
    this->m_isInitialized = true;
    m_interrupted = false;
  }

  /// InvalidInput for NaN or infinity, after an exception, or if R would have more entries than StorageIndex
  /// can count. After solve(), NumericalIssue if x is not finite, and NoConvergence as for leastSquares.
  Eigen::ComputationInfo info() const {
    return m_error != nullptr || m_interrupted ? Eigen::InvalidInput : m_solved.load();
  }
  std::string lastErrorMessage() const { return m_error != nullptr ? m_error.load() : ""; }

  Index rows() const { return m_own.system.a.pattern.rows(); }
  Index cols() const { return m_own.system.a.pattern.cols; }

  Index rank() const {
    assertFactored();
    return m_failed ? 0 : m_own.system.rank();
  }

  /// m x n. Its rows that are not zero are rank() in number, or more if no pivot shows a dependence.
  const QRMatrixType& matrixR() const { return explicitFactors().r; }
  const PermutationType& colsPermutation() const { return explicitFactors().permutation; }

  /// The m x m operator Q. It multiplies and assigns like a matrix, and refers to this object.
  auto matrixQ() const {
    return internal::MatrixQ<Q, Scalar, Eigen::Dynamic, Eigen::Dynamic>(*explicitFactors().q);
  }

  /// In the next factorize(), a column is dependent if at most this much is left of it. By default the
  /// threshold is relative to each column's norm.
  void setPivotThreshold(const RealScalar& threshold) { m_threshold = threshold; }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Eigen::MatrixBase<Rhs>& b, Eigen::MatrixBase<Dest>& solution) const {
    eigen_assert(b.rows() == rows() &&
                 "the right-hand side has the wrong number of rows: if it is also the solution, use eval()");
    internal::DenseOf<Scalar> rhs = b;
    if (m_failed) return static_cast<void>(solution.setConstant(internal::notANumber<Scalar>()));
    const System& system = m_own.system;
    internal::VectorOf<RealScalar> scaleFactors(rhs.cols());
    for (Index k = 0; k < rhs.cols(); ++k)
      internal::divide(rhs.col(k),
                       scaleFactors(k) = internal::scaleFactorOf(internal::largestPart(rhs.col(k))));
    internal::DenseOf<Scalar> rotated = rhs;
    m_own.q.template applyQ<true>(internal::stridedOf(rotated), rhs.cols());
    bool accurate = true;
    for (Index k = 0; k < rhs.cols(); ++k) {
      ScalarVector x = ScalarVector::Zero(cols());
      for (Index i = 0; i < system.r.rank(); ++i) x(system.r.pivotOf(i)) = rotated(i, k);
      accurate = system.solve(x, rhs.col(k), false, x) && accurate;
      system.unscale(x, scaleFactors(k));
      solution.col(k) = x;
    }
    m_solved = !internal::allFinite(solution) || !system.isReliable() ? Eigen::NumericalIssue
               : accurate                                             ? Eigen::Success
                                                                      : Eigen::NoConvergence;
  }

  template <class Rhs, class Dest>
  void _solve_impl(const Eigen::SparseMatrixBase<Rhs>& b, Eigen::SparseMatrixBase<Dest>& solution) const {
    const QRMatrixType rhs = b;
    QRMatrixType x(cols(), rhs.cols());
    Eigen::ComputationInfo worst = Eigen::Success;
    for (Index k = 0; k < rhs.cols(); ++k) {
      x.col(k) = ScalarVector(this->solve(ScalarVector(rhs.col(k)))).sparseView();
      worst = (std::max)(worst, m_solved.load());
    }
    m_solved = worst;
    solution.derived() = x;
  }

 private:
  using System = internal::SparseSystem<Scalar, StorageIndex, Kernel>;
  using Q = internal::SparseQ<Scalar, Kernel>;

  struct Factors {
    System system;
    Q q;
  };

  struct Explicit {
    QRMatrixType r;
    PermutationType permutation;
    const Q* q = nullptr;
    /// With the dense rows, or empty after a failure.
    std::unique_ptr<Factors> whole;
  };

  void assertFactored() const {
    eigen_assert(this->m_isInitialized && "call compute() or factorize() first");
  }

  template <class Derived>
  bool read(const Derived& matrix) {
    this->m_isInitialized = false;
    m_interrupted = true;
    m_error = nullptr;
    m_solved = Eigen::Success;
    internal::SparseRows<Scalar, StorageIndex> next;
    const bool finite = next.template read<Kernel>(matrix);
    const bool known = std::exchange(m_analysed, false) && next.pattern == m_own.system.a.pattern;
    m_own.system.a = std::move(next);
    m_own.system.setTolerance(m_own.system.defaultTolerance(), m_usedThreshold = m_threshold);
    if (!known || !m_own.system.singletonsHold()) m_own.system.template analyse<OrderingType>(true);
    m_analysed = true;
    return finite;
  }

  bool factor(Factors& factors) const {
    const bool fits = factors.system.fitsIndexType();
    if (fits) {
      factors.system.factor({}, &factors.q);
    } else {
      m_error = "R would have more entries than the index type can count";
    }
    return fits;
  }

  const Explicit& explicitFactors() const {
    assertFactored();
    return m_explicit.get([&](Explicit& factors) { makeExplicit(factors); });
  }

  void makeExplicit(Explicit& result) const {
    const Factors* source = &m_own;
    QRMatrixType(rows(), cols()).swap(result.r);
    internal::resize(result.permutation.indices(), cols(), 1);
    result.permutation.setIdentity();
    result.q = &m_own.q;
    if (m_failed || !m_own.system.apart.empty()) {
      result.whole = std::make_unique<Factors>();
      source = result.whole.get();
      result.q = &source->q;
      result.whole->q.order.setLinSpaced(rows(), 0, rows() - 1);
      if (m_failed) return;
      result.whole->system.a = m_own.system.a;
      result.whole->system.setTolerance(m_own.system.defaultTolerance(), m_usedThreshold);
      result.whole->system.template analyse<OrderingType>(false);
      if (!factor(*result.whole)) return;
    }
    source->system.write(result.r, result.permutation);
    if (!internal::allFinite(result.r.coeffs().matrix())) m_solved = Eigen::NumericalIssue;
  }

  Factors m_own;
  internal::Lazy<Explicit> m_explicit;
  std::optional<RealScalar> m_threshold;
  std::optional<RealScalar> m_usedThreshold;
  mutable std::atomic<const char*> m_error = nullptr;
  mutable std::atomic<Eigen::ComputationInfo> m_solved = Eigen::Success;
  bool m_analysed = false;
  bool m_failed = false;
  bool m_interrupted = false;
};

}  // namespace sqrtfree
