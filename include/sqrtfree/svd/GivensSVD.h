#pragma once

#include <optional>

#include "../internal/eigen/WorkSize.h"
#include "../internal/svd/SquareSvd.h"
#include "../qr/GivensQR.h"

namespace sqrtfree {
template <class MatrixType, int Options = 0, class Kernel = Estimate>
class GivensSVD;
}

template <class MatrixType, int Options, class Kernel>
struct Eigen::internal::traits<sqrtfree::GivensSVD<MatrixType, Options, Kernel>>
    : sqrtfree::internal::SolverTraits<MatrixType> {};

namespace sqrtfree {

/// A = U S V^* for any A, in place of Eigen::JacobiSVD and Eigen::BDCSVD.
///
///   sqrtfree::GivensSVD<Eigen::MatrixXd> svd(A, Eigen::ComputeThinU | Eigen::ComputeThinV);
///   if (svd.info() == Eigen::Success) x = svd.solve(b);
///
/// U and V may also be asked for in `Options`, where a choice of QR preconditioner is ignored. solve() gives
/// the shortest x that minimises |A x - b| at rank(). Unless info() is Success, the results are NaN.
template <class MatrixType_, int Options_, class Kernel>
class GivensSVD : public internal::Solver<GivensSVD<MatrixType_, Options_, Kernel>, MatrixType_, Kernel> {
  static constexpr int fixedRows = MatrixType_::RowsAtCompileTime;
  static constexpr int fixedCols = MatrixType_::ColsAtCompileTime;
  static constexpr int maxRows = MatrixType_::MaxRowsAtCompileTime;
  static constexpr int maxCols = MatrixType_::MaxColsAtCompileTime;
  static constexpr int shortSize = internal::smallerSize(fixedRows, fixedCols);
  static constexpr int maxShort = internal::smallerBound(maxRows, maxCols);
  static constexpr unsigned anyU = Eigen::ComputeThinU | Eigen::ComputeFullU;
  static constexpr unsigned anyV = Eigen::ComputeThinV | Eigen::ComputeFullV;
  static constexpr unsigned fixedOptions = static_cast<unsigned>(Options_) & (anyU | anyV);
  static_assert((fixedOptions & anyU) != anyU && (fixedOptions & anyV) != anyV,
                "U and V are thin or full, not both");

  template <int Rows, int MaxRows, unsigned Thin>
  using Vectors = internal::MatrixInOrder<
      typename MatrixType_::Scalar, Rows, (fixedOptions & Thin) != 0 ? shortSize : Rows, MaxRows,
      (fixedOptions & Thin) != 0 ? maxShort : MaxRows, MatrixType_::PlainObject::Options>;

 public:
  using MatrixType = MatrixType_;
  using Scalar = typename MatrixType::Scalar;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;
  using MatrixUType = Vectors<fixedRows, maxRows, Eigen::ComputeThinU>;
  using MatrixVType = Vectors<fixedCols, maxCols, Eigen::ComputeThinV>;
  using SingularValuesType = internal::MatrixOf<RealScalar, shortSize, 1, maxShort, 1>;
  enum {
    Options = Options_,
    MatrixOptions = MatrixType::PlainObject::Options,
    DiagSizeAtCompileTime = shortSize,
    MaxDiagSizeAtCompileTime = maxShort
  };

  GivensSVD() = default;

  /// Allocates, so that compute() with this shape and these options does not. The options hold for each
  /// compute() that names none.
  GivensSVD(Index rows, Index cols, unsigned options = 0) {
    start(rows, cols, options);
    resizeResults();
    if constexpr (isUnbounded) {
      // An expression is evaluated first.
      internal::reserveForIteration<Scalar>(m_arena, diagSize(), 3, Index{computeU()} + Index{computeV()},
                                            rows * cols);
      if (rows != cols) m_qr.emplace((std::max)(rows, cols), diagSize());
    }
  }

  template <class Derived>
  explicit GivensSVD(const Eigen::EigenBase<Derived>& matrix, unsigned options = 0) {
    compute(matrix, options);
  }

  template <class Derived>
  GivensSVD& compute(const Eigen::EigenBase<Derived>& matrix) {
    return compute(matrix, m_options);
  }

  template <class Derived>
  GivensSVD& compute(const Eigen::EigenBase<Derived>& matrix, unsigned options) {
    this->startComputing();
    const typename WorkArena::Use use(m_arena);
    internal::withDense<typename MatrixType::PlainObject>(matrix, [&](const auto& dense) {
      // The matrix may be a view of U or V, so those change last.
      start(dense.rows(), dense.cols(), options);
      using Dense = std::decay_t<decltype(dense)>;
      if constexpr (internal::hasDirectAccess<Dense>) {
        this->decompose(dense);
      } else {
        internal::WorkMatrix<typename MatrixType::PlainObject> copy(dense.rows(), dense.cols());
        internal::assign(copy, dense);
        this->decompose(copy);
      }
    });
    return *this;
  }

