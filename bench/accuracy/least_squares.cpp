// Correct digits of least-squares solutions, against the exact solution of the stored doubles.
#include <sqrtfree/LeastSquares.h>

#include <Eigen/QR>
#include <random>

#include "../Lapack.h"
#include "PublicData.h"
#include "Reference.h"
#include "Report.h"

namespace accuracy {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

VectorXd byDgels(MatrixXd a, MatrixXd b) {
  bench::Gels<double>()(a, b);
  return b.topRows(a.cols());
}

/// With the threshold that NumPy's lstsq passes.
VectorXd byDgelsd(MatrixXd a, VectorXd b) {
  const auto m = static_cast<int>(a.rows());
  const auto n = static_cast<int>(a.cols());
  const int one = 1;
  const int size = 100000;
  const double threshold = m * std::numeric_limits<double>::epsilon();
  VectorXd singularValues(n);
  VectorXd work(size);
  Eigen::VectorXi integerWork(size);
  int rank = 0;
  int info = 0;
  dgelsd_(&m, &n, &one, a.data(), &m, b.data(), &m, singularValues.data(), &threshold, &rank, work.data(),
          &size, integerWork.data(), &info);
  return b.head(n);
}

}  // namespace

void reportNist(Report& report) {
  if (!support::hasPublicData()) {
    std::cerr << "\nNIST problems skipped: no public data\n";
    return;
  }
  report.startTable("nist", {"Problem", "refined", "leastSquares", "GivensQR", "HouseholderQR", "ColPiv",
                             "COD", "dgels", "dgelsd"});
  for (const support::NistProblem& problem : support::nistProblems()) {
    const auto [a, b] = problem.doubles();
    const support::Wide exact = support::exactLeastSquares(support::widened(a), support::widened(b));
    Report::Cells cells{problem.name};
    for (const VectorXd& x :
         std::vector<VectorXd>{sqrtfree::refinedLeastSquares(a, b).x, sqrtfree::leastSquares(a, b).x,
                               sqrtfree::GivensQR<MatrixXd>(a).solve(b), a.householderQr().solve(b),
                               a.colPivHouseholderQr().solve(b), a.completeOrthogonalDecomposition().solve(b),
                               byDgels(a, b), byDgelsd(a, b)}) {
      cells.push_back(decimals(support::correctDigits(support::widened(x), exact) + 0.0, 1));
    }
    report.addRow(cells);
  }
}

void reportHeavyRows(Report& report) {
  constexpr Eigen::Index problems = 101;
  std::mt19937_64 generator(1);
  std::normal_distribution<double> normal;
  report.startTable("heavy", {"The heavy rows come", "leastSquares", "GivensQR", "HouseholderQR", "dgels"});
  for (const bool last : {false, true}) {
    MatrixXd errors(problems, 4);
    for (Eigen::Index k = 0; k < problems; ++k) {
      MatrixXd rows = MatrixXd::NullaryExpr(50, 7, [&] { return normal(generator); });
      rows.middleRows(last ? 47 : 0, 3) *= 1e12;
      const MatrixXd a = rows.leftCols(6);
      const VectorXd b = rows.col(6);
      const support::Wide exact = support::exactLeastSquares(support::widened(a), support::widened(b));
      const auto errorOf = [&](const VectorXd& x) {
        return support::relativeError(support::widened(x), exact);
      };
      errors.row(k) << errorOf(sqrtfree::leastSquares(a, b).x), errorOf(sqrtfree::givensQr(a).solve(b)),
          errorOf(a.householderQr().solve(b)), errorOf(byDgels(a, b));
    }
    Report::Cells cells{last ? "Last" : "First"};
    for (auto column : errors.colwise()) {
      std::sort(column.begin(), column.end());
      cells.push_back(decimals(-std::log10(column(problems / 2)), 1));
    }
    report.addRow(cells);
  }
}

}  // namespace accuracy
