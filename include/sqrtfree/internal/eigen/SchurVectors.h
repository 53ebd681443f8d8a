// The eigenvectors of a Schur form, by back-substitution.
#pragma once

#include "../simd/RowProducts.h"
#include "../storage/Matrices.h"
#include "Products.h"
#include "TwoByTwo.h"

namespace sqrtfree::internal {

/// Overwrites a column-major Schur form, scaled to about 1, with its eigenvectors: a Hessenberg matrix with
/// no part above 1. The two columns of a real 2 x 2 block get the real and the imaginary part of its first
/// eigenvector.
///
/// A pivot near zero is raised to a rounding error of the eigenvalue, and the vector shrinks whenever an
/// entry grows large, so a defective matrix cannot overflow.
template <class T, int MaxSize>
class SchurVectors {
  using Real = RealOf<T>;
  using ComplexScalar = std::complex<Real>;

 public:
  static constexpr Index bytesFor(Index n) { return WorkStack::bytesFor<T>(2 * n); }

  SchurVectors(Strided<T> t, Index n, WorkStack work) : m_t(t), m_n(n), m_work(2 * n, work) {}

  void run(const ComplexScalar* values) {
    for (Index k = m_n - 1; k >= 0; --k) {
      if constexpr (!isComplex<T>) {
        if (endsPair(m_t, k)) {
          solve<ComplexScalar>(k - 1, k, values[k - 1]);
          --k;
          continue;
        }
      }
      solve<T>(k, k, T(m_t(k, k)));
    }
  }

 private:
  template <class X>
  static constexpr Index columnsOf = std::is_same_v<X, T> ? 1 : 2;

  template <class X>
  X entry(Index i) {
    if constexpr (columnsOf<X> == 1) {
      return m_work.data()[i];
    } else {
      return {m_work.data()[i], m_work.data()[m_n + i]};
    }
  }

  /// Sets entry j, and takes it out of the `rows` equations above its block.
  template <class X>
  void settle(Index j, const X& x, Index rows) {
    const T* const parts = reinterpret_cast<const T*>(&x);
    for (Index part = 0; part < columnsOf<X>; ++part) {
      T* const column = m_work.data() + part * m_n;
      column[j] = parts[part];
      onChosenTarget<Real>([&](auto target) {
        decltype(target)::run([factor = T(-parts[part]), x = &m_t(0, j), column, rows] {
          addMultiple(decltype(target)(), factor, x, column, rows);
        });
      });
    }
  }

  /// The vector for the block from `first` to `last`.
  template <class X>
  void solve(Index first, Index last, const X& value) {
    T* const work = m_work.data();
    std::fill_n(work, columnsOf<X> * m_n, T(0));
    const Real floor = larger<Real>(epsilon<Real>() * magnitude(value), safeMin<Real>() * safeMin<Real>());
    std::array<X, 2> x{X(Real(1)), X(Real(1))};
    if (first < last) {
      // The larger row of the singular block gives its null vector.
      const bool upper = magnitude(m_t(first, last)) >= magnitude(m_t(last, first));
      const Index row = upper ? first : last;
      x[upper ? 1 : 0] = (value - m_t(row, row)) / realPart(m_t(row, first + last - row));
    }
    Real largest(0);
    for (Index top = first, bottom = last;;) {
      const Real size = larger(magnitude(x[0]), magnitude(x[1]));
      largest = larger(largest, size);
      if (size > safeMax<Real>()) {
        const Real factor = Real(1) / scaleFactorOf(size);
        for (Index i = 0; i < columnsOf<X> * m_n; ++i) work[i] *= factor;
        x = {x[0] * factor, x[1] * factor};
        largest = size * factor;
      }
      settle(bottom, x[1], top);
      if (top < bottom) settle(top, x[0], top);
      if (top == 0) break;
      bottom = top - 1;
      top = endsPair(m_t, bottom) ? bottom - 1 : bottom;
      if (top < bottom) {
        x = solvePair(top, value, floor);
      } else {
        x[0] = x[1] = scaledQuotient(entry<X>(top), raised<X>(m_t(top, top) - value, floor));
      }
    }
    const Real factor = Real(0.5) / scaleFactorOf(largest);
    for (Index part = 0; part < columnsOf<X>; ++part) {
      for (Index i = 0; i <= last; ++i) m_t(i, first + part) = work[part * m_n + i] * factor;
    }
  }

  template <class X>
  static X raised(const X& pivot, const Real& floor) {
    return magnitude(pivot) < floor ? X(floor) : pivot;
  }

  /// Solves with the 2 x 2 block at `top` less `value`, by elimination with complete pivoting.
  template <class X>
  std::array<X, 2> solvePair(Index top, const X& value, const Real& floor) {
    const std::array<X, 4> m{m_t(top, top) - value, X(m_t(top, top + 1)), X(m_t(top + 1, top)),
                             m_t(top + 1, top + 1) - value};
    std::size_t p = 0;
    for (std::size_t k = 1; k < 4; ++k) p = magnitude(m[k]) > magnitude(m[p]) ? k : p;
    // Flipping bit 1 of p gives the other row, and bit 0 the other column.
    const X inverse = scaledQuotient(X(Real(1)), raised(m[p], floor));
    const X multiplier = m[p ^ 2U] * inverse;
    const X ratio = m[p ^ 1U] * inverse;
    const X own = entry<X>(top + static_cast<Index>(p / 2));
    const X other = entry<X>(top + 1 - static_cast<Index>(p / 2));
    std::array<X, 2> x;
    x[1 - p % 2] =
        scaledQuotient<X>(other - multiplier * own, raised<X>(m[p ^ 3U] - multiplier * m[p ^ 1U], floor));
    x[p % 2] = own * inverse - ratio * x[1 - p % 2];
    return x;
  }

  Strided<T> m_t;
  Index m_n;
  WorkSpace<T, boundIfFixed(2 * Index{MaxSize}, MaxSize), tuning::scratchBytes> m_work;
};

}  // namespace sqrtfree::internal