  /// For the upper bidiagonal matrix with diagonal d and superdiagonal e. Each singular value has a small
  /// relative error, however small it is.
  template <class Diagonal, class Superdiagonal>
  GivensSVD& computeFromBidiagonal(const Eigen::MatrixBase<Diagonal>& d,
                                   const Eigen::MatrixBase<Superdiagonal>& e) {
    return computeFromBidiagonal(d, e, m_options);
  }

  template <class Diagonal, class Superdiagonal>
  GivensSVD& computeFromBidiagonal(const Eigen::MatrixBase<Diagonal>& d,
                                   const Eigen::MatrixBase<Superdiagonal>& e, unsigned options) {
    static_assert(shortSize == Eigen::Dynamic || fixedRows == fixedCols, "a bidiagonal matrix is square");
    eigen_assert(e.size() == std::max<Index>(d.size() - 1, 0) && "the superdiagonal needs n - 1 entries");
    this->startComputing();
    start(d.size(), d.size(), options);
    if (!internal::allFinite(d) || !internal::allFinite(e)) return fail(Eigen::InvalidInput);
    const typename WorkArena::Use use(m_arena);
    Core core(d.size(), computeU(), computeV());
    return finish(core.decompose(d.eval(), e.eval()), core, false, [](auto& /*vectors*/) {});
  }

  /// In decreasing order.
  const SingularValuesType& singularValues() const { return this->ifComputed(m_values); }

  const MatrixUType& matrixU() const {
    eigen_assert(this->m_computed && computeU() && "U was not computed");
    return m_u;
  }

  const MatrixVType& matrixV() const {
    eigen_assert(this->m_computed && computeV() && "V was not computed");
    return m_v;
  }

  bool computeU() const { return (m_options & anyU) != 0; }
  bool computeV() const { return (m_options & anyV) != 0; }
  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  Index diagSize() const { return (std::min)(m_rows, m_cols); }

  Index nonzeroSingularValues() const { return (singularValues().array() > RealScalar(0)).count(); }

  /// The singular values that are normal numbers, and at least threshold() times the largest.
  Index rank() const {
    if (singularValues().size() == 0) return 0;
    return (m_values.array() >=
            internal::larger<RealScalar>(m_values(0) * threshold(), internal::smallestNormal<RealScalar>()))
        .count();
  }

  /// By default min(m, n) eps.
  RealScalar threshold() const {
    if (m_threshold >= RealScalar(0)) return m_threshold;
    return internal::eigenThreshold<RealScalar>(std::max<Index>(diagSize(), 1));
  }

  GivensSVD& setThreshold(const RealScalar& threshold) {
    m_threshold = threshold;
    return *this;
  }

  GivensSVD& setThreshold(Eigen::Default_t /*default*/) { return setThreshold(RealScalar(-1)); }

  /// Eigen calls this in solve(), before it is evaluated.
  template <bool Transposed, class Rhs>
  void _check_solve_assertion(const Rhs& b) const {
    GivensSVD::Solver::template _check_solve_assertion<Transposed>(b);
    eigen_assert(computeU() && computeV() && "solve() needs U and V, thin or full");
  }

  /// Eigen calls this for solve().
  template <class Rhs, class Dest>
  void _solve_impl(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<false>(b);
    applyInverse(matrixU(), matrixV(), b, x);
  }

  /// Eigen calls this for transpose().solve() and adjoint().solve().
  template <bool Conjugate, class Rhs, class Dest>
  void _solve_impl_transposed(const Rhs& b, Dest& x) const {
    this->template _check_solve_assertion<true>(b);
    applyInverse(matrixV().template conjugateIf<!Conjugate>(), matrixU().template conjugateIf<!Conjugate>(),
                 b, x);
  }

 private:
  using Core = internal::SquareSvd<Scalar, shortSize, maxShort, Kernel>;
  using Tall = internal::MatrixOf<
      Scalar, internal::boundIfFixed((std::max)(fixedRows, fixedCols), fixedRows, fixedCols), shortSize,
      internal::boundIfFixed((std::max)(maxRows, maxCols), maxRows, maxCols), maxShort>;

  static constexpr bool isUnbounded = maxRows == Eigen::Dynamic || maxCols == Eigen::Dynamic;
  using WorkArena = std::conditional_t<isUnbounded, internal::Arena, internal::NoArena>;

  void start(Index rows, Index cols, unsigned options) {
    m_options = fixedOptions | options;
    eigen_assert((m_options & anyU) != anyU && (m_options & anyV) != anyV &&
                 "U and V are thin or full, not both");
    m_rows = rows;
    m_cols = cols;
    eigen_assert(
        (MatrixUType::ColsAtCompileTime == Eigen::Dynamic || MatrixUType::ColsAtCompileTime == colsOfU()) &&
        (MatrixVType::ColsAtCompileTime == Eigen::Dynamic || MatrixVType::ColsAtCompileTime == colsOfV()) &&
        "a thin factor of fixed size must be asked for in the template argument");
  }

