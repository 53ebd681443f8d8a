// Facts about scalar types, and the few operations that differ between real and complex ones.
#pragma once

#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "Target.h"

namespace Eigen {
template <class DerivativeType>
class AutoDiffScalar;
}

namespace ceres {
template <class T, int N>
struct Jet;
}

namespace sqrtfree::internal {

/// For a number that carries derivatives: its type of Value, and access to the value and the derivatives.
template <class T>
struct DualTraits {
  using Value = T;
};

template <class DerivativeType>
struct DualTraits<Eigen::AutoDiffScalar<DerivativeType>> {
  using Value = typename std::decay_t<DerivativeType>::Scalar;
  template <class Dual>
  static auto& value(Dual& x) {
    return x.value();
  }
  template <class Dual>
  static auto& derivatives(Dual& x) {
    return x.derivatives();
  }
};

template <class T, int N>
struct DualTraits<ceres::Jet<T, N>> {
  using Value = T;
  template <class Dual>
  static auto& value(Dual& x) {
    return x.a;
  }
  template <class Dual>
  static auto& derivatives(Dual& x) {
    return x.v;
  }
};

template <class T>
using ValueOf = typename DualTraits<T>::Value;

template <class T>
inline constexpr bool isDual = !std::is_same_v<T, ValueOf<T>>;

template <class T>
using RealOf = typename Eigen::NumTraits<T>::Real;

template <class T>
inline constexpr bool isComplex = false;
template <class T>
inline constexpr bool isComplex<std::complex<T>> = true;

/// The types that processors compute with directly.
template <class T>
inline constexpr bool isNative = std::is_same_v<T, float> || std::is_same_v<T, double>;

template <class T>
inline constexpr bool isSixteenBit = std::is_same_v<T, Eigen::half> || std::is_same_v<T, Eigen::bfloat16>;

/// The types that a factorisation accepts: sixteen bits cannot hold the sums it forms.
template <class T>
inline constexpr bool isSolverScalar = !Eigen::NumTraits<T>::IsInteger && !isSixteenBit<RealOf<T>>;

template <class T>
using BitsOf = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

template <class T>
inline constexpr BitsOf<T> signBit = ~(~BitsOf<T>(0) >> 1U);

/// The real numbers in a T.
template <class T>
inline constexpr Index partsOf = isComplex<T> ? 2 : 1;

/// Throughout the library, a template parameter V is a scalar or a packet of scalars. simd/ specialises this
/// for packets. A function on V takes its target as an optional last argument. Only a loop needs to pass it,
/// and only where V may be a scalar, as a packet knows its own.
template <class V>
struct LaneTraits {
  using Element = V;
  using Target = OwnTarget;
  static constexpr int count = 1;
};

template <class V>
using ElementOf = typename LaneTraits<V>::Element;

template <class V>
using TargetOf = typename LaneTraits<V>::Target;

template <class V>
inline constexpr Index laneCount = LaneTraits<V>::count;

template <class V>
inline constexpr bool isSimd = !std::is_same_v<V, ElementOf<V>>;

template <class V>
SQRTFREE_DEVICE_INLINE V constant(double value) {
  if constexpr (isSixteenBit<V>) {
    return V(static_cast<float>(value));
  } else {
    return V(static_cast<ElementOf<V>>(value));
  }
}

template <class To, class From>
SQRTFREE_DEVICE_INLINE To bitCast(const From& from) {
  static_assert(sizeof(To) == sizeof(From), "bitCast needs types of one size");
  To to;
  std::memcpy(static_cast<void*>(&to), &from, sizeof to);
  return to;
}

/// The limits as constants, as a CUDA kernel may not call the functions of std::numeric_limits.
template <class T>
struct NativeLimits {
  static constexpr T least = (std::numeric_limits<T>::min)();
  static constexpr T most = (std::numeric_limits<T>::max)();
  static constexpr T epsilon = std::numeric_limits<T>::epsilon();
  static constexpr T nan = std::numeric_limits<T>::quiet_NaN();
};

template <class T>
SQRTFREE_DEVICE T epsilon() {
  if constexpr (isNative<T>) {
    return NativeLimits<T>::epsilon;
  } else {
    return T(Eigen::NumTraits<ValueOf<T>>::epsilon());
  }
}

template <class T>
SQRTFREE_DEVICE T smallestNormal() {
  if constexpr (isNative<T>) {
    return NativeLimits<T>::least;
  } else {
    return T((std::numeric_limits<ValueOf<T>>::min)());
  }
}

template <class T>
SQRTFREE_DEVICE T largestFinite() {
  if constexpr (isNative<T>) {
    return NativeLimits<T>::most;
  } else {
    return T((std::numeric_limits<ValueOf<T>>::max)());
  }
}

template <class T>
SQRTFREE_DEVICE T notANumber() {
  using Value = ValueOf<RealOf<T>>;
  if constexpr (SQRTFREE_FINITE_MATH != 0 && std::is_floating_point_v<Value>) {
    // A compiler that can see the NaN may drop the whole path that reports a failure.
    static const volatile Value hidden = NativeLimits<Value>::nan;
    return T(Value{hidden});
  } else if constexpr (isNative<T>) {
    return NativeLimits<T>::nan;
  } else {
    return T(std::numeric_limits<Value>::quiet_NaN());
  }
}

/// Infinity, or the largest number if the compiler assumes that there is none.
template <class T>
T unbounded() {
#if SQRTFREE_FINITE_MATH
  return largestFinite<T>();
#else
  return T(std::numeric_limits<ValueOf<T>>::infinity());
#endif
}

template <class Real>
Real fromCount(Index count) {
  return Real(static_cast<ValueOf<Real>>(count));
}

/// The e with 2^(e - 1) <= |x| < 2^e, for a finite x other than 0.
template <class T>
SQRTFREE_DEVICE int exponentOf(const T& x) {
  using std::frexp;
  int exponent = 0;
  // The conversion makes a type with expression templates evaluate the call.
  static_cast<void>(T(frexp(x, &exponent)));
  return exponent;
}

/// Bits in the significand. Read from epsilon where the precision can be a run-time setting.
template <class T>
SQRTFREE_DEVICE int significandBits() {
  if constexpr (std::is_floating_point_v<T> || isSixteenBit<T>) {
    return std::numeric_limits<T>::digits;
  } else if constexpr (isDual<T>) {
    return significandBits<ValueOf<T>>();
  } else {
    return 2 - exponentOf<T>(epsilon<T>());
  }
}

/// 2^exponent. For built-in types and a constant argument it folds to a constant.
template <class T>
SQRTFREE_DEVICE_INLINE T powerOfTwo(int exponent) {
  if constexpr (isNative<T>) {
    using Limits = std::numeric_limits<T>;
    return bitCast<T>(static_cast<BitsOf<T>>(exponent + Limits::max_exponent - 1) << (Limits::digits - 1));
  } else if constexpr (isSixteenBit<T>) {
    return T(powerOfTwo<float>(exponent));
  } else if constexpr (isDual<T>) {
    return T(powerOfTwo<ValueOf<T>>(exponent));
  } else {
    using std::ldexp;
    return ldexp(T(1), exponent);
  }
}

/// For float and double it reads the bits, so that -ffast-math cannot assume the answer.
template <class T>
SQRTFREE_DEVICE_INLINE bool isFinite(const T& x) {
  if constexpr (isComplex<T>) {
    return isFinite(x.real()) && isFinite(x.imag());
  } else if constexpr (isNative<T>) {
    constexpr BitsOf<T> exponentField = ~BitsOf<T>(0) << std::numeric_limits<T>::digits;
    return (bitCast<BitsOf<T>>(x) << 1U) < exponentField;
  } else if constexpr (isDual<T>) {
    return isFinite(DualTraits<T>::value(x)) && DualTraits<T>::derivatives(x).allFinite();
  } else {
    return x <= largestFinite<T>() && x >= -largestFinite<T>();
  }
}

template <class T>
SQRTFREE_DEVICE_INLINE bool isNan(const T& x) {
  if constexpr (isNative<T>) {
    constexpr BitsOf<T> exponentField = ~BitsOf<T>(0) << std::numeric_limits<T>::digits;
    return (bitCast<BitsOf<T>>(x) << 1U) > exponentField;
  } else {
    return !(x <= T(0)) && !(x > T(0));
  }
}

/// Whether x can be left out of a sum. A zero with a derivative cannot.
template <class T>
SQRTFREE_DEVICE_INLINE bool isZero(const T& x) {
  if constexpr (isDual<T>) {
    return isZero(DualTraits<T>::value(x)) && (DualTraits<T>::derivatives(x).array() == ValueOf<T>(0)).all();
  } else {
    return x == T(0);
  }
}

template <class T>
SQRTFREE_DEVICE_INLINE RealOf<T> realPart(const T& x) {
  if constexpr (isComplex<T>) {
    return x.real();
  } else {
    return x;
  }
}

/// x / y. A complex division would square a real y, or call the run-time library.
template <class T>
SQRTFREE_DEVICE_INLINE T quotient(const T& x, const T& y) {
  if constexpr (isComplex<T>) {
    if (SQRTFREE_LIKELY(y.imag() == RealOf<T>(0))) return T(x.real() / y.real(), x.imag() / y.real());
  }
  return x / y;
}

template <class T>
SQRTFREE_DEVICE_INLINE T conjugate(const T& x) {
  if constexpr (isComplex<T>) {
    return std::conj(x);
  } else {
    return x;
  }
}

}  // namespace sqrtfree::internal
