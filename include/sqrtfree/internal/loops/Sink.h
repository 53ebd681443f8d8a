// Where the loops that make rotations send them.
#ifndef SQRTFREE_SET
#include <vector>
#include "../arithmetic/Loan.h"
#include "../arithmetic/Strided.h"
#include "Pipeline.h"

namespace sqrtfree::internal {

/// rotate(c, s) on columns p and q.
template <class T>
struct PlaneRotation {
  Index p;
  Index q;
  T c;
  T s;

  /// The same rotation with its columns named in the other order.
  PlaneRotation flipped() const { return {q, p, conjugate(c), -conjugate(s)}; }
  PlaneRotation inverse() const { return {p, q, conjugate(c), -s}; }
  PlaneRotation transposed() const { return {p, q, c, -conjugate(s)}; }
  PlaneRotation conjugated() const { return {p, q, conjugate(c), conjugate(s)}; }
};

template <class T>
using RotationList = std::vector<PlaneRotation<T>, Loan<PlaneRotation<T>>>;

/// Rotations go to the end of a list, or at once to columns of vectors, or if there is neither, nowhere.
template <class T>
struct Sink {
  RotationList<T>* list = nullptr;
  T* vectors = nullptr;
  Index rows = 0;
  Index stride = 0;  ///< The distance between columns, which are padded to whole lines.
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/Sink.h"
#include "../PerSet.h"
#pragma once
#else

template <class T>
SQRTFREE_INLINE void rotateVectors(const Sink<T>& sink, Index p, const T& c, const T& s) {
  using V = Packet<T>;
  T* const x = sink.vectors + p * sink.stride;
  T* const y = x + sink.stride;
  for (Index i = 0; i < sink.rows; i += laneCount<V>) {
    V first = loadPacket<V>(x + i);
    V second = loadPacket<V>(y + i);
    rotate(spread<V>(c), spread<V>(s), first, second);
    storePacket(x + i, first);
    storePacket(y + i, second);
  }
}

/// Sends the rotation of columns p and p + 1.
template <class T>
SQRTFREE_INLINE void send(const Sink<T>& sink, Index p, const T& c, const T& s) {
  if (sink.list != nullptr) {
    PlaneRotation<T>& added = sink.list->emplace_back();
    added = {p, p + 1, c, s};
  } else {
    rotateVectors(sink, p, c, s);
  }
}

/// Sends `count` rotations, of columns p and p + 1, then p + 1 and p + 2, and so on.
template <class T>
SQRTFREE_INLINE void sendSweep(const Sink<T>& sink, Index p, const T* c, const T* s, Index count) {
  if (sink.list != nullptr || sink.rows <= 4 * laneCount<Packet<T>>) {
    for (Index k = 0; k < count; ++k) send(sink, p + k, c[k], s[k]);
  } else {
    T* const first = sink.vectors + p * sink.stride;
    pipelineAcross<Flow::Wave, 1>(first, first + sink.stride, sink.stride,
                                  roundUp(sink.rows, laneCount<Packet<T>>), Stages<T>{c, s, 0, count});
  }
}

#endif
