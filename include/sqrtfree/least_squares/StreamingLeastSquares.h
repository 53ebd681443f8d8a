#pragma once

#include "Accumulator.h"
#include "LeastSquaresOptions.h"
#include "RowUpdates.h"

namespace sqrtfree {

/// All that a StreamingLeastSquares knows about its rows: for every x and k, the weighted |A x - b_k|^2 is
/// |triangle x - rhs.col(k)|^2 + residualNorms(k)^2. Later releases restore these four members unchanged.
template <class Scalar, int Cols = Eigen::Dynamic, int Rhs = 1>
struct StreamingState {
  internal::MatrixOf<Scalar, Cols, Cols> triangle;
  internal::MatrixOf<Scalar, Cols, Rhs> rhs;
  internal::MatrixOf<internal::RealOf<Scalar>, Rhs, 1> residualNorms;
  /// The number of rows, each faded as forget() faded it.
  double rows = 0;
};

namespace internal {

template <class Derived>
std::true_type isEigenObject(const Eigen::EigenBase<Derived>*);
std::false_type isEigenObject(const void*);

/// Writes sqrt(weight) [a y] to `row`, and says whether it may go into an update. y is a scalar or a vector.
/// `size` becomes the sum of the magnitudes in a.
template <class Kernel, class T, class A, class Y>
SQRTFREE_INLINE Eigen::ComputationInfo stageRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                                const RealOf<T>& weight, Index unknowns, Index cols, T* row,
                                                RealOf<T>& size) {
  using Real = RealOf<T>;
  static_assert(std::is_same_v<typename A::Scalar, T>, "the row must have the solver's scalar type");
  eigen_assert(a.size() == unknowns && (a.rows() == 1 || a.cols() == 1) && "the row has the wrong size");
  Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>> entries(row, cols);
  if constexpr (A::IsVectorAtCompileTime) {
    entries.head(unknowns) = a;
  } else {
    entries.head(unknowns) = a.reshaped();
  }
  if constexpr (decltype(isEigenObject(&y))::value) {
    eigen_assert(y.size() == cols - unknowns && "give one value for each right-hand side");
    entries.tail(cols - unknowns) = y.reshaped();
  } else {
    eigen_assert(cols - unknowns == 1 && "give one value for each right-hand side");
    row[unknowns] = static_cast<T>(y);
  }
  if (weight != Real(1)) {
    if (!isValidWeight(weight)) return Eigen::InvalidInput;
    const Real scale = root<Kernel>(weight);
    const Eigen::ComputationInfo status = checkUpdate(entries, scale);
    if (status != Eigen::Success) return status;
    entries *= scale;
  }
  if constexpr (isComplex<T>) {
    size = entries.head(unknowns).real().cwiseAbs().sum() + entries.head(unknowns).imag().cwiseAbs().sum();
  } else {
    size = entries.head(unknowns).cwiseAbs().sum();
  }
  Real total = size;
  for (Index k = unknowns; k < cols; ++k) total += magnitude(row[k]);
  if (SQRTFREE_LIKELY(isSafeTotal(total))) return Eigen::Success;
  return checkUpdate(entries, Real(1));
}

}  // namespace internal

/// Least squares on rows that arrive over time, in O(n^2) memory however many there are.
///
///   sqrtfree::StreamingLeastSquares<double> filter(n);
///   filter.forget(0.99);
///   filter.addRow(a, y);
///   auto fit = filter.solve();
///
/// `Rhs` is the number of right-hand sides. With it and `Cols` fixed, nothing allocates. An update refuses
/// NaN, infinity or a negative weight with InvalidInput, and entries close to overflow with NumericalIssue,
/// and then changes nothing.
template <class Scalar_, int Cols = Eigen::Dynamic, int Rhs = 1, class Kernel = Estimate>
class StreamingLeastSquares {
  static_assert(internal::isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(internal::isSolverScalar<Scalar_>,
                "the scalar must be float, double or wider, or a complex of one");

 public:
  using Scalar = Scalar_;
  using RealScalar = internal::RealOf<Scalar>;
  using Index = Eigen::Index;
  using Result = LeastSquaresResult<Scalar, Cols, Rhs, Kernel>;
  using State = StreamingState<Scalar, Cols, Rhs>;

  explicit StreamingLeastSquares(Index cols = Cols == Eigen::Dynamic ? 0 : Cols,
                                 Index rhs = Rhs == Eigen::Dynamic ? 1 : Rhs) {
    eigen_assert(cols >= 0 && (Cols == Eigen::Dynamic || cols == Cols) &&
                 "the number of columns does not match the type");
    eigen_assert(rhs >= 0 && (Rhs == Eigen::Dynamic || rhs == Rhs) &&
                 "for several right-hand sides, set the template argument Rhs");
    m_triangle.resetToZero(cols, cols + rhs);
  }

  Index cols() const { return m_triangle.unknowns(); }
  Index rightHandSides() const { return m_triangle.cols() - cols(); }
  /// The rows of non-zero weight that are in it, each faded as forget() faded it.
  double rows() const { return m_rows; }

  /// Adds the equation a x = y in O(n^2). y is a scalar, or a vector with an entry for each right-hand side.
  template <class A, class Y>
  Eigen::ComputationInfo addRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                const RealScalar& weight = RealScalar(1)) {
    RealScalar size(0);
    const Eigen::ComputationInfo status = stage(a, y, weight, size);
    if (status != Eigen::Success || weight == RealScalar(0)) return status;
    if (size > RealScalar(0)) m_lastRowSize = size;
    internal::addWaitingRow<Kernel>(m_triangle);
    m_rows += 1;
    return status;
  }

