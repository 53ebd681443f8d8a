// Iterative refinement of least-squares solutions.
#pragma once

#include "DoubledResiduals.h"
#include "RowClasses.h"

namespace sqrtfree::internal {

/// Refines x and the residual r together on the system r + A x = b, A^* W r = 0 (Bjorck, "Iterative
/// refinement of linear least squares solutions I", 1967). Refining x alone stalls when the residual is
/// large.
template <class T, class Kernel>
class Refinement {
 public:
  using Real = RealOf<T>;
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  using RealVector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
  using Order = Eigen::Matrix<Index, Eigen::Dynamic, 1>;
  using MatrixMap = StridedMap<const T, Eigen::ColMajor>;

  /// `a` must outlive this object. `weights` may be empty. The columns are factored in `order`, unless that
  /// is empty.
  Refinement(const MatrixMap& a, const RealVector& weights, const Order& order = {}) : m_a(a) {
    if (weights.size() > 0) {
      m_weightScale = scaleFactorOf(root<Kernel>(weights.maxCoeff()));
      m_weights = weights / m_weightScale / m_weightScale;
      m_rootWeights = m_weights.unaryExpr([](const Real& w) { return root<Kernel>(w); });
    }
    if (weights.size() == 0 && order.size() == 0) {
      m_qr.compute(a);
    } else {
      Matrix weighted(a.rows(), a.cols());
      for (Index k = 0; k < a.cols(); ++k) {
        weighted.col(k) = a.col(order.size() > 0 ? order(k) : k);
        if (weights.size() > 0) weighted.col(k).array() *= m_rootWeights.array();
      }
      m_qr.compute(weighted);
    }
    // Products in doubled precision need room at both ends of the range, so the columns are centred in it.
    Real largest(0);
    Real smallest = largestFinite<Real>();
    for (Index j = 0; j < a.cols(); ++j) {
      const Real size = largestPart(m_qr.matrixR().col(j));
      largest = larger(largest, size);
      if (size > Real(0)) smallest = smaller(smallest, size);
    }
    if (!(largest > Real(0)) || !isFinite(largest)) return;
    m_scale = Real(1) / scaleFactorOf<Real>(root<Kernel>(largest) * root<Kernel>(smallest));
    // The residuals of the rows of a tiny column are as tiny, so the gradient has the square of the range.
    const Real longest = largest * m_scale;
    m_gradientScale = scaleFactorOf(smaller<Real>(longest, largestUpdate<Real>() / longest));
  }

  /// Writes the triangle of the weighted matrix times systemScale().
  template <class Rows>
  void fill(Rows& triangle) const {
    fill(triangle, m_scale);
  }

  template <class Rows>
  void fill(Rows& triangle, const Real& scale) const {
    const auto r = m_qr.matrixR();
    triangle.resize(r.rows(), r.cols(), r.cols());
    triangle.setZero();
    for (Index i = 0; i < r.rows(); ++i) {
      for (Index j = i; j < r.cols(); ++j) triangle.row(i)[j] = r(i, j) * scale;
    }
  }

  /// In place of that: the first `rank` rows, for a factorisation in `order`.
  template <class System, class Units>
  bool fillGraded(System& system, const Order& order, Index rank, const Units& units,
                  const Real& threshold) const {
    const auto r = m_qr.matrixR();
    Matrix rows = Matrix::Zero(rank, r.cols());
    for (Index k = 0; k < r.cols(); ++k) {
      for (Index i = 0; i < (std::min)(rank, k + 1); ++i) rows(i, order(k)) = r(i, k) * m_scale;
    }
    return system.takeGradedRows(rank, r.cols(), rows, RealVector(units * m_scale), threshold);
  }

  /// R for the weights as they were given.
  Triangle<T> weightedTriangle() const {
    Triangle<T> triangle;
    fill(triangle, m_weightScale);
    return triangle;
  }

  RoughCount summationLength() const { return m_qr.summationLength(); }
  Real systemScale() const { return m_scale / m_weightScale; }

