// How Q keeps a tile of rotations whose cosines are not negative: as they are, or as their tangents s / c.
//
// Tangents take half the memory, and unlike the entries that were zeroed they let any rotation be made again
// without the others. But making one again costs more than applying it to several columns.
#pragma once

#include "ManyRotations.h"
#include "RotationTile.h"

namespace sqrtfree::internal {

/// Writes the sines to `to` and the cosines `apart` numbers later, or the tangents if that is 0. Those may
/// overwrite up to a packet more.
template <class T, class Target>
SQRTFREE_INLINE void storeTile(Target /*target*/, const RotationTile<T>& tile, T* to, Index apart) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    const Index size = tile.size();
    if (apart > 0) {
      std::copy_n(tile.s.data(), size, to);
      std::copy_n(tile.c.data(), size, to + apart);
      return;
    }
    for (Index k = 0; k < size; k += laneCount<V>)
      store(to + k, loadUpTo<V>(tile.s.data() + k, size - k) /
                        larger(loadUpTo<V>(tile.c.data() + k, size - k), V(smallestNormal<T>())));
  });
}

/// The inverse of that. With `undo` it gives the tile that undoes it, for the lines and pivots in reverse.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void loadTile(Target target, RotationTile<T>& tile, const T* from, Index apart, bool undo) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    const Index size = tile.size();
    const Index width = tile.width;
    // Copies `count` numbers, from number `first` of the tile on.
    const auto read = [&](const T* stored, Index first, Index count, T* to, T signToUndo)
                          SQRTFREE_INLINE_LAMBDA {
                            if (!undo) std::copy_n(stored + first, count, to);
                            for (Index k = 0; undo && k < count; k += width) {
                              for (Index lane = 0; lane < width; ++lane)
                                to[k + lane] = signToUndo * stored[size - width - first - k + lane];
                            }
                          };
    if (apart > 0) {
      read(from, 0, size, tile.s.data(), T(-1));
      read(from + apart, 0, size, tile.c.data(), T(1));
      return;
    }
    const V zero = constant<V>(0);
    constexpr Index most = tuning::linesRemadeAtOnce * lineSize<T>;
    Buffer<T, most> tangents;
    for (Index first = 0; first < size; first += most) {
      const Index count = (std::min)(most, size - first);
      read(from, first, count, tangents.data(), T(-1));
      makeRotations<Kernel, V>(target, [&](const auto& visit) SQRTFREE_INLINE_LAMBDA {
        for (Index k = 0; k < count; k += laneCount<V>) {
          const V tangent = loadUpTo<V>(tangents.data() + k, count - k);
          visit(selectIfLess(absolute(tangent), V(T(1) / smallestNormal<T>()), constant<V>(1), zero), tangent,
                zero, tile.c.data() + first + k, tile.s.data() + first + k);
        }
      });
    }
  });
}

}  // namespace sqrtfree::internal
