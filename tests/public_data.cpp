#include <sqrtfree/sqrtfree.h>

#include <Eigen/QR>

#include "PublicData.h"
#include "Testing.h"

using namespace support;

TEST_CASE("NIST's regression problems", "[.data]") {
  const std::vector<NistProblem> problems = nistProblems();
  REQUIRE(problems.size() == 11);
  for (const NistProblem& problem : problems) {
    CAPTURE(problem.name);
    const auto [a, b] = problem.doubles();
    const Wide exact = exactLeastSquares(widened(a), widened(b));
    const auto digits = [&](const VectorXd& x) { return correctDigits(widened(x), exact); };

    // Digits vary by one with the order of the rows, so each solver is judged on its mean over all rotations
    // of it.
    Eigen::Array3d total = Eigen::Array3d::Zero();
    for (Index shift = 0; shift < a.rows(); ++shift) {
      MatrixXd rolled(a.rows(), a.cols() + 1);
      rolled << a.bottomRows(shift), b.tail(shift), a.topRows(a.rows() - shift), b.head(a.rows() - shift);
      const MatrixXd matrix = rolled.leftCols(a.cols());
      const VectorXd rhs = rolled.rightCols(1);
      const auto fit = sqrtfree::leastSquares(matrix, rhs);
      REQUIRE(fit.rank == a.cols());
      total += Eigen::Array3d(digits(matrix.householderQr().solve(rhs)),
                              digits(sqrtfree::GivensQR<MatrixXd>(matrix).solve(rhs)), digits(fit.x));
    }
    const Eigen::Array3d mean = total / static_cast<double>(a.rows());
    CHECK(mean.tail(2).minCoeff() >= mean(0) - 1);
    CHECK(sqrtfree::ColPivGivensQR<MatrixXd>(a).rank() == a.cols());
    CHECK(sqrtfree::GivensQR<MatrixXd>(a).info() == Eigen::Success);

    const auto refined = sqrtfree::refinedLeastSquares(a, b);
    CHECK(refined.info == Eigen::Success);
    CHECK(digits(refined.x) >= 15);

    // Rounding the data moves the standard errors by the condition of the matrix with unit columns, times
    // eps. Where the fit is perfect, they are that small against the coefficients.
    const double condition = sqrtfree::leastSquares(a.colwise().normalized(), b).conditionEstimate();
    const VectorXd errors = refined.standardErrors();
    for (Index j = 0; j < errors.size(); ++j) {
      const double certified = problem.standardErrors.data()[j];
      const double sensitivity = certified == 0 ? condition * refined.x.norm()
                                                : certified * (condition + b.norm() / refined.residualNorm);
      CHECK(std::abs(errors(j) - certified) <=
            sensitivity * roundingBound<double>(a.rows()) + 5e-15 * certified);
    }
  }
}

TEST_CASE("the Harwell-Boeing surveying problems", "[.data]") {
  for (const auto& [name, a, b, residualNorm, solutionNorm] : surveyingProblems()) {
    const VectorXd x = sqrtfree::GivensQR<MatrixXd>(a).solve(b);
    const auto fit = sqrtfree::leastSquares(a, b);
    for (const double residual : {(b - a * x).norm(), fit.residualNorm})
      CHECK(residual == Approx(residualNorm).epsilon(Surveying::precision));
    for (const double norm : {x.norm(), fit.x.norm()})
      CHECK(norm == Approx(solutionNorm).epsilon(Surveying::precision));
  }
}

TEST_CASE("hard tridiagonal matrices", "[.data]") {
  const std::vector<Tridiagonal> matrices = tridiagonalMatrices();
  REQUIRE(matrices.size() >= 6);
  for (const Tridiagonal& t : matrices) {
    CAPTURE(t.name);
    const Index n = t.diagonal.size();
    MatrixXd dense = t.diagonal.asDiagonal();
    dense.diagonal(1) = dense.diagonal(-1) = t.subdiagonal;
    VectorXd expected = t.eigenvalues;
    std::sort(expected.begin(), expected.end());
    const double tolerance = roundingBound<double>(18 * n);

    sqrtfree::GivensSelfAdjointEigenSolver<MatrixXd> solver;
    REQUIRE(solver.computeFromTridiagonal(t.diagonal, t.subdiagonal).info() == Eigen::Success);
    CHECK(distance(solver.eigenvalues(), expected) <= tolerance);
    CHECK(distance(dense * solver.eigenvectors(),
                   solver.eigenvectors() * solver.eigenvalues().asDiagonal()) <= tolerance);
    CHECK(orthogonalityError(widened(solver.eigenvectors())) <= tolerance);

    VectorXd fromSchur = sqrtfree::GivensRealSchur<MatrixXd>(dense, false).eigenvalues().real();
    std::sort(fromSchur.begin(), fromSchur.end());
    CHECK(distance(fromSchur, expected) <= tolerance);
  }
}