  /// Adds the equations A x = b, all or none. Much faster for each row than addRow.
  template <class A, class B>
  Eigen::ComputationInfo addRows(const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b) {
    return addRows(a, b, Eigen::Map<const Weights>(nullptr, 0));
  }

  template <class A, class B>
  Eigen::ComputationInfo addRows(
      const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
      const Eigen::Ref<const Eigen::Matrix<RealScalar, Eigen::Dynamic, 1>>& weights) {
    eigen_assert(a.cols() == cols() && b.cols() == rightHandSides() && a.rows() == b.rows() &&
                 "the block has the wrong size");
    eigen_assert((weights.size() == 0 || weights.size() == a.rows()) && "give one weight for each row");
    if (!internal::areValidWeights(weights)) return Eigen::InvalidInput;
    internal::Readable<A> matrix(a.derived());
    internal::Readable<B> rhs(b.derived());
    const RealScalar scale = weights.size() > 0 ? internal::root<Kernel>(weights.maxCoeff()) : RealScalar(1);
    const Eigen::ComputationInfo status =
        std::max(internal::checkUpdate(matrix, scale), internal::checkUpdate(rhs, scale));
    if (status != Eigen::Success) return status;

    const auto source =
        internal::problemRows<Kernel>(matrix, rhs, weights.size() > 0 ? weights.data() : nullptr);
    internal::LaneTriangles<Scalar, Kernel, laneCols> lanes;
    internal::accumulate(m_triangle, laneCols == 0 ? nullptr : &lanes, source, 0, a.rows());
    m_rows += source.observations();
    if (a.rows() > 0) {
      const RealScalar size = internal::largestPart(matrix.row(a.rows() - 1)) * scale;
      if (size > RealScalar(0)) m_lastRowSize = size;
    }
    return status;
  }

