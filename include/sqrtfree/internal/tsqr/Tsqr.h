// Reducing a tall matrix in two stages. Each lane reduces its own rows to a triangle. Those are stacked, with
// row j of each in line j, and the stack is added to the one triangle by blocks.
#pragma once

#include "../fast_givens/AddRows.h"
#include "LaneQ.h"

namespace sqrtfree::internal {

/// The entries in the first `rows` rows of a triangle that is packed by rows.
constexpr Index entriesOfTriangle(Index rows, Index cols) { return rows * cols - rows * (rows - 1) / 2; }

/// Whether two stages beat one.
template <class T>
constexpr bool suitsTsqr(Index rows, Index unknowns, Index cols) {
  return unknowns > 0 && rows > LaneBlock<T>::width * tuning::linesThatRepayTsqr(unknowns) &&
         entriesOfTriangle(unknowns, cols) * Index{sizeof(LaneEntry<T>)} <= tuning::mostTsqrBytes;
}

/// Squares as scale^2 sum, where the scale is a power of two that keeps the sum in range.
struct ScaledSquares {
  double scale;
  double sum;
};

/// The triangles of the lanes. Each pivot row is u, with the h of its scaled column in place of the diagonal.
template <class T>
struct LaneTriangles {
  using Real = RealOf<T>;
  static constexpr Index width = LaneBlock<T>::width;

  Index pivots;
  Index cols;
  LaneEntry<T>* entries;
  /// For each pivot, a line of each. A column is multiplied by its scale, and the true pivot is sqrt(h) unit
  /// / 2. Where that is zero, so is the unit, and h is 1.
  Real* scales;
  Real* units;
  /// Of what is left of each column of B.
  ScaledSquares* residuals;

  static constexpr Index bytesFor(Index pivots, Index cols) {
    return WorkStack::bytesFor<LaneEntry<T>>(entriesOfTriangle(pivots, cols)) +
           2 * WorkStack::bytesFor<Real>(pivots * width) + WorkStack::bytesFor<ScaledSquares>(cols - pivots);
  }

  static LaneTriangles in(WorkStack& work, Index pivots, Index cols) {
    return {pivots,
            cols,
            work.take<LaneEntry<T>>(entriesOfTriangle(pivots, cols)),
            work.take<Real>(pivots * width),
            work.take<Real>(pivots * width),
            work.take<ScaledSquares>(cols - pivots)};
  }

  /// Indexed by column, from i on.
  LaneEntry<T>* row(Index i) const { return entries + entriesOfTriangle(i, cols) - i; }
};

/// The first stage.
template <class T, class Target>
class LaneReduction {
  using Real = RealOf<T>;
  using P = Planar<T, Target>;
  using V = typename P::V;
  using Line = std::array<Real, std::size_t{LaneBlock<T>::width}>;
  static constexpr Target target{};
  static constexpr Index width = LaneBlock<T>::width;
  static constexpr Index lanes = P::lanes;

 public:
  /// For blocks of `height` rows.
  static constexpr Index bytesFor(Index height, Index cols) {
    return WorkStack::bytesFor<T>(height) * (4 + cols) + 3 * WorkStack::bytesFor<Real>(height);
  }

  /// Q is kept unless its blocks are null.
  SQRTFREE_INLINE LaneReduction(const LaneTriangles<T>& triangles, const LaneQ<T>& q, Index height,
                                WorkStack& work)
      : m_t(triangles),
        m_q(q),
        m_height(height),
        m_multipliers(work.take<Real>(4 * m_height * partsOf<T>)),
        m_block(work.take<Real>(m_height * m_t.cols * partsOf<T>)),
        m_d(work.take<Real>(m_height)),
        m_nextWeights(work.take<Real>(m_height)),
        m_roots(work.take<Real>(m_height)) {}

  /// Room for `rows` rows from `top` on.
  SQRTFREE_INLINE LaneBlock<T> blockFor(Index top, Index rows) const {
    return LaneBlock<T>::of(keepsQ() ? m_q.blockFrom(top) : m_block, rows, m_d);
  }

