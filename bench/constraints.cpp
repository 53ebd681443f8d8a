// Least squares with damping, bounds, equalities and inequalities. NNLS is a peer where Eigen is version 5
// or later, and qpmad where it is installed.
#include <sqrtfree/LeastSquares.h>

#include <unsupported/Eigen/NonLinearOptimization>
#if __has_include(<unsupported/Eigen/NNLS>)
#include <unsupported/Eigen/NNLS>
#define WITH_NNLS
#endif

#if defined(SQRTFREE_WITH_QPMAD)
#include <qpmad/solver.h>
#endif

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// One trial value of Levenberg-Marquardt, on a Jacobian that has been factored.
void addDamping(Index n) {
  const std::string problem = "damping n=" + std::to_string(n);
  const MatrixXd a = normal(3 * n, n);
  const auto b = normal<VectorXd>(3 * n, 1, 2);
  const VectorXd damping = normal<VectorXd>(n, 1, 3).cwiseAbs();
  add(problem, "peer", [=](benchmark::State& state) {
    const Eigen::HouseholderQR<MatrixXd> qr(a);
    MatrixXd r = qr.matrixQR().topRows(n);
    const VectorXd z = (qr.householderQ().adjoint() * b).head(n);
    const Eigen::VectorXi order = Eigen::VectorXi::LinSpaced(n, 0, static_cast<int>(n - 1));
    VectorXd x(n);
    VectorXd diagonal(n);
    measure(state, [&] { Eigen::internal::qrsolv<double>(r, order, damping, z, x, diagonal); });
  });
  add(problem, "sqrtfree", [=](benchmark::State& state) {
    sqrtfree::StreamingLeastSquares<double> stream(n);
    stream.addRows(a, b);
    sqrtfree::LeastSquaresOptions<double> options;
    options.damping = damping;
    measure(state, [&] { keep(stream.solve(options)); });
  });
}

/// About half of the unknowns end at zero.
void addNonNegative(Index rows, Index cols) {
  const std::string problem = "non-negative " + shape(rows, cols);
  const MatrixXd a = normal(rows, cols);
  const auto b = normal<VectorXd>(rows, 1, 2);
#if defined(WITH_NNLS)
  add(problem, "peer", [=](benchmark::State& state) {
    measure(state, [&] { keep(Eigen::NNLS<MatrixXd>(a).solve(b).eval()); });
  });
#endif
  add(problem, "sqrtfree", [=](benchmark::State& state) {
    measure(state, [&] { keep(sqrtfree::nonNegativeLeastSquares(a, b)); });
  });
}

/// gglse destroys its input. In its favour, neither the copies nor its work space are timed.
void addEqualities(int m, int n, int p) {
  const std::string problem = "equalities " + shape(m, n) + ", " + std::to_string(p);
  const MatrixXd a = normal(m, n);
  const MatrixXd c = normal(p, n, 3);
  const auto b = normal<VectorXd>(m, 1, 2);
  const auto d = normal<VectorXd>(p, 1, 4);
  add(problem, "peer", [=](benchmark::State& state) {
    std::array<MatrixXd, 4> copies;
    VectorXd x(n);
    const int size = 128 * (m + n + p);
    VectorXd work(size);
    int info = 0;
    measureAfter(
        state, [&] { copies[0] = a, copies[1] = c, copies[2] = b, copies[3] = d; },
        [&] {
          dgglse_(&m, &n, &p, copies[0].data(), &m, copies[1].data(), &p, copies[2].data(), copies[3].data(),
                  x.data(), work.data(), &size, &info);
        });
  });
  add(problem, "sqrtfree", [=](benchmark::State& state) {
    measure(state, [&] { keep(sqrtfree::constrainedLeastSquares(a, b, c, d)); });
  });
}

/// qpmad solves the normal equations, whose forming is timed. In its favour, it keeps its memory between
/// calls.
void addInequalities(const std::string& kind, const sqrtfree::LinearConstraints<double>& c, double trend) {
  const Index n = c.matrix.cols();
  const std::string problem = kind + " " + shape(3 * n, n);
  const MatrixXd a = normal(3 * n, n);
  const VectorXd b = normal<VectorXd>(3 * n, 1, 2) + a * VectorXd::LinSpaced(n, 0, trend);
#if defined(SQRTFREE_WITH_QPMAD)
  add(problem, "peer", [=](benchmark::State& state) {
    qpmad::Solver solver;
    MatrixXd hessian(n, n);
    VectorXd gradient(n);
    VectorXd x(n);
    measure(state, [&] {
      hessian.setZero().selfadjointView<Eigen::Lower>().rankUpdate(a.transpose());
      gradient.noalias() = -a.transpose() * b;
      solver.solve(x, hessian, gradient, c.lower, c.upper, c.matrix, c.rowLower, c.rowUpper);
    });
  });
#endif
  add(problem, "sqrtfree", [=](benchmark::State& state) {
    measure(state, [&] { keep(sqrtfree::constrainedLeastSquares(a, b, c)); });
  });
}

/// About half of the inequalities end active.
void addKindsOfInequalities(Index n) {
  const VectorXd open = VectorXd::Constant(n, std::numeric_limits<double>::infinity());
  const MatrixXd identity = MatrixXd::Identity(n, n);
  addInequalities("dense inequalities",
                  {{}, {}, normal(n, n, 3), -normal<VectorXd>(n, 1, 4).cwiseAbs() / 20, open}, 0);
  addInequalities(
      "monotone",
      {{}, {}, identity.bottomRows(n - 1) - identity.topRows(n - 1), VectorXd::Zero(n - 1), open.head(n - 1)},
      1);
  addInequalities("simplex",
                  {VectorXd::Zero(n), open, MatrixXd::Ones(1, n), VectorXd::Ones(1), VectorXd::Ones(1)}, 0);
}

}  // namespace

void registerAll() {
  for (const Index n : {6, 30, 100}) addDamping(n);
  addNonNegative(50, 10);
  addNonNegative(200, 100);
  addNonNegative(1000, 30);
  addEqualities(20, 6, 2);
  addEqualities(1000, 30, 3);
  addEqualities(200, 200, 50);
  for (const Index n : {6, 50, 250}) addKindsOfInequalities(n);
}

}  // namespace bench
