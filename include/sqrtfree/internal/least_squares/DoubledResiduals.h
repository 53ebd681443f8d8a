// The residuals of the augmented system, in doubled precision.
#pragma once

#include "../simd/Simd.h"
#include "../storage/Buffer.h"

namespace sqrtfree::internal {

/// r + A x = b and A^* W r = 0, where A is `scale` times the column-major `a`. Null weights are all ones.
template <class T>
struct AugmentedSystem {
  const T* a;
  Index stride;
  Index rows;
  Index cols;
  RealOf<T> scale;
  const RealOf<T>* weights;
  const T* b;
  /// A power of two that keeps the products of tiny columns and residuals in range.
  RealOf<T> gradientScale;
};

/// f = b - r - A x and g = -A^* W r gradientScale, each as if rounded once.
template <class T, class Target>
SQRTFREE_INLINE void doubledResiduals(Target target, const AugmentedSystem<T>& system, const T* r, const T* x,
                                      T* f, T* g) {
  Target::run([=, &system] {
    using V = Widest<T, Target>;
    constexpr Index lanes = laneCount<V>;
    constexpr Index stretch = tuning::residualPackets * lanes;
    Buffer<T> work;
    work.reserve(4 * stretch + 2 * lanes * system.cols);
    T* const fHigh = work.data();
    T* const fLow = fHigh + stretch;
    T* const wrHigh = fLow + stretch;
    T* const wrLow = wrHigh + stretch;
    // For each column of A, the high and low words of the sum in each lane.
    T* const sums = wrLow + stretch;
    std::fill_n(sums, 2 * lanes * system.cols, T(0));

    for (Index first = 0; first < system.rows; first += stretch) {
      const Index count = (std::min)(stretch, system.rows - first);
      for (Index i = 0; i < count; i += lanes) {
        const V residual = loadUpTo<V>(r + first + i, count - i);
        DoubleWord<V> misfit{loadUpTo<V>(system.b + first + i, count - i), V(T(0))};
        addProduct<V>(misfit, V(T(-1)), residual, target);
        DoubleWord<V> weighted{residual, V(T(0))};
        if (system.weights != nullptr) {
          weighted.high = V(T(0));
          addProduct<V>(weighted,
                        V(loadUpTo<std::conditional_t<isComplex<T>, RealOf<T>, V>>(system.weights + first + i,
                                                                                   count - i)),
                        residual, target);
        }
        store(fHigh + i, misfit.high);
        store(fLow + i, misfit.low);
        store(wrHigh + i, V(weighted.high * V(T(system.gradientScale))));
        store(wrLow + i, V(weighted.low * V(T(system.gradientScale))));
      }
      const V scale = V(T(system.scale));
      for (Index j = 0; j < system.cols; ++j) {
        const T* const column = system.a + j * system.stride + first;
        T* const words = sums + 2 * lanes * j;
        DoubleWord<V> sum{load<V>(words), load<V>(words + lanes)};
        const V minusX = -V(x[j]);
        for (Index i = 0; i < count; i += lanes) {
          const V entry = rounded<V>(loadUpTo<V>(column + i, count - i) * scale);
          DoubleWord<V> misfit{load<V>(fHigh + i), load<V>(fLow + i)};
          addProduct(misfit, entry, minusX, target);
          store(fHigh + i, misfit.high);
          store(fLow + i, misfit.low);
          addProduct(sum, conjugate(entry), load<V>(wrHigh + i), target);
          sum.low = mulAdd(conjugate(entry), load<V>(wrLow + i), sum.low, target);
        }
        store(words, sum.high);
        store(words + lanes, sum.low);
      }
      for (Index i = 0; i < count; ++i) f[first + i] = fHigh[i] + fLow[i];
    }
    for (Index j = 0; j < system.cols; ++j) {
      DoubleWord<T> total{T(0), T(0)};
      for (Index i = 0; i < 2 * lanes; ++i) addProduct<T>(total, T(-1), sums[2 * lanes * j + i], target);
      g[j] = total.high + total.low;
      // What has underflowed is only an error, which a tiny column would magnify.
      if (magnitude(g[j]) < smallestNormal<RealOf<T>>()) g[j] = T(0);
    }
  });
}

}  // namespace sqrtfree::internal
