// An Eigen matrix that lasts for one call.
#pragma once

#include "Matrices.h"

namespace sqrtfree::internal {

/// Like a `Plain` that is not resized. Within compile-time bounds it is one, and otherwise a temporary.
template <class Plain, bool Bounded = Plain::MaxSizeAtCompileTime != Eigen::Dynamic>
class WorkMatrix : public Plain {
 public:
  WorkMatrix(Index rows, Index cols) { this->resize(rows, cols); }
  using Plain::operator=;
};

template <class Plain>
class WorkMatrix<Plain, false> : public Eigen::Map<Plain> {
  using Base = Eigen::Map<Plain>;

 public:
  WorkMatrix(Index rows, Index cols) : WorkMatrix(rows, cols, storageFor(rows * cols)) {}
  WorkMatrix(const WorkMatrix&) = delete;
  WorkMatrix& operator=(const WorkMatrix&) = delete;
  ~WorkMatrix() = default;
  using Base::operator=;

 private:
  using Storage = Buffer<typename Plain::Scalar>;

  WorkMatrix(Index rows, Index cols, Storage storage)
      : Base(storage.data(), rows, cols), m_storage(std::move(storage)) {}

  static Storage storageFor(Index size) {
    Storage storage{Temporary()};
    storage.reserve(size);
    return storage;
  }

  Storage m_storage;
};

/// Assigns any matrix, operator or view of that size, which may be real where `target` is complex.
template <class Target, class Input>
void assign(Eigen::MatrixBase<Target>& target, const Eigen::EigenBase<Input>& input) {
  using Plain = typename Target::PlainObject;
  if constexpr (std::is_same_v<typename Input::Scalar, typename Target::Scalar>) {
    if constexpr (std::is_base_of_v<Eigen::DenseBase<Input>, Input>) {
      target.derived().noalias() = input.derived().matrix();
    } else {
      target.derived() = copyOf<Plain>(input);
    }
  } else if constexpr (std::is_base_of_v<Eigen::DenseBase<Input>, Input> &&
                       std::is_same_v<typename Input::Scalar, RealOf<typename Target::Scalar>>) {
    target.derived() = input.derived().matrix().template cast<typename Target::Scalar>();
  } else {
    target.derived() = copyOf<Plain>(input);
  }
}

/// The same for a `target` that takes the size of `input`, which may be a view of it.
template <class Plain, class Input>
void assignThroughCopy(Plain& target, const Eigen::EigenBase<Input>& input) {
  WorkMatrix<Plain> copy(input.rows(), input.cols());
  assign(copy, input);
  resize(target, copy.rows(), copy.cols());
  target = copy;
}

}  // namespace sqrtfree::internal
