#pragma once

#include "../internal/storage/ReservedWork.h"
#include "../internal/update/StreamEntryPoints.h"
#include "LeastSquaresResult.h"

namespace sqrtfree {

/// All that a StreamingLeastSquares knows about its rows: for every x and k, the weighted |A x - b_k|^2 is
/// |triangle x - rhs.col(k)|^2 + residualNorms(k)^2. Later releases restore these four members unchanged.
template <class Scalar, int Cols = Eigen::Dynamic, int Rhs = 1>
struct StreamingState {
  internal::MatrixOf<Scalar, Cols, Cols> triangle;
  internal::MatrixOf<Scalar, Cols, Rhs> rhs;
  internal::MatrixOf<internal::RealOf<Scalar>, Rhs, 1> residualNorms;
  /// The number of rows, each faded as forget() faded it. Set it too in a state that you build from a
  /// triangle of your own: removeRow() takes 1 from it, and refuses once it is 0.
  double rows = 0;
};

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
  static_assert(!internal::isDual<Scalar_>, "rows with derivatives cannot be streamed: use leastSquares");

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
    reserveWork(cols, rhs);
    reset(cols, cols + rhs);
  }

  Index cols() const { return m_triangle.unknowns(); }
  Index rightHandSides() const { return m_triangle.cols() - cols(); }
  /// The rows of non-zero weight that are in it, each faded as forget() faded it.
  double rows() const { return static_cast<double>(m_rows); }

  /// Adds the equation a x = y in O(n^2). y is a scalar, or a vector with an entry for each right-hand side.
  template <class A, class Y>
  Eigen::ComputationInfo addRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                const RealScalar& weight = RealScalar(1)) {
    return addRowAndCopy(a, y, weight, nullptr);
  }

  /// Adds the equations A x = b, all or none. Much faster for each row than addRow.
  template <class A, class B>
  Eigen::ComputationInfo addRows(const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b) {
    return addBlock(a.derived(), b.derived(), {});
  }

  /// Adds the equations A x = b with a weight for each row, unless `weights` is empty.
  template <class A, class B>
  Eigen::ComputationInfo addRows(
      const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
      const Eigen::Ref<const Eigen::Matrix<RealScalar, Eigen::Dynamic, 1>>& weights) {
    return addBlock(a.derived(), b.derived(), internal::readerOf<RealScalar>(weights).column());
  }

  /// Adds the equations A x = b with an expression of weights, which is read as it goes.
  template <class A, class B, class W>
  Eigen::ComputationInfo addRows(const Eigen::MatrixBase<A>& a, const Eigen::MatrixBase<B>& b,
                                 const Eigen::DenseBase<W>& weights) {
    return addBlock(a.derived(), b.derived(), internal::readerOf<RealScalar>(weights).column());
  }

  /// Takes out a row that was added, with the weight that it has now. NumericalIssue if it cannot have been
  /// added, or if the errors that removed rows leave behind would cost x half its digits. For a moving window
  /// use SlidingLeastSquares, which never refuses.
  template <class A, class Y>
  Eigen::ComputationInfo removeRow(const Eigen::MatrixBase<A>& a, const Y& y,
                                   const RealScalar& weight = RealScalar(1)) {
    const Eigen::ComputationInfo status =
        internal::withRow<Scalar>(a, y, cols(), rightHandSides(), [&](const auto& row, const auto& values) {
          return internal::removeRowFromStream<Build>(stored(), storedLows(), row, values, weight,
                                                      roughRows(), m_random);
        });
    if (status != Eigen::Success || weight == RealScalar(0)) return status;
    m_random = internal::nextPseudorandom(m_random);
    m_rows += Count(-1);
    if (roughRows() < 0) m_rows = Count(0);
    return status;
  }

  /// Multiplies the weight of every row so far by lambda. InvalidInput unless 0 <= lambda <= 1.
  Eigen::ComputationInfo forget(const RealScalar& lambda) {
    if (!internal::isValidWeight(lambda) || lambda > RealScalar(1)) return Eigen::InvalidInput;
    if (lambda == RealScalar(0)) {
      clear();
    } else {
      internal::fadeStream<Build>(stored(), storedLows(), lambda, m_lastRowSize);
      m_rows *= static_cast<Count>(lambda);
      if (roughRows() < internal::smallestNormal<RoughCount>()) m_rows = Count(0);
    }
    return Eigen::Success;
  }

  /// Adds all the rows of another in O(n^3).
  Eigen::ComputationInfo merge(const StreamingLeastSquares& other) {
    eigen_assert(other.cols() == cols() && other.rightHandSides() == rightHandSides() &&
                 "the sizes do not match");
    if (&other == this) return merge(StreamingLeastSquares(other));
    const typename Work::Loan loan(m_work);
    if (!internal::mergeStreams<Build>(stored(), storedLows(), internal::argumentFor<Build>(other.m_triangle),
                                       internal::argumentFor<Build>(other.m_lows), loan.stack()))
      return Eigen::NumericalIssue;
    m_rows += other.m_rows;
    m_lastRowSize = internal::smaller(m_lastRowSize, other.m_lastRowSize);
    return Eigen::Success;
  }

  void clear() { reset(cols(), m_triangle.cols()); }

  /// The fit of the rows so far, of minimum norm while they are too few. Weights belong to addRow, not to
  /// `options`.
  Result solve(
      const LeastSquaresOptions<RealScalar>& options = internal::NoOptions<RealScalar>().options) const {
    Result result;
    solve(result, options);
    return result;
  }

  /// Writes the fit of the rows so far into `result`. If that is from an earlier solve and the rank is full,
  /// nothing is allocated.
  void solve(Result& result, const LeastSquaresOptions<RealScalar>& options =
                                 internal::NoOptions<RealScalar>().options) const {
    using Sizes = internal::ShapeOfSystem<internal::Shape<Eigen::Dynamic, Cols, Eigen::Dynamic, Cols, Rhs>>;
    using BuildOfSolve = internal::BuildFor<Scalar, Kernel, Sizes>;
    eigen_assert(internal::dampingFits(options, cols()) && "give one damping value for each unknown");
    const typename Work::Loan loan(m_work);
    internal::ResultAccess::fill(result, cols(), rightHandSides(), [&](auto& system, auto& fit) {
      internal::fitTriangle<BuildOfSolve>(system, internal::argumentFor<BuildOfSolve>(m_triangle),
                                          internal::boundedSummation(roughRows()), internal::viewOf(options),
                                          fit, loan.stack());
    });
    internal::ResultAccess::setObservations(result, m_rows);
  }

  State state() const {
    State saved;
    saved.triangle = m_triangle.block(0, 0, cols(), cols()).template triangularView<Eigen::Upper>();
    saved.rhs = m_triangle.block(0, cols(), cols(), rightHandSides());
    saved.residualNorms = m_triangle.block(cols(), cols(), 1, rightHandSides()).real().transpose();
    saved.rows = rows();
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
    reserveWork(n, rhs);
    reset(n, n + rhs);
    for (Index i = 0; i < n; ++i) {
      for (Index j = i; j < n + rhs; ++j)
        m_triangle.row(i)[j] = j < n ? saved.triangle(i, j) : saved.rhs(i, j - n);
    }
    for (Index k = 0; k < rhs; ++k) m_triangle.norms()[k] = Scalar(saved.residualNorms(k));
    m_rows = static_cast<Count>(saved.rows);
    return Eigen::Success;
  }

 private:
  template <class, int, int, class>
  friend class SlidingLeastSquares;

  using Count = internal::RowCount<RealScalar>;
  using RoughCount = internal::RoughCount;
  using Build = internal::BuildOfStream<Scalar, Kernel, Cols, Rhs>;
  static constexpr int maxCols = Build::allCols;
  using Work = internal::ReservedWorkFor<maxCols>;
  using Triangle = internal::Triangle<Scalar, internal::triangleCapacity<Scalar>(Cols, Rhs)>;

  SQRTFREE_INLINE decltype(auto) stored() { return internal::argumentFor<Build>(m_triangle); }
  SQRTFREE_INLINE decltype(auto) storedLows() { return internal::argumentFor<Build>(m_lows); }

  RoughCount roughRows() const { return static_cast<RoughCount>(m_rows); }

  /// No rows. If an allocation fails, it keeps those that it had.
  void reset(Index unknowns, Index width) {
    if constexpr (maxCols == Eigen::Dynamic) {
      if (unknowns != cols() || width != m_triangle.cols()) {
        Triangle lows;
        lows.reset(unknowns, width);
        m_triangle.reset(unknowns, width);
        m_lows = std::move(lows);
      }
    }
    m_triangle.reset(unknowns, width);
    m_lows.reset(unknowns, width);
    m_rows = Count(0);
    m_lastRowSize = RealScalar(1);
  }

  /// Writes the weighted row to `copy` too, unless that is null.
  template <class A, class Y>
  SQRTFREE_INLINE Eigen::ComputationInfo addRowAndCopy(const Eigen::MatrixBase<A>& a, const Y& y,
                                                       const RealScalar& weight, Scalar* copy) {
    RealScalar size(0);
    const Eigen::ComputationInfo status =
        internal::withRow<Scalar>(a, y, cols(), rightHandSides(), [&](const auto& row, const auto& values) {
          return internal::addRowToStream<Build>(stored(), storedLows(), row, values, weight, size, copy);
        });
    if (status != Eigen::Success || weight == RealScalar(0)) return status;
    if (size > RealScalar(0)) m_lastRowSize = size;
    m_rows += Count(1);
    return status;
  }

  template <class A, class B>
  Eigen::ComputationInfo addBlock(const A& a, const B& b, const internal::Input<RealScalar>& weights) {
    static_assert(std::is_same_v<typename A::Scalar, Scalar> && std::is_same_v<typename B::Scalar, Scalar>,
                  "the rows must have the solver's scalar type");
    eigen_assert(a.cols() == cols() && b.cols() == rightHandSides() && a.rows() == b.rows() &&
                 "the block has the wrong size");
    eigen_assert((weights.rows == 0 || weights.rows == a.rows()) && "give one weight for each row");
    const typename Work::Loan loan(m_work);
    const auto added =
        internal::addBlockToStream<Build>(stored(), storedLows(), internal::readerOf<Scalar>(a).matrix(),
                                          internal::readerOf<Scalar>(b).matrix(), weights, loan.stack());
    if (added.info != Eigen::Success) return added.info;
    m_rows += static_cast<Count>(added.observations);
    if (added.sizeOfLastRow > RealScalar(0)) m_lastRowSize = added.sizeOfLastRow;
    return Eigen::Success;
  }

  void reserveWork(Index n, Index rhs) {
    if constexpr (maxCols == Eigen::Dynamic) {
      if (n > 0)
        m_work.reserve((std::max)(internal::bytesToAddAndCheck<Kernel, Scalar>(n, n + rhs),
                                  internal::bytesToSolveFrom<Kernel, Scalar>(n, n + rhs)));
    }
  }

  Triangle m_triangle;
  Triangle m_lows;  // the low words of its entries
  Work m_work;
  Count m_rows{0};
  RealScalar m_lastRowSize = RealScalar(1);
  std::uint32_t m_random = 0;  // for removeRow
};

}  // namespace sqrtfree
