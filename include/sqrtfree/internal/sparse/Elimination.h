// The numerical factorisation: the singletons, and then the fronts from the leaves to the root.
#pragma once

#include "FrontSolver.h"
#include "Subtrees.h"

namespace sqrtfree::internal {

/// Copies the rows of the singletons to R, each divided by the phase of its pivot.
template <class T, class StorageIndex, class Kernel>
void keepSingletonRows(FrontalProblem<T, StorageIndex, Kernel>& p) {
  const Index* places = p.tree.columns.data();
  Index place = 0;
  for (const Singleton& singleton : p.tree.singletons) {
    const Index start = p.a.pattern.starts(singleton.row);
    const Index length = p.a.pattern.length(singleton.row);
    const Polar<T> pivot = polar<Kernel>(p.a.values(singleton.entry));
    const RealOf<T> factor = p.factorOf(singleton.row);
    const T scale = conjugate(pivot.phase) * factor;
    T* const row = p.r.newRow(std::exchange(places, places + length), length, 0);
    for (Index k = 0; k < length; ++k) row[k] = p.a.values(start + k) * scale;
    row[singleton.entry - start] = row[0];
    row[0] = T(pivot.modulus * factor);
    for (Index c = 0; c < p.rhs.cols(); ++c)
      p.r.top(place, c) = p.rhs(singleton.row, c) * conjugate(pivot.phase);
    if (p.q != nullptr) {
      p.q->phases(place) = pivot.phase;
      p.pivotSlots(place) = singleton.row;
    }
    ++place;
  }
}

/// Under these, a column is a pivot exactly where `isPivot` says, unless nothing at all is left of it.
template <class Real>
VectorOf<Real> tolerancesThatForce(const VectorOf<bool>& isPivot) {
  return isPivot.select(VectorOf<Real>::Zero(isPivot.size()), largestFinite<Real>());
}

/// It keeps its memory, so that a second matrix of the same pattern takes no more.
template <class T, class StorageIndex, class Kernel>
class FrontalElimination {
 public:
  /// Factors `a` into r, with row i multiplied by rowFactors(i) unless those are empty. The rotations act on
  /// `rhs`, which has its factors already, or else go to `q`.
  ///
  /// A column is dependent if what is left of it is at most its tolerance, which no singleton may be. The
  /// tolerances are by place.
  template <class Tolerances>
  void factor(const FrontTree& tree, const SparseRows<T, StorageIndex>& a,
              const VectorOf<RealOf<T>>& rowFactors, const DenseOf<T>& rhs, const Tolerances& tolerances,
              SparseTriangle<T>& r, SparseQ<T, Kernel>* q) {
    resize(m_tolerances, tolerances.size(), 1);
    m_tolerances = tolerances;
    m_left.assign(tree.fronts.size(), {});
    Problem problem{tree, a, rowFactors, rhs, m_tolerances, r, q, m_left.data()};
    run(problem);
  }

 private:
  using Problem = FrontalProblem<T, StorageIndex, Kernel>;

  void run(Problem& p) {
    const Index n = p.tree.places.size();
    const Subtrees subtrees = shareSubtrees(p.tree);
    const auto parts = static_cast<Index>(subtrees.parts.size());
    const Index pools = parts + partsFor(tuning::mostThreadsInAPipeline);
    p.r.reset(n, p.rhs.cols(), pools);
    if (p.q != nullptr) p.q->reset(p.tree, pools);
    p.pivotSlots.resize(p.q != nullptr ? n : 0);
    m_solvers.resize(static_cast<std::size_t>((std::max)(parts, Index{1})));
    for (std::size_t part = 0; part < m_solvers.size(); ++part)
      m_solvers[part].start(p, static_cast<Index>(part));

    keepSingletonRows(p);
    if (parts > 0) {
      inParallel(parts, [&](Index part) {
        for (const Index k : subtrees.parts.data()[part]) m_solvers.data()[part].solve(k);
      });
    }
    const auto rest = static_cast<Index>(parts > 0 ? subtrees.trunk.size() : p.tree.fronts.size());
    for (Index k = 0; k < rest; ++k) m_solvers.front().solve(parts > 0 ? subtrees.trunk.data()[k] : k);
    p.r.finish();
    if (p.q != nullptr)
      p.q->orderRows(p.a.pattern.rows(), p.r.rank(), [&](Index i) { return p.pivotSlots(p.r.pivotOf(i)); });
  }

  VectorOf<RealOf<T>> m_tolerances;
  std::vector<RowsLeft<T>> m_left;
  std::vector<FrontSolver<T, StorageIndex, Kernel>> m_solvers;
};

}  // namespace sqrtfree::internal
