// The SVD with thin U and V, and batches of small problems against a loop over Eigen's solver.
#include <sqrtfree/Batch.h>
#include <sqrtfree/SVD.h>

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

using Eigen::MatrixXd;

constexpr unsigned full = Eigen::ComputeFullU | Eigen::ComputeFullV;

/// Small problems take turns, or the branch predictor would learn their iterations.
template <class Solve>
void addDense(int m, int n, const std::string& contender, Solve solve) {
  add(shape(m, n), contender, [=](benchmark::State& state) {
    const Index count = std::max(1, 20000 / (m * n));
    const MatrixXd all = normal(m, n * count);
    measure(
        state,
        [&] {
          for (Index k = 0; k < count; ++k) solve(MatrixXd(all.middleCols(k * n, n)));
        },
        count);
  });
}

void addShape(int m, int n) {
  constexpr unsigned thin = Eigen::ComputeThinU | Eigen::ComputeThinV;
  addDense(m, n, "sqrtfree", [](const MatrixXd& a) { keep(sqrtfree::GivensSVD<MatrixXd>(a, thin)); });
  addDense(m, n, "BDCSVD", [](const MatrixXd& a) { keep(Eigen::BDCSVD<MatrixXd>(a, thin)); });
  if (n <= 100)
    addDense(m, n, "JacobiSVD", [](const MatrixXd& a) { keep(Eigen::JacobiSVD<MatrixXd>(a, thin)); });
  addDense(m, n, "dgesdd", [=](MatrixXd a) {
    const int size = 5 * n * n + 200 * n;
    MatrixXd u(m, n);
    MatrixXd v(n, n);
    Eigen::VectorXd work(size + n);
    Eigen::VectorXi integers(8 * Index{n});
    int info = 0;
    dgesdd_("S", &m, &n, a.data(), &m, work.data() + size, u.data(), &m, v.data(), &n, work.data(), &size,
            integers.data(), &info);
  });
}

/// Inputs and outputs for many m x n problems.
template <class T, int Rows, int Cols>
struct Batch {
  using Matrix = Eigen::Matrix<T, Rows, Cols>;
  static constexpr std::size_t count = 2000;
  std::vector<Matrix> a{count};
  std::vector<Matrix> u{count};
  std::vector<Matrix> v{count};
  std::vector<Eigen::Matrix<T, Rows, 1>> b{count};
  std::vector<Eigen::Matrix<T, Cols, 1>> x{count};

  template <class Solve>
  static void addWhole(const std::string& kind, const std::string& contender, Solve solve) {
    add(kind + " " + shape(Rows, Cols) + (std::is_same_v<T, float> ? " float" : ""), contender,
        [=](benchmark::State& state) {
          Batch batch;
          const MatrixXd all = normal(Rows, (Cols + 1) * count);
          for (std::size_t k = 0; k < count; ++k) {
            batch.a[k] = all.middleCols<Cols>(static_cast<Index>(k) * (Cols + 1)).template cast<T>();
            batch.b[k] = all.col(static_cast<Index>(k) * (Cols + 1) + Cols).template cast<T>();
          }
          measure(
              state, [&] { solve(batch); }, count);
        });
  }

  template <class Solve>
  static void addLoop(const std::string& kind, const std::string& contender, Solve solve) {
    addWhole(kind, contender, [=](Batch& batch) {
      for (std::size_t k = 0; k < count; ++k) keep(solve(batch.a[k], batch.b[k]));
    });
  }
};

template <class T, int N>
void addJacobiSvd(const std::string& kind) {
  Batch<T, N, N>::addLoop(kind, "Eigen", [](const auto& a, const auto& /*b*/) {
    return Eigen::JacobiSVD<Eigen::Matrix<T, N, N>>(a, full);
  });
}

template <class T, int N>
void addFixed() {
  addJacobiSvd<T, N>("one fixed");
  Batch<T, N, N>::addLoop("one fixed", "sqrtfree",
                          [](const auto& a, const auto& /*b*/) { return sqrtfree::givensSvd(a, full); });
}

template <class T>
void addDecompositions() {
  using B = Batch<T, 3, 3>;
  using Matrix = typename B::Matrix;
  addFixed<T, 3>();
  addJacobiSvd<T, 3>("batch::svd");
  B::addWhole("batch::svd", "sqrtfree",
              [](B& batch) { sqrtfree::batch::svd(batch.a, batch.u, batch.x, batch.v); });
  B::addLoop("batch::selfAdjointEigen", "Eigen", [](const Matrix& a, const auto& /*b*/) {
    return Eigen::SelfAdjointEigenSolver<Matrix>(Eigen::SelfAdjointEigenSolver<Matrix>().computeDirect(a));
  });
  B::addWhole("batch::selfAdjointEigen", "sqrtfree",
              [](B& batch) { sqrtfree::batch::selfAdjointEigen(batch.a, batch.x, batch.v); });
}

template <int Rows, int Cols>
void addLeastSquares() {
  using B = Batch<double, Rows, Cols>;
  B::addLoop("batch::leastSquares", "Eigen",
             [](const auto& a, const auto& b) { return a.householderQr().solve(b).eval(); });
  B::addWhole("batch::leastSquares", "sqrtfree",
              [](B& batch) { sqrtfree::batch::leastSquares(batch.a, batch.b, batch.x); });
}

}  // namespace

void registerAll() {
  for (const int n : {9, 30, 100, 400}) addShape(n, n);
  addShape(200, 9);
  addShape(10000, 50);
  addDecompositions<double>();
  addDecompositions<float>();
  addLeastSquares<6, 6>();
  addLeastSquares<12, 4>();
}

}  // namespace bench
