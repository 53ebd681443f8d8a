// The entry points of the sparse solvers. See storage/Compiled.h.
#pragma once

#include "../least_squares/Checks.h"
#include "../least_squares/Results.h"
#include "../qr/EntryPoints.h"
#include "Covariance.h"

namespace sqrtfree::internal {

template <class T, class StorageIndex_, class Ordering_, class Kernel_>
struct SparseFactors {
  using Scalar = T;
  using StorageIndex = StorageIndex_;
  using Ordering = Ordering_;
  using Kernel = Kernel_;

  SparseSystem<T, StorageIndex, Kernel> system;
  /// Empty in leastSquares.
  SparseQ<T, Kernel> q;
  /// Whether the system has the analysis of its pattern.
  bool isAnalysed = false;
  /// That of the matrix before, whose memory the next one takes.
  RowPattern<StorageIndex> earlier;
  /// The work space of fitSparse, which the next fit finds in its size.
  struct {
    DenseOf<T> rhs;
    DenseOf<T> weightedRhs;
    VectorOf<RealOf<T>> scaleFactors;
    VectorOf<T> top;
    VectorOf<T> x;
  } work;

  /// Reads a matrix as SparseRows does, and analyses it unless the last analysis suits it. Returns whether it
  /// is finite. The thresholds are as for HeathsRule.
  bool read(const CompressedView<T, StorageIndex>& a, const OptionsView<RealOf<T>>& options,
            const std::optional<RealOf<T>>& absolute = {}) {
    const bool wasAnalysed = std::exchange(isAnalysed, false);
    std::swap(earlier, system.a.pattern);
    const bool finite = system.a.template read<Kernel>(a, options.weights, options.ridge, options.damping);
    system.rule = {system.a.pattern.rows(), a.cols, thresholdOf(options), absolute};
    if (!wasAnalysed || !(earlier == system.a.pattern) || !system.singletonsHold()) {
      recordPath(Path::SparseAnalysis);
      system.template analyse<Ordering>(true);
    }
    isAnalysed = true;
    return finite;
  }

