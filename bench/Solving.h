// Construct, factor and solve, with a new object for each problem.
#pragma once

#include <sqrtfree/LeastSquares.h>

#include <Eigen/QR>

#include "Harness.h"
#include "Lapack.h"

namespace bench {

struct Problem {
  Index rows;
  Index cols;
  std::string variant{};
  Index rhs = 1;
  Index lowerBand = -1;  // none if negative

  std::string name() const { return shape(rows, cols) + (variant.empty() ? "" : " " + variant); }

  template <class Matrix>
  Matrix matrix() const {
    auto a = normal<Matrix>(rows, cols);
    for (Index j = 0; lowerBand >= 0 && j < cols; ++j) {
      a.col(j).tail(std::max<Index>(rows - j - 1 - lowerBand, 0)).setZero();
      a(j, j) += 100;  // a random Hessenberg matrix is singular to working precision
    }
    return a;
  }
};

/// The shapes that the manual lists by name.
inline std::vector<Problem> namedShapes() {
  return {{8, 2}, {20, 10}, {50, 6}, {200, 3}, {300, 30}, {5000, 20}, {100000, 32}, {600, 150}, {1000, 1000}};
}

/// Times solve(A, b).
template <class Matrix, class Rhs, class Solve>
void addContender(const Problem& problem, const std::string& contender, Solve solve) {
  add(problem.name(), contender, [=](benchmark::State& state) {
    const auto a = problem.matrix<Matrix>();
    const auto b = normal<Rhs>(problem.rows, problem.rhs, 2);
    measure(state, [&] {
      keep(a);
      keep(b);
      keep(solve(a, b));
    });
  });
}

template <class Solver, class Rhs>
void addFactorisation(const Problem& problem, const std::string& contender) {
  using Matrix = typename Solver::MatrixType;
  addContender<Matrix, Rhs>(problem, contender,
                            [](const Matrix& a, const Rhs& b) { return Solver(a).solve(b).eval(); });
}

template <class Matrix, class Rhs>
void addSolvers(const Problem& problem) {
  addFactorisation<Eigen::HouseholderQR<Matrix>, Rhs>(problem, "HouseholderQR");
  addFactorisation<sqrtfree::GivensQR<Matrix>, Rhs>(problem, "GivensQR");
  addContender<Matrix, Rhs>(problem, "leastSquares",
                            [](const Matrix& a, const Rhs& b) { return sqrtfree::leastSquares(a, b); });
}

/// gels destroys its input. In its favour, neither the copy nor its work space is timed.
inline void addGels(const Problem& problem) {
  add(problem.name(), "gels", [=](benchmark::State& state) {
    const auto a = problem.matrix<Eigen::MatrixXd>();
    const auto b = normal(problem.rows, problem.rhs, 2);
    Eigen::MatrixXd matrix = a;
    Eigen::MatrixXd rhs = b;
    Gels<double> gels;
    gels.prepare(matrix, rhs);
    measureAfter(
        state, [&] { matrix = a, rhs = b; }, [&] { gels(matrix, rhs); });
  });
}

}  // namespace bench
