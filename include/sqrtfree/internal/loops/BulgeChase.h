// One implicit QR step on a Hessenberg matrix: the shifts make a bulge, and rotations chase it off the
// bottom.
#ifndef SQRTFREE_SET
#include "../rotation/AnyRotation.h"
#include "WaveRunner.h"

namespace sqrtfree::internal {

template <class T>
struct ChaseWork {
  Buffer<T> rotations;
  WaveWork<T> waves;
};

}  // namespace sqrtfree::internal

#define SQRTFREE_PER_SET "loops/BulgeChase.h"
#include "../PerSet.h"
#pragma once
#else

/// The chase goes down the diagonal a window at a time, and rotates only the window at once. Columns catch up
/// on the rotations from the left as they enter it, and the rows above it follow as it moves on. So each
/// column is fetched once.
template <class T, class Kernel>
class BulgeChase {
 public:
  explicit BulgeChase(ChaseWork<T>& work) : m_work(work) {}

  /// H <- Q^* H Q for the n x n matrix `h`, where Q acts on indices first to last and its first column is
  /// parallel to `start`. `start` has one entry more than there are shifts. Appends to `q` what applies Q on
  /// the right.
  template <std::size_t Length>
  void run(Strided<T> h, Index n, Index first, Index last, std::array<T, Length> start,
           std::vector<PlaneRotation<T> >* q) {
    constexpr auto shifts = static_cast<Index>(Length) - 1;
    m_first = first;
    m_last = last;
    m_shifts = shifts;
    m_work.rotations.reserve(8 * (last - first));
    // The plain path: one window holds the whole matrix.
    const bool whole = n <= wideWindow || !isNative<RealOf<T> >;
    // The columns of a narrow window stay in the first-level cache. Contiguous rows need longer runs.
    const Index window = h.rowStep == 1 ? (std::max)(wideWindow / 2, 2 * lanes) : wideWindow;
    Index entered = first;  // the columns before this one have had every rotation from the left
    for (Index top = first; top < last;) {
      // Whole packets of rows lie above each window, and whole packets of columns enter it.
      const Index bottom = whole ? last : (std::min)(roundUp(top + shifts + 1, window) - shifts, last);
      const Index end = whole ? n : (std::min)(bottom + shifts, last + 1);
      const Index above = whole ? 0 : top / lanes * lanes;
      applySteps(leftSide, first, top, h.from(0, entered).transposed(), end - entered);
      chase<shifts>(h, start.data(), top, bottom, above, end);
      applySteps(rightSide, top, bottom, h, above);
      entered = end;
      top = bottom;
    }
    if (entered < n) applySteps(leftSide, first, last, h.from(0, entered).transposed(), n - entered);
    for (Index i = shifts; q != nullptr && i > 0; --i) appendRotations(sweep(rightSide, i, first, last), *q);
  }

 private:
  static constexpr Index lanes = laneCount<Widest<T> >;
  static constexpr Index wideWindow = 32;
  // The rotations from the right are the conjugates of those from the left.
  static constexpr Index leftSide = 0;
  static constexpr Index rightSide = isComplex<T> ? 1 : 0;

  /// Takes steps `top` up to `bottom`, on the rows from `above` and the columns before `end`.
  ///
  /// Each rotation needs only what the last one did near the diagonal. The rest follows while it is being
  /// made.
  template <Index Shifts>
  SQRTFREE_NOINLINE void chase(Strided<T> h, T* start, Index top, Index bottom, Index above, Index end) {
    PlaneRotation<T> previous{-1, -1, T(1), T(0)};
    for (Index k = top; k < bottom; ++k) {
      T* const bulge = k == m_first ? start : &h(k, k - 1);
      const Index step = k == m_first ? 1 : h.rowStep;
      const Index reach = (std::min)(k + Shifts + 1, m_last) + 1;
      for (Index i = (std::min)(Shifts, m_last - k); i > 0; --i) {
        const auto g = makeRotation<Kernel>(bulge[(i - 1) * step], bulge[i * step]);
        if (previous.p >= 0) rotateFarEntries(previous, h, above, end);
        bulge[(i - 1) * step] = T(g.r);
        bulge[i * step] = T(0);
        const Index p = k + i - 1;
        if (p > k) rotate(g.c, g.s, h(p, k), h(p + 1, k));
        rotateDiagonalBlock(g.c, g.s, h.from(p, p));
        for (Index row = p + 2; row < reach; ++row)
          rotate<T>(conjugate(g.c), conjugate(g.s), h(row, p), h(row, p + 1));
        previous = {p, p + 1, g.c, g.s};
        record(leftSide, i, k, g.c, g.s);
        if constexpr (isComplex<T>) record(rightSide, i, k, conjugate(g.c), conjugate(g.s));
      }
    }
    rotateFarEntries(previous, h, above, end);
  }

