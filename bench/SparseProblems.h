// The sparse problems of the benchmark.
#pragma once

#include <Eigen/SparseCore>
#include <random>
#include <vector>

namespace bench {

using SparseMatrixd = Eigen::SparseMatrix<double>;

inline SparseMatrixd fromEntries(int rows, int cols, const std::vector<Eigen::Triplet<double>>& entries) {
  SparseMatrixd a(rows, cols);
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}

/// The differences of neighbours on a grid, and one row that fixes the first point.
inline SparseMatrixd gridDifferences(int side, int dimensions) {
  const int n = dimensions == 2 ? side * side : side * side * side;
  std::vector<Eigen::Triplet<double>> entries{{0, 0, 1}};
  int rows = 1;
  for (int point = 0; point < n; ++point) {
    for (int step = 1; step < n; step *= side) {
      if (point / step % side + 1 == side) continue;
      entries.emplace_back(rows, point, -1);
      entries.emplace_back(rows++, point + step, 1);
    }
  }
  return fromEntries(rows, n, entries);
}

/// Uniform cubic B-splines at random points, in no order.
inline SparseMatrixd cubicSpline(int rows, int cols) {
  std::mt19937_64 generator(1);
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < rows; ++i) {
    const double position = std::ldexp(static_cast<double>(generator() >> 11U), -53) * (cols - 3);
    const auto first = static_cast<int>(position);
    const double t = position - first;
    const double u = 1 - t;
    int j = first;
    for (const double value : {u * u * u, 4 - 3 * t * t * (1 + u), 4 - 3 * u * u * (1 + t), t * t * t})
      entries.emplace_back(i, j++, value / 6);
  }
  return fromEntries(rows, cols, entries);
}

}  // namespace bench
