// The three loops that apply every rotation in the library.
//
// All use the paper's signs: (x, y) <- (c^* x + s^* y, c y - s x). The inverse of (c, s) is (c^*, -s).
// No coefficient is negated: g++ would do that before the broadcast, not inside the multiply-add.
#pragma once

#include <array>

#include "../arithmetic/Exact.h"

namespace sqrtfree::internal {

template <class V>
SQRTFREE_INLINE void rotate(const V& c, const V& s, V& x, V& y) {
  if constexpr (isComplex<V>) {
    // In real arithmetic: a complex product calls the run-time library to sort out infinities.
    const V first(c.real() * x.real() + c.imag() * x.imag() + s.real() * y.real() + s.imag() * y.imag(),
                  c.real() * x.imag() - c.imag() * x.real() + s.real() * y.imag() - s.imag() * y.real());
    y = V(c.real() * y.real() - c.imag() * y.imag() - s.real() * x.real() + s.imag() * x.imag(),
          c.real() * y.imag() + c.imag() * y.real() - s.real() * x.imag() - s.imag() * x.real());
    x = first;
  } else {
    // Each output is one multiply-add away from its own input, which keeps chains of rotations short.
    const V first = mulAdd<V>(c, x, s * y);
    y = mulAdd<V>(c, y, -(s * x));
    x = first;
  }
}

template <bool Inverse, class V>
SQRTFREE_INLINE void rotateEitherWay(const V& c, const V& s, V& x, V& y) {
  if constexpr (!Inverse) {
    rotate(c, s, x, y);
  } else if constexpr (isComplex<V>) {
    rotate<V>(std::conj(c), -s, x, y);
  } else {
    rotate(c, s, y, x);
  }
}

/// rotate, then swap. Here too x is one multiply-add away from its last value.
template <class V>
SQRTFREE_INLINE void rotateAndSwap(const V& c, const V& s, V& x, V& y) {
  if constexpr (isComplex<V>) {
    rotate(c, s, x, y);
    std::swap(x, y);
  } else {
    const V first = mulAdd<V>(s, y, c * x);
    x = mulAdd<V>(s, -x, c * y);
    y = first;
  }
}

/// rotateAndSwap but for a factor on each result, in half the instructions. See ScaledWaves.h.
template <class V>
SQRTFREE_INLINE void shearAndSwap(const V& alpha, const V& beta, V& x, V& y) {
  const V first = mulAdd<V>(alpha, y, x);
  x = mulAdd<V>(beta, -x, y);
  y = first;
}

/// Loop 1: one rotation on two vectors.
template <class T>
SQRTFREE_INLINE void rotatePair(T c, T s, T* x, T* y, Index count, Index stride = 1) {
  const auto step = [&](auto tag, Index i) {
    using V = decltype(tag);
    V first = load<V>(x + i);
    V second = load<V>(y + i);
    rotate(V(c), V(s), first, second);
    store(x + i, first);
    store(y + i, second);
  };
  if (stride == 1) {
    forEachPacket<T>(count, step);
  } else {
    for (Index i = 0; i < count; ++i) step(T(), i * stride);
  }
}

/// How rows stream past the rows that loop 2 holds in registers.
enum class Flow {
  Fan,         ///< Each row is rotated against every held row, which stay in place.
  InverseFan,  ///< Undoes Fan.
  Wave,        ///< Each rotation also swaps the two, so that held row i carries sweep i along.
  ScaledWave,  ///< The same by shears. Each row gets its factor as it leaves.
};

constexpr bool isWave(Flow kind) { return kind == Flow::Wave || kind == Flow::ScaledWave; }

/// Rotation k of stage i is c[i * pitch + k], s[i * pitch + k]. A scaled wave has its shears there, and its
/// factors in c after the last stage.
template <class T>
struct Stages {
  const T* c;
  const T* s;
  Index pitch;
  Index count;
};

/// The held rows and the packets of each that fill the registers.
inline constexpr int pipelineDepth = 4;
inline constexpr int pipelineWidth = vectorRegisters / 8;

/// Loop 2: `stages.count` rows, `stride` apart, pass through `Depth` stages, on a strip of `Width` packets.
/// A fan holds the rows from `held` onwards. A wave holds those from `held` backwards, and moves them along.
template <Flow Kind, int Depth, int Width, class V, class T>
SQRTFREE_INLINE void pipeline(T* held, T* rows, Index stride, Stages<T> stages) {
  constexpr Index lanes = laneCount<V>;
  constexpr bool inverse = Kind == Flow::InverseFan;
  const Index heldStride = isWave(Kind) ? -stride : stride;
  const auto leaving = [&](const V& x, [[maybe_unused]] Index position) {
    if constexpr (Kind == Flow::ScaledWave) {
      return x * V(stages.c[Depth * stages.pitch + position]);
    } else {
      return x;
    }
  };
  V kept[std::size_t{Depth}][std::size_t{Width}];
  SQRTFREE_UNROLL
  for (int i = 0; i < Depth; ++i) {
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) kept[i][w] = load<V>(held + i * heldStride + w * lanes);
  }
  for (Index step = 0; step < stages.count; ++step) {
    const Index k = inverse ? stages.count - 1 - step : step;
    T* const row = rows + k * stride;
    V moving[std::size_t{Width}];
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) moving[w] = loadOnce<V>(row + w * lanes);
    SQRTFREE_UNROLL
    for (int stage = 0; stage < Depth; ++stage) {
      const int i = inverse ? Depth - 1 - stage : stage;
      const V c(stages.c[i * stages.pitch + k]);
      const V s(stages.s[i * stages.pitch + k]);
      SQRTFREE_UNROLL
      for (int w = 0; w < Width; ++w) {
        if constexpr (Kind == Flow::Wave) {
          rotateAndSwap(c, s, kept[i][w], moving[w]);
        } else if constexpr (Kind == Flow::ScaledWave) {
          shearAndSwap(c, s, kept[i][w], moving[w]);
        } else {
          rotateEitherWay<inverse>(c, s, kept[i][w], moving[w]);
        }
      }
    }
    T* const destination = isWave(Kind) ? row - Depth * stride : row;
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w) store(destination + w * lanes, leaving(moving[w], k));
  }
  if constexpr (isWave(Kind)) held += stages.count * stride;
  SQRTFREE_UNROLL
  for (int i = 0; i < Depth; ++i) {
    SQRTFREE_UNROLL
    for (int w = 0; w < Width; ++w)
      store(held + i * heldStride + w * lanes, leaving(kept[i][w], stages.count + Depth - 1 - i));
  }
}

