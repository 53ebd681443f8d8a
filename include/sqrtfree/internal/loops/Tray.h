// A tray: small problems side by side, one in each lane of a few packets.
//
// Entry (i, j) of every problem lies in one Cell. No operation mixes lanes, and none depends on another lane
// but to be skipped, so a result does not depend on its neighbours.
#ifndef SQRTFREE_SET
#include "../../rotation/Kernels.h"
#include "../arithmetic/Scaling.h"
#include "Copy.h"
#include "Rotate.h"

namespace sqrtfree::internal {

/// Matrices of one shape, one after another.
template <class T>
struct Items {
  Strided<T> first;
  Index rows;
  Index cols;

  Index size() const { return rows * cols; }
  Items from(Index item) const {
    return {{first.data + item * size(), first.rowStep, first.colStep}, rows, cols};
  }
  Items transposed() const { return {first.transposed(), cols, rows}; }
};

/// The packets of a cell. While one waits for its rotation, the others keep the processor busy.
inline constexpr std::size_t cellPackets = 4;

/// The most items on a tray, in any instruction set.
template <class T>
inline constexpr Index trayBound = Index{cellPackets} * lineSize<T>;

/// A bound on the sweeps of Jacobi's method, which converges quadratically in well under ten.
inline constexpr int mostSweeps = 40;

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Tray.h"
#include "../PerSet.h"
#pragma once
#else

template <class Work>
SQRTFREE_INLINE void forEachOfCell(Work work) {
  SQRTFREE_UNROLL
  for (std::size_t k = 0; k < cellPackets; ++k) work(k);
}

/// One entry of every item. It is copied by whole packets: g++ copies an array in narrower pieces, which
/// stalls the next load.
template <class T>
class Cell {
 public:
  using V = Widest<T>;

  Cell() = default;
  SQRTFREE_INLINE Cell(const Cell& other) { *this = other; }
  ~Cell() = default;

  SQRTFREE_INLINE Cell& operator=(const Cell& other) {
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { m_packets[k] = other[k]; });
    return *this;
  }

  SQRTFREE_INLINE void fill(const V& value) {
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { m_packets[k] = value; });
  }

  SQRTFREE_INLINE V& operator[](std::size_t k) { return m_packets[k]; }
  SQRTFREE_INLINE const V& operator[](std::size_t k) const { return m_packets[k]; }
  T lane(Index item) const { return reinterpret_cast<const T*>(m_packets.data())[item]; }

 private:
  std::array<V, cellPackets> m_packets;
};

template <class T>
struct CellRotation {
  Cell<T> c;
  Cell<T> s;

  /// Rotates columns p and q, from row `top` up to `end`.
  SQRTFREE_INLINE void apply(Strided<Cell<T> > x, Index p, Index q, Index top, Index end) const {
    for (Index i = top; i < end; ++i) apply(x(i, p), x(i, q));
  }

  SQRTFREE_INLINE void apply(Cell<T>& x, Cell<T>& y) const {
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { rotate(c[k], s[k], x[k], y[k]); });
  }
};

/// Holds the matrices of `count` items, scales them, and reports on them.
template <class T>
class Tray {
 public:
  using V = Widest<T>;
  using Cells = Strided<Cell<T> >;
  static constexpr Index capacity = Index{cellPackets} * laneCount<V>;

  /// `work` has trayBound<T> elements for each entry of the matrices that will be made.
  Tray(T* work, Index count) : m_free(reinterpret_cast<Cell<T>*>(work)), m_count(count) {
    m_input.fill(V(T(0)));
    m_output = m_input;
  }

  /// A matrix that is stored like those of `items`.
  template <class Element>
  Cells make(const Items<Element>& items) {
    return {std::exchange(m_free, m_free + items.size()), items.first.rowStep, items.first.colStep};
  }

  Cells makeIdentity(const Items<T>& items) {
    const Cells x = make(items);
    for (Index j = 0; j < items.cols; ++j) {
      for (Index i = 0; i < items.rows; ++i) x(i, j).fill(V(T(i == j ? 1 : 0)));
    }
    return x;
  }

  /// The lanes without an item get zeros.
  Cells read(const Items<const T>& items) {
    const Cells x = make(items);
    T* const entries = reinterpret_cast<T*>(x.data);
    if (m_count < capacity) std::fill_n(entries, capacity * items.size(), T(0));
    copyBlock(Set(), Strided<const T>{items.first.data, items.size(), 1}, m_count, items.size(),
              Strided<T>{entries, 1, capacity});
    return x;
  }

