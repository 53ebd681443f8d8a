// Rotations for arrays of any layout.
#pragma once

#include "../storage/Matrices.h"
#include "AnyRotation.h"

namespace sqrtfree::internal {

/// (c[i], s[i], r[i]) = givens(f[i], g[i]) for i < count. An output may be an input.
template <class Kernel, unsigned Options, bool WithNorms, class T, class Real, class Target>
SQRTFREE_INLINE void contiguousGivens(Target target, Index count, const T* f, const T* g, T* c, T* s,
                                      [[maybe_unused]] Real* r) {
  Target::run([=] {
    forEachPacket<Widest<T, Target>>(count, [=](auto tag, Index i) SQRTFREE_INLINE_LAMBDA {
      using V = typename decltype(tag)::Type;
      const auto result = makeRotation<Kernel, Options>(load<V>(f + i), load<V>(g + i), target);
      store(c + i, result.c);
      store(s + i, result.s);
      if constexpr (WithNorms) store(r + i, result.r);
    });
  });
}

/// Whether a.data()[k] visits the entries in the same order as any array of this shape and order does.
template <class Derived>
bool isContiguous(const Derived& a, bool rowMajor) {
  const bool vector = a.rows() == 1 || a.cols() == 1;
  return a.innerStride() == 1 && (a.outerSize() == 1 || a.outerStride() == a.innerSize()) &&
         (vector || bool{Derived::IsRowMajor} == rowMajor);
}

template <class Kernel, unsigned Options, bool WithNorms, class F, class G, class C, class S, class R>
void arrayGivens(const F& fs, const G& gs, C& cs, S& ss, R& rs) {
  using T = typename F::Scalar;
  static_assert(isKernel<Kernel>, "the kernel must be Minimax, Estimate, Compensated or Classic");
  static_assert(!std::is_integral_v<T>, "givens needs floating-point arrays");
  using Norm = std::conditional_t<WithNorms, typename R::Scalar, T>;
  static_assert(std::is_same_v<T, typename G::Scalar> && std::is_same_v<T, typename C::Scalar> &&
                    std::is_same_v<T, typename S::Scalar>,
                "fs, gs, cs and ss must have one scalar type");
  eigen_assert(fs.rows() == gs.rows() && fs.cols() == gs.cols() && "fs and gs must have one shape");
  cs.resize(fs.rows(), fs.cols());
  ss.resize(fs.rows(), fs.cols());
  rs.resize(fs.rows(), fs.cols());

  if constexpr (hasDirectAccess<F> && hasDirectAccess<G> && hasDirectAccess<C> && hasDirectAccess<S> &&
                hasDirectAccess<R>) {
    constexpr bool order = F::IsRowMajor;
    if (isContiguous(fs, order) && isContiguous(gs, order) && isContiguous(cs, order) &&
        isContiguous(ss, order) && isContiguous(rs, order)) {
      onChosenTarget<T>([&](auto target) {
        contiguousGivens<Kernel, Options, WithNorms>(target, fs.size(), fs.data(), gs.data(), cs.data(),
                                                     ss.data(), rs.data());
      });
      return;
    }
  }
  // Expressions and strided arrays pass through the stack a piece at a time.
  constexpr Index piece = 8 * lineSize<T>;
  std::array<T, piece> c{};
  std::array<T, piece> s{};
  std::array<Norm, piece> r{};
  const Eigen::internal::evaluator<F> f(fs);
  const Eigen::internal::evaluator<G> g(gs);
  for (Index first = 0; first < fs.size(); first += piece) {
    const Index count = (std::min)(piece, fs.size() - first);
    const auto visit = [&](auto action) {
      Index i = first % fs.rows();
      Index j = first / fs.rows();
      for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
        action(k, i, j);
        if (++i == fs.rows()) {
          i = 0;
          ++j;
        }
      }
    };
    visit([&](std::size_t k, Index i, Index j) {
      c[k] = f.coeff(i, j);
      s[k] = g.coeff(i, j);
    });
    onChosenTarget<T>([&](auto target) {
      contiguousGivens<Kernel, Options, WithNorms>(target, count, c.data(), s.data(), c.data(), s.data(),
                                                   r.data());
    });
    visit([&](std::size_t k, Index i, Index j) {
      cs.coeffRef(i, j) = c[k];
      ss.coeffRef(i, j) = s[k];
      if constexpr (WithNorms) rs.coeffRef(i, j) = r[k];
    });
  }
}

}  // namespace sqrtfree::internal