  /// Adds that block, and returns its lines that have not become pivot rows.
  SQRTFREE_INLINE LaneBlock<T> addBlock(const LaneBlock<T>& x, Index top) {
    m_x = x;
    m_step = top / m_height * m_t.pivots;
    Target::run([this, top] { rotateBlock(top / width); });
    return m_x;
  }

  /// Makes the rows of x true in its first `cols` columns.
  SQRTFREE_INLINE void rescale(const LaneBlock<T>& x, Index cols) const {
    takeRootsOfWeights(target, x.d, 0, x.rows(), m_roots);
    scaleLanes(target, x, m_roots, cols);
  }

  /// Adds rows of a source, and the squares of their residuals. Unless it lies in memory, `work` holds a
  /// block.
  SQRTFREE_INLINE void addRows(const RowSource<T>& source, Index first, Index count, WorkStack work) {
    T* const staging = work.take<T>(source.liesInMemory() ? 0 : m_height * m_t.cols);
    std::fill_n(m_t.residuals, m_t.cols - m_t.pivots, ScaledSquares{0, 0});
    const bool fromMemory = source.a.liesInMemory() && count * m_t.cols > tuning::entriesInCache;
    for (Index top = 0; top < count; top += m_height) {
      const Index rows = (std::min)(m_height, count - top);
      const RowView<T> view = source.view(first + top, rows, {{staging, 1, rows}, m_roots});
      const LaneBlock<T> x = blockFor(top, rows);
      loadLanes(target, x, view.a, rows, m_t.pivots);
      if (m_t.cols > m_t.pivots) loadLanes(target, x.from(m_t.pivots), view.b, rows, m_t.cols - m_t.pivots);
      if (view.weights != nullptr) {
        for (Index i = 0; i < x.rows(); i += lanes)
          store(m_roots + i,
                rootByLanes<ReproducibleEstimate<Target>>(loadUpTo<V>(view.weights + i, rows - i), target));
        scaleLanes(target, x, m_roots, m_t.cols);
      }
      m_ahead = fromMemory && top + 2 * m_height <= count ? &view.a(m_height, 0) : nullptr;
      m_aheadStep = view.a.rowStep == 1 ? view.a.colStep : m_height;
      addBlock(x, top);
      for (Index j = m_t.pivots; j < m_t.cols; ++j) addResidual(j);
    }
  }

  /// Leaves u on the diagonal too, and writes a line of 1/sqrt(h) for each pivot.
  SQRTFREE_INLINE void finish(Real* inverseRoots) const {
    for (Index j = 0; j < m_t.pivots; ++j) {
      for (Index lane = 0; lane < width; lane += lanes) {
        Real* const diagonal = m_t.row(j)[j].high() + lane;
        const V h = load<V>(diagonal);
        store(inverseRoots + j * width + lane, inverseRootOfSquare(h, target));
        store(diagonal, rounded(h * constant<V>(0.5)) * load<V>(m_t.units + j * width + lane));
      }
    }
  }

 private:
  bool keepsQ() const { return m_q.blocks != nullptr; }

  /// The pivot rows before `filled` are there already.
  SQRTFREE_INLINE void rotateBlock(Index filled) {
    const Index cols = m_t.cols;
    for (Index j = 0; j < m_t.pivots && m_x.lines > 0; ++j) {
      if (j < filled && skips(j)) continue;
      if (j >= filled || !tryPivot(j, 0, m_multipliers, false)) restart(j, j >= filled);
      Index next = j + 1;
      // Two pivots at once halve the stores.
      if constexpr (Target::registers == 32) {
        if (next < (std::min)(filled, m_t.pivots) && cols - j > 4) {
          applyLaneMultipliers<false, 1>(target, m_multipliers, m_x, {m_t.row(j)}, next, next + 1);
          if (!skips(next) && tryPivot(next, 0, m_multipliers + 2 * m_x.step, false)) {
            applyLaneMultipliers<false, 2>(target, m_multipliers, m_x, {m_t.row(j), m_t.row(next)}, next + 1,
                                           cols);
            ++j;
            continue;
          }
          ++next;
        }
      }
      if (next < cols) applyLaneMultipliers<false, 1>(target, m_multipliers, m_x, {m_t.row(j)}, next, cols);
    }
  }

