// Counts of rows, which may have faded. They are doubles, unless a float solver must do without those.
#pragma once

#include "Exact.h"

namespace sqrtfree::internal {

/// A count that matters only roughly.
using RoughCount = std::conditional_t<isMicrocontroller, float, double>;

/// One float would stop counting at 2^24.
class CountInFloats {
 public:
  template <class Number>
  explicit CountInFloats(Number count) : m_sum{static_cast<float>(count), 0} {
    if constexpr (std::is_same_v<Number, double>) m_sum.low = static_cast<float>(count - double{m_sum.high});
  }

  explicit operator float() const { return m_sum.high; }
  explicit operator double() const { return double{m_sum.high} + double{m_sum.low}; }

  CountInFloats& operator+=(const CountInFloats& other) {
    const DoubleWord<float> sum = exactSum(m_sum.high, other.m_sum.high);
    m_sum = exactSum(sum.high, sum.low + (m_sum.low + other.m_sum.low));
    return *this;
  }

  CountInFloats& operator*=(const CountInFloats& factor) {
    m_sum = doubledProduct(factor.m_sum.high, m_sum);
    return *this += CountInFloats(0);
  }

 private:
  DoubleWord<float> m_sum;
};

template <class Real>
using RowCount = std::conditional_t<isMicrocontroller && std::is_same_v<Real, float>, CountInFloats, double>;

}  // namespace sqrtfree::internal
