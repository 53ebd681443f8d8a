// The rotations between a few lines of rows and a few pivots, for float and double.
//
// A line is `width` rows. Each of them meets a triangle of its own, and row j of those triangles is a line
// too. With a width of 1, the rows are row-major and packets run along them. Otherwise the rows are
// column-major, and a packet holds one entry from each of several.
#pragma once

#include "../rotation/AnyRotation.h"
#include "../sequence/Pipeline.h"
#include "../storage/Buffer.h"
#include "../storage/Strided.h"

namespace sqrtfree::internal {

template <class T>
struct RotationTile {
  static constexpr Index capacity = tuning::givensTileLines * lineSize<T>;

  RotationTile(Index lineCount, Index pivotCount, Index lineWidth)
      : lines(lineCount), pivots(pivotCount), width(lineWidth) {}

  Index size() const { return lines * pivots * width; }
  /// Where the rotations of line k against pivot p lie in c and s.
  Index at(Index k, Index p) const { return (p * lines + k) * width; }

  WorkSpace<T, capacity> c;
  WorkSpace<T, capacity> s;
  Index lines;
  Index pivots;
  Index width;
};

/// The rotations of the pairs (f, g). Where g is zero that is the identity, unless `exchanges` is 1: then f
/// is zero too, and the row must take the place of the pivot row. Zeros stay off the kernel's cold path.
template <class Kernel, class V, class Target>
SQRTFREE_INLINE void makeOrSkip(Target target, const V& f, const V& g, const V& exchanges, V& c, V& s) {
  const V one = constant<V>(1);
  const V least = smaller(absolute(f), absolute(g));
  const GivensResult<V> made =
      makeRotation<Kernel>(selectIfZero(least, one, f), selectIfZero(least, one, g), target);
  c = selectIfZero(least, selectIfZero(g, V(one - exchanges), constant<V>(0)), made.c);
  s = selectIfZero(least, selectIfZero(g, exchanges, copySign(one, g)), made.s);
}

/// Rotates `count` pairs of packets, which are `rStep` and `xStep` apart.
template <class V, class T, class Target>
SQRTFREE_INLINE void rotatePackets(Target target, const V& c, const V& s, T* r, Index rStep, T* x,
                                   Index xStep, Index count) {
  for (Index j = 0; j < count; ++j, r += rStep, x += xStep) {
    V pivot = loadOnce<V>(r);
    V entry = loadOnce<V>(x);
    rotate(c, s, pivot, entry, target);
    store(r, pivot);
    store(x, entry);
  }
}

/// Makes the tile that zeroes the first columns of `x` against the pivot rows `r`, and applies it to `cols`
/// columns. Line k becomes pivot row k + `offset`, if the tile has that pivot. Noise is left in place of the
/// zeros of x.
///
/// It goes as a wavefront: at step t, line t - p meets pivot p, so the rotations of a step are independent.
/// Their bits are those of taking one row at a time.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void makeTileInLanes(Target target, RotationTile<T>& tile, Strided<T> r, Strided<T> x,
                                     Index cols, Index offset) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    const Index width = tile.width;
    for (Index t = 0; t + 1 < tile.lines + tile.pivots; ++t) {
      const Index first = std::max<Index>(t + 1 - tile.lines, 0);
      const Index end = (std::min)(t + 1, tile.pivots);
      for (Index p = first; p < end; ++p) {
        const V exchanges(t - p + offset == p ? T(1) : T(0));
        for (Index lane = 0; lane < width; lane += laneCount<V>) {
          V c;
          V s;
          makeOrSkip<Kernel>(target, load<V>(&r(p * width, p) + lane), load<V>(&x((t - p) * width, p) + lane),
                             exchanges, c, s);
          store(tile.c.data() + tile.at(t - p, p) + lane, c);
          store(tile.s.data() + tile.at(t - p, p) + lane, s);
        }
      }
      for (Index p = first; p < end; ++p) {
        for (Index lane = 0; lane < width; lane += laneCount<V>) {
          const Index at = tile.at(t - p, p) + lane;
          rotatePackets(target, load<V>(tile.c.data() + at), load<V>(tile.s.data() + at),
                        &r(p * width, p) + lane, r.colStep, &x((t - p) * width, p) + lane, x.colStep,
                        cols - p);
        }
      }
    }
  });
}

/// The same for a width of 1, where the rotations of a step are made as packets. `cols` is whole packets.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void makeTileAlongRows(Target target, RotationTile<T>& tile, Strided<T> r, Strided<T> x,
                                       Index cols, Index offset) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    constexpr Index panel = tuning::givensPanel;
    alignas(lineBytes) std::array<T, 5 * std::size_t{panel}> work{};
    T* const f = work.data();
    T* const g = f + panel;
    T* const exchanges = g + panel;
    T* const c = exchanges + panel;
    T* const s = c + panel;
    const Index lines = tile.lines;
    g[0] = x(0, 0);
    for (Index p = 0; p < tile.pivots; ++p) f[p] = r(p, p);
    for (Index t = 0; t + 1 < lines + tile.pivots; ++t) {
      const Index first = std::max<Index>(t + 1 - lines, 0);
      const Index end = (std::min)(t + 1, tile.pivots);
      const Index exchanging = (t + offset) % 2 == 0 ? (t + offset) / 2 : -1;
      const bool exchange = exchanging >= first && exchanging < end;
      if (exchange) exchanges[exchanging] = T(1);
      for (Index p = first & -lanes; p < end; p += lanes) {
        const V pivots = load<V>(f + p);
        const V entries = load<V>(g + p);
        V cosines;
        V sines;
        makeOrSkip<Kernel>(target, pivots, entries, load<V>(exchanges + p), cosines, sines);
        store(c + p, cosines);
        store(s + p, sines);
        store(f + p, mulAdd<V>(cosines, pivots, sines * entries, target));
      }
      if (exchange) exchanges[exchanging] = T(0);
      for (Index p = end - 1; p >= first; --p) {
        const Index left = p & -lanes;
        T* const row = &x(t - p, 0);
        tile.c.data()[p * lines + t - p] = c[p];
        tile.s.data()[p * lines + t - p] = s[p];
        rotatePackets(target, V(c[p]), V(s[p]), &r(p, left), lanes, row + left, lanes, (cols - left) / lanes);
        if (p + 1 < tile.pivots) g[p + 1] = row[p + 1];
      }
      g[first] = t + 1 < lines ? x(t + 1, 0) : T(0);
    }
    for (Index p = 1; p < tile.pivots; ++p) std::fill_n(&r(p, 0), p, T(0));
  });
}

