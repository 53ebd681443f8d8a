// Loops over a caller's own memory, which has no padding: narrower packets take what the widest leave.
#pragma once

#include "../rotation/Rotate.h"
#include "../storage/Copy.h"

namespace sqrtfree::internal {

/// Covers the entries of type T from `first` up to `end` by calls of step(TypeTag<V>(), i, target of V).
///
/// The packets are counted from the end. So as `first` moves along a triangle, each load finds its numbers
/// in one earlier store, which the processor can forward.
template <class T, class Target, class Step, class Widths = Target>
SQRTFREE_DEVICE_INLINE void forEachUnpaddedPacket(Target target, Index first, Index end, const Step& step,
                                                  TypeTag<Widths> /*widths*/ = {}) {
  if constexpr (std::is_void_v<Widths>) {
    for (Index i = first; i < end; ++i) step(TypeTag<T>(), i, target);
  } else if constexpr (laneCount<Packet<T, Widths>> == 1) {
    forEachUnpaddedPacket<T>(target, first, end, step, TypeTag<void>());
  } else {
    using V = Packet<T, Widths>;
    const Index start = first + ((end - first) & (laneCount<V> - 1));
    if (start > first) forEachUnpaddedPacket<T>(target, first, start, step, TypeTag<Narrower<Widths>>());
    if constexpr (std::is_same_v<Widths, Target>) {
      for (Index i = start; i < end; i += laneCount<V>) step(TypeTag<V>(), i, target);
    } else {
      if (start < end) step(TypeTag<V>(), start, Widths());
    }
  }
}

/// rotate(c, s, x[i * xStep], y[i * yStep]) for i < count.
template <class T, class Target>
SQRTFREE_DEVICE_INLINE void rotateUnpadded(Target target, const T& c, const T& s, T* x, Index xStep, T* y,
                                           Index yStep, Index count) {
  if (xStep != 1 || yStep != 1) {
    for (Index i = 0; i < count; ++i) rotate(c, s, x[i * xStep], y[i * yStep], target);
    return;
  }
  forEachUnpaddedPacket<T>(target, 0, count, [&](auto tag, Index i, auto own) SQRTFREE_INLINE_LAMBDA {
    rotateInMemory<typename decltype(tag)::Type>(c, s, x + i, y + i, own);
  });
}

/// copyBlock, by the widest tiles that fit.
template <class T, class Target>
SQRTFREE_INLINE void copyUnpadded(Target target, Strided<const T> from, Index rows, Index cols,
                                  Strided<T> to) {
  if ((std::min)(rows, cols) >= tileSize<T, Target>) return copyBlock(target, from, rows, cols, to);
  if constexpr (!std::is_void_v<Narrower<Target>>) {
    if ((std::min)(rows, cols) >= tuning::narrowestTile)
      return copyUnpadded(Narrower<Target>(), from, rows, cols, to);
  }
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) to(i, j) = from(i, j);
  }
}

}  // namespace sqrtfree::internal
