// The sparse problems of the benchmark.
#pragma once

#include <Eigen/SparseCore>
#include <array>
#include <map>
#include <random>
#include <utility>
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

/// The dummy columns of two factors, with every level of the first in use.
inline SparseMatrixd twoFactors(int rows, int levels, int otherLevels) {
  std::mt19937 generator(1);
  const auto below = [&](int bound) { return static_cast<int>(generator() % static_cast<unsigned>(bound)); };
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < rows; ++i) {
    entries.emplace_back(i, i < levels ? i : below(levels), 1);
    entries.emplace_back(i, levels + below(otherLevels), 1);
  }
  return fromEntries(rows, levels + otherLevels, entries);
}

/// The five-point Laplacian of a square grid, over the identity.
inline SparseMatrixd laplacianOverIdentity(int side) {
  const int n = side * side;
  std::vector<Eigen::Triplet<double>> entries;
  for (int point = 0; point < n; ++point) {
    entries.emplace_back(point, point, 4);
    entries.emplace_back(n + point, point, 1);
    for (const int step : {1, side}) {
      if (point / step % side + 1 == side) continue;
      entries.emplace_back(point, point + step, -1);
      entries.emplace_back(point + step, point, -1);
    }
  }
  return fromEntries(2 * n, n, entries);
}

/// The Jacobian of a random walk in the plane, with an edge for each step and for each return to a place.
inline SparseMatrixd poseGraph(int poses) {
  std::mt19937 generator(1);
  std::vector<Eigen::Triplet<double>> entries{{0, 0, 1}, {1, 1, 1}, {2, 2, 1}};
  int rows = 3;
  const auto addEdge = [&](int from, int to) {
    const double angle = std::ldexp(static_cast<double>(generator()), -29);
    for (const auto& [pose, sign] : {std::pair{from, -1.0}, {to, 1.0}}) {
      for (int k = 0; k < 2; ++k) {
        entries.emplace_back(rows + k, 3 * pose + k, sign * std::cos(angle));
        entries.emplace_back(rows + k, 3 * pose + 1 - k, (k == 0 ? sign : -sign) * std::sin(angle));
      }
      entries.emplace_back(rows + 2, 3 * pose + 2, sign);
    }
    entries.emplace_back(rows + 1, 3 * from + 2, -1);
    rows += 3;
  };
  std::array<int, 2> place{};
  std::map<std::array<int, 2>, int> visitors{{place, 0}};
  for (int pose = 1; pose < poses; ++pose) {
    addEdge(pose - 1, pose);
    const auto move = generator();
    place.at(move % 2) += move / 2 % 2 == 0 ? 1 : -1;
    const auto [visit, isFirst] = visitors.emplace(place, pose);
    if (!isFirst) addEdge(std::exchange(visit->second, pose), pose);
  }
  return fromEntries(rows, 3 * poses, entries);
}

}  // namespace bench