  /// Whether column j is zero. The next block is fetched meanwhile.
  SQRTFREE_INLINE bool skips(Index j) const {
    if (m_ahead != nullptr) prefetch(m_ahead + j * m_aheadStep, m_height);
    for (Index k = 0; k < m_x.lines * LaneBlock<T>::lineStep; k += lanes) {
      if (!allZero(load<V>(m_x.column(j) + k))) return false;
    }
    if (keepsQ()) m_q.steps[m_step + j] = LaneStep::Skip;
    return true;
  }

  /// Makes the multipliers of pivot j for the lines from `first` on. Returns false, and changes nothing, if h
  /// or a weight would leave its range, unless it `isSure` that they stay within.
  SQRTFREE_INLINE bool tryPivot(Index j, Index first, Real* multipliers, bool isSure) {
    return Target::run([this, j, first, multipliers, isSure] {
      const LaneBlock<T> g = m_x.from(j).below(first);
      Real* const lighter = m_nextWeights + (g.d - m_d);
      LaneEntry<T>& h = m_t.row(j)[j];
      const Real* const scales = m_t.scales + j * width;
      alignas(lineBytes) Line sums;
      V least(Real(1));
      bool fits = true;
      for (Index lane = 0; lane < width; lane += lanes) {
        const V base = load<V>(h.high() + lane);
        const V sum = makeLaneMultipliers(target, g, lane, load<V>(scales + lane), base,
                                          load<V>(h.low() + lane), multipliers, lighter, least);
        // A pivot that is zero can gain nothing, and a subnormal one has no scale.
        const V unit = load<V>(m_t.units + j * width + lane);
        fits &= allAtMost(
            sum, selectIfLess(unit, V(smallestNormal<Real>()), -unit, V(Real(rangeOfSquares)) - base));
        store(sums.data() + lane, sum);
      }
      if (!isSure && !SQRTFREE_LIKELY(fits && allAtMost(V(Real(1 / rangeOfSquares)), least))) return false;
      m_x.d = lighter - first * width;
      std::swap(m_d, m_nextWeights);
      for (Index lane = 0; lane < width; lane += lanes) {
        const V base = load<V>(h.high() + lane);
        h.set(lane, P::of(base, V(Real(0))), P::of(load<V>(sums.data() + lane), V(Real(0))));
        if (!keepsQ()) continue;
        m_q.steps[m_step + j] = LaneStep::Rotate;
        store(m_q.squares + (m_step + j) * width + lane, base);
        const V scale = load<V>(scales + lane);
        for (Real *entries = g.data + lane, *end = entries + g.lines * LaneBlock<T>::lineStep; entries != end;
             entries += width)
          store(entries, load<V>(entries) * scale);
      }
      return true;
    });
  }

  /// Gives pivot j a new scale and makes its multipliers. If it `isNew`, the first line becomes its row.
  SQRTFREE_INLINE void restart(Index j, bool isNew) {
    Target::run([this, j, isNew] {
      LaneRestart<T> unkept;
      LaneRestart<T>& restart = keepsQ() ? m_q.restarts[m_step + j] : unkept;
      const Index first = isNew ? 1 : 0;
      restart.isNew = isNew;
      restart.rescales =
          !isNew || !startFrom(j, m_x.column(j), m_x.d, restart) || !tryPivot(j, first, m_multipliers, false);
      if (restart.rescales) {
        exchange(j, restart);
        tryPivot(j, first, m_multipliers, true);
      }
      applyRestart<false>(target, restart, m_roots, m_x.from(j + 1), m_t.row(j) + j + 1, m_t.cols - j - 1);
      if (keepsQ()) m_q.steps[m_step + j] = LaneStep::RestartAndRotate;
      m_x = m_x.below(first);
    });
  }

