// Every solver on 50-digit scalars. Residuals are taken in the same precision, which adds one more product's
// error.
#include <sqrtfree/sqrtfree.h>

#include "Multiprecision.h"
#include "PublicData.h"
#include "Testing.h"

using namespace support;
using T = Digits50;
using M = Matrix<T>;

namespace {

double gap(const M& x, const M& exact) { return (M(x - exact).norm() / exact.norm()).convert_to<double>(); }
M times(const M& a, const M& b) { return a.lazyProduct(b); }

}  // namespace

TEST_CASE("factorisations and least squares") {
  Random random;
  const M a = random.matrix<M>(21, 6) / T(3);
  const M x = random.matrix<M>(6, 1) / T(7);
  const Vector<T> b = times(a, x);
  const sqrtfree::GivensQR<M> qr(a);
  CHECK(gap(qr.matrixQ() * qr.matrixQR(), a) <= roundingBound<T>(54));
  CHECK(gap(qr.solve(b), x) <= solutionBound<T>(27));
  CHECK(gap(sqrtfree::leastSquares(a, b).x, x) <= solutionBound<T>(27));
  CHECK(sqrtfree::leastSquares(times(a.leftCols(2), a.topRows(2)), b).rank == 2);

  sqrtfree::StreamingLeastSquares<T> streaming(6);
  for (Index i = 0; i < a.rows(); ++i) streaming.addRow(a.row(i), b(i), T(i + 1));
  CHECK(gap(streaming.solve().x, x) <= solutionBound<T>(27));
}

TEST_CASE("in place, and with constraints") {
  Random random;
  const M a = random.matrix<M>(21, 6) / T(3);
  const Vector<T> x = random.matrix<M>(6, 1).cwiseMax(T(0)) / T(7);
  const Vector<T> b = times(a, x);
  M r = a.topRows(19);
  const M v = a.bottomRows(2).transpose();
  REQUIRE(sqrtfree::triangularize(r) == Eigen::Success);
  const M before = r;
  REQUIRE(sqrtfree::choleskyUpdate(r.topRows(6).triangularView<Eigen::Upper>(), v) == Eigen::Success);
  CHECK(gap(times(r.transpose(), r), times(a.transpose(), a)) <= 2 * roundingBound<T>(54));
  REQUIRE(sqrtfree::choleskyDowndate(r.topRows(6).triangularView<Eigen::Upper>(), v) == Eigen::Success);
  CHECK(gap(r, before) <= solutionBound<T>(16));

  CHECK(gap(sqrtfree::nonNegativeLeastSquares(a, b).x, x) <= solutionBound<T>(60));
  const M c = random.matrix<M>(2, 6);
  CHECK(gap(sqrtfree::constrainedLeastSquares(a, b, c, times(c, x)).x, x) <= solutionBound<T>(39));
  // x >= 0 and sum x <= 0 leave only 0.
  sqrtfree::LinearConstraints<T> corner;
  corner.lower.setZero(6);
  corner.matrix.setOnes(1, 6);
  corner.rowUpper.setZero(1);
  const auto cornered = sqrtfree::constrainedLeastSquares(a, b, corner);
  CHECK((cornered.info == Eigen::Success && cornered.atLower.all()));
}

TEST_CASE("eigenvalues") {
  M jordan = M::Identity(5, 5);
  jordan.diagonal(-1).setOnes();
  for (const M& a : {M(Random().matrix<M>(9, 9) / T(3)), jordan}) {
    const double tolerance = roundingBound<T>(180 * a.rows());
    const sqrtfree::GivensRealSchur<M> schur(a);
    REQUIRE(schur.info() == Eigen::Success);
    CHECK(gap(times(times(schur.matrixU(), schur.matrixT()), schur.matrixU().transpose()), a) <= tolerance);
    const sqrtfree::GivensEigenSolver<M> general(a);
    CHECK(gap(times(general.pseudoEigenvectors(), general.pseudoEigenvalueMatrix()),
              times(a, general.pseudoEigenvectors())) <= tolerance);
    const M symmetric = a + a.transpose();
    const sqrtfree::GivensSelfAdjointEigenSolver<M> solver(symmetric);
    const M& v = solver.eigenvectors();
    CHECK(gap(times(v * solver.eigenvalues().asDiagonal(), v.transpose()), symmetric) <= tolerance);
  }
}

TEST_CASE("the singular value decomposition") {
  const M a = Random().matrix<M>(7, 10) / T(3);
  const sqrtfree::GivensSVD<M> svd(a, Eigen::ComputeThinU | Eigen::ComputeThinV);
  CHECK(gap(times(svd.matrixU() * svd.singularValues().asDiagonal(), svd.matrixV().transpose()), a) <=
        roundingBound<T>(100));
  CHECK(gap(times(svd.matrixV().transpose(), svd.matrixV()), M::Identity(7, 7)) <= roundingBound<T>(100));
}

TEST_CASE("fed NIST's decimal text, the plain solver gives the certified values", "[.data]") {
  for (const NistProblem& problem : nistProblems()) {
    const auto [a, b] = problem.system<T>([](const std::string& text) { return T(text); });
    const auto fit = sqrtfree::leastSquares(a, b);
    for (Index j = 0; j < fit.x.size(); ++j) {
      CAPTURE(problem.name, j);
      CHECK(abs(fit.x(j) / T(problem.coefficients.data()[j]) - 1).convert_to<double>() <= 1e-14);
    }
  }
}
