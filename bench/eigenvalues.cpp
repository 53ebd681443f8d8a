// The eigenvalue solvers and one QR step.
#include <sqrtfree/Eigenvalues.h>

#include <Eigen/Eigenvalues>

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

std::string problemName(const std::string& kind, int n, bool vectors) {
  return kind + " n=" + std::to_string(n) + (vectors ? "" : " values only");
}

int optionsFor(bool vectors) { return vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly; }

int repetitionsFor(int n) { return n > 400 ? 2 : n > 200 ? 3 : 0; }

/// Registers Eigen's solver and ours, for run(a new solver, A).
template <class Theirs, class Ours, class Run>
void addBoth(const std::string& problem, int n, Run run) {
  const auto addOne = [&](const std::string& contender, auto make) {
    add(
        problem, contender,
        [=](benchmark::State& state) {
          const auto a = normal<typename Ours::MatrixType>(n, n);
          measure(state, [&] {
            auto solver = make();
            run(solver, a);
            keep(solver);
          });
        },
        repetitionsFor(n));
  };
  addOne("Eigen", [] { return Theirs(); });
  addOne("sqrtfree", [] { return Ours(); });
}

constexpr auto compute = [](auto& solver, const auto& a) { solver.compute(a); };

/// One small matrix alone would teach the branch predictor its iteration.
template <int N>
void addFixed() {
  using Matrix = Eigen::Matrix<double, N, N>;
  constexpr Index count = 2000;
  const auto addOne = [](const std::string& contender, auto solve) {
    add("symmetric fixed " + shape(N, N), contender, [=](benchmark::State& state) {
      const MatrixXd all = normal(N, N * count);
      measure(
          state,
          [&] {
            for (Index k = 0; k < count; ++k) keep(solve(Matrix(all.middleCols<N>(N * k))));
          },
          count);
    });
  };
  addOne("Eigen", [](const Matrix& a) { return Eigen::SelfAdjointEigenSolver<Matrix>(a); });
  addOne("sqrtfree", [](const Matrix& a) { return sqrtfree::GivensSelfAdjointEigenSolver<Matrix>(a); });
}

/// Registers call(a, work, size), which overwrites a.
template <class Call>
void addLapack(const std::string& problem, int n, Call call) {
  add(
      problem, "LAPACK",
      [=](benchmark::State& state) {
        const MatrixXd original = normal(n, n);
        MatrixXd a;
        MatrixXd vectors(n, n);
        const int size = 2 * n * n + 200 * n + 5000;
        VectorXd work(size + 2 * n);
        measure(state, [&] {
          a = original;
          call(a, vectors, work.data() + size, work.data(), size);
        });
      },
      repetitionsFor(n));
}

void addSchur(int n) {
  const std::string problem = problemName("Schur", n, true);
  addBoth<Eigen::RealSchur<MatrixXd>, sqrtfree::GivensRealSchur<MatrixXd>>(
      problem, n, [](auto& solver, const MatrixXd& a) { return solver.compute(a).info(); });
  addLapack(problem, n, [=](MatrixXd& a, MatrixXd& u, double* values, double* work, int size) {
    int unused = 0;
    int info = 0;
    dgees_("V", "N", nullptr, &n, a.data(), &n, &unused, values, values + n, u.data(), &n, work, &size,
           &unused, &info);
  });
}

using EigenSymmetric = Eigen::SelfAdjointEigenSolver<MatrixXd>;
using OurSymmetric = sqrtfree::GivensSelfAdjointEigenSolver<MatrixXd>;

void addTridiagonal(int n) {
  const std::string problem = problemName("tridiagonal", n, true);
  addBoth<EigenSymmetric, OurSymmetric>(problem, n, [=](auto& solver, const MatrixXd& a) {
    return solver
        .computeFromTridiagonal(VectorXd(a.col(0)), VectorXd(a.col(1).head(n - 1)),
                                Eigen::ComputeEigenvectors)
        .info();
  });
  addLapack(problem, n, [=](MatrixXd& a, MatrixXd& z, double* /*values*/, double* work, int /*size*/) {
    int info = 0;
    dsteqr_("I", &n, a.col(0).data(), a.col(1).data(), z.data(), &n, work, &info);
  });
}

void addSymmetric(int n, bool vectors) {
  const std::string problem = problemName("symmetric", n, vectors);
  addBoth<EigenSymmetric, OurSymmetric>(problem, n, [=](auto& solver, const MatrixXd& a) {
    return solver.compute(a, optionsFor(vectors)).info();
  });
  addLapack(problem, n, [=](MatrixXd& a, MatrixXd& /*unused*/, double* values, double* work, int size) {
    const int integers = 5 * n + 3;
    Eigen::VectorXi integerWork(integers);
    int info = 0;
    dsyevd_(vectors ? "V" : "N", "L", &n, a.data(), &n, values, work, &size, integerWork.data(), &integers,
            &info);
  });
}

void stepWithJacobiRotation(MatrixXd& h, double shift) {
  const Index n = h.rows();
  for (Index k = 0; k + 1 < n; ++k) {
    Eigen::JacobiRotation<double> g;
    if (k == 0) {
      g.makeGivens(h(0, 0) - shift, h(1, 0));
    } else {
      double r = 0;
      g.makeGivens(h(k, k - 1), h(k + 1, k - 1), &r);
      h(k, k - 1) = r;
      h(k + 1, k - 1) = 0;
    }
    h.rightCols(n - k).applyOnTheLeft(k, k + 1, g.adjoint());
    h.topRows(std::min(k + 3, n)).applyOnTheRight(k, k + 1, g);
  }
}

template <class Step>
void addStep(const std::string& contender, Step step) {
  add("QR step n=500", contender, [=](benchmark::State& state) {
    const MatrixXd start = Eigen::HessenbergDecomposition<MatrixXd>(normal(500, 500)).matrixH();
    MatrixXd h;
    measureAfter(
        state, [&] { h = start; }, [&] { step(h); });
  });
}

}  // namespace

void registerAll() {
  using Eigen::MatrixXcd;
  for (const int n : {10, 50, 200}) {
    addBoth<Eigen::EigenSolver<MatrixXd>, sqrtfree::GivensEigenSolver<MatrixXd>>(
        problemName("general", n, true), n, compute);
  }
  for (const int n : {10, 200}) {
    addBoth<Eigen::ComplexEigenSolver<MatrixXcd>, sqrtfree::GivensComplexEigenSolver<MatrixXcd>>(
        problemName("complex", n, true), n, compute);
  }
  for (const int n : {10, 50, 400}) addSchur(n);
  addTridiagonal(800);
  for (const int n : {10, 50, 200, 400, 1000}) addSymmetric(n, true);
  addSymmetric(400, false);
  addFixed<3>();
  addFixed<6>();
  addStep("Eigen", [](MatrixXd& h) { stepWithJacobiRotation(h, 0.5); });
  addStep("sqrtfree", [](MatrixXd& h) { keep(sqrtfree::hessenbergQRStep(h, 0.5)); });
}

}  // namespace bench
