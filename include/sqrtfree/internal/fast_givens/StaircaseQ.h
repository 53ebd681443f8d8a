// The implicit Q of a staircase. Of each block it keeps only the columns and lanes that were rotated.
#pragma once

#include "../storage/Pool.h"
#include "StoredQ.h"

namespace sqrtfree::internal {

template <class T>
struct StaircaseQ {
  using Real = RealOf<T>;

  /// What one pivot did to one block.
  struct Column {
    Real startingSquare;
    std::int32_t pivot;
    std::uint8_t firstLane;
    std::uint8_t endLane;
    bool rescales;
  };

  /// `entries` has those lanes of each column, as its pivot found them.
  struct PackedBlock {
    Column* columns;
    Index count;
    const T* entries;
  };

  /// The memory of many such, for one thread.
  struct Pools {
    Pool<T> entries;
    Pool<Real> roots;
    Pool<Index> indices;
    Pool<Column> columns;
    Pool<PackedBlock> blocks;

    void clear() {
      entries.clear();
      roots.clear();
      indices.clear();
      columns.clear();
      blocks.clear();
    }
  };

  Index rows = 0;
  /// The columns in which a row became a pivot row. The others are not counted.
  Index pivots = 0;
  PackedBlock* blocks = nullptr;
  Real* inverseRoots = nullptr;
  Index* pivotSources = nullptr;

  Index blockCount() const { return (rows + Block<T>::maxRows - 1) / Block<T>::maxRows; }

  /// Keeps the `count` columns that have rotated x. Their pivots are still columns of x.
  static PackedBlock pack(Block<T> x, const Column* columns, Index count, Pools& pools) {
    Index lanes = 0;
    for (Index k = 0; k < count; ++k) lanes += columns[k].endLane - columns[k].firstLane;
    T* next = pools.entries.take(lanes * x.lines);
    const PackedBlock packed{pools.columns.take(count), count, next};
    std::copy_n(columns, count, packed.columns);
    for (Index k = 0; k < count; ++k)
      forEachRow(x, columns[k], [&](Index i) { *next++ = x.get(i, columns[k].pivot); });
    return packed;
  }

  /// matrix <- Q matrix, or Q^* matrix. The pivot rows come first.
  template <bool Adjoint>
  void apply(Strided<T> matrix, Index cols, Buffer<Real>& work) const {
    if (pivots == 0) return;
    const Index steps = blockCount() * pivots;
    const Index size = Block<T>::sizeFor(rows, pivots);
    work.reserve(size + 2 * steps);
    const StageOfQ<T> stage{work.data(),  work.data() + size,         inverseRoots,
                            pivotSources, work.data() + size + steps, steps};
    std::fill_n(stage.startingSquares, steps, Real(-1));
    for (Index number = 0; number < blockCount(); ++number) {
      const Index top = number * Block<T>::maxRows;
      const auto x = Block<T>::forRows(stage.blocks + Block<T>::sizeFor(top, pivots), rows - top);
      const T* next = blocks[number].entries;
      for (Index k = 0; k < blocks[number].count; ++k) {
        const Column& column = blocks[number].columns[k];
        stage.startingSquares[number * pivots + column.pivot] = column.startingSquare;
        stage.rescales[number * pivots + column.pivot] = column.rescales ? Real(1) : Real(0);
        std::fill_n(x.column(column.pivot), x.step(), Real(0));
        forEachRow(x, column, [&](Index i) { x.set(i, column.pivot, *next++); });
      }
    }
    applyImplicitQ<Adjoint>(ImplicitQ<T>{rows, pivots, {}, stage}, matrix, cols);
  }

 private:
  template <class Visit>
  static SQRTFREE_INLINE void forEachRow(Block<T> x, Column column, Visit visit) {
    for (Index lane = column.firstLane; lane < column.endLane; ++lane) {
      for (Index i = lane; i < x.rows(); i += Block<T>::width) visit(i);
    }
  }
};

}  // namespace sqrtfree::internal