/// Loop 2 across `length` elements. For a fan that must be whole packets.
template <Flow Kind, int Depth, class T>
SQRTFREE_NOINLINE void pipelineAcross(T* held, T* rows, Index stride, Index length, Stages<T> stages) {
  using V = Widest<T>;
  constexpr Index lanes = laneCount<V>;
  Index j = 0;
  for (; j + pipelineWidth * lanes <= length; j += pipelineWidth * lanes) {
    pipeline<Kind, Depth, pipelineWidth, V>(held + j, rows + j, stride, stages);
  }
  if constexpr (isWave(Kind) && pipelineWidth > 2) {
    // One packet alone would wait on its own results.
    for (; j + 2 * lanes <= length; j += 2 * lanes)
      pipeline<Kind, Depth, 2, V>(held + j, rows + j, stride, stages);
  }
  for (; j + lanes <= length; j += lanes) pipeline<Kind, Depth, 1, V>(held + j, rows + j, stride, stages);
  if constexpr (Kind == Flow::Wave && isSimd<V>) {
    for (; j < length; ++j) pipeline<Kind, Depth, 1, T>(held + j, rows + j, stride, stages);
  }
}

/// The rotations of a lane fan, which loop 3 holds in registers.
inline constexpr int laneFanLength = vectorRegisters == 32 ? 8 : 6;

/// Loop 3: a different fan in each lane. Column j has its pivot at pivots[j] and its rows from
/// block[j * laneFanLength].
template <bool Inverse, class V>
SQRTFREE_INLINE void rotateLanes(std::array<V, laneFanLength> c, std::array<V, laneFanLength> s,
                                 ElementOf<V>* pivots, ElementOf<V>* block, Index cols) {
  constexpr Index lanes = laneCount<V>;
  for (Index j = 0; j < cols; ++j, pivots += lanes, block += laneFanLength * lanes) {
    V pivot = load<V>(pivots);
    SQRTFREE_UNROLL
    for (int step = 0; step < laneFanLength; ++step) {
      const int k = Inverse ? laneFanLength - 1 - step : step;
      V entry = load<V>(block + k * lanes);
      rotateEitherWay<Inverse>(c.data()[k], s.data()[k], pivot, entry);
      store(block + k * lanes, entry);
    }
    store(pivots, pivot);
  }
}

}  // namespace sqrtfree::internal
