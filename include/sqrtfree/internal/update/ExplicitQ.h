// The passes that updates make over the columns of an explicit Q.
//
// A pass waits for memory more than for arithmetic. So it takes a few columns at a time, runs along them in
// the direction in which it moves through Q, and takes inner products with the columns ahead as it goes.
#pragma once

#include <array>

#include "../Tuning.h"
#include "../rotation/Rotate.h"
#include "../simd/Shuffles.h"

namespace sqrtfree::internal_abi {

/// Q is rows x inner and column-major, R is inner x cols and row-major: rotations run along memory in both.
/// The columns of Q are padded with zeros to whole lines.
template <class T>
struct ExplicitFactorsView {
  T* q;
  Index qStride;
  T* r;
  Index rStride;
  Index rows;
  Index inner;
  Index cols;

  SQRTFREE_INLINE T* column(Index j) const { return q + j * qStride; }
  SQRTFREE_INLINE T* row(Index i) const { return r + i * rStride; }
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Vectors as long as a column are padded like one.
template <class T, class Target>
class ExplicitQ {
  static constexpr Target target{};

 public:
  explicit ExplicitQ(const ExplicitFactorsView<T>& factors) : m_f(factors) {}

  /// Applies `count` rotations from column `start`. `next(j)` gives the cosine and sine between column j and
  /// its neighbour in that direction.
  template <int Direction, class Next>
  SQRTFREE_INLINE void sweep(Index start, Index count, Next next) {
    sweepPackets<Direction, part>(start, count, next, [&](const auto& rotateRows) SQRTFREE_INLINE_LAMBDA {
      forEachRow<Direction>(rotateRows);
    });
  }

  /// Sweeps backwards from the last column, while it finds w = Q^* x in time for `next` to read w[j - 1].
  template <class Next>
  SQRTFREE_INLINE void sweepAndProject(Index count, Next next, const T* x, T* w) {
    Index known = m_f.inner;  // w is known from here on
    const auto projectWhile = [&](const auto& work) SQRTFREE_INLINE_LAMBDA {
      const auto entryAt = [=](Index i) SQRTFREE_INLINE_LAMBDA {
        work(i);
        return loadOnce<V>(x + i);
      };
      for (const T& product : project<fusedPart>(known - 1, entryAt)) {
        if (known > 0) w[--known] = product;
      }
    };
    const auto projectDownTo = [&](Index column) SQRTFREE_INLINE_LAMBDA {
      while (known > std::max<Index>(column, 0)) projectWhile([](Index /*i*/) {});
    };
    projectDownTo(m_f.inner - 1 - 2 * fusedPart);
    sweepPackets<-1, fusedPart>(m_f.inner - 1, count, next, projectWhile);
    projectDownTo(0);
  }

  /// One pass of Gram-Schmidt: takes from x its part in the range of Q, and adds the coefficients to w.
  SQRTFREE_INLINE void orthogonalise(T* x, T* w) const {
    if (m_f.inner == 0) return;
    auto products =
        project<part>(m_f.inner - 1, [=](Index i) SQRTFREE_INLINE_LAMBDA { return loadOnce<V>(x + i); });
    for (Index last = m_f.inner - 1; last >= 0; last -= part) {
      std::array<V, part> factors;
      factors.fill(V(T(0)));
      for (Index k = 0; k < part && k <= last; ++k) {
        w[last - k] += products.data()[k];
        factors.data()[k] = V(T(-products.data()[k]));
      }
      const auto columns = columnsDownFrom<part>(last);
      products = project<part>(last - part, [&](Index i) SQRTFREE_INLINE_LAMBDA {
        V entry = load<V>(x + i);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < part; ++k)
          entry = mulAdd(factors[k], load<V>(columns[k] + i), entry, target);
        store(x + i, entry);
        return entry;
      });
    }
  }

 private:
  using V = Widest<T, Target>;
  static constexpr Index lanes = laneCount<V>;
  static constexpr Index part = tuning::explicitQColumns;
  static constexpr Index fusedPart = tuning::fusedExplicitQColumns;

  /// Calls step(i) for the first row of each packet.
  template <int Direction, class Step>
  SQRTFREE_INLINE void forEachRow(Step step) const {
    const Index end = roundUp(m_f.rows, lanes);
    for (Index i = 0; i < end; i += lanes) step(Direction > 0 ? i : end - lanes - i);
  }

  /// Columns last, last - 1, ... The first column stands in for those before it.
  template <std::size_t Count>
  std::array<const T*, Count> columnsDownFrom(Index last) const {
    std::array<const T*, Count> columns{};
    for (const T*& column : columns) column = m_f.column(std::max<Index>(last--, 0));
    return columns;
  }

  /// The inner products of those columns with the vector whose packets come from `entryAt`.
  template <std::size_t Count, class EntryAt>
  SQRTFREE_INLINE std::array<T, Count> project(Index last, EntryAt entryAt) const {
    const auto columns = columnsDownFrom<Count>(last);
    std::array<V, Count> sums;
    sums.fill(V(T(0)));
    forEachRow<-1>([&](Index i) SQRTFREE_INLINE_LAMBDA {
      const V entry = entryAt(i);
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Count; ++k)
        sums[k] = mulAdd(conjugate(load<V>(columns[k] + i)), entry, sums[k], target);
    });
    std::array<T, Count> products{};
    for (std::size_t k = 0; k < Count; ++k) products[k] = sumOfLanes(sums[k]);
    return products;
  }

  /// Makes the rotations of each part, and has `pass` call its argument on every packet of rows.
  template <int Direction, Index Part, class Next, class Pass>
  SQRTFREE_INLINE void sweepPackets(Index start, Index count, Next next, Pass pass) {
    const Index stride = Direction * m_f.qStride;
    const auto advance = [&](auto length) SQRTFREE_INLINE_LAMBDA {
      constexpr std::size_t rotations = length;
      std::array<V, rotations> c;
      std::array<V, rotations> s;
      T* const first = m_f.column(start);
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < rotations; ++k, start += Direction, --count) {
        const std::array<T, 2> rotation = next(start);
        c[k] = V(rotation[0]);
        s[k] = V(rotation[1]);
      }
      pass([&](Index i) SQRTFREE_INLINE_LAMBDA {
        T* column = first;
        V carried = loadOnce<V>(column + i);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < rotations; ++k, column += stride) {
          V entry = loadOnce<V>(column + stride + i);
          rotateAndSwap(c[k], s[k], carried, entry, target);
          store(column + i, entry);
        }
        store(column + i, carried);
      });
    };
    while (count >= Part) advance(std::integral_constant<std::size_t, Part>());
    while (count > 0) advance(std::integral_constant<std::size_t, 1>());
  }

  ExplicitFactorsView<T> m_f;
};

/// ExplicitQ::orthogonalise.
template <class T, class Target>
SQRTFREE_INLINE void orthogonalise(Target /*target*/, const ExplicitFactorsView<T>& f, T* x, T* w) {
  Target::run([=, &f] { ExplicitQ<T, Target>(f).orthogonalise(x, w); });
}

}  // namespace sqrtfree::internal
