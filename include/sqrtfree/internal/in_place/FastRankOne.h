// RankOne.h for float and double, with the scaling of the running row deferred, so that no root waits for
// another. See RowSubstitution.
//
// It takes a block of pivots at a time: first their diagonal block, and then all of them in one pass over the
// later columns, which keeps the running row in a register. The blocks are counted from the end.
#pragma once

#include "../fast_givens/AddRow.h"
#include "../simd/Tile.h"
#include "Inspection.h"
#include "RankOne.h"

namespace sqrtfree::internal {

inline constexpr Index pivotsAtOnce = tuning::pipelineDepth;

/// The target with the widest packets whose lanes divide a block.
template <class T, class Target>
SQRTFREE_DEVICE constexpr auto tileTarget() {
  if constexpr (realLanes<T, Target> <= pivotsAtOnce) {
    return Target();
  } else {
    return tileTarget<T, Narrower<Target>>();
  }
}

/// For the columns after the block of `Count` pivots from `top`, calls step(k, x, w, target) with packets x
/// of its row k and w of the running row. k counts down if `Upwards`, and x is stored if `Writes`.
template <Index Count, bool Upwards, bool Writes, class T, class Step, class Target>
SQRTFREE_DEVICE_INLINE void passOverColumns(Target target, Strided<T> r, Index top, Index n, T* w,
                                            const Step& step) {
  const auto packet = [&](auto tag, Index j, auto own) SQRTFREE_INLINE_LAMBDA {
    using V = typename decltype(tag)::Type;
    V running = load<V>(w + j);
    SQRTFREE_UNROLL
    for (Index turn = 0; turn < Count; ++turn) {
      const Index k = Upwards ? Count - 1 - turn : turn;
      V x = loadOnce<V>(&r(top + k, j));
      step(k, x, running, own);
      if constexpr (Writes) store(&r(top + k, j), x);
    }
    store(w + j, running);
  };
  if (r.colStep == 1) return forEachUnpaddedPacket<T>(target, top + Count, n, packet);
  using Square = Tile<T, decltype(tileTarget<T, Target>())>;
  if constexpr (Count == pivotsAtOnce && Square::size > 1) {
    for (Index j = top + Count; r.rowStep == 1 && j < n; j += Square::size) {
      auto running = load<typename Square::V>(w + j);
      SQRTFREE_UNROLL
      for (Index part = 0; part < Count; part += Square::size) {
        const Index first = Upwards ? Count - Square::size - part : part;
        Square x;
        x.loadTransposed(&r(top + first, j), r.colStep);
        SQRTFREE_UNROLL
        for (Index turn = 0; turn < Square::size; ++turn) {
          const Index k = Upwards ? Square::size - 1 - turn : turn;
          step(first + k, x[k], running, tileTarget<T, Target>());
        }
        if constexpr (Writes) x.storeTransposed(&r(top + first, j), r.colStep);
      }
      store(w + j, running);
    }
    if (r.rowStep == 1) return;
  }
  for (Index j = top + Count; j < n; ++j) packet(TypeTag<T>(), j, target);
}

/// (x, w) <- (c x + s w, w - p x), where s is the sine over the scale of w.
template <class T>
struct DeferredRotation {
  T p;
  T c;
  T s;

  template <class V, class Target>
  SQRTFREE_DEVICE_INLINE void apply(V& x, V& w, Target target) const {
    const V next = negMulAdd(V(p), x, w, target);
    x = mulAdd<V>(V(c), x, V(s) * w, target);
    w = next;
  }
};

/// Adds w to `Count` rows from `top`.
template <class Kernel, Index Count, class T, class Target>
SQRTFREE_DEVICE_INLINE void addToBlock(Target target, Strided<T> r, Index top, Index n, T* w,
                                       RowSubstitution<Kernel, T>& substitution) {
  const Strided<T> block = r.from(top, top);
  T running[std::size_t{Count}];
  DeferredRotation<T> rotations[std::size_t{Count}];
  SQRTFREE_UNROLL
  for (Index k = 0; k < Count; ++k) running[k] = w[top + k];
  // Nothing is written until the whole block is known to suit.
  T changed[std::size_t{Count}][std::size_t{Count}];
  RowSubstitution<Kernel, T> trial = substitution;
  SQRTFREE_UNROLL
  for (Index k = 0; k < Count; ++k) {
    const T pivot = block(k, k);
    if (!SQRTFREE_LIKELY(trial.accepts(pivot, running[k]))) {
      const T scale = substitution.restart();
      for (Index j = top; j < n; ++j) w[j] *= scale;
      return addRowByRotations<Kernel>(target, r, n, w, top, top + Count);
    }
    const auto [p, c, s] = trial.advance(pivot, running[k], target);
    const T sign = copySign(T(1), pivot);
    rotations[k] = {p, sign * c, sign * s};
    SQRTFREE_UNROLL
    for (Index j = k; j < Count; ++j) rotations[k].apply(changed[k][j] = block(k, j), running[j], target);
  }
  substitution = trial;
  SQRTFREE_UNROLL
  for (Index k = 0; k < Count; ++k) {
    SQRTFREE_UNROLL
    for (Index j = k; j < Count; ++j) block(k, j) = changed[k][j];
  }
  passOverColumns<Count, false, true>(target, r, top, n, w,
                                      [&](Index k, auto& x, auto& row, auto own)
                                          SQRTFREE_INLINE_LAMBDA { rotations[k].apply(x, row, own); });
}

template <class Kernel, class T, class Target>
SQRTFREE_DEVICE_INLINE void addRowBySubstitution(Target target, Strided<T> r, Index n, T* w) {
  RowSubstitution<Kernel, T> substitution;
  Index top = 0;
  for (; (n - top) % pivotsAtOnce != 0; ++top) addToBlock<Kernel, 1>(target, r, top, n, w, substitution);
  for (; top < n; top += pivotsAtOnce) addToBlock<Kernel, pivotsAtOnce>(target, r, top, n, w, substitution);
}

/// removeRowByRotations in two passes. The first solves for p, and changes nothing in R. In the second, with
/// t = 1 - |p|^2 plus the squares of the p that are done, the true running row is w / sqrt(t).
template <class Kernel, class T, class Target>
class FastDowndate {
 public:
  SQRTFREE_DEVICE_INLINE FastDowndate(Strided<T> r, Index n, T* w) : m_r(r), m_n(n), m_w(w) {}

