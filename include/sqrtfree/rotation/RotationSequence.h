#pragma once

#include <Eigen/Jacobi>

#include "../internal/adaptors/UnitaryOperator.h"
#include "../internal/sequence/Wavefront.h"

namespace sqrtfree {
template <class Scalar>
class RotationSequence;
namespace internal {
template <class Sequence, int MaxSize>
class StoredSequence;
}
}  // namespace sqrtfree

template <class Scalar>
struct Eigen::internal::traits<sqrtfree::RotationSequence<Scalar>>
    : sqrtfree::internal::UnitaryTraits<Scalar> {};

template <class Scalar>
struct Eigen::internal::evaluator_traits<sqrtfree::RotationSequence<Scalar>>
    : sqrtfree::internal::UnitaryEvaluatorTraits {};

namespace sqrtfree {

/// The product Q = G1 G2 ... Gk of plane rotations, used like Eigen::HouseholderSequence.
///
///   sqrtfree::RotationSequence<double> Q;
///   Q.append(p, q, G);
///   A.applyOnTheRight(Q);           // A.applyOnTheRight(p, q, G) for each, in order
///   A.applyOnTheLeft(Q.adjoint());  // A.applyOnTheLeft(p, q, G.adjoint()) for each, in order
///
/// It applies to any matrix that has the rows or columns which its rotations name.
template <class Scalar_>
class RotationSequence : public internal::UnitaryOperator<RotationSequence<Scalar_>, Scalar_> {
 public:
  using Scalar = Scalar_;
  using Index = Eigen::Index;
  enum {
    RowsAtCompileTime = Eigen::Dynamic,
    ColsAtCompileTime = Eigen::Dynamic,
    MaxRowsAtCompileTime = Eigen::Dynamic,
    MaxColsAtCompileTime = Eigen::Dynamic
  };

  RotationSequence() = default;
  /// The identity. Its dense form is at least `dimension` x `dimension`, and grows to hold each rotation.
  explicit RotationSequence(Index dimension) : m_dimension(dimension) { eigen_assert(dimension >= 0); }

  /// Takes over rotations that a solver made. Not for users.
  RotationSequence(Index dimension, internal::RotationList<Scalar> rotations)
      : m_rotations(std::move(rotations)), m_dimension(dimension), m_reach(dimension) {}

  Index rows() const { return m_dimension; }
  Index cols() const { return m_dimension; }
  /// The number of rotations.
  Index length() const { return static_cast<Index>(m_rotations.size()); }
  void reserve(Index rotations) { m_rotations.reserve(static_cast<std::size_t>(rotations)); }
  /// Removes the rotations, and keeps the dimension and the memory.
  void clear() { m_rotations.clear(); }

  /// Q <- Q G, for G in the plane (p, q).
  RotationSequence& append(Index p, Index q, const Eigen::JacobiRotation<Scalar>& g) {
    eigen_assert(p >= 0 && q >= 0 && p != q && "a rotation needs two different indices");
    m_rotations.push_back({p, q, internal::conjugate(g.c()), -internal::conjugate(g.s())});
    m_dimension = (std::max)({m_dimension, p + 1, q + 1});
    m_reach = (std::max)(m_rotations.size() == 1 ? 0 : m_reach, (std::max)(p, q) + 1);
    return *this;
  }

  RotationSequence adjoint() const {
    return transformed(true, [](const Rotation& g) { return g.inverse(); });
  }
  RotationSequence inverse() const { return adjoint(); }
  RotationSequence transpose() const {
    return transformed(true, [](const Rotation& g) { return g.transposed(); });
  }
  RotationSequence conjugate() const {
    return transformed(false, [](const Rotation& g) { return g.conjugated(); });
  }

  /// matrix <- matrix Q.
  template <class Dest>
  void applyThisOnTheRight(Dest& matrix) const {
    rotateColumns(matrix, false);
  }

  /// matrix <- Q matrix.
  template <class Dest>
  void applyThisOnTheLeft(Dest& matrix) const {
    Eigen::Transpose<Dest> transposed(matrix);
    rotateColumns(transposed, true);
  }

  /// Eigen calls this for `matrix = Q`. Rotating columns is the cheaper way to it.
  template <class Dest>
  void evalTo(Dest& dense) const {
    dense.setIdentity(m_dimension, m_dimension);
    applyThisOnTheRight(dense);
  }

 private:
  template <class, int>
  friend class internal::StoredSequence;
  using Rotation = internal::PlaneRotation<Scalar>;

  /// matrix <- matrix Q, or matrix Q^T.
  template <class Dest>
  void rotateColumns(Dest& matrix, bool transposed) const {
    eigen_assert((m_rotations.empty() || m_reach <= matrix.cols()) && "a rotation lies outside the matrix");
    if constexpr (internal::hasDirectAccess<Dest> && std::is_same_v<typename Dest::Scalar, Scalar>) {
      if constexpr (Dest::MaxSizeAtCompileTime == Eigen::Dynamic) {
        internal::Wavefront<Scalar>().apply(m_rotations, internal::stridedOf(matrix), matrix.rows(),
                                            transposed);
      } else {
        internal::onChosenTarget<internal::RealOf<Scalar>>([&](auto target) {
          internal::applyOneByOne(target, m_rotations.data(), length(), transposed,
                                  internal::stridedOf(matrix), matrix.rows());
        });
      }
    } else {
      using Entry = typename Dest::Scalar;
      const std::size_t count = m_rotations.size();
      for (std::size_t k = 0; k < count; ++k) {
        const Rotation g = transposed ? m_rotations[count - 1 - k].transposed() : m_rotations[k];
        for (Index i = 0; i < matrix.rows(); ++i) {
          internal::rotate(Entry(g.c), Entry(g.s), matrix.coeffRef(i, g.p), matrix.coeffRef(i, g.q));
        }
      }
    }
  }

  template <class Transform>
  RotationSequence transformed(bool reversed, Transform transform) const {
    RotationSequence result = *this;
    if (reversed) std::reverse(result.m_rotations.begin(), result.m_rotations.end());
    for (Rotation& g : result.m_rotations) g = transform(g);
    return result;
  }

  internal::RotationList<Scalar> m_rotations;
  Index m_dimension = 0;
  Index m_reach = 0;  // one more than the largest index in use
};

}  // namespace sqrtfree