  /// Divides a block by a power of two, which it returns, so that the sum of its sizes is from 1 to 2.
  SQRTFREE_INLINE Cell<T> normalise(Cells x, Index rows, Index cols) {
    const Cell<T> size = smallSum(x, rows, cols);
    Cell<T> unit;
    Cell<T> factor;
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
      m_input[k] = m_input[k] + size[k];
      // Neither this nor its reciprocal is subnormal.
      unit[k] = unitOf(smaller(size[k], V(T(weight) / smallestNormal<T>())) * V(T(1 / weight)));
      factor[k] = V(T(1)) / unit[k];
    });
    multiply(x, rows, cols, factor);
    return unit;
  }

  static SQRTFREE_INLINE void multiply(Cells x, Index rows, Index cols, const Cell<T>& factor) {
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i)
        forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { x(i, j)[k] = x(i, j)[k] * factor[k]; });
    }
  }

  /// The items fail in which this block is not finite.
  SQRTFREE_INLINE void requireFinite(Cells x, Index rows, Index cols) {
    const Cell<T> size = smallSum(x, rows, cols);
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { m_output[k] = m_output[k] + size[k]; });
  }

  /// The items of packet k fail in which a < b.
  SQRTFREE_INLINE void failIfLess(std::size_t k, const V& a, const V& b) {
    m_output[k] = selectIfLess(a, b, V(largestFinite<T>()), m_output[k]);
  }

  /// Writes the matrices to their items, with NaN for those that failed, and returns the worst outcome.
  Eigen::ComputationInfo write(std::initializer_list<std::pair<Cells, Items<T> > > outputs,
                               bool converged = true) const {
    for (const auto& [x, items] : outputs) {
      copyBlock(Set(), Strided<const T>{reinterpret_cast<const T*>(x.data), 1, capacity}, m_count,
                items.size(), Strided<T>{items.first.data, items.size(), 1});
    }
    if (allSucceeded()) return Eigen::Success;
    Eigen::ComputationInfo worst = Eigen::Success;
    for (Index item = 0; item < m_count; ++item) {
      const bool valid = isFinite(m_input.lane(item));
      if (valid && isSound(m_output.lane(item))) continue;
      worst = (std::max)(worst, !valid      ? Eigen::InvalidInput
                                : converged ? Eigen::NumericalIssue
                                            : Eigen::NoConvergence);
      for (const auto& output : outputs)
        std::fill_n(output.second.from(item).first.data, output.second.size(), notANumber<T>());
    }
    return worst;
  }

 private:
  /// With this weight, the sizes of all the entries on a tray add up without overflow.
  static constexpr double weight = 1.0 / 2048;

  static SQRTFREE_INLINE Cell<T> smallSum(Cells x, Index rows, Index cols) {
    Cell<T> sum;
    sum.fill(V(T(0)));
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) {
        forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
          sum[k] = mulAdd(absolute(x(i, j)[k]), V(T(weight)), sum[k]);
        });
      }
    }
    return sum;
  }

  /// A failure is marked by the largest number, since -ffast-math may lose an infinity.
  static SQRTFREE_INLINE bool isSound(T size) { return isFinite(size) && size < largestFinite<T>() / 2; }

  /// One test for the whole tray. If its sum is too large, the items are looked at one by one.
  SQRTFREE_INLINE bool allSucceeded() const {
    V total(T(0));
    forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA { total = total + m_input[k] + m_output[k]; });
    return isSound(sumOfLanes(total));
  }

  Cell<T> m_input;
  Cell<T> m_output;
  Cell<T>* m_free;
  Index m_count;
};

/// Folds g into f, in a normalised matrix. Where both are far below a rounding error, g is dropped.
template <class Kernel, class T>
SQRTFREE_INLINE CellRotation<T> foldCell(Cell<T>& f, const Cell<T>& g) {
  using V = Widest<T>;
  CellRotation<T> turn;
  forEachOfCell([&](std::size_t k) SQRTFREE_INLINE_LAMBDA {
    const V size = absolute(f[k]) + absolute(g[k]);
    const V floor(epsilon<T>() * epsilon<T>());
    const GivensResult<V> r = rotation(Kernel(), selectIfLess(floor, size, f[k], V(T(1))), g[k]);
    turn.c[k] = r.c;
    turn.s[k] = r.s;
    f[k] = selectIfLess(floor, size, r.r, f[k]);
  });
  return turn;
}

#endif
