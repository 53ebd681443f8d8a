// A sparse problem from its pattern to its solution: what SparseGivensQR and leastSquares share.
#pragma once

#include <optional>

#include "DenseRows.h"
#include "HeathsRule.h"
#include "Shortest.h"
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
  HeathsRule<Real, Kernel> rule;

  /// Dense rows stay apart if it `separates`.
  template <class Ordering>
  void analyse(bool separates) {
    std::vector<Singleton> singletons;
    if (reducesFill<Ordering>)
      singletons = findSingletons(a.pattern, [&](const Singleton& singleton) { return mayPivot(singleton); });
    apart = separates ? denseRowsOf(a.pattern, singletons) : std::vector<Index>();
    tree = FrontTree();  // see internal::resize
    tree.template analyse<Ordering>(a.pattern, apart, std::move(singletons));
  }

  /// Whether the analysis suits new values in the same pattern.
  bool singletonsHold() const {
    return std::all_of(tree.singletons.begin(), tree.singletons.end(),
                       [&](const Singleton& singleton) { return mayPivot(singleton); });
  }

  bool fitsIndexType() const {
    return tree.entries <= static_cast<double>((std::numeric_limits<StorageIndex>::max)());
  }
  Index rank() const {
    if (m_rowSpace) return m_rowSpace->rank();
    return r.rank() + (apart.empty() ? 0 : m_dense.revived());
  }
  /// False if the triangle is ill-conditioned, and mending it would take too much memory.
  bool isReliable() const { return m_isReliable; }

  /// Against a heavy row, what the light ones add would pass for noise, and without its weight so might its
  /// own small entries. A bad scaling can hide rank but cannot add to it, so the one that shows more is
  /// right.
  void factor(const DenseOf<T>& rhs, SparseQ<T, Kernel>* q) {
    const bool isUneven = a.hasUnevenWeights();
    factorAndFindRank(rhs, q, isUneven);
    const bool mayHideRank = isUneven && rank() < (std::min)(a.pattern.rows(), a.pattern.cols);
    if (q != nullptr || (m_isReliable && !mayHideRank)) return;
    SparseSystem level;
    if (level.choosePivotsFor(*this, m_isReliable ? rank() : -1)) factorWithPivotsOf(level, rhs);
  }

  /// Puts the dense rows into the tree, and the singletons too unless it `keepsSingletons`. Returns false,
  /// and does nothing, if R would then take too much memory.
  bool analyseWithDenseRows(bool keepsSingletons = true) {
    FrontTree whole;
    whole.template analyse<Eigen::COLAMDOrdering<std::common_type_t<StorageIndex, int>>>(
        a.pattern, {}, keepsSingletons ? tree.singletons : std::vector<Singleton>());
    if (whole.entries > tuning::entriesOfASecondFactorisation(tree.entries)) return false;
    tree = std::move(whole);
    apart.clear();
    return true;
  }

  /// The matrix and the tolerance of another.
  void takeProblemOf(const SparseSystem& other) {
    a = other.a;
    rule = other.rule;
  }

  /// Factors the matrix of another as analyseWithDenseRows leaves it. Returns whether it could.
  bool factorWithDenseRows(const SparseSystem& other) {
    takeProblemOf(other);
    tree = other.tree;
    if (!analyseWithDenseRows()) return false;
    factor(DenseOf<T>(a.pattern.rows(), 0), nullptr);
    return m_isReliable;
  }

  /// Factors it without singletons, and with room in R for all the entries within runs of columns of these
  /// sizes.
  void factorWithBlocks(const SparseSystem& other, Span<Index> sizes) {
    takeProblemOf(other);
    apart = denseRowsOf(a.pattern, {});
    a.addZeroRows(sizes);
    tree.template analyse<Eigen::COLAMDOrdering<Index>>(a.pattern, apart);
    factor(DenseOf<T>(a.pattern.rows(), 0), nullptr);
  }

  /// Whether the null vectors are few, and R1 gives them at the cost of at most so many binary digits.
  bool hasBasicNullVectors(int digits) const {
    return m_hasAllColumns && m_isReliable && !hidesDependence() && !overstatesRank() &&
           a.pattern.cols - rank() <= tuning::mostDenseNullVectors && !(m_growth > powerOfTwo<Real>(digits));
  }

  /// For a deficient rank. Returns whether it could.
  bool prepare(NullSpaceProjector<T, Kernel>& projector, int digits = significandBits<Real>() / 4) const {
    if (hasBasicNullVectors(digits)) {
      projector.prepare(nullVectors(), byPlace(a.scaleFactors));
      return true;
    }
    return apart.empty() && m_hasAllColumns &&
           projector.prepare(r, byPlace(a.scaleFactors), m_errors, m_negligible);
  }

  /// Makes a minimiser the shortest, unless that fails keepsTheFit. Returns whether it did.
  bool shorten(const NullSpaceProjector<T, Kernel>& projector, Vector& x) const {
    Vector placed = byPlace(x);
    projector.project(placed);
    const Vector shortest = placed(tree.places);
    const auto fitOf = [&](const Vector& y) {
      Vector zeros = Vector::Zero(a.pattern.rows());
      return residualNormOf<Kernel>(a, zeros.data(), y);
    };
    const auto sizeOf = [&](const Vector& y) {
      return euclideanNorm<Kernel>(Vector(y.cwiseProduct(a.norms)));
    };
    if (!keepsTheFit<Real>(fitOf(shortest - x), fitOf(x), sizeOf(shortest), sizeOf(x), m_negligible))
      return false;
    x = shortest;
    return true;
  }

  /// Turns g into a solution of A^* W A x = g, by place: a basic one if asked, or if the triangle is well
  /// conditioned.
  void solveNormal(Vector& g, bool basic = false) const {
    if (m_rowSpace && !basic) return static_cast<void>(g = m_rowSpace->solve(m_rowSpace->solveAdjoint(g)));
    r.solveAdjoint(g.data());
    if (apart.empty()) {
      g = r.isPivot().select(g, T(0));
    } else {
      m_dense.solveNormal(g, r.isPivot());
    }
    r.solve(g.data());
  }

  /// The top of Q^* b, from the order of Q's rows to the places of their pivots.
  Vector topByPlace(const T* rotated) const {
    Vector top = Vector::Zero(a.pattern.cols);
    for (Index place = 0; place < top.size(); ++place) {
      if (hasRowAt(place)) top(place) = *rotated++;
    }
    return top;
  }

  /// What the dense rows add to the inverse of R1^* R1, which has zeros for the other columns.
  LowRank<T> changeByDenseRows() const {
    LowRank<T> change = m_dense.changeOfCovariance();
    for (DenseOf<T>* const factor : {&change.left, &change.right, &change.subtracted}) {
      for (Index k = 0; k < factor->cols(); ++k) r.solve(factor->col(k).data());
    }
    return change;
  }

  /// The solution for `b` and the top of its weighted Q^* b, which is overwritten. With dense rows it is
  /// always refined. Returns whether x is as accurate as was asked.
  bool solve(Vector& top, Span<T> b, bool refines, Vector& x) const {
    if (!apart.empty()) {
      m_dense.solve(top, Vector::NullaryExpr(static_cast<Index>(apart.size()), [&](Index c) {
                      return T(b[apart.data()[c]] * a.rootOf(apart.data()[c]));
                    }));
    }
    const Vector other = m_rowSpace ? m_rowSpace->solve(top) : Vector();
    r.solve(top.data());
    // The basic solution stays if it is not much longer.
    const bool basic = !m_rowSpace || (rank() == r.rank() && allFinite(top) &&
                                       largestPart(top.cwiseProduct(m_norms)) <=
                                           mostGrowth() * largestPart(other.cwiseProduct(m_norms)));
    if (!basic) top = other;
    resize(x, top.size(), 1);
    for (Index j = 0; j < x.size(); ++j) x(j) = top(tree.places(j));
    if (!refines && apart.empty()) return true;
    return refine(b, basic, x) || (!refines && m_dense.losesUnderAThird());
  }

  /// Undoes the scaling of the columns, and of b by `scaleFactor`.
  void unscale(Vector& x, const Real& scaleFactor) const {
    for (Index j = 0; j < x.size(); ++j)
      x(j) = scaledTwice(x(j), scaleFactor, Real(Real(1) / a.scaleFactors(j)));
  }

 private:
  /// Whether the elimination gave that column a row, which may since have joined the dense ones.
  bool hasRowAt(Index place) const {
    return r.isPivot()(place) || (!apart.empty() && m_dense.tookRowAt(place));
  }
  bool hidesDependence() const { return m_heaviest >= 0; }
  bool isWellConditioned() const { return !hidesDependence() && !(m_growth > mostGrowth()); }
  bool overstatesRank() const {
    return m_rowSpace ? m_rowSpace->rank() < r.rank() : hidesDependence() && apart.empty();
  }

  /// With `isThrifty` it gives up at more than a few dependences that no pivot shows.
  void factorAndFindRank(const DenseOf<T>& rhs, SparseQ<T, Kernel>* q, bool isThrifty) {
    m_hasAllColumns = true;
    do {
      findNorms();
      if (rule.absolute()) {
        m_elimination.factor(tree, a, a.roots, rhs,
                             byPlace<Real>(*rule.absolute() * a.scaleFactors.cwiseInverse()), r, q);
      } else {
        do {
          m_elimination.factor(tree, a, a.roots, rhs, rule.relative() * m_norms, r, q);
        } while (rule.narrowAfter(r, m_norms, m_work));
      }
      inspect(rule.negligibleValue(r, m_norms));
    } while (!isWellConditioned() && takePlainerTree());
    finish(tuning::mostDenseRows(a.pattern.rows(), a.pattern.cols), isThrifty);
  }

  /// Factors the rows of another without their weights. If its pivots overstate the rank, columns that depend
  /// on the others are taken out of the problem. Returns whether the rank is above one that is `known`.
  bool choosePivotsFor(const SparseSystem& other, Index known) {
    takeProblemOf(other);
    if (a.hasUnevenWeights()) a.roots = a.roots.cwiseMin(a.lightestRoot());
    a.norms = a.template columnNorms<Kernel>(a.roots, [](Index /*i*/) { return false; });
    // Taking out a column loses the statistics, so Heath's rule should find what it can.
    rule.widen();
    apart = other.apart;
    if (other.tree.singletons.empty()) {
      tree = other.tree;
    } else {
      tree.template analyse<Eigen::COLAMDOrdering<Index>>(a.pattern, apart);
    }
    const DenseOf<T> none(a.pattern.rows(), 0);
    for (bool isWhole = true;; isWhole = false) {
      factorAndFindRank(none, nullptr, true);
      m_hasAllColumns = isWhole;
      if (rank() <= known) return false;
      if (!hidesDependence() || !overstatesRank()) return m_isReliable;
      const VectorOf<bool> dependent = allHiddenDependences(r, m_errors, m_negligible, m_heaviest, m_work);
      a.zeroColumns([&](Index j) { return dependent(tree.places(j)); });
    }
  }

  /// Every pivot of `level` counts, however small the weights make it.
  void factorWithPivotsOf(SparseSystem& level, const DenseOf<T>& rhs) {
    const VectorOf<bool> isPivot =
        VectorOf<bool>::NullaryExpr(a.pattern.cols, [&](Index place) { return level.hasRowAt(place); });
    tree = std::move(level.tree);
    apart = std::move(level.apart);
    m_hasAllColumns = level.m_hasAllColumns;
    if (!m_hasAllColumns) a.zeroColumns([&](Index j) { return level.a.norms(j) == Real(0); });
    findNorms();
    m_elimination.factor(tree, a, a.roots, rhs, tolerancesThatForce<Real>(isPivot), r, nullptr);
    inspect(Real(0));
    finish(0, false);
  }

  void findNorms() {
    if (apart.empty()) return putByPlace(a.norms, m_norms);
    const auto isApart = [&](Index i) { return std::binary_search(apart.begin(), apart.end(), i); };
    putByPlace(a.template columnNorms<Kernel>(a.roots, isApart), m_norms);
  }

  /// Makes the estimates of Conditioning.h for a new R.
  void inspect(const Real& negligible) {
    m_negligible = negligible;
    resize(m_errors, m_norms.size(), 1);
    m_errors = m_norms;
    rule.shrinkToErrors(m_errors, tree.rotationsMet, m_negligible);
    m_heaviest = hiddenDependence<Kernel>(r, m_errors, m_negligible, m_work);
    m_growth = growthOfBasicSolutions(r, m_norms, m_work);
  }

  /// Joins the dense rows, with at most so many weak rows of R, or else mends an ill-conditioned triangle.
  void finish(Index mostWeakRows, bool isThrifty) {
    m_rowSpace.reset();
    m_isReliable = true;
    if (!apart.empty()) return joinDenseRows(mostWeakRows);
    if (isWellConditioned()) return;
    const Index hidden =
        hidesDependence() ? allHiddenDependences(r, m_errors, m_negligible, m_heaviest, m_work).count() : 0;
    const bool isAffordable =
        isThrifty ? hidden <= tuning::mostDenseNullVectors : RowSpace<T, Kernel>::hasRoomFor(r, hidden);
    if (isAffordable && m_rowSpace.emplace().factor(r, m_errors, m_negligible)) return;
    m_rowSpace.reset();
    m_isReliable = !hidesDependence() && m_growth < mostGrowth() * mostGrowth();
  }

  /// One for each column that is neither a pivot nor revived, by place.
  DenseOf<T> nullVectors() const {
    const Index n = a.pattern.cols;
    DenseOf<T> vectors(n, n - rank());
    for (Index j = 0, k = 0; j < n; ++j) {
      if (r.isPivot()(j) || (!apart.empty() && m_dense.revives(j))) continue;
      Vector v = apart.empty() ? Vector(Vector::Unit(n, j)) : m_dense.nullVector(j);
      r.solve(v.data());
      // An entry that is only rounding noise could let a column in large units stand in for one in small
      // units.
      const Real noise = nullSpaceNoise(m_negligible, n) * m_errors(j);
      for (Index i = 0; i < n; ++i)
        vectors(i, k) = i != j && r.isPivot()(i) && magnitude(v(i)) * m_errors(i) <= noise ? T(0) : v(i);
      ++k;
    }
    return vectors;
  }

  /// For an ill-conditioned triangle, analyses again without a shortcut, and returns whether there was one to
  /// give up. Dense rows go first, as they cannot be joined to such a triangle. Singletons go next: they were
  /// chosen by the pattern, and other columns may make a better basis.
  bool takePlainerTree() {
    if (!apart.empty()) return analyseWithDenseRows();
    return !tree.singletons.empty() && r.rank() < a.pattern.cols && analyseWithDenseRows(false);
  }

  void joinDenseRows(Index mostWeakRows) {
    const auto count = static_cast<Index>(apart.size());
    DenseOf<T> adjoint = DenseOf<T>::Zero(a.pattern.cols, count);
    for (Index c = 0; c < count; ++c) {
      const Index i = apart.data()[c];
      for (Index k = a.pattern.starts(i); k < a.pattern.starts(i + 1); ++k)
        adjoint(tree.places(a.pattern.columns(k)), c) = conjugate(a.values(k)) * a.rootOf(i);
    }
    m_dense = DenseRows<T, Kernel>();
    m_dense.takeWeakRows(r, adjoint, m_norms / mostGrowth(), mostWeakRows);
    m_dense.join(r, std::move(adjoint), m_norms, rule.relative());
  }

  template <class X>
  void putByPlace(const VectorOf<X>& byColumn, VectorOf<X>& placed) const {
    resize(placed, byColumn.size(), 1);
    for (Index j = 0; j < byColumn.size(); ++j) placed(tree.places(j)) = byColumn(j);
  }

  template <class X>
  VectorOf<X> byPlace(const VectorOf<X>& byColumn) const {
    VectorOf<X> placed;
    putByPlace(byColumn, placed);
    return placed;
  }

  bool mayPivot(const Singleton& singleton) const {
    const Index j = a.pattern.columns(singleton.entry);
    const Real size = magnitude(a.values(singleton.entry)) * a.rootOf(singleton.row);
    return size > larger(rule.relative(), Real(tuning::smallestSingleton)) * a.norms(j) &&
           (!rule.absolute() || size > *rule.absolute() / a.scaleFactors(j));
  }

  /// A basic solution that grows more than this loses a quarter of its digits.
  static Real mostGrowth() { return powerOfTwo<Real>(significandBits<Real>() / 4); }

  bool refine(Span<T> b, bool basic, Vector& x) const {
    // At such a condition the small parts of a gradient are lost, and a wrong x can stand still.
    if (basic && r.hasPivotBelow(Real(256) * epsilon<Real>())) return false;
    return refineBySeminormalEquations(a, b, x, [&](const Vector& gradient) -> Vector {
      Vector dx = byPlace(gradient);
      solveNormal(dx, basic);
      return dx(tree.places);
    });
  }

  FrontalElimination<T, StorageIndex, Kernel> m_elimination;
  Vector m_work;
  DenseRows<T, Kernel> m_dense;
  /// Only where the triangle is ill-conditioned.
  std::optional<RowSpace<T, Kernel>> m_rowSpace;
  VectorOf<Real> m_norms;   // of the weighted columns without the dense rows, by place
  VectorOf<Real> m_errors;  // see HeathsRule::shrinkToErrors
  Real m_negligible = Real(0);
  Index m_heaviest = -1;  // see hiddenDependence
  Real m_growth = Real(1);
  bool m_isReliable = true;
  bool m_hasAllColumns = true;
};

}  // namespace sqrtfree::internal