  /// Starts pivot j from a line of entries and their weights. Returns whether those are all normal numbers.
  SQRTFREE_INLINE bool startFrom(Index j, const Real* entries, const Real* weights,
                                 LaneRestart<T>& restart) const {
    const V zero(Real(0));
    const V floor(smallestNormal<Real>());
    bool areNormal = true;
    for (Index lane = 0; lane < width; lane += lanes) {
      P entry = P::load(entries + lane);
      const V size = larger(absolute(entry.re), absolute(entry.imaginary()));
      const V scale = scaleOfPivot(larger(size, floor));
      areNormal &= allAtMost(floor, size);
      entry = entry * scale;
      entry.re = selectIfZero(size, V(Real(1)), entry.re);
      P factor = entry * load<V>(weights + lane);
      factor.store(restart.factors.data() + lane);
      P::of(addRealProduct(zero, factor, entry), zero).store(m_t.row(j)[j].high() + lane);
      P::of(zero, zero).store(m_t.row(j)[j].low() + lane);
      store(m_t.scales + j * width + lane, scale);
      store(m_t.units + j * width + lane, selectIfZero(size, zero, scaleFactorOf(size)));
    }
    return areNormal;
  }

  /// Rescales column j, and brings its largest entry in each lane to the pivot.
  SQRTFREE_INLINE void exchange(Index j, LaneRestart<T>& restart) const {
    constexpr Index lineStep = LaneBlock<T>::lineStep;
    const LaneBlock<T> g = m_x.from(j);
    takeRootsOfWeights(target, g.d, 0, g.rows(), m_roots);
    scaleLanes(target, g, m_roots, 1);
    alignas(lineBytes) std::array<Real, std::size_t{lineStep}> pivots;
    alignas(lineBytes) Line lines;
    alignas(lineBytes) Line lifts;
    for (Index lane = 0; lane < width; lane += lanes) {
      P pivot = P::load(g.data + lane);
      if (!restart.isNew) {
        const V h = load<V>(m_t.row(j)[j].high() + lane);
        const V y = inverseRootOfSquare(h, target);
        store(restart.inverseRoots.data() + lane, y);
        pivot = P::of(rounded(h * y * constant<V>(0.5)) * load<V>(m_t.units + j * width + lane), V(Real(0)));
      }
      V largest = pivot.magnitudes();
      V best(Real(-1));
      for (Index line = 0; line < g.lines; ++line) {
        const V size = P::load(g.data + line * lineStep + lane).magnitudes();
        best = selectIfLess(largest, size, V(static_cast<Real>(line)), best);
        largest = larger(size, largest);
      }
      pivot.store(pivots.data() + lane);
      store(lines.data() + lane, best);
      // A subnormal pivot is made normal first.
      store(lifts.data() + lane, selectIfLess(largest * constant<V>(0.5), V(smallestNormal<Real>()),
                                              V(Real(1) / epsilon<Real>()), V(Real(1))));
    }
    for (Index lane = 0; lane < width; ++lane) {
      const Index line = restart.exchanged.data()[lane] = static_cast<std::int16_t>(lines.data()[lane]);
      for (Index k = lane; line >= 0 && k < lineStep; k += width)
        std::swap(pivots.data()[k], g.data[line * lineStep + k]);
    }
    for (Index lane = 0; lane < width; lane += lanes) {
      const V lift = load<V>(lifts.data() + lane);
      (P::load(pivots.data() + lane) * lift).store(pivots.data() + lane);
      for (Index k = lane; k < g.lines * lineStep; k += width) store(g.data + k, load<V>(g.data + k) * lift);
    }
    startFrom(j, pivots.data(), g.d, restart);
    for (Index k = 0; k < width; k += lanes)
      store(m_t.units + j * width + k, load<V>(m_t.units + j * width + k) / load<V>(lifts.data() + k));
  }

