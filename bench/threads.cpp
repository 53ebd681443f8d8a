// Two OpenMP threads against one.
#include <sqrtfree/QR.h>
#include <sqrtfree/Sparse.h>

#include "Solving.h"
#include "SparseProblems.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

void addTasks(const Problem& problem, int threads) {
  const std::string contender = threads == 1 ? "1 thread" : "2 threads";
  const auto addTask = [&](const std::string& task, auto solve) {
    addContender<MatrixXd, VectorXd>({problem.rows, problem.cols, task}, contender,
                                     [=](const MatrixXd& a, const VectorXd& b) {
                                       Eigen::setNbThreads(threads);
                                       return solve(a, b);
                                     });
  };
  addTask("leastSquares", [](const MatrixXd& a, const VectorXd& b) { return sqrtfree::leastSquares(a, b); });
  addTask("GivensQR",
          [](const MatrixXd& a, const VectorXd& b) { return sqrtfree::givensQr(a).solve(b).eval(); });
  add(problem.name() + " product", contender, [=](benchmark::State& state) {
    Eigen::setNbThreads(threads);
    MatrixXd b = normal(problem.rows, problem.cols);
    const sqrtfree::GivensQR<MatrixXd> qr(b);
    b = normal(problem.rows, problem.cols, 2);
    measure(state, [&] { b.applyOnTheLeft(qr.matrixQ().adjoint()); });
  });
}

void addSparse(const std::string& problem, const SparseMatrixd& a) {
  for (const int threads : {1, 2}) {
    add(problem + " leastSquares", threads == 1 ? "1 thread" : "2 threads", [=](benchmark::State& state) {
      Eigen::setNbThreads(threads);
      const VectorXd b = normal(a.rows(), 1);
      measure(state, [&] { keep(sqrtfree::leastSquares(a, b)); });
    });
  }
}

}  // namespace

void registerAll() {
  for (const Problem& problem : {Problem{300, 30}, {20000, 18}, {1800, 100}, {1000, 1000}}) {
    for (const int threads : {1, 2}) addTasks(problem, threads);
  }
  addSparse("sparse Laplacian 200x200", laplacianOverIdentity(200));
}

}  // namespace bench
