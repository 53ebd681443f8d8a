// Entries of (A^* W A)^+ for a sparse A, without the whole inverse.
#pragma once

#include "SelectedInverse.h"
#include "SparseSystem.h"

namespace sqrtfree::internal {

/// The statistics of a system that has been factored.
template <class T, class StorageIndex, class Kernel>
class StatisticsOfSystem {
  using Real = RealOf<T>;
  using System = SparseSystem<T, StorageIndex, Kernel>;

 public:
  explicit StatisticsOfSystem(const System& system) : m_system(system) {}

  /// sigma^2 times the block of these unknowns.
  DenseOf<T> covariance(Span<Index> unknowns, const Real& sigma) const {
    const Index count = unknowns.size;
    DenseOf<T> block(count, count);
    const bool found = forEachColumn(
        count, [&](Index k) { return unknowns[k]; },
        [&](Index k, const VectorOf<T>& column) {
          for (Index i = k; i < count; ++i) {
            const Index row = unknowns[i];
            block(i, k) = T(column(row) * unitOf(row, sigma)) * unitOf(unknowns[k], sigma);
            block(k, i) = i == k ? T(realPart(block(i, k))) : conjugate(block(i, k));
          }
        });
    return found ? block : DenseOf<T>::Constant(count, count, notANumber<T>());
  }

  /// Writes sigma^2 times the blocks.
  void findBlocks(const DiagonalBlocks<T>& blocks, const Real& sigma) const {
    findScaledBlocks(blocks);
    blocks.forEach([&](Index first, Index size, T* block) {
      for (Index k = 0; k < size; ++k) {
        for (Index i = k; i < size; ++i) {
          const T entry = T(block[i + k * size] * unitOf(first + i, sigma)) * unitOf(first + k, sigma);
          block[k + i * size] = conjugate(block[i + k * size] = i == k ? T(realPart(entry)) : entry);
        }
      }
    });
  }

  /// The roots of the diagonal.
  VectorOf<Real> unscaledErrors() const {
    const Index n = m_system.a.pattern.cols;
    const Indices ones = Indices::Ones(n);
    VectorOf<T> variances(n);
    findScaledBlocks({{ones.data(), n}, variances.data()});
    return VectorOf<Real>::NullaryExpr(n, [&](Index j) -> Real {
      const Real variance = realPart(variances(j));
      return root<Kernel>(variance < Real(0) ? Real(0) : variance) * unitOf(j, Real(1));
    });
  }

  /// Writes an orthonormal basis of the null space, or NaN if that would take too much memory.
  void findNullSpace(Strided<T> basis, Index nullity) const {
    System joined;
    NullSpaceProjector<T, Kernel> projector;
    const System* const source = prepare(projector, joined);
    const bool found = source != nullptr && source->rank() == m_system.rank();
    const DenseOf<T> byPlace = found ? projector.basis(nullity) : DenseOf<T>();
    for (Index k = 0; k < nullity; ++k) {
      for (Index j = 0; j < m_system.a.pattern.cols; ++j)
        basis(j, k) = found ? byPlace(source->tree.places(j), k) : notANumber<T>();
    }
  }

 private:
  /// Those of the scaled problem: by the recurrence if R alone will do, and else by a solve for each unknown.
  void findScaledBlocks(const DiagonalBlocks<T>& blocks) const {
    if (m_system.isPlain()) {
      if (m_system.tree.singletons.empty() && findByRecurrence(m_system, blocks)) return;
      System filled;
      if (filled.factorWithDenseRows(m_system, &blocks.sizes) && filled.isPlain() &&
          filled.rank() == m_system.rank() && findByRecurrence(filled, blocks))
        return;
    }
    std::vector<std::pair<Index, T*>> columns;  // the size of each one's block, and where it goes
    Indices firsts(m_system.a.pattern.cols);
    blocks.forEach([&](Index first, Index size, T* block) {
      std::fill_n(block, size * size, notANumber<T>());
      firsts.segment(first, size).setConstant(first);
      for (Index k = 0; k < size; ++k) columns.emplace_back(size, block + k * size);
    });
    forEachColumn(
        firsts.size(), [](Index j) { return j; },
        [&](Index j, const VectorOf<T>& column) {
          std::copy_n(&column(firsts(j)), columns.data()[j].first, columns.data()[j].second);
        });
  }