  template <bool Adjoint>
  void applyQ(Strided<T> matrix, Index cols) const {
    q.template applyQ<Adjoint>(matrix, cols);
  }
};

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

template <class T>
struct SparseKind {
  using Scalar = T;
  template <class Kernel>
  using Contents = SparseFactors<T, int, Eigen::COLAMDOrdering<int>, Kernel>;
  static constexpr std::size_t bytes = 4096;
};

struct SparseSummary {
  Index rows;
  Index cols;
  /// It means nothing before the factorisation.
  Index rank;
  bool hasRowsApart;
};

template <class Handle>
SparseSummary summaryOfSparse(const Handle& handle) {
  const auto& system = contentsOf(handle).system;
  return {system.a.pattern.rows(), system.a.pattern.cols, system.rank(), !system.apart.empty()};
}

/// Reads a matrix, and analyses it unless the last analysis suits it. Returns whether it is finite. The
/// threshold is that of setPivotThreshold, or null.
template <class Handle, class T, class StorageIndex>
bool readSparse(Handle& handle, const CompressedView<T, StorageIndex>& a, const RealPart<T>* threshold) {
  return contentsOf(handle).read(a, {{}, RealOf<T>(0), nullptr, {}},
                                 threshold != nullptr ? std::optional(*threshold) : std::nullopt);
}

/// Analyses a matrix as fitSparse would.
template <class Handle, class T, class StorageIndex>
void analyseSparse(Handle& handle, const CompressedView<T, StorageIndex>& a,
                   const OptionsView<RealPart<T>>& options) {
  if (areValid(options)) contentsOf(handle).read(a, options);
}

/// Gives `handle` the analysis of another.
template <class Handle>
void copySparseAnalysis(Handle& handle, const Handle& other) {
  auto& to = contentsOf(handle);
  const auto& from = contentsOf(other);
  if (!from.isAnalysed || (to.isAnalysed && to.system.a.pattern == from.system.a.pattern)) return;
  to.isAnalysed = false;
  auto pattern = from.system.a.pattern;
  FrontTree tree = from.system.tree;
  to.system.apart = from.system.apart;
  to.system.a.pattern = std::move(pattern);
  to.system.tree = std::move(tree);
  to.isAnalysed = true;
}

/// Gives `handle` the matrix of another, analysed with no rows apart. Its Q is the identity until it is
/// factored, and if that one `hasFailed` it gets nothing else.
template <class Handle>
void readSparseWithAllRows(Handle& handle, const Handle& other, bool hasFailed) {
  auto& f = contentsOf(handle);
  const auto& from = contentsOf(other).system;
  f.q.order.setLinSpaced(from.a.pattern.rows(), 0, from.a.pattern.rows() - 1);
  if (hasFailed) return;
  f.system.takeProblemOf(from);
  f.system.template analyse<typename std::decay_t<decltype(f)>::Ordering>(false);
}

/// Returns false, and does nothing, if R would have more entries than the index type can count.
template <class Handle>
bool factorSparse(Handle& handle) {
  auto& f = contentsOf(handle);
  if (!f.system.fitsIndexType()) return false;
  f.system.factor({}, &f.q);
  return true;
}

/// Writes the permutation, and calls take(target, R). Returns whether R is finite.
template <class Handle, class T, class StorageIndex>
bool writeSparseFactors(const Handle& handle, StorageIndex* permutation,
                        void (*take)(void* target, const CompressedView<T, StorageIndex>& r), void* target) {
  const auto& system = contentsOf(handle).system;
  Eigen::SparseMatrix<T, Eigen::ColMajor, StorageIndex> r(system.a.pattern.rows(), system.a.pattern.cols);
  system.r.write(system.tree.places, system.a.scaleFactors, r, permutation);
  withCompressed<T, StorageIndex>(r, [&](const auto& view) { take(target, view); });
  return allFinite(r.coeffs().matrix());
}

/// x may be b.
template <class Handle, class T>
PlainInfo solveBySparseQr(const Handle& handle, const Input<T>& b, const Output<T>& solution) {
  const auto& f = contentsOf(handle);
  const auto& system = f.system;
  DenseOf<T> rhs(b.rows, b.cols);
  b.copyTo(stridedOf(rhs));
  VectorOf<RealOf<T>> scaleFactors(b.cols);
  for (Index k = 0; k < b.cols; ++k)
    divide(rhs.col(k), scaleFactors(k) = scaleFactorOf(largestPart(rhs.col(k))));
  DenseOf<T> rotated = rhs;
  f.template applyQ<true>(stridedOf(rotated), b.cols);
  bool accurate = true;
  bool finite = true;
  for (Index k = 0; k < b.cols; ++k) {
    VectorOf<T> top = system.topByPlace(rotated.data() + k * rotated.rows());
    VectorOf<T> x;
    accurate = system.solve(top, {rhs.col(k).data(), b.rows}, false, x) && accurate;
    system.unscale(x, scaleFactors(k));
    finite = finite && allFinite(x);
    copyToOutput(x, solution, k);
  }
  if (!finite || !system.isReliable()) return Eigen::NumericalIssue;
  return accurate ? Eigen::Success : Eigen::NoConvergence;
}

/// Least squares that keeps no Q. It keeps the analysis that the handle has, if that suits.
template <class Handle, class T, class StorageIndex>
PlainInfo fitSparse(Handle& handle, const CompressedView<T, StorageIndex>& a, const Input<T>& b,
                    const OptionsView<RealPart<T>>& options, bool refines, bool wantsShortest, Fit<T>& fit) {
  using Real = RealOf<T>;
  using Factors = std::decay_t<decltype(contentsOf(handle))>;
  using Kernel = typename Factors::Kernel;
  auto& system = contentsOf(handle).system;
  const auto& rows = system.a;
  if (!areValid(options) || !contentsOf(handle).read(a, options)) return Eigen::InvalidInput;
  auto& [rhs, weightedRhs, scaleFactors, top, x] = contentsOf(handle).work;
  resize(rhs, rows.pattern.rows(), b.cols);
  rhs.setZero();
  b.copyTo(stridedOf(rhs));
  fit.observations = a.rows;
  for (Index i = 0; i < options.weights.size; ++i) {
    if (options.weights[i] > Real(0)) continue;
    rhs.row(i).setZero();
    --fit.observations;
  }
  if (!allFinite(rhs) || !system.fitsIndexType()) return Eigen::InvalidInput;

  resize(scaleFactors, b.cols, 1);
  for (Index k = 0; k < b.cols; ++k)
    divide(rhs.col(k), scaleFactors(k) = scaleFactorOf(largestPart(rhs.col(k))));
  const bool weighted = rows.roots.size() > 0;
  resize(weightedRhs, rows.roots.size(), b.cols);
  if (weighted) weightedRhs = rows.roots.asDiagonal() * rhs;
  resize(top, a.cols, 1);
  // Dense rows stay out of R unless the solution or its shortening needs them there.
  NullSpaceProjector<T, Kernel> projector;
  bool shortens = false;
  bool isSolved = false;
  bool isAccurate = false;
  do {
    system.factor(weighted ? weightedRhs : rhs, nullptr);
    shortens = wantsShortest && system.rank() < a.cols;
    isAccurate = isSolved = system.isReliable() && (!shortens || system.prepare(projector));
    for (Index k = 0; isSolved && k < b.cols; ++k) {
      top = system.r.top.col(k);
      isAccurate = system.solve(top, {rhs.col(k).data(), rhs.rows()}, refines, x) && isAccurate;
      std::copy_n(x.data(), a.cols, fit.x + k * a.cols);
    }
  } while (!isAccurate && !system.apart.empty() && system.analyseWithDenseRows());
  if (!isSolved) return Eigen::NumericalIssue;

  fit.isShortest = shortens || system.rank() == a.cols;
  for (Index k = 0; k < b.cols; ++k) {
    std::copy_n(fit.x + k * a.cols, a.cols, x.data());
    fit.residualNorms[k] =
        scaledTwice(residualNormOf<Kernel>(rows, rhs.col(k).data(), x), rows.weightScale, scaleFactors(k));
    if (shortens && !system.shorten(projector, x)) fit.isShortest = false;
    system.unscale(x, scaleFactors(k));
    if (!allFinite(x)) return Eigen::NumericalIssue;
    std::copy_n(x.data(), a.cols, fit.x + k * a.cols);
  }
  fit.rank = system.rank();
  fit.residualNorm = euclideanNorm<Kernel>(mapOf<Real>({fit.residualNorms, b.cols}));
  if (!isFinite(fit.residualNorm)) return Eigen::NumericalIssue;
  return isAccurate ? Eigen::Success : Eigen::NoConvergence;
}

/// Writes sigma^2 times the block of these unknowns.
template <class Handle, class T>
void covarianceOfSparse(const Handle& handle, Span<Index> unknowns, const RealPart<T>& sigma, T* block) {
  const DenseOf<T> found = StatisticsOfSystem(contentsOf(handle).system).covariance(unknowns, sigma);
  std::copy_n(found.data(), found.size(), block);
}

/// Writes sigma^2 times the diagonal blocks of these sizes, one after another.
template <class Handle, class T>
void covarianceBlocksOfSparse(const Handle& handle, Span<Index> sizes, const RealPart<T>& sigma, T* blocks) {
  StatisticsOfSystem(contentsOf(handle).system).findBlocks({sizes, blocks}, sigma);
}

template <class Handle, class T>
void nullSpaceOfSparse(const Handle& handle, Strided<T> basis, Index nullity) {
  StatisticsOfSystem(contentsOf(handle).system).findNullSpace(basis, nullity);
}

template <class Handle, class Real>
void deviationsOfSparse(const Handle& handle, Real* deviations) {
  const VectorOf<Real> found = StatisticsOfSystem(contentsOf(handle).system).unscaledErrors();
  std::copy_n(found.data(), found.size(), deviations);
}

// The factors can be neither copied nor moved.
// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_SPARSE_INSTANCES(linkage, T)                                      \
  linkage template Opaque<SparseKind<T>>::Opaque();                                \
  linkage template Opaque<SparseKind<T>>::~Opaque();                               \
  SQRTFREE_INSTANCE(linkage, summaryOfSparse<Opaque<SparseKind<T>>>)               \
  SQRTFREE_INSTANCE(linkage, readSparse<Opaque<SparseKind<T>>, T, int>)            \
  SQRTFREE_INSTANCE(linkage, analyseSparse<Opaque<SparseKind<T>>, T, int>)         \
  SQRTFREE_INSTANCE(linkage, copySparseAnalysis<Opaque<SparseKind<T>>>)            \
  SQRTFREE_INSTANCE(linkage, covarianceBlocksOfSparse<Opaque<SparseKind<T>>, T>)   \
  SQRTFREE_INSTANCE(linkage, readSparseWithAllRows<Opaque<SparseKind<T>>>)         \
  SQRTFREE_INSTANCE(linkage, factorSparse<Opaque<SparseKind<T>>>)                  \
  SQRTFREE_INSTANCE(linkage, writeSparseFactors<Opaque<SparseKind<T>>, T, int>)    \
  SQRTFREE_INSTANCE(linkage, multiplyByQ<false, Opaque<SparseKind<T>>, T>)         \
  SQRTFREE_INSTANCE(linkage, multiplyByQ<true, Opaque<SparseKind<T>>, T>)          \
  SQRTFREE_INSTANCE(linkage, solveBySparseQr<Opaque<SparseKind<T>>, T>)            \
  SQRTFREE_INSTANCE(linkage, fitSparse<Opaque<SparseKind<T>>, T, int>)             \
  SQRTFREE_INSTANCE(linkage, nullSpaceOfSparse<Opaque<SparseKind<T>>, T>)          \
  SQRTFREE_INSTANCE(linkage, covarianceOfSparse<Opaque<SparseKind<T>>, T>)         \
  SQRTFREE_INSTANCE(linkage, deviationsOfSparse<Opaque<SparseKind<T>>, RealPart<T>>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_SPARSE_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// The library has the default ordering and index type alone.
template <class T, class StorageIndex, class Ordering, class Kernel>
using SparseHandle =
    std::conditional_t<std::is_same_v<StorageIndex, int> &&
                           std::is_same_v<Ordering, Eigen::COLAMDOrdering<int>>,
                       HandleOf<SparseKind<T>, Kernel>, SparseFactors<T, StorageIndex, Ordering, Kernel>>;

}  // namespace sqrtfree::internal
