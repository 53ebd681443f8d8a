// The named shapes with other scalars, layouts and tasks; fixed sizes; and special problems.
#include "Solving.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

template <class Solver>
void addThinQ(const Problem& problem, const std::string& contender) {
  addContender<MatrixXd, VectorXd>(problem, contender,
                                   [](const MatrixXd& a, const VectorXd& /*b*/) -> MatrixXd {
                                     return Solver(a).householderQ() * MatrixXd::Identity(a.rows(), a.cols());
                                   });
}

void addVariants(Index rows, Index cols) {
  addSolvers<Eigen::MatrixXcd, Eigen::VectorXcd>({rows, cols, "complex"});
  addSolvers<Eigen::MatrixXf, Eigen::VectorXf>({rows, cols, "float"});
  addSolvers<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>, VectorXd>(
      {rows, cols, "row-major"});
  if (rows > cols) {
    const Index fewRows = cols;
    const Problem wide{fewRows, rows, "wide"};
    addFactorisation<Eigen::HouseholderQR<MatrixXd>, VectorXd>(wide, "HouseholderQR");
    addFactorisation<sqrtfree::GivensQR<MatrixXd>, VectorXd>(wide, "GivensQR");
  }
  const Problem pivoted{rows, cols, "pivoted"};
  addFactorisation<Eigen::ColPivHouseholderQR<MatrixXd>, VectorXd>(pivoted, "HouseholderQR");
  addFactorisation<sqrtfree::ColPivGivensQR<MatrixXd>, VectorXd>(pivoted, "ColPivGivensQR");
  addFactorisation<sqrtfree::NormPivGivensQR<MatrixXd>, VectorXd>(pivoted, "NormPivGivensQR");
  addThinQ<Eigen::HouseholderQR<MatrixXd>>({rows, cols, "thin Q"}, "HouseholderQR");
  addThinQ<sqrtfree::GivensQR<MatrixXd>>({rows, cols, "thin Q"}, "GivensQR");
}

template <int Rows, int Cols>
void addFixed() {
  addSolvers<Eigen::Matrix<double, Rows, Cols>, Eigen::Matrix<double, Rows, 1>>({Rows, Cols, "fixed"});
}

}  // namespace

void registerAll() {
  for (const Problem& named : namedShapes()) addVariants(named.rows, named.cols);
  addFixed<3, 3>();
  addFixed<6, 6>();
  addFixed<12, 4>();
  addFixed<12, 12>();
  addFixed<40, 6>();
  for (const Problem& problem :
       {Problem{1000, 1000, "Hessenberg", 1, 1}, {100000, 32, "tall"}, {1000000, 32, "tall"}}) {
    addSolvers<MatrixXd, VectorXd>(problem);
    addGels(problem);
  }
  for (const Problem& problem : {Problem{20000, 32, "32 rhs", 32}, {500, 500, "500 rhs", 500}}) {
    addSolvers<MatrixXd, MatrixXd>(problem);
    addGels(problem);
  }
  const Problem refined{20000, 100, "refined"};
  addSolvers<MatrixXd, VectorXd>(refined);
  addContender<MatrixXd, VectorXd>(refined, "refinedLeastSquares", [](const MatrixXd& a, const VectorXd& b) {
    return sqrtfree::refinedLeastSquares(a, b);
  });
}

}  // namespace bench
