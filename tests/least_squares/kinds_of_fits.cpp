// Least squares on smooth, sorted, decaying and stacked matrices.
#include <sqrtfree/LeastSquares.h>

#include "KindsOfData.h"
#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

TEMPLATE_TEST_CASE("every kind of data is fitted by fast Givens", "", double, float) {
  using T = TestType;
  for (const auto& [m, n] : {std::pair<Index, Index>{40, 20}, {1100, 5}, {3000, 18}}) {
    for (const KindOfData& kind : kindsOfData()) {
      CAPTURE(m, n, kind.name);
      const Matrix<T> a = kind.make(m, n).template cast<T>();
      const VectorXd lengths = a.template cast<double>().colwise().norm();
      const Vector<T> b = (a.template cast<double>() * lengths.cwiseInverse()).template cast<T>();
      const TakenPaths paths;
      const auto fit = sqrtfree::leastSquares(a, b);
      REQUIRE(fit.info == Eigen::Success);
      CHECK(paths.include(m > 1000 ? Path::Tsqr : Path::Panels));
      CHECK((fit.rank < n || !paths.include(Path::GivensQR)));
      // b is in the range of A. Each column is off by its rounding errors, or by the threshold, which is as
      // large.
      const VectorXd x = fit.x.template cast<double>();
      CHECK((a.template cast<double>() * x - b.template cast<double>()).norm() <=
            2 * roundingBound<T>(m + n) * (x.cwiseAbs().dot(lengths) + static_cast<double>(n)));
    }
  }
}

TEMPLATE_TEST_CASE("weights that fade through the subnormal numbers stay with fast Givens", "", double,
                   float) {
  using T = TestType;
  Random random;
  for (const Index m : {300, 3000}) {
    const auto a = random.matrix<Matrix<T>>(m, 3);
    const Vector<T> b = a * random.vector<T>(3) + random.vector<T>(m);
    sqrtfree::LeastSquaresOptions<T> options;
    options.weights.resize(m);
    for (Index i = 0; i < m; ++i) options.weights(i) = static_cast<T>(std::pow(0.7, static_cast<double>(i)));
    for (int turn = 0; turn < 2; ++turn, options.weights.reverseInPlace()) {
      const TakenPaths paths;
      const auto fit = sqrtfree::leastSquares(a, b, options);
      CHECK(!paths.include(Path::GivensQR));
      const VectorXd roots = options.weights.template cast<double>().cwiseSqrt();
      CHECK(solutionError(fit.x, MatrixXd(roots.asDiagonal() * a.template cast<double>()),
                          VectorXd(roots.cwiseProduct(b.template cast<double>()))) <= solutionBound<T>(m));
    }
  }
}
