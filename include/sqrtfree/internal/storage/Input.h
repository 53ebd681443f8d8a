// The arguments of an entry point: a matrix in memory, or else a callback that reads or writes an expression.
#pragma once

#include "Copy.h"
#include "Matrices.h"

namespace sqrtfree::internal_abi {

template <class T>
struct Input {
  Index rows;
  Index cols;
  Strided<const T> entries;
  /// Null for a matrix in memory. Otherwise it writes the block that starts at (i, j).
  void (*fill)(const void* source, Index i, Index j, Index height, Index width, Strided<T> to);
  const void* source;

  SQRTFREE_INLINE bool liesInMemory() const { return fill == nullptr; }

  SQRTFREE_INLINE T operator()(Index i, Index j) const {
    if (liesInMemory()) return entries(i, j);
    T entry;
    fill(source, i, j, 1, 1, {&entry, 1, 1});
    return entry;
  }

  /// `count` rows from `first`: where they lie, or else written to `staging`.
  SQRTFREE_INLINE Strided<const T> view(Index first, Index count, Strided<T> staging) const {
    if (liesInMemory()) return entries.data != nullptr ? entries.from(first, 0) : entries;
    fill(source, first, 0, count, cols, staging);
    return staging.readOnly();
  }

  /// Entry by entry, which suits a vector. copyInput takes packets.
  SQRTFREE_INLINE void copyTo(Strided<T> to) const {
    if (!liesInMemory()) return fill(source, 0, 0, rows, cols, to);
    for (Index j = 0; j < cols; ++j) {
      for (Index i = 0; i < rows; ++i) to(i, j) = entries(i, j);
    }
  }
};

template <class T>
struct Output {
  Strided<T> entries;
  /// Null for a matrix in memory.
  void (*write)(void* target, Index i, Index j, const T& value);
  void* target;

  SQRTFREE_INLINE void set(Index i, Index j, const T& value) const {
    if (write != nullptr) return write(target, i, j, value);
    entries(i, j) = value;
  }
};

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

template <class T>
SQRTFREE_INLINE Input<T> inputOf(Strided<const T> entries, Index rows, Index cols) {
  return {rows, cols, entries, nullptr, nullptr};
}

template <class T>
SQRTFREE_INLINE Input<T> inputOf(Span<T> column) {
  return inputOf<T>({column.data, 1, column.size}, column.size, 1);
}

/// The matrix whose entries are `source`(i, j). It refers to the source.
template <class T, class Source>
Input<T> inputFrom(const Source& source, Index rows, Index cols) {
  const auto fill = [](const void* from, Index top, Index left, Index height, Index width, Strided<T> to) {
    const Source& entries = *static_cast<const Source*>(from);
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < height; ++i) to(i, j) = entries(top + i, left + j);
    }
  };
  return {rows, cols, {}, fill, &source};
}

/// Reads an Eigen expression as numbers of type T. An expression is set up once, however often it is read.
template <class T, class Derived,
          bool Direct = hasDirectAccess<Derived>&& std::is_same_v<T, typename Derived::Scalar>>
class Reader {
 public:
  SQRTFREE_DEVICE_INLINE explicit Reader(const Derived& matrix)
      : m_entries{matrix.data(), matrix.rowStride(), matrix.colStride()},
        m_rows(matrix.rows()),
        m_cols(matrix.cols()) {}

  SQRTFREE_DEVICE_INLINE const T& operator()(Index i, Index j) const { return m_entries(i, j); }

  /// These last as long as the reader. The second takes a row or a column for a column.
  SQRTFREE_INLINE Input<T> matrix() const { return inputOf(m_entries, m_rows, m_cols); }
  SQRTFREE_INLINE Input<T> column() const {
    return inputOf(m_cols == 1 ? m_entries : m_entries.transposed(), m_rows * m_cols, 1);
  }

 private:
  Strided<const T> m_entries;
  Index m_rows;
  Index m_cols;
};

template <class T, class Derived>
class Reader<T, Derived, false> {
 public:
  SQRTFREE_DEVICE explicit Reader(const Derived& matrix)
      : m_entries(matrix), m_rows(matrix.rows()), m_cols(matrix.cols()) {}

  SQRTFREE_DEVICE T operator()(Index i, Index j) const { return T(m_entries.coeff(i, j)); }

  Input<T> matrix() const { return inputFrom<T>(*this, m_rows, m_cols); }
  Input<T> column() const {
    const auto fill = [](const void* from, Index top, Index /*left*/, Index height, Index /*width*/,
                         Strided<T> to) {
      const Reader& self = *static_cast<const Reader*>(from);
      for (Index i = 0; i < height; ++i) to(i, 0) = self.m_cols == 1 ? self(top + i, 0) : self(0, top + i);
    };
    return {m_rows * m_cols, 1, {}, fill, this};
  }

 private:
  Eigen::internal::evaluator<Derived> m_entries;
  Index m_rows;
  Index m_cols;
};

template <class T, class Derived>
SQRTFREE_INLINE Reader<T, Derived> readerOf(const Eigen::DenseBase<Derived>& matrix) {
  return Reader<T, Derived>(matrix.derived());
}

template <class Derived, class T = typename Derived::Scalar>
Output<T> outputOf(Derived& matrix) {
  if constexpr (hasDirectAccess<Derived>) {
    return {stridedOf(matrix), nullptr, nullptr};
  } else {
    const auto write = [](void* target, Index i, Index j, const T& value) {
      static_cast<Derived*>(target)->coeffRef(i, j) = value;
    };
    return {{}, write, &matrix};
  }
}

template <class T>
void copyInput(const Input<T>& from, Strided<T> to) {
  if (!from.liesInMemory()) return from.copyTo(to);
  if (from.rows > 0 && from.cols > 0) copyBlock(from.entries, from.rows, from.cols, to);
}

/// Writes a matrix to an output, from its column `first` on.
template <class Derived, class T>
void copyToOutput(const Derived& from, const Output<T>& to, Index first = 0) {
  for (Index j = 0; j < from.cols(); ++j) {
    for (Index i = 0; i < from.rows(); ++i) to.set(i, first + j, from(i, j));
  }
}

/// An input in column-major order: where it lies, or else a copy.
template <class T>
class ColumnMajor {
 public:
  explicit ColumnMajor(const Input<T>& input) : m_input(input) {
    if (input.liesInMemory() && input.entries.rowStep == 1 && input.entries.colStep >= input.rows) return;
    m_copy.reserve(input.rows * input.cols);
    copyInput<T>(input, {m_copy.data(), 1, input.rows});
    m_input.entries = {m_copy.data(), 1, input.rows};
  }

  StridedMap<const T, Eigen::ColMajor> matrix() const {
    return {m_input.entries.data, m_input.rows, m_input.cols, Eigen::OuterStride<>(m_input.entries.colStep)};
  }

 private:
  Input<T> m_input;
  Buffer<T> m_copy;
};

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

template <class Build, class T>
void copyMatrix(const Input<T>& from, Strided<T> to) {
  copyInput(from, to);
}

#define SQRTFREE_COPY_INSTANCES(linkage, T) SQRTFREE_INSTANCE(linkage, copyMatrix<Library, T>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_COPY_INSTANCES)

}  // namespace sqrtfree::internal_abi
