// A sparse problem from its pattern to its solution: what SparseGivensQR and leastSquares share.
#pragma once

#include <optional>

#include "DenseRows.h"
#include "Elimination.h"
#include "SparseResiduals.h"

namespace sqrtfree::internal {

template <class T, class StorageIndex, class Kernel>
class SparseSystem {
 public:
  using Real = RealOf<T>;
  using Vector = VectorOf<T>;
  static_assert(isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(isSolverScalar<T> && !isDual<T>,
                "the scalar must be float, double or wider, or a complex of one");

  SparseSystem() = default;
  // R refers to the tree.
  SparseSystem(const SparseSystem&) = delete;
  SparseSystem& operator=(const SparseSystem&) = delete;
  ~SparseSystem() = default;

  SparseRows<T, StorageIndex> a;
  FrontTree tree;
  SparseTriangle<T> r;
  /// The rows that are not in R.
  std::vector<Index> apart;

  template <class Ordering>
  void analyse(bool separates) {
    apart = separates ? denseRowsOf(a.pattern) : std::vector<Index>();
    tree = FrontTree();  // see internal::resize
    tree.template analyse<Ordering>(a.pattern, apart);
  }

  bool fitsIndexType() const {
    return tree.entries <= static_cast<double>((std::numeric_limits<StorageIndex>::max)());
  }
  Index rank() const { return r.rank() + (apart.empty() ? 0 : m_dense.revived()); }

  /// The relative distance from earlier columns up to which a column is dependent.
  Real defaultTolerance() const { return sparseThreshold<Kernel, Real>(a.pattern.rows(), a.pattern.cols); }

  /// Factors, and returns the top of Q^* rhs. `absolute` replaces the `relative` tolerance, in the units of
  /// A.
  DenseOf<T> factor(const DenseOf<T>& rhs, SparseQ<T, Kernel>* q, const Real& relative,
                    const std::optional<Real>& absolute = {}) {
    VectorOf<Real> tolerances =
        byPlace<Real>(absolute ? VectorOf<Real>(*absolute * a.scaleFactors.cwiseInverse())
                               : VectorOf<Real>(relative * norms(a.roots)));
    const auto data = a.roots.head((std::min)(a.dataRows, a.roots.size()));
    const Real lightest =
        data.size() > 0 ? (data.array() > Real(0)).select(data, data.maxCoeff()).minCoeff() : Real(0);
    if (data.size() > 0 && data.maxCoeff() > Real(128) * lightest) {
      // Against a heavy row, what the light ones add would pass for noise. But weights do not change the
      // rank.
      const VectorOf<Real> level = a.roots.cwiseMin(lightest);
      Elimination(tree, a, level, DenseOf<T>(), q).run(byPlace<Real>(relative * norms(level)), r);
      tolerances = r.isPivot().select(VectorOf<Real>::Zero(tolerances.size()), largestFinite<Real>());
    }
    DenseOf<T> top = Elimination(tree, a, a.roots, rhs, q).run(tolerances, r);
    if (apart.empty()) return top;
    DenseOf<T> adjoint = DenseOf<T>::Zero(a.pattern.cols, static_cast<Index>(apart.size()));
    for (Index c = 0; c < adjoint.cols(); ++c) {
      const Index i = apart.data()[c];
      for (Index k = a.pattern.starts(i); k < a.pattern.starts(i + 1); ++k)
        adjoint(tree.places(a.pattern.columns(k)), c) = conjugate(a.values(k)) * a.rootOf(i);
    }
    m_dense = DenseRows<T, Kernel>();
    m_dense.join(r, std::move(adjoint), byPlace<Real>(norms(a.roots)), relative);
    return top;
  }

  /// The solution for `b` and the top of its weighted Q^* b. With dense rows it is always refined. Returns
  /// whether x is as accurate as was asked.
  bool solve(Vector top, const Vector& b, bool refines, Vector& x) const {
    if (!apart.empty())
      m_dense.solve(top, Vector::NullaryExpr(static_cast<Index>(apart.size()), [&](Index c) {
                      return T(b(apart.data()[c]) * a.rootOf(apart.data()[c]));
                    }));
    r.solve(top.data());
    x = top(tree.places);
    if (!refines && apart.empty()) return true;
    return refine(b, x) || (!refines && m_dense.losesUnderAThird());
  }

  /// Undoes the scaling of the columns, and of b by `scaleFactor`.
  void unscale(Vector& x, const Real& scaleFactor) const {
    for (Index j = 0; j < x.size(); ++j) {
      const Real ratio = scaleFactor / a.scaleFactors(j);
      x(j) =
          isFinite(ratio) && ratio > Real(0) ? T(x(j) * ratio) : T(T(x(j) * scaleFactor) / a.scaleFactors(j));
    }
  }

  /// R in the units of A, and P with the dependent columns last.
  template <class Matrix, class Permutation>
  void write(Matrix& triangle, Permutation& permutation) const {
    const Index n = a.pattern.cols;
    Indices positions(n);
    for (Index place = 0, live = 0, dead = r.rank(); place < n; ++place)
      positions(place) = r.isPivot()(place) ? live++ : dead++;
    for (Index j = 0; j < n; ++j)
      permutation.indices()(positions(tree.places(j))) = static_cast<StorageIndex>(j);
    const VectorOf<Real> scaleFactors = byPlace(a.scaleFactors);
    Indices counts = Indices::Zero(n);
    r.forEachEntry(
        [&](Index /*i*/, Index place, const T& value) { counts(positions(place)) += value != T(0) ? 1 : 0; });
    if (n > 0) triangle.reserve(VectorOf<StorageIndex>(counts.cast<StorageIndex>()));
    r.forEachEntry([&](Index i, Index place, const T& value) {
      if (value != T(0)) triangle.insert(i, positions(place)) = value * scaleFactors(place);
    });
    triangle.makeCompressed();
  }

 private:
  template <class X>
  VectorOf<X> byPlace(const VectorOf<X>& byColumn) const {
    VectorOf<X> placed(byColumn.size());
    placed(tree.places) = byColumn;
    return placed;
  }

  VectorOf<Real> norms(const VectorOf<Real>& rowFactors) const {
    return a.template columnNorms<Kernel>(
        rowFactors, [&](Index i) { return std::binary_search(apart.begin(), apart.end(), i); });
  }

  /// Corrects x, in doubled precision, by the seminormal equations R^* R dx = A^* W (b - A x), which need no
  /// Q (Bjorck 1987). Leaves x as it was unless that converges.
  bool refine(const Vector& b, Vector& x) const {
    const Real eps = epsilon<Real>();
    // At such a condition the small parts of a gradient are lost, and a wrong x can stand still.
    if (r.hasPivotBelow(Real(256) * eps)) return false;
    DoubleWord<Vector> sum{x, Vector::Zero(x.size())};
    Real previous = largestFinite<Real>();
    for (int step = 0; step < 40; ++step) {
      Vector dx = byPlace<T>(doubledGradient(a, b, sum));
      r.solveAdjoint(dx.data());
      if (apart.empty()) {
        dx = r.isPivot().select(dx, T(0));
      } else {
        m_dense.solveNormal(dx, r.isPivot());
      }
      r.solve(dx.data());
      const Real change = largestPart(dx);
      const Real rounding = eps * larger(largestPart(sum.high), eps);
      if (!allFinite(dx) || (step > 2 && change > larger<Real>(previous / Real(2), rounding))) break;
      for (Index j = 0; j < x.size(); ++j) {
        DoubleWord<T> entry{sum.high(j), sum.low(j)};
        addProduct(entry, T(1), dx(tree.places(j)));
        sum.high(j) = entry.high;
        sum.low(j) = entry.low;
      }
      // One small step could be chance, where the matrix is too ill-conditioned for the next to be small too.
      if (larger(change, previous) <= rounding) {
        x = sum.high + sum.low;
        return true;
      }
      previous = change;
    }
    return false;
  }

  DenseRows<T, Kernel> m_dense;
};

}  // namespace sqrtfree::internal