  /// Adds the squares of what is left of column j, in a scale that follows its largest entry.
  SQRTFREE_INLINE void addResidual(Index j) const {
    ScaledSquares& squares = m_t.residuals[j - m_t.pivots];
    const Real* const column = m_x.column(j);
    const auto sumIn = [&](Real scale) SQRTFREE_INLINE_LAMBDA {
      const V inverse(Real(1) / scale);
      V sum(Real(0));
      V other = sum;  // a second chain halves the wait
      for (Index i = 0; i < m_x.rows(); i += lanes) {
        P entries = P::load(column + m_x.offsetOf(i)) * inverse;
        const V next = addRealProduct(other, entries * load<V>(m_x.d + i), entries);
        other = sum;
        sum = next;
      }
      return sumOfLanes(sum + other);
    };
    auto scale = static_cast<Real>(squares.scale);
    Real sum = squares.sum > 0 ? sumIn(scale) : Real(rangeOfSquares);
    if (!(sum < Real(rangeOfSquares))) {
      V size(scale);
      for (Index k = 0; k < m_x.lines * LaneBlock<T>::lineStep; k += lanes)
        size = larger(absolute(load<V>(column + k)), size);
      scale = scaleFactorOf(largestLane(size));
      sum = sumIn(scale);
    }
    const double change = squares.scale / static_cast<double>(scale);
    squares = {static_cast<double>(scale), squares.sum * change * change + static_cast<double>(sum)};
  }

  LaneTriangles<T> m_t;
  LaneQ<T> m_q;
  Index m_height;
  Real* m_multipliers;  // of two pivots
  Real* m_block;
  Real* m_d;
  Real* m_nextWeights;  // takes turns with m_d, so that a pivot can be made again
  Real* m_roots;
  /// The lines of the block that have not become pivot rows, and where its steps start in Q.
  LaneBlock<T> m_x{};
  Index m_step = 0;
  /// Null, or where the next block starts, and how far that moves with each pivot.
  const T* m_ahead = nullptr;
  Index m_aheadStep = 0;
};

/// The work space of addByTsqr.
template <class T>
constexpr Index bytesToAddByTsqr(Index pivots, Index cols, bool staged) {
  const Index height = LaneBlock<T>::maxRows(cols);
  const Index stackRows = pivots * LaneBlock<T>::width;
  return LaneTriangles<T>::bytesFor(pivots, cols) + WorkStack::bytesFor<RealOf<T>>(stackRows) +
         (std::max)(LaneReduction<T, Baseline>::bytesFor(height, cols) +
                        WorkStack::bytesFor<T>(staged ? height * cols : 0),
                    bytesToAddByBlocks<T>(stackRows, cols, true));
}

/// The records of `rows` are those of the second stage.
template <class T>
void addByTsqr(const RowsToAdd<T>& rows, const LaneQ<T>& q, WorkStack work) {
  using Real = RealOf<T>;
  constexpr Index width = LaneBlock<T>::width;
  const TriangleView<T>& t = rows.triangle;
  struct Stack {
    LaneTriangles<T> triangles;
    Real* inverseRoots;
  };
  const Stack stack{LaneTriangles<T>::in(work, t.pivots, t.cols),
                    q.blocks != nullptr ? q.inverseRoots : work.take<Real>(t.pivots * width)};
  onChosenTarget<Real>([&](auto target) {
    using Target = decltype(target);
    Target::run([&rows, &q, &stack, work]() mutable {
      LaneReduction<T, Target> reduction(stack.triangles, q, LaneBlock<T>::maxRows(stack.triangles.cols),
                                         work);
      reduction.addRows(rows.source, rows.first, rows.count, work);
      reduction.finish(stack.inverseRoots);
    });
  });
  for (Index j = t.pivots; j < t.cols; ++j) {
    const ScaledSquares& squares = stack.triangles.residuals[j - t.pivots];
    T& norm = t.entries[t.pivots * t.stride + j];
    const auto added = static_cast<Real>(root<Estimate>(squares.sum) * squares.scale);
    norm = T(norm == T(0) ? added : hypotenuse<Estimate>(realPart(norm), added));
  }

  const auto fill = [](const void* source, Index top, Index /*left*/, Index height, Index cols,
                       Strided<T> to) {
    const Stack& from = *static_cast<const Stack*>(source);
    onChosenTarget<Real>([&](auto target) {
      using Target = decltype(target);
      Target::run([&] {
        stackPivotRows<true>(
            Target(), [&](Index j) { return from.triangles.row(j); }, from.inverseRoots, top / width,
            height / width, cols, to);
      });
    });
  };
  const RowSource<T> source{{t.pivots * width, t.cols, {}, fill, &stack}};
  addByBlocks<T>({source, 0, source.a.rows, t, rows.filled, rows.records, rows.recordStep, rows.lows}, work);
}

}  // namespace sqrtfree::internal
