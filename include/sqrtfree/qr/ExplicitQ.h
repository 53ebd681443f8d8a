// An explicit Q with room to grow, and the passes that updates make over its columns.
//
// A pass waits for memory more than for arithmetic. So it takes a few columns at a time, runs along them in
// the direction in which it moves through Q, and takes inner products with the columns ahead as it goes.
// Scalars without packets wait for arithmetic, and take the plain loops.
#pragma once

#include <array>

#include "../rotation/Waves.h"
#include "Panel.h"

namespace sqrtfree::internal {

/// A capacity of at least `need`. It grows by a quarter, so that growth is amortised.
constexpr Index grownCapacity(Index have, Index need) {
  return need <= have ? have : std::max(need + 1, have + have / 4);
}

/// The same for the length of a row or column in memory.
template <class T>
constexpr Index grownStride(Index have, Index need) {
  return need <= have ? have : rowStrideFor<T>(grownCapacity(have, need));
}

/// Column-major. Passes run over whole packets, so the rest of the last one in each column is kept zero.
template <class T>
class ExplicitQ {
 public:
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

  Index rows() const { return m_rows; }
  Index cols() const { return m_cols; }
  auto view() { return m_q.topLeftCorner(m_rows, m_cols); }
  auto view() const { return m_q.topLeftCorner(m_rows, m_cols); }

  /// Makes room for these sizes, and keeps the entries.
  void reserve(Index rows, Index cols) {
    if (rows <= m_q.rows() && cols <= m_q.cols()) return;
    Storage larger(grownStride<T>(m_q.rows(), rows), grownCapacity(m_q.cols(), cols));
    larger.topLeftCorner(paddedRows(), m_cols) = m_q.topLeftCorner(paddedRows(), m_cols);
    m_q.swap(larger);
  }

  /// Within the room reserved. New entries are for the caller to fill.
  void resize(Index rows, Index cols) {
    const Index first = rows == m_rows ? std::min(m_cols, cols) : 0;
    m_rows = rows;
    m_cols = cols;
    m_q.block(rows, first, paddedRows() - rows, cols - first).setZero();
  }

  /// Applies `count` rotations from column `start`. `next(j)` gives the cosine and sine between column j and
  /// its neighbour in that direction.
  template <int Direction, class Next>
  void sweep(Index start, Index count, Next next) {
    if constexpr (isSimd<V>) {
      sweepPackets<Direction, part>(start, count, next,
                                    [&](auto rotateRows) { forEachRow<Direction>(rotateRows); });
    } else {
      Buffer<T, part> c;
      Buffer<T, part> s;
      for (Index first = 0; first < count; first += part) {
        const Wave<T> wave{
            start + first * Direction, Direction, 1, {c.data(), s.data(), 0, std::min(part, count - first)}};
        for (Index k = 0; k < wave.stages.count; ++k) {
          const std::array<T, 2> rotation = next(wave.start + k * Direction);
          c.data()[k] = rotation[0];
          s.data()[k] = rotation[1];
        }
        wave.apply(m_q.data(), 0, m_q.outerStride(), m_rows);
      }
    }
  }

  /// The same backwards from the last column, while it finds w = Q^* x in time for `next` to read w(j - 1).
  template <class Next>
  void sweepAndProject(Index count, Next next, const Vector& x, Vector& w) {
    if constexpr (isSimd<V>) {
      sweepAndProjectPackets(count, next, x, w);
    } else {
      w.noalias() = view().adjoint() * x;
      sweep<-1>(m_cols - 1, count, next);
    }
  }

  /// One pass of Gram-Schmidt: takes from x its part in the range of Q, and adds the coefficients to w.
  void orthogonalise(Vector& x, Vector& w) const {
    if constexpr (isSimd<V>) {
      if (m_cols > 0) orthogonalisePackets(x, w);
    } else {
      for (Index first = 0; first < m_cols; first += part) {
        const auto columns = view().middleCols(first, std::min(part, m_cols - first));
        const BoundedVector<T, part> coefficients = columns.adjoint() * x;
        x.noalias() -= columns * coefficients;
        w.segment(first, columns.cols()) += coefficients;
      }
    }
  }

 private:
  using V = Widest<T>;
  using Storage = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  static constexpr Index lanes = laneCount<V>;
  /// The columns that a pass takes at a time. One that both rotates and projects has twice the streams.
  static constexpr Index part = isSimd<V> ? 4 : 8;
  static constexpr Index fusedPart = 2;

  Index paddedRows() const { return roundUp(m_rows, lanes); }

  Vector withPadding(const Vector& x) const {
    Vector padded = Vector::Zero(paddedRows());
    padded.head(m_rows) = x;
    return padded;
  }

