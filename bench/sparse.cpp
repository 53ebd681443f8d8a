// Sparse least squares, from the ordering to the solution, and the peak memory that it takes.
#include <malloc.h>
#include <sqrtfree/Sparse.h>

#include <Eigen/CholmodSupport>
#include <Eigen/SparseQR>
#include <SuiteSparseQR.hpp>
#include <fstream>

#include "Harness.h"
#include "PublicData.h"
#include "SparseProblems.h"

namespace bench {
namespace {

using Eigen::VectorXd;
using LongMatrix = Eigen::SparseMatrix<double, Eigen::ColMajor, SuiteSparse_long>;

/// What one call adds to the resident memory at its peak, in kB.
template <class Work>
double peakOf(Work work) {
  const auto peak = [] {
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word && word != "VmHWM:";) {
    }
    double size = 0;
    status >> size;
    return size;
  };
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;  // resets the peak
  const double before = peak();
  work();
  return peak() - before;
}

template <class Matrix, class Solve>
void addSolver(const std::string& problem, const std::string& contender, const Matrix& a, Solve solve,
               int repetitions = 0) {
  add(
      problem, contender,
      [=](benchmark::State& state) {
        const VectorXd b = normal(a.rows(), 1);
        state.counters["peak_kB"] = peakOf([&] { solve(a, b); });
        measure(state, [&] { solve(a, b); });
      },
      a.nonZeros() > 40000 ? 3 : repetitions);
}

void solveWithSuiteSparse(const LongMatrix& a, const VectorXd& b) {
  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_sparse matrix = Eigen::viewAsCholmod(a);
  cholmod_dense rhs = Eigen::viewAsCholmod(b.const_cast_derived());
  cholmod_dense* x = SuiteSparseQR<double>(&matrix, &rhs, &common);
  cholmod_l_free_dense(&x, &common);
  cholmod_l_finish(&common);
}

/// It keeps Q, as SparseGivensQR does.
void factorWithSuiteSparse(const LongMatrix& a, const VectorXd& b) {
  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_sparse matrix = Eigen::viewAsCholmod(a);
  cholmod_dense rhs = Eigen::viewAsCholmod(b.const_cast_derived());
  auto* factors = SuiteSparseQR_factorize<double>(SPQR_ORDERING_DEFAULT, SPQR_DEFAULT_TOL, &matrix, &common);
  cholmod_dense* rotated = SuiteSparseQR_qmult(SPQR_QTX, factors, &rhs, &common);
  cholmod_dense* x = SuiteSparseQR_solve(SPQR_RETX_EQUALS_B, factors, rotated, &common);
  cholmod_l_free_dense(&x, &common);
  cholmod_l_free_dense(&rotated, &common);
  SuiteSparseQR_free(&factors, &common);
  cholmod_l_finish(&common);
}

template <class Solver>
void solveWith(const SparseMatrixd& a, const VectorXd& b) {
  keep(VectorXd(Solver(a).solve(b)));
}

void addProblem(const std::string& problem, const SparseMatrixd& a, bool hasFullRank = true) {
  using QR = sqrtfree::SparseGivensQR<SparseMatrixd>;
  addSolver(problem, "leastSquares", a,
            [](const SparseMatrixd& x, const VectorXd& b) { keep(sqrtfree::leastSquares(x, b)); });
  addSolver(problem, "SuiteSparseQR", LongMatrix(a), solveWithSuiteSparse);
  addSolver(problem, "SparseGivensQR", a, solveWith<QR>);
  addSolver(problem, "SuiteSparseQR with Q", LongMatrix(a), factorWithSuiteSparse);
  if (!hasFullRank) return;
  add(
      problem, "standardErrors",
      [a](benchmark::State& state) {
        const auto fit = sqrtfree::leastSquares(a, normal<VectorXd>(a.rows(), 1));
        measure(state, [&] { keep(fit.standardErrors()); });
      },
      3);
  if (a.cols() > 1000) return;
  addSolver(problem, "SparseQR", a, solveWith<Eigen::SparseQR<SparseMatrixd, Eigen::COLAMDOrdering<int>>>, 4);
}

/// A step of Gauss-Newton, with the analysis kept on both sides. The peer forms the normal equations.
void addPoseGraph(const std::string& name, Index unknownsOfAPose) {
  const std::string problem = "step " + name;
  const SparseMatrixd j = support::poseGraphJacobian(support::poseGraphEdges(name));
  const VectorXd b = normal(j.rows(), 1);
  for (const auto mode : {Eigen::CholmodSimplicialLLt, Eigen::CholmodSupernodalLLt}) {
    add(problem, mode == Eigen::CholmodSimplicialLLt ? "simplicial" : "supernodal",
        [=](benchmark::State& state) {
          Eigen::CholmodDecomposition<SparseMatrixd> cholesky;
          cholesky.setMode(mode);
          cholesky.analyzePattern(j.transpose() * j);
          measure(state, [&] {
            cholesky.factorize(j.transpose() * j);
            keep(VectorXd(cholesky.solve(j.transpose() * b)));
          });
        });
  }
  add(problem, "SparseLeastSquares", [=](benchmark::State& state) {
    sqrtfree::SparseLeastSquares<SparseMatrixd> solver;
    solver.analyzePattern(j);
    measure(state, [&] { keep(solver.solve(j, b)); });
  });
  add(problem, "covarianceBlocks", [=](benchmark::State& state) {
    const auto fit = sqrtfree::leastSquares(j, b);
    measure(state, [&] { keep(fit.covarianceBlocks(unknownsOfAPose)); });
  });
}

/// Adds a pose at a time. The peer is leastSquares afresh, whose mean is taken over every hundredth step.
void addOnline(const std::string& name) {
  using Clock = std::chrono::steady_clock;
  const std::string problem = "online " + name;
  const auto edges = support::inOrderOfTime(support::poseGraphEdges(name));
  const auto poseOf = [](const support::PoseGraphEdge& edge) { return std::max(edge.from, edge.to); };
  const Index poses = poseOf(edges.back()) + 1;
  std::vector<Eigen::MatrixXd> jacobians;
  std::vector<SparseMatrixd> samples;
  for (auto edge = edges.begin(); edge != edges.end(); ++edge) {
    jacobians.push_back(support::jacobianOf(*edge));
    if (poseOf(*edge) % 100 == 51 && edge->to == edge->from + 1)
      samples.push_back(support::poseGraphJacobian({edges.begin(), edge}));
  }
  const VectorXd b = normal(3 * static_cast<Index>(edges.size()) + 3, 1);
  add(problem, "afresh", [=, whole = support::poseGraphJacobian(edges)](benchmark::State& state) {
    state.counters["peak_kB"] = peakOf([&] { keep(sqrtfree::leastSquares(whole, b)); });
    const auto fitAll = [&] {
      for (const SparseMatrixd& j : samples) keep(sqrtfree::leastSquares(j, b.head(j.rows())));
    };
    measure(state, fitAll, static_cast<Index>(samples.size()));
  });
  for (const bool wantsAll : {false, true}) {
    add(problem, wantsAll ? "all poses" : "newest pose", [=](benchmark::State& state) {
      std::vector<double> steps;
      const auto run = [&] {
        steps.clear();
        sqrtfree::IncrementalLeastSquares<double> graph;
        graph.addRows({graph.addUnknowns(3)}, 100 * Eigen::Matrix3d::Identity(), b.tail<3>());
        for (std::size_t k = 0; k < edges.size();) {
          const Clock::time_point start = Clock::now();
          const Index pose = graph.addUnknowns(3);
          for (; k < edges.size() && poseOf(edges[k]) == pose; ++k)
            graph.addRows({edges[k].from, edges[k].to}, jacobians[k],
                          b.segment<3>(3 * static_cast<Index>(k)));
          graph.update();
          keep(wantsAll ? graph.solution() : graph.solution(pose));
          steps.push_back(std::chrono::duration<double, std::nano>(Clock::now() - start).count());
        }
      };
      state.counters["peak_kB"] = peakOf(run);
      measure(state, run, poses - 1);
      std::sort(steps.begin(), steps.end());
      state.counters["median"] = steps[steps.size() / 2];
      state.counters["worst"] = steps.back();
    });
  }
}

/// A thousand steps along a chain that has so many poses already.
void addChain(Index length) {
  add("chain", "from " + std::to_string(length), [=](benchmark::State& state) {
    Eigen::Matrix<double, 3, 6> j;
    j << -Eigen::Matrix3d::Identity(), Eigen::Matrix3d::Identity();
    sqrtfree::IncrementalLeastSquares<double> graph;
    const auto walk = [&](Index steps) {
      for (Index step = 0; step < steps; ++step) {
        const Index pose = graph.addUnknowns(3);
        graph.addRows({pose - 1, pose}, j, Eigen::Vector3d::Ones());
        keep(graph.solution(pose));
      }
    };
    const auto prepare = [&] {
      graph = {};
      graph.addRows({graph.addUnknowns(3)}, j.rightCols<3>(), Eigen::Vector3d::Zero());
      walk(length);
    };
    measureAfter(state, prepare, [&] { walk(1000); });
    state.counters["items"] = 1000;
  });
}

}  // namespace

void registerAll() {
  if (support::hasPublicData()) {
    for (const auto& [name, size] :
         {std::pair{"intel", 3}, {"manhattan", 3}, {"parking-garage", 6}, {"sphere2500", 6}})
      addPoseGraph(name, size);
    for (const char* name : {"intel", "manhattan"}) addOnline(name);
    for (const support::Surveying& problem : support::surveyingProblems())
      addProblem(problem.name, problem.a.sparseView());
    for (const char* name : {"lp_e226", "rajat01", "Franz6_id1959_aug"})
      addProblem(name, support::suiteSparseMatrix(name), false);
  }
  for (const Index length : {1000, 100000}) addChain(length);
  for (const int side : {30, 300}) addProblem("grid " + shape(side, side), gridDifferences(side, 2));
  addProblem("grid 20x20x20", gridDifferences(20, 3));
  addProblem("Laplacian 200x200", laplacianOverIdentity(200));
  addProblem("two factors", twoFactors(160000, 40000, 20), false);
  addProblem("pose graph", poseGraph(3500));
  for (const auto& [m, n] : {std::pair{5000, 500}, {200000, 5000}})
    addProblem("spline " + shape(m, n), cubicSpline(m, n));
}

}  // namespace bench
