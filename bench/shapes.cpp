// The map of shapes, in double: a logarithmic grid, shapes drawn at random, and the named ones.
#include <Eigen/Cholesky>
#include <set>

#include "Solving.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The grid and the random shapes stop where a solve takes some tens of milliseconds.
bool isAffordable(Index rows, Index cols) {
  return cols <= rows && rows * cols * cols <= 1250000000 && rows * cols <= 5000000;
}

std::set<std::pair<Index, Index>> shapes() {
  std::set<std::pair<Index, Index>> all;
  for (const Index rows : {8, 20, 50, 100, 200, 500, 1000, 2000, 5000, 20000, 100000}) {
    for (const Index cols : {2, 5, 10, 20, 50, 100, 200, 500, 1000}) {
      if (isAffordable(rows, cols)) all.emplace(rows, cols);
    }
  }
  std::mt19937_64 generator(1);
  const auto between = [&](double low, double high) {
    return std::lround(low * std::pow(high / low, std::ldexp(static_cast<double>(generator()), -64)));
  };
  for (const std::size_t wanted = all.size() + 40; all.size() < wanted;) {
    const Index rows = between(8, 100000);
    const Index cols = between(2, 1000);
    if (isAffordable(rows, cols)) all.emplace(rows, cols);
  }
  for (const Problem& named : namedShapes()) all.emplace(named.rows, named.cols);
  return all;
}

VectorXd normalEquations(const MatrixXd& a, const VectorXd& b) {
  MatrixXd gram = MatrixXd::Zero(a.cols(), a.cols());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(a.transpose());
  return Eigen::LLT<Eigen::Ref<MatrixXd>>(gram).solve(a.transpose() * b);
}

}  // namespace

void registerAll() {
  for (const auto& [rows, cols] : shapes()) {
    const Problem problem{rows, cols};
    addSolvers<MatrixXd, VectorXd>(problem);
    addGels(problem);
    addContender<MatrixXd, VectorXd>(problem, "normal equations", normalEquations);
  }
  for (const Problem& named : namedShapes()) {
    addFactorisation<sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax>, VectorXd>(named, "GivensQR Minimax");
    addContender<MatrixXd, VectorXd>(named, "leastSquares Minimax", [](const MatrixXd& a, const VectorXd& b) {
      return sqrtfree::leastSquares<sqrtfree::Minimax>(a, b);
    });
  }
}

}  // namespace bench
