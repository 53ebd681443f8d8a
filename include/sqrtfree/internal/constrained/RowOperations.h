// The loops of the active-set method. Each matrix is row-major, and its rows and vectors are padded with
// zeros to whole packets.
#pragma once

#include "../rotation/Roots.h"
#include "../simd/RowProducts.h"
#include "../storage/Entries.h"
#include "../storage/Matrices.h"

namespace sqrtfree::internal {

template <class T>
struct PaddedRows {
  T* entries;
  Index count;
  Index width;

  SQRTFREE_INLINE T* operator[](Index i) const { return entries + i * width; }
  SQRTFREE_INLINE PaddedRows range(Index begin, Index end) const {
    return {(*this)[begin], end - begin, width};
  }
};

/// Returns loop(target) for the chosen target. The loop must be inline, and capture by value.
template <class T, class Loop>
SQRTFREE_INLINE auto onPackets(const Loop& loop) {
  return onChosenTarget<T>([&](auto target) {
    using Target = decltype(target);
    return Target::run([&loop] { return Loop(loop)(Target()); });
  });
}

/// The magnitudes of a packet.
template <class T, class Target>
using SizesOf = std::conditional_t<isComplex<T>, RealOf<T>, Widest<T, Target>>;

/// products = rows x.
template <class T>
void multiplyRows(PaddedRows<T> rows, const T* x, T* products) {
  onPackets<T>([rows, x, products](auto target) SQRTFREE_INLINE_LAMBDA {
    for (Index i = 0; i < rows.count; ++i) products[i] = dotOfPackets(target, rows[i], x, rows.width);
  });
}

/// sum += rows^T factors.
template <class T>
void addCombination(PaddedRows<T> rows, const T* factors, T* sum) {
  onPackets<RealOf<T>>([rows, factors, sum](auto target) SQRTFREE_INLINE_LAMBDA {
    using V = Packet<T, decltype(target)>;
    Index i = 0;
    // Four rows share each load and store of the sum.
    for (; isNative<T> && i + 4 <= rows.count; i += 4) {
      const V first = spread<V>(factors[i]);
      const V second = spread<V>(factors[i + 1]);
      const V third = spread<V>(factors[i + 2]);
      const V fourth = spread<V>(factors[i + 3]);
      if (std::all_of(factors + i, factors + i + 4, [](const T& factor) { return isZero(factor); })) continue;
      for (Index k = 0; k < rows.width; k += laneCount<V>) {
        V part = mulAdd(first, loadPacket<V>(rows[i] + k), loadPacket<V>(sum + k), target);
        part = mulAdd(second, loadPacket<V>(rows[i + 1] + k), part, target);
        part = mulAdd(third, loadPacket<V>(rows[i + 2] + k), part, target);
        storePacket(sum + k, V(mulAdd(fourth, loadPacket<V>(rows[i + 3] + k), part, target)));
      }
    }
    for (; i < rows.count; ++i) {
      if (!isZero(factors[i])) addMultiple<T>(target, T(factors[i]), rows[i], sum, rows.width);
    }
  });
}

/// Raises each of `sizes` to the largest term of that sum. Null factors are ones.
template <class T, class Factor>
void findLargestTerms(PaddedRows<T> rows, const Factor* factors, RealOf<T>* sizes) {
  onPackets<T>([rows, factors, sizes](auto target) SQRTFREE_INLINE_LAMBDA {
    using V = Widest<T, decltype(target)>;
    using Sizes = SizesOf<T, decltype(target)>;
    for (Index i = 0; i < rows.count; ++i) {
      if (factors != nullptr && isZero(factors[i])) continue;
      const Sizes factor(factors != nullptr ? RealOf<T>(magnitude(factors[i])) : RealOf<T>(1));
      for (Index k = 0; k < rows.width; k += laneCount<V>)
        store(sizes + k, larger<Sizes>(magnitude(load<V>(rows[i] + k)) * factor, load<Sizes>(sizes + k)));
    }
  });
}

/// Puts sum_j step[j] y_j for y_k in the linear forms that the rows are.
template <class T>
void substituteCoordinate(PaddedRows<T> rows, Index k, const T* step) {
  onPackets<RealOf<T>>([rows, k, step](auto target) SQRTFREE_INLINE_LAMBDA {
    for (Index i = 0; i < rows.count; ++i) {
      const T entry = rows[i][k];
      if (isZero(entry)) continue;
      addMultiple<T>(target, entry, step, rows[i], rows.width);
      rows[i][k] = entry * step[k];
    }
  });
}

/// Multiplies the columns by `units`, and divides each row by the power of two that brings its largest entry
/// near 1. That is the product of two divisors, so that nothing overflows on the way. Returns whether the
/// entries are finite.
template <class T>
bool scaleRows(PaddedRows<T> rows, const RealOf<T>* units, RealOf<T>* divisors) {
  return onPackets<T>([rows, units, divisors](auto target) SQRTFREE_INLINE_LAMBDA {
    using Real = RealOf<T>;
    using V = Widest<T, decltype(target)>;
    using Sizes = SizesOf<T, decltype(target)>;
    const Sizes zero(Real(0));
    bool finite = true;
    for (Index i = 0; i < rows.count; ++i) {
      for (Index pass = 0; pass < 2; ++pass) {
        Sizes largest = zero;
        [[maybe_unused]] Sizes notFinite(Real(0));
        for (Index k = 0; k < rows.width; k += laneCount<V>) {
          const V entries = load<V>(rows[i] + k);
          largest = larger<Sizes>(magnitude(entries), largest);
          if constexpr (isSimd<V>) {
            notFinite = notFinite | entries * zero;
          } else {
            finite = finite && isFinite(entries);
          }
        }
        if constexpr (isSimd<V>) finite = finite && allZero(notFinite);
        const Real size = largestLane(largest);
        const Real divisor = divisors[2 * i + pass] = size > Real(0) ? scaleFactorOf(size) : Real(1);
        const Sizes factor(Real(Real(1) / divisor));
        for (Index k = 0; k < rows.width; k += laneCount<V>) {
          const V entries = load<V>(rows[i] + k) * factor;
          store(rows[i] + k, pass == 0 ? V(entries * load<Sizes>(units + k)) : entries);
        }
      }
    }
    return finite;
  });
}

/// Divides each column of a triangle by the power of two that brings its length near 1, and writes those. A
/// column of zeros gets 0.
template <class T>
void scaleColumns(PaddedRows<T> rows, RealOf<T>* divisors) {
  onPackets<T>([rows, divisors](auto target) SQRTFREE_INLINE_LAMBDA {
    using Real = RealOf<T>;
    using V = Widest<T, decltype(target)>;
    using Sizes = SizesOf<T, decltype(target)>;
    const Sizes one(Real(1));
    const Sizes least(Real(Real(1) / scaleFactorOf(largestFinite<Real>())));
    for (Index k = 0; k < rows.width; k += laneCount<V>) {
      const Index count = (std::min)(rows.count, k + laneCount<V>);
      Sizes largest(Real(0));
      for (Index i = 0; i < count; ++i) largest = larger<Sizes>(magnitude(load<V>(rows[i] + k)), largest);
      // A column of zeros must not bring tiny numbers, which are slow.
      Sizes factor = one / scaleFactorOf(selectIfZero(largest, one, largest));
      Sizes square(Real(0));
      for (Index i = 0; i < count; ++i) {
        const Sizes size = magnitude(load<V>(rows[i] + k)) * factor;
        square = square + size * size;
      }
      for (Index reach = 1; reach < 4 * count; reach *= 4) {
        const Sizes half = selectIfLess(square, Sizes(Real(2)), one, Sizes(Real(0.5)));
        square = square * half * half;
        factor = factor * half;
      }
      factor = larger(factor, least);
      for (Index i = 0; i < count; ++i) store(rows[i] + k, V(load<V>(rows[i] + k) * factor));
      store(divisors + k, selectIfZero(largest, largest, Sizes(one / factor)));
    }
  });
}

template <class T>
RealOf<T> largestMagnitude(const T* x, Index count) {
  return largestPart(mapOf<T>({x, count}));
}

template <class T>
RealOf<T> sumOfMagnitudes(const T* x, Index count) {
  return sumOfMagnitudes(mapOf<T>({x, count}));
}

}  // namespace sqrtfree::internal
