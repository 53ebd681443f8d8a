// Applying one rotation.
//
// It has the paper's signs: (x, y) <- (c^* x + s^* y, c y - s x). The inverse of (c, s) is (c^*, -s).
// No coefficient is negated: g++ would do that before the broadcast, not inside the multiply-add.
#pragma once

#include "../simd/Packet.h"

namespace sqrtfree::internal {

/// (x, y) <- (c^* x + s^* y, c y - s x).
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE void rotate(const V& c, const V& s, V& x, V& y, Target target = {}) {
  if constexpr (isPlanar<V>) {
    V first = V::of(mulAdd(s.im, y.im, s.re * y.re, target), mulAdd(s.im, -y.re, s.re * y.im, target));
    V second = V::of(mulAdd(s.re, -x.re, s.im * x.im, target), mulAdd(s.im, -x.re, -(s.re * x.im), target));
    x = accumulated<false, true>(first, c, x);
    y = mulAdd(c, y, second, target);
  } else if constexpr (std::is_same_v<V, std::complex<double>> && Target::packetBytes > 0 &&
                       hasVectorExtensions) {
    // The two parts of a number share a short packet.
    using Parts = typename Vectors<RealOf<V>, 16>::Raw;
    const Parts a{x.real(), x.imag()};
    const Parts b{y.real(), y.imag()};
    const Parts aSwapped{a[1], a[0]};
    const Parts bSwapped{b[1], b[0]};
    const Parts ci{c.imag(), -c.imag()};
    const Parts si{s.imag(), -s.imag()};
    const Parts first = (c.real() * a + ci * aSwapped) + (s.real() * b + si * bSwapped);
    const Parts second = (c.real() * b - ci * bSwapped) + (si * aSwapped - s.real() * a);
    std::memcpy(static_cast<void*>(&x), &first, sizeof x);
    std::memcpy(static_cast<void*>(&y), &second, sizeof y);
  } else if constexpr (isComplex<V>) {
    // In real arithmetic: a complex product calls the run-time library to sort out infinities.
    const V first(c.real() * x.real() + c.imag() * x.imag() + s.real() * y.real() + s.imag() * y.imag(),
                  c.real() * x.imag() - c.imag() * x.real() + s.real() * y.imag() - s.imag() * y.real());
    y = V(c.real() * y.real() - c.imag() * y.imag() - s.real() * x.real() + s.imag() * x.imag(),
          c.real() * y.imag() + c.imag() * y.real() - s.real() * x.imag() - s.imag() * x.real());
    x = first;
  } else {
    // Each output is one multiply-add away from its own input, which keeps chains of rotations short.
    const V first = mulAdd<V>(c, x, s * y, target);
    y = mulAdd<V>(c, y, -(s * x), target);
    x = first;
  }
}

/// rotate, or if `Inverse` undo it.
template <bool Inverse, class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE void rotateEitherWay(const V& c, const V& s, V& x, V& y, Target target = {}) {
  if constexpr (!Inverse) {
    rotate(c, s, x, y, target);
  } else if constexpr (isComplex<V>) {
    rotate<V>(std::conj(c), -s, x, y, target);
  } else {
    rotate(c, s, y, x, target);
  }
}

/// rotate, then swap. Here too x is one multiply-add away from its last value.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE void rotateAndSwap(const V& c, const V& s, V& x, V& y, Target target = {}) {
  if constexpr (isComplex<ElementOf<V>>) {
    rotate(c, s, x, y, target);
    V first = x;
    x = y;
    y = first;
  } else {
    const V first = mulAdd<V>(s, y, c * x, target);
    x = mulAdd<V>(s, -x, c * y, target);
    y = first;
  }
}

/// rotateAndSwap but for a factor on each result, in half the instructions. See ScaledWaves.h.
template <class V, class Target = TargetOf<V>>
SQRTFREE_DEVICE_INLINE void fastRotateAndSwap(const V& alpha, const V& beta, V& x, V& y, Target target = {}) {
  const V first = mulAdd<V>(alpha, y, x, target);
  x = mulAdd<V>(beta, -x, y, target);
  y = first;
}

/// rotate, on the packets of type V at x and y.
template <class V, class T, class Target>
SQRTFREE_DEVICE_INLINE void rotateInMemory(const T& c, const T& s, T* x, T* y, Target target) {
  V first = loadPacket<V>(x);
  V second = loadPacket<V>(y);
  rotate(spread<V>(c), spread<V>(s), first, second, target);
  storePacket(x, first);
  storePacket(y, second);
}

/// rotate(c, s, x[i * stride], y[i * stride]) for i < count.
template <class T, class Target = TargetOf<T>>
SQRTFREE_DEVICE_INLINE void rotatePair(T c, T s, T* x, T* y, Index count, Index stride = 1,
                                       Target target = {}) {
  const auto step = [&](auto tag, Index i) SQRTFREE_INLINE_LAMBDA {
    rotateInMemory<typename decltype(tag)::Type>(c, s, x + i, y + i, target);
  };
  if (stride == 1) {
    forEachPacket<Packet<T, Target>>(count, step);
  } else {
    for (Index i = 0; i < count; ++i) step(TypeTag<T>(), i * stride);
  }
}

}  // namespace sqrtfree::internal
