// The Q of a reduction, kept as rotations.
#pragma once

#include "../sequence/RotationAccumulator.h"

namespace sqrtfree::internal {

/// A RotationSequence whose rotations lie in this object, if there is a bound on its dimension.
template <class Sequence, int MaxSize>
class StoredSequence {
  using Scalar = typename Sequence::Scalar;

 public:
  StoredSequence() = default;
  StoredSequence(const StoredSequence& other) { *this = other; }
  ~StoredSequence() = default;

  StoredSequence& operator=(const StoredSequence& other) {
    if (this != &other) *restart(other.m_sequence.rows()).list = other.m_sequence.m_rotations;
    return *this;
  }

  /// Makes it the identity, and returns where to accumulate its rotations.
  RotationAccumulator<Scalar> restart(Index dimension) {
    m_sequence =
        Sequence(dimension, RotationList<Scalar>(FixedBufferAllocator<Rotation>(m_block.data(), capacity)));
    m_sequence.reserve(capacity);
    return {&m_sequence.m_rotations};
  }

  const Sequence& get() const { return m_sequence; }

 private:
  using Rotation = PlaneRotation<Scalar>;
  static constexpr std::size_t capacity = MaxSize > 2 ? std::size_t(MaxSize - 1) * (MaxSize - 2) / 2 : 0;

  alignas(Rotation) std::array<unsigned char, capacity * sizeof(Rotation)> m_block;
  Sequence m_sequence;
};

template <class Sequence>
class StoredSequence<Sequence, Eigen::Dynamic> {
  using Scalar = typename Sequence::Scalar;

 public:
  RotationAccumulator<Scalar> restart(Index dimension) {
    m_sequence = Sequence(dimension, {});
    return {&m_sequence.m_rotations};
  }

  const Sequence& get() const { return m_sequence; }

 private:
  Sequence m_sequence;
};

}  // namespace sqrtfree::internal
