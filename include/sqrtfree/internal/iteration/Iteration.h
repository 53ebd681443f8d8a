// What the two QR iterations share.
#pragma once

#include "../sequences/Wavefront.h"

namespace sqrtfree::internal {

/// Rotations on their way to a matrix of vectors. Several sweeps applied together run far faster than one by
/// one.
template <class T>
class GatheredRotations {
 public:
  /// With rows = 0 there are no vectors, and nothing is gathered.
  GatheredRotations(Strided<T> vectors, Index rows) : m_vectors(vectors), m_rows(rows) {}

  /// Where to append, or null.
  std::vector<PlaneRotation<T>>* list() { return m_rows > 0 ? &m_list : nullptr; }

  void flushIfFull() {
    if (static_cast<Index>(m_list.size()) >= sweepsAtOnce * m_rows) flush();
  }

  void flush() {
    m_wavefront.apply(m_list, m_vectors, m_rows);
    m_list.clear();
  }

 private:
  static constexpr Index sweepsAtOnce = 96;

  Strided<T> m_vectors;
  Index m_rows;
  std::vector<PlaneRotation<T>> m_list;
  Wavefront<T> m_wavefront;
};

inline constexpr int stepsInDouble = 40;

/// The default bound on the QR steps for one eigenvalue. Defective ones converge a bit at a time, so it grows
/// with the precision.
template <class T>
Index stepsPerEigenvalue() {
  return stepsInDouble * Index{(significandBits<T>() + 52) / 53};
}

}  // namespace sqrtfree::internal
