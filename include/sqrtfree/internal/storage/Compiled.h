// The boundary between a user's file and the library sqrtfree::compiled.
//
// Work of run-time size starts at an entry point: a function template in the namespace internal_abi, whose
// first argument says where it is compiled. From the headers alone that argument is a type of the file's own
// variant. With the library it is Library or an Opaque, and the instance is declared extern.
//
// The two sides may differ in every flag, and the library has its own copy of Eigen under another name. So
// nothing in internal_abi has a type of Eigen's or of `internal` in its layout or its signatures, its member
// functions are all inlined, and memory is freed by the side that allocated it.
#pragma once

#include <new>
#include <utility>

#include "../scalar/KernelTags.h"
#include "../scalar/ScalarTraits.h"

namespace sqrtfree::internal {

/// See SQRTFREE_COMPILED.
template <class T>
inline constexpr unsigned bitOfScalar = (isComplex<T> ? 2U : 0U) +
                                        (std::is_same_v<RealOf<T>, double> ? 1U : 0U);

template <class T, class Kernel>
inline constexpr bool isCompiled = isNative<RealOf<T>> &&
                                   (unsigned{SQRTFREE_LIBRARY_SCALARS} >> bitOfScalar<T> & 1U) != 0 &&
                                   std::is_same_v<Kernel, Estimate>&& std::is_same_v<Index, std::ptrdiff_t>;

/// What is known at compile time of the sizes of A, and of the columns of B.
template <int Rows, int Cols, int MaxRows = Rows, int MaxCols = Cols, int Rhs = Eigen::Dynamic,
          int MaxRhs = Rhs>
struct Shape {
  static constexpr int rows = Rows;
  static constexpr int cols = Cols;
  static constexpr int maxRows = MaxRows;
  static constexpr int maxCols = MaxCols;
  static constexpr int rhs = Rhs;
  static constexpr int maxRhs = MaxRhs;
  /// Those of [A B].
  static constexpr int allCols =
      Cols == Eigen::Dynamic || Rhs == Eigen::Dynamic ? Eigen::Dynamic : Cols + Rhs;
};

using AnyShape = Shape<Eigen::Dynamic, Eigen::Dynamic>;

/// An entry point that is compiled in the caller's file.
template <class Kernel_, class Sizes>
struct Headers : Sizes {
  using Kernel = Kernel_;
};

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// An entry point that is compiled in the library. It has the members of Headers<Estimate, AnyShape>.
struct Library : AnyShape {
  using Kernel = Estimate;
};

template <class T>
struct PartOf {
  using Type = T;
};

template <class T>
struct PartOf<std::complex<T>> {
  using Type = T;
};

/// RealOf, for a signature.
template <class T>
using RealPart = typename PartOf<T>::Type;

/// An Eigen::ComputationInfo, in no type of Eigen's.
class PlainInfo {
 public:
  PlainInfo() = default;
  SQRTFREE_DEVICE_INLINE PlainInfo(Eigen::ComputationInfo info) : m_value(info) {}
  SQRTFREE_DEVICE_INLINE operator Eigen::ComputationInfo() const {
    return static_cast<Eigen::ComputationInfo>(m_value);
  }

 private:
  int m_value;
};

/// An object that only the library sees into. `Kind` has its Scalar, its type Contents<Kernel>, and a bound
/// on its bytes.
template <class Kind>
class Opaque {
 public:
  using Scalar = typename Kind::Scalar;

  Opaque();
  Opaque(const Opaque& other);
  Opaque(Opaque&& other) noexcept;
  Opaque& operator=(const Opaque& other);
  Opaque& operator=(Opaque&& other) noexcept;
  ~Opaque();

  template <class Contents = typename Kind::template Contents<Estimate>>
  SQRTFREE_INLINE Contents& contents() const {
    static_assert(sizeof(Contents) <= Kind::bytes && alignof(Contents) <= alignof(Opaque),
                  "raise Kind::bytes");
    return *std::launder(reinterpret_cast<Contents*>(m_bytes));
  }

