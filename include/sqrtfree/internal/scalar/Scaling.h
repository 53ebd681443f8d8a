// The range in which squares are safe, and exact scaling into it.
#pragma once

#include <algorithm>

#include "Lanewise.h"
#include "Vectors.h"

namespace sqrtfree::internal {

/// Magnitudes from 2^-safeExponent to 2^safeExponent can be squared, summed and inverted freely.
template <class T>
inline constexpr int safeExponent = static_cast<int>(std::numeric_limits<ValueOf<T>>::max_exponent < 16384
                                                         ? std::numeric_limits<ValueOf<T>>::max_exponent / 4
                                                         : 4096);

template <class V>
SQRTFREE_DEVICE_INLINE V safeMin() {
  return V(powerOfTwo<ElementOf<V>>(-safeExponent<ElementOf<V>>));
}

template <class V>
SQRTFREE_DEVICE_INLINE V safeMax() {
  return V(powerOfTwo<ElementOf<V>>(safeExponent<ElementOf<V>>));
}

/// Whether |f| and |g| are in the safe range in every lane. Zero, infinity and NaN are not.
template <class V>
SQRTFREE_DEVICE_INLINE bool inSafeRange(const V& f, const V& g) {
  if constexpr (isNative<V> && readsBitsCheaply) {
    // The range spans a power of two of exponents, so one comparison covers both bounds of both numbers.
    const auto bits = [](V x) { return static_cast<BitsOf<V>>(bitCast<BitsOf<V>>(x) << 1U); };
    const BitsOf<V> lowest = bits(safeMin<V>());
    return ((bits(f) - lowest) | (bits(g) - lowest)) < bits(safeMax<V>()) - lowest;
  } else if constexpr (isSimd<V>) {
    using T = ElementOf<V>;
    using Bits = typename V::Bits;
    const auto lowest = bitCast<BitsOf<T>>(safeMin<T>());
    const BitsOf<T> span = bitCast<BitsOf<T>>(safeMax<T>()) - lowest;
    return allClear(
        V((SQRTFREE_VECTOR_CAST(Bits, f.raw) - lowest) | (SQRTFREE_VECTOR_CAST(Bits, g.raw) - lowest)),
        signBit<T> - span);
  } else if constexpr (isNative<V>) {
    return absolute(f) < safeMax<V>() && absolute(g) < safeMax<V>() && absolute(f) > safeMin<V>() &&
           absolute(g) > safeMin<V>();
  } else {
    const V x = absolute(f);
    const V y = absolute(g);
    return allAtMost(x, safeMax<V>()) && allAtMost(y, safeMax<V>()) && allAtMost(safeMin<V>(), smaller(x, y));
  }
}

/// The largest normal power of two not above the finite x >= 0, or the smallest one if there is none.
template <class V>
SQRTFREE_DEVICE_INLINE V scaleFactorOf(const V& x) {
  using T = ElementOf<V>;
  const V normal = larger(x, V(smallestNormal<T>()));
  if constexpr (isNative<T>) {
    constexpr BitsOf<T> exponentField = ~BitsOf<T>(0) << std::numeric_limits<T>::digits >> 1U;
    if constexpr (isSimd<V>) {
      return normal.masked(exponentField);
    } else {
      return bitCast<T>(bitCast<BitsOf<T>>(normal) & exponentField);
    }
  } else if constexpr (isSixteenBit<T>) {
    return T(scaleFactorOf(static_cast<float>(normal)));
  } else if constexpr (isDual<T>) {
    return T(scaleFactorOf(DualTraits<T>::value(x)));
  } else {
    if (x == T(0)) return T(1);  // the smallest multiprecision number has no reciprocal
    return powerOfTwo<T>(exponentOf(normal) - 1);
  }
}

/// x a b for powers of two a and b, whose own product may be out of range although the result is not.
template <class T, class Real>
T scaledTwice(const T& x, const Real& a, const Real& b) {
  return (a < Real(1)) == (b < Real(1)) ? T(T(x * a) * b) : T(x * Real(a * b));
}

}  // namespace sqrtfree::internal