  /// Calls step(i) for the first row of each packet.
  template <int Direction, class Step>
  SQRTFREE_INLINE void forEachRow(Step step) const {
    const Index end = paddedRows();
    for (Index i = 0; i < end; i += lanes) step(Direction > 0 ? i : end - lanes - i);
  }

  /// Columns last, last - 1, ... The first column stands in for those before it.
  template <std::size_t Count>
  std::array<const T*, Count> columnsDownFrom(Index last) const {
    std::array<const T*, Count> columns{};
    for (const T*& column : columns) column = m_q.col(std::max<Index>(last--, 0)).data();
    return columns;
  }

  /// The inner products of those columns with the vector whose packets come from `entryAt`.
  template <std::size_t Count, class EntryAt>
  SQRTFREE_INLINE std::array<T, Count> project(Index last, EntryAt entryAt) const {
    const auto columns = columnsDownFrom<Count>(last);
    std::array<V, Count> sums;
    sums.fill(V(T(0)));
    forEachRow<-1>([&](Index i) {
      const V entry = entryAt(i);
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < Count; ++k) sums[k] = mulAdd(load<V>(columns[k] + i), entry, sums[k]);
    });
    std::array<T, Count> products{};
    for (std::size_t k = 0; k < Count; ++k) products[k] = sumOfLanes(sums[k]);
    return products;
  }

  /// Makes the rotations of each part, and has `pass` call its argument on every packet of rows.
  template <int Direction, Index Part, class Next, class Pass>
  SQRTFREE_INLINE void sweepPackets(Index start, Index count, Next next, Pass pass) {
    const Index stride = Direction * m_q.outerStride();
    const auto advance = [&](auto length) {
      constexpr std::size_t rotations = length;
      std::array<V, rotations> c;
      std::array<V, rotations> s;
      T* const first = m_q.col(start).data();
      SQRTFREE_UNROLL
      for (std::size_t k = 0; k < rotations; ++k, start += Direction, --count) {
        const std::array<T, 2> rotation = next(start);
        c[k] = V(rotation[0]);
        s[k] = V(rotation[1]);
      }
      pass([=](Index i) {
        T* column = first;
        V carried = loadOnce<V>(column + i);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < rotations; ++k, column += stride) {
          V entry = loadOnce<V>(column + stride + i);
          rotateAndSwap(c[k], s[k], carried, entry);
          store(column + i, entry);
        }
        store(column + i, carried);
      });
    };
    while (count >= Part) advance(std::integral_constant<std::size_t, Part>());
    while (count > 0) advance(std::integral_constant<std::size_t, 1>());
  }

  template <class Next>
  void sweepAndProjectPackets(Index count, Next next, const Vector& x, Vector& w) {
    const Vector padded = withPadding(x);
    const T* const entries = padded.data();
    Index known = m_cols;  // w is known from here on
    const auto projectWhile = [&](auto work) {
      const auto entryAt = [=](Index i) {
        work(i);
        return loadOnce<V>(entries + i);
      };
      for (const T& product : project<fusedPart>(known - 1, entryAt)) {
        if (known > 0) w(--known) = product;
      }
    };
    const auto projectDownTo = [&](Index column) {
      while (known > std::max<Index>(column, 0)) projectWhile([](Index /*i*/) {});
    };
    projectDownTo(m_cols - 1 - 2 * fusedPart);
    sweepPackets<-1, fusedPart>(m_cols - 1, count, next, projectWhile);
    projectDownTo(0);
  }

  void orthogonalisePackets(Vector& x, Vector& w) const {
    Vector padded = withPadding(x);
    T* const rest = padded.data();
    auto products = project<part>(m_cols - 1, [=](Index i) { return loadOnce<V>(rest + i); });
    for (Index last = m_cols - 1; last >= 0; last -= part) {
      std::array<V, part> factors;
      factors.fill(V(T(0)));
      for (Index k = 0; k < part && k <= last; ++k) {
        w(last - k) += products.data()[k];
        factors.data()[k] = V(T(-products.data()[k]));
      }
      const auto columns = columnsDownFrom<part>(last);
      products = project<part>(last - part, [=](Index i) {
        V entry = load<V>(rest + i);
        SQRTFREE_UNROLL
        for (std::size_t k = 0; k < part; ++k) entry = mulAdd(factors[k], load<V>(columns[k] + i), entry);
        store(rest + i, entry);
        return entry;
      });
    }
    x = padded.head(m_rows);
  }

  Storage m_q;
  Index m_rows = 0;
  Index m_cols = 0;
};

}  // namespace sqrtfree::internal