  /// Returns whether it converged. `norm` is that of the weighted residual in the first `dataRows` rows.
  /// `isShortest` becomes false for a basic solution.
  template <class System>
  bool solve(const System& system, Vector b, Index dataRows, Vector& x, Real& norm, bool& isShortest) const {
    const Real scaleFactor = scaleFactorOf(largestPart(b));
    // Entries that doubled precision cannot hold beside the largest make a problem of their own.
    const auto limit = lowestInTwoWords<Real>();
    Vector tinyEntries;
    for (Index i = 0; i < b.size(); ++i) {
      if (b(i) == T(0) || magnitude(b(i)) / scaleFactor >= limit) continue;
      if (tinyEntries.size() == 0) tinyEntries.setZero(b.size());
      std::swap(tinyEntries(i), b(i));
    }
    divide(b, scaleFactor);
    RealVector columnSizes(m_a.cols());
    for (Index j = 0; j < m_a.cols(); ++j) columnSizes(j) = largestPart(system.matrixR().col(j));

    x.setZero(m_a.cols());
    Vector r = Vector::Zero(b.size());
    Vector f = b;
    Vector g = Vector::Zero(x.size());
    Real previous = largestFinite<Real>();
    bool converged = false;
    Minimiser minimiser = Minimiser::ShortestIfItFits;
    Real firstCorrection(0);
    for (int step = 0; step < maxSteps; ++step) {
      const Vector dx = correct(system, f, g, minimiser);
      // The change is measured in the units of b, in which all unknowns are equally well determined.
      const Real change = largestPart(dx.cwiseProduct(columnSizes));
      const bool contracting = change <= previous / Real(2);
      if (step == 1) firstCorrection = change;
      if (!contracting && step > 2) {
        if (converged || change <= firstCorrection) break;
        // The steps have grown, so the unrefined solution is the best.
        r = b;
        x = correct(system, r, Vector::Zero(x.size()), minimiser);
        break;
      }
      x += dx;
      r += f;
      converged =
          change <= epsilon<Real>() * larger(largestPart(x.cwiseProduct(columnSizes)), epsilon<Real>());
      if (step > 0 && converged && (!contracting || isSettled(x, dx))) break;
      previous = change;
      const AugmentedSystem<T> equations{m_a.data(), m_a.outerStride(),
                                         m_a.rows(), m_a.cols(),
                                         m_scale,    m_weights.size() > 0 ? m_weights.data() : nullptr,
                                         b.data(),   m_gradientScale};
      onChosenTarget<T>(
          [&](auto target) { doubledResiduals(target, equations, r.data(), x.data(), f.data(), g.data()); });
    }
    isShortest = isShortest && minimiser == Minimiser::Shortest;
    if (m_weights.size() > 0) r.array() *= m_rootWeights.array();
    norm = euclideanNorm<Kernel>(r.head(dataRows));
    bool tinyEntriesMatter = norm < limit / epsilon<Real>();
    for (Index j = 0; j < x.size(); ++j) {
      tinyEntriesMatter =
          tinyEntriesMatter || magnitude(x(j)) * columnSizes(j) < limit / (epsilon<Real>() * epsilon<Real>());
      x(j) = scaledTwice<T>(x(j), scaleFactor, m_scale);
    }
    norm = scaledTwice(norm, scaleFactor, m_weightScale);
    if (tinyEntries.size() > 0 && tinyEntriesMatter) {
      Vector more;
      Real moreNorm(0);
      converged = solve(system, tinyEntries, dataRows, more, moreNorm, isShortest) && converged;
      x += more;
      norm = hypotenuse<Kernel>(norm, moreNorm);
    }
    return converged;
  }

 private:
  // A step gains at least a bit, and usually most of the precision.
  static constexpr int maxSteps = 40;

  /// Whether each unknown has stopped moving, or is zero to twice the precision.
  static bool isSettled(const Vector& x, const Vector& dx) {
    const Real floor = epsilon<Real>() * largestPart(x);
    for (Index j = 0; j < x.size(); ++j) {
      if (magnitude(dx(j)) > epsilon<Real>() * larger(magnitude(x(j)), floor)) return false;
    }
    return true;
  }

  /// Solves dr + A dx = f, A^* W dr = g / m_gradientScale. Returns dx, and leaves dr in f. The first step,
  /// whose g is zero, settles the minimiser for the others.
  template <class System>
  Vector correct(const System& system, Vector& f, const Vector& g, Minimiser& minimiser) const {
    if (m_weights.size() > 0) f.array() *= m_rootWeights.array();
    m_qr.template applyQ<true>(stridedOf(f), 1);
    auto top = f.head(system.matrixR().rows());
    Vector h = system.solveAdjoint(g, minimiser == Minimiser::Shortest);
    divide(h, m_gradientScale);
    Vector dx(m_a.cols());
    minimiser = system.solve(Vector(top - h), dx, minimiser);
    if (system.rank() == top.size()) {
      top = h;
    } else {
      top -= system.matrixR() * dx;
    }
    m_qr.template applyQ<false>(stridedOf(f), 1);
    for (Index i = 0; i < m_weights.size(); ++i)
      f(i) = m_rootWeights(i) > Real(0) ? T(f(i) / m_rootWeights(i)) : T(0);
    return dx;
  }

