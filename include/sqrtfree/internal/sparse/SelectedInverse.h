// Diagonal blocks of Z = (R^* R)^-1 for a sparse R, without the whole inverse.
//
// R Z = R^-* is lower triangular, so row j of R gives the entries of Z on its own pattern from those of later
// rows (Golub and Plemmons 1980). Each front holds them as a dense matrix, and its children start from that.
#pragma once

#include "../Paths.h"
#include "../simd/RowProducts.h"
#include "SparseTriangle.h"

namespace sqrtfree::internal {

/// Square blocks on runs of consecutive columns, one after another and each in column-major order.
template <class T>
struct DiagonalBlocks {
  Span<Index> sizes;
  T* entries;

  /// Calls visit(first column, size, entries).
  template <class Visit>
  void forEach(const Visit& visit) const {
    T* block = entries;
    for (Index k = 0, first = 0; k < sizes.size; block += sizes[k] * sizes[k], first += sizes[k++])
      visit(first, sizes[k], block);
  }
};

/// Completes row and column j of a front's Z, whose rows are `stride` apart and which is zero before them.
/// `later` is row j of R, conjugated, with zeros up to its pivot and in the padding.
template <class T>
void invertRow(T* z, Index stride, Index width, Index j, const T* later, const T& pivot) {
  using Real = RealOf<T>;
  T* const row = z + j * stride;
  const Index first = stride - paddedLength<T>(stride - j - 1);
  onChosenTarget<T>([=](auto target) {
    decltype(target)::run([=] {
      for (Index i = j + 1; i < width; ++i)
        row[i] = dotOfPackets(decltype(target)(), z + i * stride + first, later + first, stride - first);
    });
  });
  const T factor = quotient(T(-1), conjugate(pivot));
  Real coupling(0);
  for (Index i = j + 1; i < width; ++i) {
    coupling += realPart<T>(conjugate(later[i]) * row[i]);
    row[i] = conjugate<T>(z[i * stride + j] = row[i] * factor);
  }
  row[j] = T((Real(1) + larger(coupling, Real(0))) / Eigen::numext::abs2(pivot));
}

/// Dependent columns get zeros. The tree has no singletons. Returns false if an entry of a block is not in
/// the pattern of R.
template <class T>
bool findBlocksOfInverse(const FrontTree& tree, const SparseTriangle<T>& r, const DiagonalBlocks<T>& blocks) {
  struct Member {
    Index column;
    Index first;
    Index size;
    T* block;
  };
  const Index n = tree.places.size();
  std::vector<Member> members(static_cast<std::size_t>(n));  // by place
  blocks.forEach([&](Index first, Index size, T* block) {
    std::fill_n(block, size * size, T(0));
    for (Index j = first; j < first + size; ++j) members.data()[tree.places(j)] = {j, first, size, block};
  });
  std::vector<VectorOf<T>> ofFronts(tree.fronts.size());
  Indices local = Indices::Zero(n);
  VectorOf<T> later(paddedLength<T>(n));
  Index row = r.rank() - 1;
  for (std::size_t number = tree.fronts.size(); number-- > 0;) {
    const Front& front = tree.fronts[number];
    const Index* const places = tree.columns.data() + front.offset;
    const Index stride = paddedLength<T>(front.width);
    VectorOf<T> z = std::move(ofFronts[number]);
    if (z.size() == 0) z.setZero(front.width * stride);
    for (Index j = 0; j < front.width; ++j) local(places[j]) = j;
    later.head(stride).setZero();
    for (Index j = front.pivots - 1; j >= 0; --j) {
      if (!r.isPivot()(places[j])) continue;
      const T* const values = r.valuesOf(row--);
      for (Index i = j + 1; i < front.width; ++i) later(i) = conjugate(values[i - j]);
      invertRow(z.data(), stride, front.width, j, later.data(), values[0]);
      const Member& own = members.data()[places[j]];
      for (Index k = 0; k < own.size; ++k) {
        const Index place = tree.places(own.first + k);
        if (place < places[j] || !r.isPivot()(place)) continue;
        if (local(place) >= front.width || places[local(place)] != place) return false;
        const Index i = own.column - own.first;
        own.block[k + i * own.size] = conjugate(own.block[i + k * own.size] = z(j * stride + local(place)));
      }
    }
    for (Index index = front.firstChild; index >= 0; index = tree.fronts.data()[index].sibling) {
      const Front& child = tree.fronts.data()[index];
      const Index* const ofChild = tree.columns.data() + child.offset;
      const Index step = paddedLength<T>(child.width);
      T* const block = ofFronts.data()[index].setZero(child.width * step).data();
      for (Index i = child.pivots; i < child.width; ++i) {
        const T* const from = z.data() + local(ofChild[i]) * stride;
        for (Index j = child.pivots; j < child.width; ++j) block[i * step + j] = from[local(ofChild[j])];
      }
    }
  }
  recordPath(Path::SelectedInverse);
  return true;
}

}  // namespace sqrtfree::internal