  /// Takes out a row that was added, with the weight that it has now. NumericalIssue if it cannot have been
  /// added, or if it carried nearly all that is known in some direction. Errors from removed rows stay
  /// behind: for a moving window use SlidingLeastSquares.
  template <class A, class Y>
  Eigen::ComputationInfo removeRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                   const RealScalar& weight = RealScalar(1)) {
    RealScalar size(0);
    const Eigen::ComputationInfo status = stage(a, y, weight, size);
    if (status != Eigen::Success || weight == RealScalar(0)) return status;
    if (m_rows <= 0 || !internal::removeWaitingRow<Kernel>(
                           m_triangle, internal::defaultThreshold<RealScalar>(m_rows, cols()))) {
      return Eigen::NumericalIssue;
    }
    m_rows = std::max(m_rows - 1, 0.0);
    return status;
  }

  /// Multiplies the weight of every row so far by lambda. InvalidInput unless 0 <= lambda <= 1.
  Eigen::ComputationInfo forget(const RealScalar& lambda) {
    if (!internal::isValidWeight(lambda) || lambda > RealScalar(1)) return Eigen::InvalidInput;
    if (lambda == RealScalar(0)) {
      clear();
    } else {
      const auto eps = internal::epsilon<RealScalar>();
      const RealScalar lowest = internal::smallestNormal<RealScalar>() / (eps * eps);
      internal::fade(m_triangle, internal::root<Kernel>(lambda),
                     m_lastRowSize * eps > lowest ? lowest : RealScalar(0));
      m_rows *= static_cast<double>(lambda);
      if (m_rows < internal::smallestNormal<double>()) m_rows = 0;
    }
    return Eigen::Success;
  }

  /// Adds all the rows of another in O(n^3).
  Eigen::ComputationInfo merge(const StreamingLeastSquares& other) {
    eigen_assert(other.cols() == cols() && other.rightHandSides() == rightHandSides() &&
                 "the sizes do not match");
    const RealScalar half = internal::largestFinite<RealScalar>() / RealScalar(2 * (cols() + 1));
    if (!(internal::larger(largestEntry(), other.largestEntry()) < half)) return Eigen::NumericalIssue;
    if (&other == this) {
      m_triangle.absorb(Triangle(m_triangle), 0, cols() + 1);
    } else {
      m_triangle.absorb(other.m_triangle, 0, cols() + 1);
    }
    m_rows += other.m_rows;
    m_lastRowSize = internal::smaller(m_lastRowSize, other.m_lastRowSize);
    return Eigen::Success;
  }

  void clear() {
    m_triangle.resetToZero(cols(), m_triangle.cols());
    m_rows = 0;
    m_lastRowSize = RealScalar(1);
  }

  /// The fit of the rows so far, of minimum norm while they are too few. Weights belong to addRow, not to
  /// `options`.
  Result solve(const LeastSquaresOptions<RealScalar>& options = {}) const {
    if (options.weights.size() > 0 || !internal::areValid(options)) {
      return internal::ResultAccess::failure<Result>(Eigen::InvalidInput, cols(), rightHandSides());
    }
    Result result;
    const auto ungraded = [](const auto& /*r*/) { return internal::BoundedVector<RealScalar, Cols>(); };
    if (!internal::solveDamped(result, m_triangle, options.ridge, m_rows, options.threshold, ungraded)) {
      result = internal::ResultAccess::failure<Result>(Eigen::NumericalIssue, cols(), rightHandSides());
    }
    return result;
  }

  State state() const {
    State saved;
    saved.triangle = m_triangle.block(0, 0, cols(), cols()).template triangularView<Eigen::Upper>();
    saved.rhs = m_triangle.block(0, cols(), cols(), rightHandSides());
    saved.residualNorms = m_triangle.block(cols(), cols(), 1, rightHandSides()).real().transpose();
    saved.rows = m_rows;
    return saved;
  }

  /// Continues from a saved state, and takes its sizes. InvalidInput if it is not one that state() could
  /// give.
  Eigen::ComputationInfo restore(const State& saved) {
    const Index n = saved.triangle.rows();
    const Index rhs = saved.rhs.cols();
    if (saved.triangle.cols() != n || saved.rhs.rows() != n || saved.residualNorms.size() != rhs ||
        !internal::allFinite(saved.triangle) || !internal::allFinite(saved.rhs) ||
        !internal::areValidWeights(saved.residualNorms) || !internal::isValidWeight(saved.rows)) {
      return Eigen::InvalidInput;
    }
    for (Index j = 0; j < n; ++j) {
      if ((saved.triangle.col(j).tail(n - j - 1).array() != Scalar(0)).any()) return Eigen::InvalidInput;
    }
    m_triangle.resetToZero(n, n + rhs);
    const internal::Strided<Scalar> work{m_triangle.row(0), m_triangle.stride(), 1};
    internal::copyRows(saved.triangle, 0, n, work);
    internal::copyRows(saved.rhs, 0, n, work.from(0, n));
    for (Index k = 0; k < rhs; ++k) work(n, n + k) = Scalar(saved.residualNorms(k));
    m_rows = saved.rows;
    m_lastRowSize = RealScalar(1);
    return Eigen::Success;
  }

 private:
  template <class, int, int, class>
  friend class SlidingLeastSquares;

  using Weights = Eigen::Matrix<RealScalar, Eigen::Dynamic, 1>;
  static constexpr int maxCols = internal::boundIfFixed(Cols + Rhs, Cols, Rhs);
  using Triangle = internal::RowTriangle<Scalar, Kernel, Cols, maxCols>;
  // Fixed sizes keep their lanes on the stack, where only a few columns fit.
  static constexpr int laneCols = maxCols > 24 ? 0 : maxCols;

  template <class A, class Y>
  SQRTFREE_INLINE Eigen::ComputationInfo stage(const Eigen::MatrixBase<A>& a, const Y& y,
                                               const RealScalar& weight, RealScalar& size) {
    return internal::stageRow<Kernel>(a, y, weight, cols(), m_triangle.cols(),
                                      internal::waitingRow(m_triangle), size);
  }

  RealScalar largestEntry() const {
    return internal::largestPart(m_triangle.block(0, 0, cols() + 1, m_triangle.cols()));
  }

  Triangle m_triangle;
  double m_rows = 0;
  RealScalar m_lastRowSize = RealScalar(1);  // tells data that is tiny from data that has faded
};

}  // namespace sqrtfree
