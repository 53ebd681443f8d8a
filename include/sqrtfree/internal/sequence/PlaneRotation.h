// A rotation with the plane that it acts in, and lists of those.
#pragma once

#include <vector>

#include "../scalar/ScalarTraits.h"
#include "../storage/FixedBufferAllocator.h"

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
using RotationList = std::vector<PlaneRotation<T>, FixedBufferAllocator<PlaneRotation<T>>>;

}  // namespace sqrtfree::internal