/// Applies a tile to `cols` columns of the pivot rows `r` and of `x`. With a width of 1, those are whole
/// packets, and the rows of both are equally far apart.
template <class T, class Target>
SQRTFREE_INLINE void applyTile(Target target, const RotationTile<T>& tile, Strided<T> r, Strided<T> x,
                               Index cols) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    constexpr int depth = tuning::pipelineDepth;
    constexpr Index strip = pipelineWidth<T, Target> * laneCount<V>;
    const Index width = tile.width;
    // A strip stays in the first-level cache from one pass to the next.
    for (Index j = 0; width == 1 && j < cols; j += strip) {
      for (Index p = 0; p < tile.pivots; p += p + depth <= tile.pivots ? depth : 1) {
        const Stages<T> stages{tile.c.data() + tile.at(0, p), tile.s.data() + tile.at(0, p), tile.lines,
                               tile.lines};
        if (p + depth <= tile.pivots) {
          pipelineAcross<Flow::FixedPivot, depth>(target, &r(p, j), &x(0, j), x.rowStep,
                                                  (std::min)(strip, cols - j), stages);
        } else {
          pipelineAcross<Flow::FixedPivot, 1>(target, &r(p, j), &x(0, j), x.rowStep,
                                              (std::min)(strip, cols - j), stages);
        }
      }
    }
    const auto rotateColumns = [&](auto columns, Index j) SQRTFREE_INLINE_LAMBDA {
      constexpr std::size_t count = decltype(columns)::value;
      for (Index lane = 0; lane < width; lane += laneCount<V>) {
        for (Index p = 0; p < tile.pivots; ++p) {
          std::array<V, count> held;
          T* const pivotRow = &r(0, j) + p * width * r.rowStep + lane;
          T* entries = &x(0, j) + lane;
          SQRTFREE_UNROLL
          for (std::size_t w = 0; w < count; ++w)
            held[w] = load<V>(pivotRow + static_cast<Index>(w) * r.colStep);
          for (Index at = tile.at(0, p) + lane; at < tile.at(0, p + 1);
               at += width, entries += width * x.rowStep) {
            const V c = loadOnce<V>(tile.c.data() + at);
            const V s = loadOnce<V>(tile.s.data() + at);
            SQRTFREE_UNROLL
            for (std::size_t w = 0; w < count; ++w) {
              V entry = loadOnce<V>(entries + static_cast<Index>(w) * x.colStep);
              rotate(c, s, held[w], entry, target);
              store(entries + static_cast<Index>(w) * x.colStep, entry);
            }
          }
          SQRTFREE_UNROLL
          for (std::size_t w = 0; w < count; ++w)
            store(pivotRow + static_cast<Index>(w) * r.colStep, held[w]);
        }
      }
    };
    for (Index j = 0; width > 1 && j + 4 <= cols; j += 4)
      rotateColumns(std::integral_constant<std::size_t, 4>(), j);
    for (Index j = cols / 4 * 4; width > 1 && j < cols; ++j)
      rotateColumns(std::integral_constant<std::size_t, 1>(), j);
  });
}

/// Writes s / c for each rotation of a tile whose cosines are not negative. That is half as much as both, and
/// unlike the entries that were zeroed it lets any rotation be made again without the others. Up to a packet
/// more is overwritten.
template <class T, class Target>
SQRTFREE_INLINE void storeTangents(Target /*target*/, const RotationTile<T>& tile, T* tangents) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    for (Index k = 0, size = tile.size(); k < size; k += laneCount<V>)
      store(tangents + k, loadUpTo<V>(tile.s.data() + k, size - k) /
                              larger(loadUpTo<V>(tile.c.data() + k, size - k), V(smallestNormal<T>())));
  });
}

/// The inverse of that. With `undo` it gives the tile that undoes it, for the lines and pivots in reverse.
template <class Kernel, class T, class Target>
SQRTFREE_INLINE void loadTangents(Target target, RotationTile<T>& tile, const T* tangents, bool undo) {
  Target::run([=, &tile] {
    using V = Widest<T, Target>;
    const Index size = tile.size();
    const Index width = tile.width;
    for (Index k = 0; undo && k < size; k += width) {
      for (Index lane = 0; lane < width; ++lane) tile.s.data()[k + lane] = -tangents[size - width - k + lane];
    }
    for (Index k = 0; k < size; k += laneCount<V>) {
      const V tangent = loadUpTo<V>((undo ? tile.s.data() : tangents) + k, size - k);
      const V zero = constant<V>(0);
      V c;
      V s;
      makeOrSkip<Kernel>(target,
                         selectIfLess(absolute(tangent), V(T(1) / smallestNormal<T>()), constant<V>(1), zero),
                         tangent, zero, c, s);
      store(tile.c.data() + k, c);
      store(tile.s.data() + k, s);
    }
  });
}

}  // namespace sqrtfree::internal
