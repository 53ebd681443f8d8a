// The range in which squares are safe, and exact scaling into it.
#pragma once

#include <algorithm>

#include "Lanewise.h"

namespace sqrtfree::internal {

/// Magnitudes from 2^-safeExponent to 2^safeExponent can be squared, summed and inverted freely.
template <class T>
inline constexpr int safeExponent = static_cast<int>(std::numeric_limits<T>::max_exponent < 16384
                                                         ? std::numeric_limits<T>::max_exponent / 4
                                                         : 4096);

template <class V>
SQRTFREE_INLINE V safeMin() {
  return V(powerOfTwo<ElementOf<V>>(-safeExponent<ElementOf<V>>));
}

template <class V>
SQRTFREE_INLINE V safeMax() {
  return V(powerOfTwo<ElementOf<V>>(safeExponent<ElementOf<V>>));
}

/// Whether |f| and |g| are in the safe range in every lane. Zero, infinity and NaN are not.
template <class V>
SQRTFREE_INLINE bool inSafeRange(const V& f, const V& g) {
  if constexpr (isNative<V>) {
    // The range spans a power of two of exponents, so one comparison covers both bounds of both numbers.
    const auto bits = [](V x) { return static_cast<BitsOf<V>>(bitCast<BitsOf<V>>(x) << 1U); };
    const BitsOf<V> lowest = bits(safeMin<V>());
    return ((bits(f) - lowest) | (bits(g) - lowest)) < bits(safeMax<V>()) - lowest;
  } else {
    const V x = absolute(f);
    const V y = absolute(g);
    return allAtMost(x, safeMax<V>()) && allAtMost(y, safeMax<V>()) && allAtMost(safeMin<V>(), smaller(x, y));
  }
}

/// The largest normal power of two not above the finite x >= 0, or the smallest one if there is none.
template <class V>
SQRTFREE_INLINE V unitOf(const V& x) {
  using T = ElementOf<V>;
  const V normal = larger(x, V(smallestNormal<T>()));
  if constexpr (isNative<T>) {
    constexpr BitsOf<T> exponentField = ~BitsOf<T>(0) << std::numeric_limits<T>::digits >> 1U;
    if constexpr (isSimd<V>) {
      return V::of(Eigen::internal::pand(normal.raw, V(bitCast<T>(exponentField)).raw));
    } else {
      return bitCast<T>(bitCast<BitsOf<T>>(normal) & exponentField);
    }
  } else if constexpr (isSixteenBit<T>) {
    return T(unitOf(static_cast<float>(normal)));
  } else {
    using std::frexp;
    if (x == T(0)) return T(1);  // the smallest multiprecision number has no reciprocal
    int exponent = 0;
    static_cast<void>(T(frexp(normal, &exponent)));
    return powerOfTwo<T>(exponent - 1);
  }
}

/// The largest real or imaginary part of a matrix, in size: 0 if it is empty.
template <class Derived>
RealOf<typename Derived::Scalar> largestPart(const Eigen::MatrixBase<Derived>& matrix) {
  using Real = RealOf<typename Derived::Scalar>;
  if (matrix.size() == 0) return Real(0);
  if constexpr (isComplex<typename Derived::Scalar>) {
    return larger<Real>(matrix.real().cwiseAbs().maxCoeff(), matrix.imag().cwiseAbs().maxCoeff());
  } else {
    return matrix.cwiseAbs().maxCoeff();
  }
}

/// Whether no entry is NaN or infinite. Unlike Eigen 3.4's allFinite, it is vectorised.
template <class Derived>
bool allFinite(const Eigen::MatrixBase<Derived>& matrix) {
  using Scalar = typename Derived::Scalar;
  if constexpr (isNative<Scalar>) {
#if !defined(__FINITE_MATH_ONLY__) || !__FINITE_MATH_ONLY__
    return (matrix * Scalar(0)).sum() == Scalar(0);
#endif
  }
  return matrix.unaryExpr([](const Scalar& x) { return isFinite(x); }).all();
}

/// Updates refuse entries above this. The head-room lets 2^40 of them add up in a norm without overflow.
template <class Real>
Real largestUpdate() {
  return largestFinite<Real>() * powerOfTwo<Real>(-20);
}

/// Whether entries whose magnitudes add up to `total` are sure to pass checkUpdate.
template <class Real>
SQRTFREE_INLINE bool isSafeTotal(const Real& total) {
  return isFinite(total) && total <= largestUpdate<Real>();
}

/// Whether `factor` times a matrix may go into an update.
template <class Derived, class Real>
SQRTFREE_INLINE Eigen::ComputationInfo checkUpdate(const Eigen::MatrixBase<Derived>& matrix,
                                                   const Real& factor) {
  if constexpr (isNative<typename Derived::Scalar>) {
    // One pass settles the usual case.
    if (isSafeTotal<Real>(matrix.cwiseAbs().sum() * factor)) return Eigen::Success;
  }
  if (!allFinite(matrix)) return Eigen::InvalidInput;
  return largestPart(matrix) * factor <= largestUpdate<Real>() ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace sqrtfree::internal