  Index colsOfU() const { return (m_options & Eigen::ComputeThinU) != 0 ? diagSize() : m_rows; }
  Index colsOfV() const { return (m_options & Eigen::ComputeThinV) != 0 ? diagSize() : m_cols; }

  /// A matrix that is not square, or its adjoint, is first reduced to R.
  template <class Input>
  GivensSVD& decompose(const Input& a) {
    if (!internal::allFinite(a)) return fail(Eigen::InvalidInput);
    constexpr bool anyShape = shortSize == Eigen::Dynamic;
    const bool wide = m_rows < m_cols;
    Core core(diagSize(), wide ? computeV() : computeU(), wide ? computeU() : computeV());
    if constexpr (anyShape || fixedRows == fixedCols) {
      if (!anyShape || m_rows == m_cols)
        return finish(core.decompose(a), core, false, [](auto& /*vectors*/) {});
    }
    if constexpr (anyShape || fixedRows != fixedCols) {
      GivensQR<Tall, Kernel> unsized;
      GivensQR<Tall, Kernel>& qr = sizedOr(unsized);
      if constexpr (anyShape || fixedRows > fixedCols) {
        if (!wide) qr.compute(a);
      }
      if constexpr (anyShape || fixedRows < fixedCols) {
        if (wide) qr.compute(a.adjoint());
      }
      finish(core.decompose(qr.matrixR()), core, wide,
             [&](auto& vectors) { vectors.applyOnTheLeft(qr.matrixQ()); });
    }
    return *this;
  }

  GivensQR<Tall, Kernel>& sizedOr(GivensQR<Tall, Kernel>& unsized) {
    if constexpr (isUnbounded) {
      if (m_qr) return *m_qr;
    }
    return unsized;
  }

  /// applyQ(vectors) turns the left vectors of the square matrix into those of the tall one.
  template <class ApplyQ>
  GivensSVD& finish(Eigen::ComputationInfo outcome, Core& core, bool wide, ApplyQ applyQ) {
    if (outcome != Eigen::Success) return fail(outcome);
    resizeResults();
    const auto place = [&](auto& target, bool left) {
      target.setIdentity();
      target.template topLeftCorner<shortSize, shortSize>(diagSize(), diagSize()) = left ? core.u : core.v;
      if (left) applyQ(target);
    };
    if (computeU()) place(m_u, !wide);
    if (computeV()) place(m_v, wide);
    m_values = core.values;
    this->m_info = Eigen::Success;
    this->m_computed = true;
    return *this;
  }

  void resizeResults() {
    internal::resize(m_values, diagSize(), 1);
    if (computeU()) internal::resize(m_u, m_rows, colsOfU());
    if (computeV()) internal::resize(m_v, m_cols, colsOfV());
  }

  GivensSVD& fail(Eigen::ComputationInfo cause) {
    resizeResults();
    m_values.setConstant(internal::notANumber<RealScalar>());
    if (computeU()) m_u.setConstant(internal::notANumber<Scalar>());
    if (computeV()) m_v.setConstant(internal::notANumber<Scalar>());
    this->m_info = cause;
    this->m_computed = true;
    return *this;
  }

  /// x = right S^+ left^* b.
  template <class Left, class Right, class Rhs, class Dest>
  void applyInverse(const Left& left, const Right& right, const Rhs& b, Dest& x) const {
    const Index r = this->m_info == Eigen::Success ? rank() : diagSize();
    internal::RhsWork<Scalar, maxShort, Rhs> work = left.leftCols(r).adjoint() * b;
    for (Index i = 0; i < r; ++i) internal::divide(work.row(i), m_values(i));
    x.noalias() = right.leftCols(r) * work;
  }

  MatrixUType m_u;
  MatrixVType m_v;
  SingularValuesType m_values;
  WorkArena m_arena;
  /// Kept after the constructor that takes sizes.
  std::conditional_t<isUnbounded, std::optional<GivensQR<Tall, Kernel>>, std::false_type> m_qr;
  RealScalar m_threshold = RealScalar(-1);
  Index m_rows = fixedRows;
  Index m_cols = fixedCols;
  unsigned m_options = fixedOptions;
};

/// In place of matrix.jacobiSvd() and matrix.bdcSvd().
template <int Options = 0, class Kernel = Estimate, class Derived>
GivensSVD<typename Derived::PlainObject, Options, Kernel> givensSvd(const Eigen::MatrixBase<Derived>& matrix,
                                                                    unsigned options = 0) {
  return GivensSVD<typename Derived::PlainObject, Options, Kernel>(matrix, options);
}

}  // namespace sqrtfree
