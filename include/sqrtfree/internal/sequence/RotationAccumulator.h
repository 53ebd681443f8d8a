// Where a reduction or an iteration accumulates the rotations that it makes.
#pragma once

#include "../storage/Strided.h"
#include "Pipeline.h"
#include "PlaneRotation.h"

namespace sqrtfree::internal {

template <class T>
inline void appendRotation(RotationList<T>& list, Index p, const T& c, const T& s) {
  list.emplace_back() = {p, p + 1, c, s};
}

/// Rotations go to the end of a list, or at once to columns of vectors, or if there is neither, nowhere.
template <class T>
struct RotationAccumulator {
  RotationList<T>* list = nullptr;
  T* vectors = nullptr;
  Index rows = 0;
  Index stride = 0;  ///< The distance between columns, which are padded to whole lines.
  /// A microcontroller calls through this, so that a program without lists links no allocator.
  void (*append)(RotationList<T>&, Index, const T&,
                 const T&) = isMicrocontroller && list != nullptr ? &appendRotation<T> : nullptr;
};

/// Rotates columns p and p + 1 of the vectors.
template <class T, class Target>
SQRTFREE_INLINE void rotateVectors(Target target, const RotationAccumulator<T>& accumulator, Index p,
                                   const T& c, const T& s) {
  using V = Packet<T, Target>;
  T* const x = accumulator.vectors + p * accumulator.stride;
  T* const y = x + accumulator.stride;
  for (Index i = 0; i < accumulator.rows; i += laneCount<V>) rotateInMemory<V>(c, s, x + i, y + i, target);
}

/// Accumulates the rotation of columns p and p + 1.
template <class T, class Target>
SQRTFREE_INLINE void accumulate(Target target, const RotationAccumulator<T>& accumulator, Index p, const T& c,
                                const T& s) {
  if (accumulator.list == nullptr) {
    rotateVectors(target, accumulator, p, c, s);
  } else if constexpr (isMicrocontroller) {
    accumulator.append(*accumulator.list, p, c, s);
  } else {
    appendRotation(*accumulator.list, p, c, s);
  }
}

/// Accumulates `count` rotations, of columns p and p + 1, then p + 1 and p + 2, and so on.
template <class T, class Target>
SQRTFREE_INLINE void accumulateSweep(Target target, const RotationAccumulator<T>& accumulator, Index p,
                                     const T* c, const T* s, Index count) {
  if (accumulator.list != nullptr || accumulator.rows <= 4 * laneCount<Packet<T, Target>>) {
    for (Index k = 0; k < count; ++k) accumulate(target, accumulator, p + k, c[k], s[k]);
  } else {
    T* const first = accumulator.vectors + p * accumulator.stride;
    pipelineAcross<Flow::Wave, 1>(target, first, first + accumulator.stride, accumulator.stride,
                                  roundUp(accumulator.rows, laneCount<Packet<T, Target>>),
                                  Stages<T>{c, s, 0, count});
  }
}

}  // namespace sqrtfree::internal
