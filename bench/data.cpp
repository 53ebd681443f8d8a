// The kinds of data that people fit and stack, in double and float.
#include "KindsOfData.h"
#include "Solving.h"

namespace bench {
namespace {

template <class T>
void addKinds(Index rows, Index cols, const std::string& scalar) {
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  for (const support::KindOfData& kind : support::kindsOfData()) {
    const Matrix a = kind.make(rows, cols).template cast<T>();
    const auto b = normal<Vector>(rows, 1, 2);
    const auto addSolver = [&](const std::string& contender, auto solve) {
      add(shape(rows, cols) + " " + scalar + " " + kind.name, contender, [=](benchmark::State& state) {
        measure(state, [&] {
          keep(a);
          keep(solve(a, b));
        });
      });
    };
    addSolver("HouseholderQR",
              [](const Matrix& m, const Vector& v) { return m.householderQr().solve(v).eval(); });
    addSolver("GivensQR",
              [](const Matrix& m, const Vector& v) { return sqrtfree::givensQr(m).solve(v).eval(); });
    addSolver("leastSquares", [](const Matrix& m, const Vector& v) { return sqrtfree::leastSquares(m, v); });
    if (sqrtfree::leastSquares(a, b).rank == cols) continue;
    addSolver("CompleteOrthogonalDecomposition", [](const Matrix& m, const Vector& v) {
      return m.completeOrthogonalDecomposition().solve(v).eval();
    });
  }
}

}  // namespace

void registerAll() {
  for (const Problem& problem : {Problem{40, 20}, {2000, 8}, {20000, 18}, {600, 150}}) {
    addKinds<double>(problem.rows, problem.cols, "double");
    addKinds<float>(problem.rows, problem.cols, "float");
  }
}

}  // namespace bench
