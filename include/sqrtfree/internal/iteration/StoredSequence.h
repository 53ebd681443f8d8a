// The Q of a reduction, kept as rotations.
#pragma once

#include "../../rotation/RotationSequence.h"

namespace sqrtfree::internal {

/// A RotationSequence whose rotations lie in this object, if there is a bound on its dimension.
template <class Scalar, int MaxSize>
class StoredSequence {
 public:
  StoredSequence() = default;
  StoredSequence(const StoredSequence& other) { *this = other; }
  ~StoredSequence() = default;

  StoredSequence& operator=(const StoredSequence& other) {
    if (this != &other) *restart(other.m_sequence.rows()).list = other.m_sequence.m_rotations;
    return *this;
  }

  /// Makes it the identity, and returns where to send its rotations.
  Sink<Scalar> restart(Index dimension) {
    m_sequence =
        RotationSequence<Scalar>(dimension, RotationList<Scalar>(Loan<Rotation>(m_block.data(), capacity)));
    m_sequence.reserve(capacity);
    return {&m_sequence.m_rotations};
  }

  const RotationSequence<Scalar>& get() const { return m_sequence; }

 private:
  using Rotation = PlaneRotation<Scalar>;
  static constexpr std::size_t capacity = MaxSize > 2 ? std::size_t(MaxSize - 1) * (MaxSize - 2) / 2 : 0;

  alignas(Rotation) std::array<unsigned char, capacity * sizeof(Rotation)> m_block;
  RotationSequence<Scalar> m_sequence;
};

template <class Scalar>
class StoredSequence<Scalar, Eigen::Dynamic> {
 public:
  Sink<Scalar> restart(Index dimension) {
    m_sequence = RotationSequence<Scalar>(dimension, {});
    return {&m_sequence.m_rotations};
  }

  const RotationSequence<Scalar>& get() const { return m_sequence; }

 private:
  RotationSequence<Scalar> m_sequence;
};

}  // namespace sqrtfree::internal
