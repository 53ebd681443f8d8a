// The singular value decomposition of a real 2 x 2 matrix, in closed form.
#pragma once

#include "../Paths.h"
#include "../rotation/AnyRotation.h"

namespace sqrtfree::internal {

/// The matrix is U diag(first, second) V^T, where U and V are [c -s; s c] and first >= |second|.
template <class T>
struct TwoByTwoSvd {
  CosineSine<T> u;
  CosineSine<T> v;
  T first;
  T second;
};

/// For [a b; c d] whose largest entry is about 1.
///
/// The matrix is a multiple of a rotation by some angle alpha, plus a multiple of a reflection at beta / 2.
/// Its singular values are the sum and the difference of those multiples, U turns by (beta + alpha) / 2, and
/// V by alpha less. So only two rotations wait for one another.
template <class Kernel, class T>
SQRTFREE_INLINE TwoByTwoSvd<T> twoByTwoSvd(T a, T b, T c, T d) {
  const GivensResult<T> alpha = makeRotation<Kernel, 0, T>(a + d, c - b);
  const GivensResult<T> beta = makeRotation<Kernel, 0, T>(a - d, c + b);
  // The sum of two unit vectors halves their angle, and so does the normal of their difference. One is long.
  const T zero(0);
  const T dot = alpha.c * beta.c + alpha.s * beta.s;
  const T x = selectIfLess<T>(dot, zero, beta.s - alpha.s, alpha.c + beta.c);
  const T y = selectIfLess<T>(dot, zero, alpha.c - beta.c, alpha.s + beta.s);
  const GivensResult<T> u = makeRotation<Kernel>(x, y);
  const GivensResult<T> v = makeRotation<Kernel, 0, T>(x * alpha.c + y * alpha.s, y * alpha.c - x * alpha.s);
  const T first = (alpha.r + beta.r) / T(2);
  // Unlike the difference, the determinant keeps all the digits of a small singular value.
  const T second = abminuscd(a, d, b, c) / first;
  recordPath(Path::TwoByTwoSvd);
  return {{u.c, u.s}, {v.c, v.s}, first, copySign(smaller(absolute(second), first), second)};
}

}  // namespace sqrtfree::internal