 private:
  alignas(8) mutable unsigned char m_bytes[Kind::bytes];
};

template <class Kind>
Opaque<Kind>::Opaque() {
  new (m_bytes) typename Kind::template Contents<Estimate>;
}

template <class Kind>
Opaque<Kind>::Opaque(const Opaque& other) {
  new (m_bytes) auto(other.contents());
}

template <class Kind>
Opaque<Kind>::Opaque(Opaque&& other) noexcept {
  new (m_bytes) auto(std::move(other.contents()));
}

template <class Kind>
// NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the contents handle it
Opaque<Kind>& Opaque<Kind>::operator=(const Opaque& other) {
  contents() = other.contents();
  return *this;
}

template <class Kind>
Opaque<Kind>& Opaque<Kind>::operator=(Opaque&& other) noexcept {
  contents() = std::move(other.contents());
  return *this;
}

template <class Kind>
Opaque<Kind>::~Opaque() {
  using Contents = typename Kind::template Contents<Estimate>;
  contents().~Contents();
}

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

/// Where the work for these types and sizes is compiled.
template <class T, class Kernel, class Sizes = AnyShape>
using BuildFor = std::conditional_t<isCompiled<T, Kernel> && std::is_same_v<Sizes, AnyShape>, Library,
                                    Headers<Kernel, Sizes>>;

/// How a public class holds the contents of a `Kind`. An entry point gets them back by contentsOf.
template <class Kind, class Kernel>
using HandleOf = std::conditional_t<isCompiled<typename Kind::Scalar, Kernel>, Opaque<Kind>,
                                    typename Kind::template Contents<Kernel>>;

template <class Contents>
SQRTFREE_INLINE Contents& contentsOf(Contents& handle) {
  return handle;
}

template <class Kind>
SQRTFREE_INLINE auto& contentsOf(Opaque<Kind>& handle) {
  return handle.contents();
}

template <class Kind>
SQRTFREE_INLINE const auto& contentsOf(const Opaque<Kind>& handle) {
  return handle.contents();
}

}  // namespace sqrtfree::internal

// A header with entry points ends with a macro LIST(linkage, T) of their instances, and declares it by
// SQRTFREE_DECLARE_COMPILED(LIST). A source of the library expands it with no linkage, and so defines them.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define SQRTFREE_INSTANCE(linkage, ...) linkage template decltype(__VA_ARGS__) __VA_ARGS__;
#if SQRTFREE_LIBRARY_SCALARS & 1
#define SQRTFREE_DECLARE_FLOAT(list) list(extern, float)
#else
#define SQRTFREE_DECLARE_FLOAT(list)
#endif
#if SQRTFREE_LIBRARY_SCALARS & 2
#define SQRTFREE_DECLARE_DOUBLE(list) list(extern, double)
#else
#define SQRTFREE_DECLARE_DOUBLE(list)
#endif
#if SQRTFREE_LIBRARY_SCALARS & 4
#define SQRTFREE_DECLARE_COMPLEX_FLOAT(list) list(extern, std::complex<float>)
#else
#define SQRTFREE_DECLARE_COMPLEX_FLOAT(list)
#endif
#if SQRTFREE_LIBRARY_SCALARS & 8
#define SQRTFREE_DECLARE_COMPLEX_DOUBLE(list) list(extern, std::complex<double>)
#else
#define SQRTFREE_DECLARE_COMPLEX_DOUBLE(list)
#endif
#define SQRTFREE_DECLARE_REAL(list) SQRTFREE_DECLARE_FLOAT(list) SQRTFREE_DECLARE_DOUBLE(list)
#define SQRTFREE_DECLARE_COMPILED(list) \
  SQRTFREE_DECLARE_REAL(list) SQRTFREE_DECLARE_COMPLEX_FLOAT(list) SQRTFREE_DECLARE_COMPLEX_DOUBLE(list)
// NOLINTEND(bugprone-macro-parentheses)