  /// At a deficient rank, Z is the covariance of the basic solution, and P Z P^* that of the shortest. With
  /// P = I - U V^* and G = Z V, that is Z - U H^* - H U^* for H = G - U V^* G / 2.
  static bool findByRecurrence(const System& system, const DiagonalBlocks<T>& blocks) {
    const Index nullity = system.a.pattern.cols - system.rank();
    if (nullity > tuning::mostDenseNullVectors || !findBlocksOfInverse(system.tree, system.r, blocks))
      return false;
    if (nullity == 0) return true;
    NullSpaceProjector<T, Kernel> projector;
    if (!system.prepare(projector) || projector.factors() == nullptr) return false;
    const DenseOf<T> basis = projector.basis(nullity);
    const DenseOf<T> u = projector.factors()->asDiagonal() * basis;
    const DenseOf<T> v = projector.factors()->cwiseInverse().asDiagonal() * basis;
    DenseOf<T> h(v.rows(), nullity);
    for (Index k = 0; k < nullity; ++k) {
      VectorOf<T> g = v.col(k);
      system.solveNormal(g);
      for (Index l = 0; l < nullity; ++l) h(l, k) = v.col(l).dot(g) / Real(2);
      for (Index l = 0; l < nullity; ++l) g -= u.col(l) * h(l, k);
      h.col(k) = g;
    }
    bool keepsDigits = true;
    blocks.forEach([&](Index first, Index size, T* block) {
      for (Index k = 0; k < size; ++k) {
        const Index column = system.tree.places(first + k);
        const Real terms =
            magnitude(block[k + k * size]) + u.row(column)
                                                 .cwiseProduct(h.row(column))
                                                 .unaryExpr([](const T& x) { return magnitude(x); })
                                                 .sum();
        for (Index i = 0; i < size; ++i) {
          const Index place = system.tree.places(first + i);
          block[i + k * size] -= h.row(column).dot(u.row(place)) + u.row(column).dot(h.row(place));
        }
        keepsDigits = keepsDigits &&
                      terms <= realPart(block[k + k * size]) * powerOfTwo<Real>(significandBits<Real>() / 4);
      }
    });
    return keepsDigits;
  }

  /// For a deficient rank. Returns the system that the projector belongs to, which is `joined` if there are
  /// dense rows. Null if that would take too much memory.
  const System* prepare(NullSpaceProjector<T, Kernel>& projector, System& joined) const {
    if (!m_system.apart.empty() && !joined.factorWithDenseRows(m_system)) return nullptr;
    const System& source = m_system.apart.empty() ? m_system : joined;
    return source.prepare(projector) ? &source : nullptr;
  }

  Real unitOf(Index j, const Real& sigma) const {
    return sigma / m_system.a.weightScale / m_system.a.scaleFactors(j);
  }

  /// Calls use(k, column) with column unknown(k) of the scaled problem's inverse, for k < count. Returns
  /// false if the null space would take too much memory.
  template <class Unknown, class Use>
  bool forEachColumn(Index count, Unknown unknown, Use use) const {
    const Index n = m_system.a.pattern.cols;
    System joined;
    NullSpaceProjector<T, Kernel> projector;
    const bool deficient = m_system.rank() < n;
    const System* const source = deficient ? prepare(projector, joined) : &m_system;
    if (source == nullptr) return false;
    for (Index k = 0; k < count; ++k) {
      VectorOf<T> x = VectorOf<T>::Unit(n, source->tree.places(unknown(k)));
      if (deficient) projector.projectAdjoint(x);
      source->solveNormal(x);
      if (deficient) projector.project(x);
      use(k, VectorOf<T>(x(source->tree.places)));
    }
    return true;
  }

  const System& m_system;
};

}  // namespace sqrtfree::internal
