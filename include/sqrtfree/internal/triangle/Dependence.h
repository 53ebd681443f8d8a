// A cheap test of whether the columns of a triangle are dependent, whatever their units.
#pragma once

#include "../arithmetic/Buffer.h"
#include "../loops/Substitution.h"

namespace sqrtfree::internal {

/// Where rows are summed in two parts or merged in a tree, their rounding errors stay below those of a chain
/// of this many rotations, however many rows there are.
inline constexpr Index longestChain = 4096;

constexpr double shortChain(Index rows) { return static_cast<double>((std::min)(rows, longestChain)); }

/// The relative distance below which a column counts as dependent on others. An entry meets a `chain` of
/// rotations in R, or `cols` on its way there, and their errors add like a random walk.
template <class Real>
Real defaultThreshold(double chain, Index cols) {
  const auto walk = [](double steps) {
    double distance = 1;  // a power of two from sqrt(steps) to twice that
    while (distance * distance < steps) distance *= 2;
    return distance;
  };
  return epsilon<Real>() * static_cast<Real>(2 * (walk(chain) + walk(static_cast<double>(cols))));
}

template <class T>
bool isFiniteTriangle(const T* r, Index stride, Index rows, Index cols) {
  return onChosenSet<T>([&](auto set) { return measureColumns<T>(set, r, stride, rows, cols, nullptr); });
}

enum class Diagnosis { Independent, Suspect, NotFinite };

/// Looks at a row-major trapezoid with zeros below its diagonal, and at the dependence of its first `rows`
/// columns.
template <int MaxCols = Eigen::Dynamic, class T>
Diagnosis diagnose(const T* r, Index stride, Index rows, Index cols, const RealOf<T>& threshold) {
  constexpr int room = MaxCols == Eigen::Dynamic ? 512 : static_cast<int>(roundUp(MaxCols, lineSize<T>));
  const Index padded = roundUp(cols, lineSize<T>);
  Scratch<RealOf<T>, room* int{sizeof(RealOf<T>)}> sizes(padded);
  Scratch<T, 2 * room* int{sizeof(T)}> work(2 * padded);
  return onChosenSet<T>([&](auto set) {
    if (!measureColumns(set, r, stride, rows, cols, sizes.data())) return Diagnosis::NotFinite;
    const Index first = firstDependentColumn(set, r, stride, rows, sizes.data(), threshold, work.data(),
                                             work.data() + padded);
    return first == rows ? Diagnosis::Independent : Diagnosis::Suspect;
  });
}

/// Success if such a trapezoid is finite with a safely invertible leading triangle, else NumericalIssue.
template <int MaxCols = Eigen::Dynamic, class R>
Eigen::ComputationInfo triangleInfo(const R& r, Index rows, double chain) {
  const auto threshold = defaultThreshold<RealOf<typename R::Scalar>>(chain, rows);
  const bool safe =
      diagnose<MaxCols>(r.data(), r.rowStride(), rows, r.cols(), threshold) == Diagnosis::Independent;
  return safe ? Eigen::Success : Eigen::NumericalIssue;
}

}  // namespace sqrtfree::internal