  static SQRTFREE_INLINE void rotateFarEntries(const PlaneRotation<T>& g, Strided<T> h, Index above,
                                               Index end) {
    const Index p = g.p;
    if (p + 2 < end) rotatePair(g.c, g.s, &h(p, p + 2), &h(p + 1, p + 2), end - p - 2, h.colStep);
    rotatePair(conjugate(g.c), conjugate(g.s), &h(above, p), &h(above, p + 1), p - above, h.rowStep);
  }

  /// Rotates a 2 x 2 block from both sides, in registers.
  static SQRTFREE_INLINE void rotateDiagonalBlock(const T& c, const T& s, Strided<T> block) {
    T topLeft = block(0, 0);
    T topRight = block(0, 1);
    T bottomLeft = block(1, 0);
    T bottomRight = block(1, 1);
    rotate(c, s, topLeft, bottomLeft);
    rotate(c, s, topRight, bottomRight);
    rotate<T>(conjugate(c), conjugate(s), topLeft, topRight);
    rotate<T>(conjugate(c), conjugate(s), bottomLeft, bottomRight);
    block(0, 0) = topLeft;
    block(0, 1) = topRight;
    block(1, 0) = bottomLeft;
    block(1, 1) = bottomRight;
  }

  T* cosines(Index side, Index i) {
    return m_work.rotations.data() + (4 * side + 2 * (i - 1)) * (m_last - m_first);
  }

  void record(Index side, Index i, Index k, const T& c, const T& s) {
    cosines(side, i)[k - m_first] = c;
    cosines(side, i)[k - m_first + m_last - m_first] = s;
  }

  /// The rotations that zeroed entry i of the bulge, in steps `from` up to `to`.
  Wave<T> sweep(Index side, Index i, Index from, Index to) {
    const T* const c = cosines(side, i) + (from - m_first);
    return {from + i - 1, 1, 1, {c, c + (m_last - m_first), 0, (std::min)(to, m_last - i + 1) - from}};
  }

  /// The lower sweep is always ahead of the upper one, so it can go first as a whole.
  void applySteps(Index side, Index from, Index to, Strided<T> matrix, Index rows) {
    // Two sweeps go in parts that stay in the first-level cache for the second.
    for (const Index part = m_shifts == 1 ? to - from : 191; from < to; from += part) {
      const Index until = (std::min)(from + part, to);
      const std::array<Wave<T>, 2> sweeps{sweep(side, m_shifts, from, until), sweep(side, 1, from, until)};
      WaveRunner<T>(m_work.waves).apply(sweeps.data(), static_cast<std::size_t>(m_shifts), matrix, rows);
    }
  }

  ChaseWork<T>& m_work;
  Index m_first = 0;
  Index m_last = 0;
  Index m_shifts = 0;
};

/// BulgeChase::run.
template <class Kernel, class T, std::size_t Length>
void chaseBulge(Set /*set*/, Strided<T> h, Index n, Index first, Index last,
                const std::array<T, Length>& start, std::vector<PlaneRotation<T> >* q, ChaseWork<T>& work) {
  BulgeChase<T, Kernel>(work).run(h, n, first, last, start, q);
}

#endif