  /// Returns false, with R unchanged, if it would not stay definite, if a pivot is not a normal number, or if
  /// an entry is not finite or is close to overflow.
  SQRTFREE_DEVICE_INLINE bool run() {
    const Index odd = m_n % pivotsAtOnce;
    for (Index top = 0; top < odd; ++top) {
      if (!solve<1>(top)) return false;
    }
    for (Index top = odd; top < m_n; top += pivotsAtOnce) {
      if (!solve<pivotsAtOnce>(top)) return false;
    }
    m_t = T(1) - m_leverage;
    if (!staysDefinite(m_t) || !isSafeTotal(m_sizes.total())) return false;
    recordPath(Path::DowndateBySubstitution);
    m_y = inverseRoot<Kernel>(m_t, Target());
    for (Index top = m_n - pivotsAtOnce; top >= odd; top -= pivotsAtOnce) rotate<pivotsAtOnce>(top);
    for (Index top = odd - 1; top >= 0; --top) rotate<1>(top);
    return true;
  }

 private:
  template <Index Count>
  SQRTFREE_DEVICE_INLINE bool solve(Index top) {
    const Strided<T> block = m_r.from(top, top);
    T p[std::size_t{Count}];
    SQRTFREE_UNROLL
    for (Index k = 0; k < Count; ++k) {
      if (!SQRTFREE_LIKELY(absolute(block(k, k)) > smallestNormal<T>())) return false;
      T rest = m_w[top + k];
      SQRTFREE_UNROLL
      for (Index i = 0; i < k; ++i) rest = negMulAdd(p[i], block(i, k), rest, Target());
      T column = absolute(block(k, k));
      SQRTFREE_UNROLL
      for (Index i = 0; i < k; ++i) column += absolute(block(i, k));
      m_sizes.add(column);
      m_w[top + k] = p[k] = rest * (T(1) / block(k, k));
      m_leverage = mulAdd(p[k], p[k], m_leverage, Target());
    }
    passOverColumns<Count, false, false>(Target(), m_r, top, m_n, m_w,
                                         [&](Index k, auto& x, auto& row, auto own) SQRTFREE_INLINE_LAMBDA {
                                           row = negMulAdd(std::decay_t<decltype(x)>(p[k]), x, row, own);
                                           m_sizes.add(x);
                                         });
    return true;
  }

  template <Index Count>
  SQRTFREE_DEVICE_INLINE void rotate(Index top) {
    const Strided<T> block = m_r.from(top, top);
    DeferredRotation<T> rotations[std::size_t{Count}];
    T running[std::size_t{Count}];
    SQRTFREE_UNROLL
    for (Index k = Count - 1; k >= 0; --k) {
      const T p = m_w[top + k];
      const T pivot = block(k, k);
      const T t = mulAdd(p, p, m_t, Target());
      const T y = inverseRoot<Kernel>(t, Target());
      const T both = copySign<T>(m_y, pivot) * y;
      rotations[k] = {-p, m_t * both, -p * both};
      m_t = t;
      m_y = y;
      running[k] = p * pivot;
      block(k, k) = rotations[k].c * pivot;
      SQRTFREE_UNROLL
      for (Index j = k + 1; j < Count; ++j) rotations[k].apply(block(k, j), running[j], Target());
    }
    SQRTFREE_UNROLL
    for (Index k = 0; k < Count; ++k) m_w[top + k] = running[k];
    passOverColumns<Count, true, true>(Target(), m_r, top, m_n, m_w,
                                       [&](Index k, auto& x, auto& row, auto own)
                                           SQRTFREE_INLINE_LAMBDA { rotations[k].apply(x, row, own); });
  }

  MagnitudeSum<T, Target> m_sizes;
  Strided<T> m_r;
  Index m_n;
  T* m_w;
  T m_leverage = 0;
  T m_t = 1;
  T m_y = 1;  // 1/sqrt(t)
};

template <class Kernel, class T>
SQRTFREE_DEVICE bool removeRowBySubstitution(Strided<T> r, Index n, T* w) {
  return onChosenTarget<T>([&](auto target) {
    using Target = decltype(target);
    return Target::run([=] { return FastDowndate<Kernel, T, Target>(r, n, w).run(); });
  });
}

}  // namespace sqrtfree::internal
