// Numbers that carry derivatives, against the derivative of the normal equations.
#include <ceres/jet.h>
#include <sqrtfree/LeastSquares.h>

#include <unsupported/Eigen/AutoDiff>

#include "Testing.h"

using namespace support;

namespace {

using Jet = ceres::Jet<double, 1>;
using AutoDiff = Eigen::AutoDiffScalar<VectorXd>;

void set(Jet& x, double value, double slope) { x = Jet(value, Eigen::Matrix<double, 1, 1>(slope)); }
/// A constant has no derivatives at all.
void set(AutoDiff& x, double value, double slope) {
  x = slope == 0 ? AutoDiff(value) : AutoDiff(value, VectorXd::Constant(1, slope));
}
Eigen::RowVector2d partsOf(const Jet& x) { return {x.a, x.v(0)}; }
Eigen::RowVector2d partsOf(const AutoDiff& x) { return {x.value(), x.derivatives().sum()}; }

template <class T>
Matrix<T> joined(const MatrixXd& values, const MatrixXd& slopes) {
  Matrix<T> result(values.rows(), values.cols());
  for (Index k = 0; k < values.size(); ++k) set(result(k), values(k), slopes(k));
  return result;
}

}  // namespace

TEMPLATE_TEST_CASE("QR and least squares, also where entries are zero and their derivatives are not", "", Jet,
                   AutoDiff) {
  using M = Matrix<TestType>;
  Random random;
  for (const Index zeros : {0, 1, 4}) {
    MatrixXd a = random.matrix(12, 3);
    MatrixXd da = random.matrix(12, 3);
    a.topLeftCorner(zeros, 2).setZero();
    da.row(7).setZero();
    const VectorXd b = a * random.vector(3) + random.vector(12);
    const VectorXd db = random.vector(12);
    const Wide inverse = exactLeastSquares(widened(a), Wide::Identity(12, 12));
    const Wide x = inverse * widened(b);
    const Wide residual = widened(b) - widened(a) * x;
    Wide expected(3, 2);
    expected << x,
        inverse * (widened(db) - widened(da) * x + inverse.transpose() * widened(da).transpose() * residual);

    const M matrix = joined<TestType>(a, da);
    const Vector<TestType> rhs = joined<TestType>(b, db);
    const auto errorOf = [&](const Vector<TestType>& found) {
      MatrixXd parts(3, 2);
      for (Index j = 0; j < 3; ++j) parts.row(j) = partsOf(found(j));
      return relativeError(widened(parts), expected);
    };
    // The derivative solves a second problem, whose data has the error of the first.
    const double tolerance = 6 * solutionBound<double>(15);
    CHECK(errorOf(sqrtfree::GivensQR<M>(matrix).solve(rhs)) <= tolerance);
    CHECK(errorOf(sqrtfree::GivensQR<Eigen::Matrix<TestType, 12, 3>>(matrix).solve(rhs)) <= tolerance);
    CHECK(errorOf(sqrtfree::ColPivGivensQR<M>(matrix).solve(rhs)) <= tolerance);
    CHECK(errorOf(sqrtfree::NormPivGivensQR<M>(matrix).solve(rhs)) <= tolerance);
    CHECK(errorOf(sqrtfree::leastSquares(matrix, rhs).x) <= tolerance);
    CHECK(errorOf(sqrtfree::refinedLeastSquares(matrix, rhs).x) <= tolerance);
  }
  const M pair = joined<TestType>(Eigen::Vector2d(3, 4), Eigen::Vector2d(1, 0));
  sqrtfree::SqrtFreeJacobiRotation<TestType> rotation;
  TestType r;
  rotation.makeGivens(pair(0), pair(1), &r);
  CHECK(distance(partsOf(r), Eigen::RowVector2d(5, 0.6)) <= roundingBound<double>(1));
  CHECK(distance(partsOf(rotation.c()), Eigen::RowVector2d(0.6, 16.0 / 125)) <= roundingBound<double>(1));
}