  MatrixMap m_a;
  RealVector m_weights;
  RealVector m_rootWeights;
  Real m_weightScale = Real(1);
  Real m_scale = Real(1);
  Real m_gradientScale = Real(1);
  FactorsFor<Matrix, Kernel> m_qr;
};

/// Solves for each column of b, with a system that has its rank.
template <class Kernel, class System, class B, class T>
void refineColumns(const Refinement<T, Kernel>& refinement, const System& system, const B& b, Index dataRows,
                   Fit<T>& fit) {
  fit.info = Eigen::Success;
  typename Refinement<T, Kernel>::Vector x;
  for (Index k = 0; k < b.cols(); ++k) {
    if (!refinement.solve(system, b.col(k), dataRows, x, fit.residualNorms[k], fit.isShortest))
      fit.info = Eigen::NoConvergence;
    std::copy_n(x.data(), x.size(), fit.x + k * x.size());
  }
  fit.systemScale = refinement.systemScale();
  finishFit<Kernel>(system, b.cols(), fit);
}

/// The rows of a problem in memory: those of the data, and then those of the ridge and the damping.
template <class T>
struct StackedRows {
  StridedMap<const T, Eigen::ColMajor> a;
  StridedMap<const T, Eigen::ColMajor> b;
  Eigen::Matrix<RealOf<T>, Eigen::Dynamic, 1> weights;
  Index dataRows;
};

/// Refines the solution of the classes, which have given the rank and an order of the columns. With the
/// heaviest rows first, Q and R are then accurate. Their solution stands unless that converges.
template <class Kernel, class System, class Classes, class T>
void refineSortedRows(System& system, Classes& classes, const typename Classes::Heavy& heavy,
                      const StackedRows<T>& rows, const RealOf<T>& threshold, Fit<T>& fit) {
  using Real = RealOf<T>;
  using Method = Refinement<T, Kernel>;
  const Index m = rows.a.rows();
  const Index n = rows.a.cols();
  const Index rhs = rows.b.cols();
  std::vector<std::pair<Real, Index>> bySize;
  for (Index i = 0; i < m; ++i) bySize.emplace_back(i < rows.dataRows ? Real(-heavy.sizeOf(i)) : Real(1), i);
  std::sort(bySize.begin(), bySize.end());
  typename Method::Matrix sorted(m, n + rhs);
  typename Method::RealVector weights(rows.weights.size());
  for (Index i = 0; i < m; ++i) {
    const Index from = bySize.data()[i].second;
    for (Index j = 0; j < n + rhs; ++j) sorted(i, j) = j < n ? rows.a(from, j) : rows.b(from, j - n);
    if (weights.size() > 0) weights(i) = rows.weights(from);
  }
  const typename Method::Order columns =
      Method::Order::NullaryExpr(n, [&](Index k) { return classes.columnAt(k); });
  using Map = typename Method::MatrixMap;
  const Eigen::OuterStride<> stride(m);
  const Method refinement(Map(sorted.data(), m, n, stride), weights, columns);
  typename Method::Matrix x(n, rhs);
  typename Method::RealVector norms(rhs);
  Fit<T> refined = fit;
  refined.x = x.data();
  refined.residualNorms = norms.data();
  refined.isShortest = true;
  if (refinement.fillGraded(system, columns, classes.rank(), heavy.units(), threshold))
    refineColumns(refinement, system, Map(sorted.data() + m * n, m, rhs, stride), rows.dataRows, refined);
  // Only the classes have dropped the rounding errors of heavy rows, so the statistics are theirs.
  classes.fillSystem();
  if (refined.info != Eigen::Success) return;
  std::copy_n(x.data(), x.size(), fit.x);
  std::copy_n(norms.data(), norms.size(), fit.residualNorms);
  fit.isShortest = refined.isShortest;
  fit.info = Eigen::Success;
  finishFit<Kernel>(system, rhs, fit);
}

/// The `stacked` rows are those of `data`, and then those of the ridge and the damping in `options`.
template <class Build, class System, class Kernel, class T>
void refine(System& system, const RowSource<T>& stacked, const ProblemRows<Kernel, T>& data,
            const OptionsView<RealOf<T>>& options, Fit<T>& fit) {
  using Real = RealOf<T>;
  const ColumnMajor<T> copyOfA(stacked.a);
  const ColumnMajor<T> copyOfB(stacked.b);
  StackedRows<T> rows{copyOfA.matrix(), copyOfB.matrix(), {}, data.a.rows};
  rows.weights.resize(stacked.weights.rows);
  stacked.weights.copyTo(stridedOf(rows.weights));
  const Refinement<T, Kernel> refinement(rows.a, rows.weights);
  refinement.fill(system.triangle());
  const RoughCount summationLength =
      (std::min)(static_cast<RoughCount>(fit.observations), refinement.summationLength());
  if (!allFinite(rows.b) || !system.analyse(summationLength, thresholdOf(options))) {
    fit.info = data.causeOfFailure();
    return;
  }
  refineColumns(refinement, system, rows.b, rows.dataRows, fit);
  const Doubt doubt = doubtOf(system, fit.x, rows.b.cols());
  typename RowClasses<Build, System>::Heavy heavy(data);
  if (!doubt || !heavy.haveHarmed(refinement.weightedTriangle().matrixR(), doubt, options)) return;

  const Real threshold =
      thresholdOf(options).value_or(defaultThreshold<Real>(summationLength, system.triangle().pivots()));
  RowClasses<Build, System> classes(system, data, heavy, threshold);
  fit.systemScale = Real(1);
  classes.solve(options, fit);
  if (fit.info != Eigen::Success) return;
  fit.info = Eigen::NoConvergence;
  if (!classes.needsDropping()) refineSortedRows<Kernel>(system, classes, heavy, rows, threshold, fit);
}

}  // namespace sqrtfree::internal
