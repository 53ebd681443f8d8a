// Several QR steps at once, as a chain of bulges (Braman, Byers and Mathias 2002).
//
// The chain moves down the diagonal a window at a time. The rest of the matrix then takes all the sweeps of
// that window in one pass.
#pragma once

#include "BulgeChase.h"
#include "RotatedVectors.h"
#include "SweepReduction.h"

namespace sqrtfree::internal {

template <class T, class Kernel>
class BulgeChain {
 public:
  /// Takes `count` steps on the block from `first` to `last` of the n x n matrix `h`. nextStart() gives the
  /// first column of each, once the bulges before it have left the top.
  template <class NextStart>
  void run(Strided<T> h, Index n, Index first, Index last, Index count, NextStart nextStart,
           RotatedVectors<T>& vectors) {
    recordPath(Path::BulgeChain);
    using Start = decltype(nextStart());
    constexpr auto gap = static_cast<Index>(std::tuple_size_v<Start>);
    const Index length = (count - 1) * gap;
    for (Index head = first; head - length < last; head += advance) {
      const Index low = std::max<Index>(head - length - 1, first) / lineSize<T> * lineSize<T>;
      const Index high = (std::min)(head + advance + gap, last + 1);
      m_sweeps.clear();
      for (Index place = head; place >= head - length; place -= gap) {
        const Stretch stretch{first - low, last - low, (std::max)(place, first) - low,
                              (std::min)(place + advance, last) - low};
        if (stretch.from >= stretch.to) continue;
        const Start start = stretch.from == stretch.first ? nextStart() : Start{};
        onChosenTarget<RealOf<T>>([&](auto target) {
          chaseBulge<Kernel>(target, h.from(low, low), high - low, stretch, start,
                             RotationAccumulator<T>{&m_sweeps}, &m_work);
        });
      }
      for (PlaneRotation<T>& g : m_sweeps) g = {g.p + low, g.q + low, g.c, g.s};
      onChosenTarget<RealOf<T>>([&](auto target) { accumulateAll(target, vectors.accumulator(), m_sweeps); });
      m_wavefront.apply(m_sweeps, h, low);
      for (PlaneRotation<T>& g : m_sweeps) g = g.conjugated();
      if (high < n) m_wavefront.apply(m_sweeps, h.from(0, high).transposed(), n - high);
    }
    vectors.flushIfFull();
  }

 private:
  static constexpr Index advance = tuning::chainAdvance;

  RotationList<T> m_sweeps = temporaryList<PlaneRotation<T>>();
  ChaseWork<T> m_work;
  Wavefront<T> m_wavefront;
};

}  // namespace sqrtfree::internal
