// The eigenvalues of a 2 x 2 block.
#pragma once

#include "../rotation/Roots.h"
#include "../storage/Strided.h"

namespace sqrtfree::internal {

/// x / y for y not zero, in range whenever the result is.
template <class T>
T scaledQuotient(const T& x, const T& y) {
  if constexpr (isComplex<T>) {
    const RealOf<T> scaleFactor = scaleFactorOf(magnitude(y));
    const T z = y / scaleFactor;
    return mulAdd(x, T(conjugate(z) / (z.real() * z.real() + z.imag() * z.imag())), T(0)) / scaleFactor;
  } else {
    return x / y;
  }
}

/// One of the two square roots.
template <class Kernel, class Real>
std::complex<Real> complexRoot(const std::complex<Real>& z) {
  const Real large = root<Kernel, Real>((polar<Kernel>(z).modulus + absolute(z.real())) / Real(2));
  const Real other = large == Real(0) ? Real(0) : Real(z.imag() / (large + large));
  return z.real() < Real(0) ? std::complex<Real>(other, large) : std::complex<Real>(large, other);
}

/// The 2 x 2 block [a b; c d] has eigenvalues d + (p +- sqrt(discriminant)) scaleFactor.
template <class T>
struct TwoByTwo {
  using Real = RealOf<T>;
  Real scaleFactor;
  T p;
  T coupling;  // b c / scaleFactor^2
  T discriminant;

  /// The block ends in row and column `last`.
  TwoByTwo(Strided<const T> h, Index last) {
    const T halfGap = (h(last - 1, last - 1) - h(last, last)) / Real(2);
    const T& b = h(last - 1, last);
    const T& c = h(last, last - 1);
    scaleFactor = scaleFactorOf(larger(magnitude(halfGap), larger(magnitude(b), magnitude(c))));
    p = halfGap / scaleFactor;
    coupling = (b / scaleFactor) * (c / scaleFactor);
    if constexpr (isComplex<T>) {
      discriminant = mulAdd(p, p, coupling);
    } else {
      discriminant = abminuscd<T>(p, p, -b / scaleFactor, c / scaleFactor);
    }
  }

  /// Whether the eigenvalues are of type T.
  bool splits() const { return isComplex<T> || realPart(discriminant) >= Real(0); }

  /// The eigenvalue further from d, less d, in units: a sum without cancellation.
  template <class Kernel>
  T furtherOffset() const {
    if constexpr (isComplex<T>) {
      const T z = complexRoot<Kernel>(discriminant);
      return p.real() * z.real() + p.imag() * z.imag() < Real(0) ? p - z : p + z;
    } else {
      return p + copySign(root<Kernel>(discriminant), p);
    }
  }

  /// The eigenvalue nearer to d, less d.
  template <class Kernel>
  T nearerOffset() const {
    const T further = furtherOffset<Kernel>();
    return further == T(0) ? T(0) : T(-scaledQuotient(coupling, further) * scaleFactor);
  }
};

/// Whether a 2 x 2 block of a real Schur form ends in row i.
template <class T>
bool endsPair(Strided<T> t, Index i) {
  return !isComplex<std::remove_const_t<T>> && i > 0 && t(i, i - 1) != T(0);
}

/// The eigenvalues of the n x n Schur form `t`, in order. Of a pair, the one above the real axis comes first.
template <class Kernel, class T>
void readEigenvalues(Strided<const T> t, Index n, std::complex<RealOf<T>>* values) {
  for (Index i = n - 1; i >= 0; --i) {
    values[i] = std::complex<RealOf<T>>(t(i, i));
    if constexpr (!isComplex<T>) {
      if (!endsPair(t, i)) continue;
      const TwoByTwo<T> block(t, i);
      values[i] = std::complex<T>((t(i - 1, i - 1) + t(i, i)) / T(2),
                                  -root<Kernel>(absolute(block.discriminant)) * block.scaleFactor);
      values[i - 1] = std::conj(values[i]);
      --i;
    }
  }
}

}  // namespace sqrtfree::internal
