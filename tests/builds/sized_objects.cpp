// After the constructor that takes sizes, an object's calls allocate nothing, and give what they give without
// it. Every call of malloc is counted, and EIGEN_RUNTIME_NO_MALLOC guards it too.
#include <sqrtfree/Batch.h>
#include <sqrtfree/sqrtfree.h>

#include <thread>

#include "Allocations.h"
#include "Testing.h"

using namespace support;

namespace {

template <class Work>
bool allocatesNothing(Work work) {
  Eigen::internal::set_is_malloc_allowed(false);
  const std::ptrdiff_t count = allocationsOf(work);
  Eigen::internal::set_is_malloc_allowed(true);
  return count == 0;
}

/// Dense, nearly triangular, and with rows that must be exchanged.
template <class M>
std::array<M, 3> threeKinds(Index m, Index n) {
  Random random;
  M graded = random.matrix<M>(m, n);
  graded.bottomRows(m - std::min(m, n) / 2) *=
      static_cast<typename M::RealScalar>(std::pow(eps<typename M::Scalar>, 4));
  return {random.matrix<M>(m, n), random.hessenberg<M>(m, n) + 4 * M::Identity(m, n), graded};
}

template <class Solver, class Compute, class Read>
void checkSized(Solver sized, Index m, Index n, Compute compute, Read read) {
  using M = typename Solver::MatrixType;
  CAPTURE(m, n);
  for (const M& a : threeKinds<M>(m, n)) {
    CHECK(allocatesNothing([&] { compute(sized, a); }));
    Solver plain;
    compute(plain, a);
    REQUIRE(sized.info() == Eigen::Success);
    CHECK((read(sized) == read(plain)));
  }
}

}  // namespace

TEST_CASE("the count sees an allocation") {
  CHECK(allocationsOf([] { CHECK(Random().vector(3).size() == 3); }) > 0);
}

TEST_CASE("the in-place calls") {
  Random random;
  MatrixXd a = random.matrix(450, 200);
  MatrixXd carried = random.matrix(450, 70);
  const MatrixXd v = random.matrix(200, 3);
  auto r = a.topRows(200).triangularView<Eigen::Upper>();
  int failures = 0;
  CHECK(allocatesNothing([&] {
    failures = sqrtfree::triangularize(a, carried) + sqrtfree::choleskyUpdate(r, 2 * v);
    failures += sqrtfree::choleskyDowndate(r, v) + sqrtfree::choleskyUpdate(r, carried.topRows(200));
    failures += sqrtfree::eliminate(carried.leftCols(5), carried.rightCols(2)).info;
  }));
  CHECK(failures == 0);
}

TEMPLATE_TEST_CASE("GivensQR solves and applies Q", "", double, std::complex<float>) {
  using M = Matrix<TestType>;
  for (const auto& [m, n] : {std::pair<Index, Index>{9, 30}, {3000, 5}, {1500, 30}, {200, 130}}) {
    sqrtfree::GivensQR<M> qr(m, n);
    const auto b = Random().matrix<M>(m, 70);
    for (const M& a : threeKinds<M>(m, n)) {
      CAPTURE(m, n);
      M x(n, 3);
      M same = b;
      Matrix<TestType, Eigen::RowMajor> byRows = b.leftCols(9);
      CHECK(allocatesNothing([&] {
        qr.compute(a);
        x.col(0) = qr.solve(b.col(0) * TestType(1));
        x.rightCols(2) = qr.solve(b.middleCols(1, 2));
        same.applyOnTheLeft(qr.matrixQ().adjoint());
        same.applyOnTheLeft(qr.matrixQ());
        byRows.applyOnTheLeft(qr.matrixQ());
      }));
      CHECK((same - b).norm() <= 2 * roundingBound<TestType>(m + n) * b.norm());
      const M r = qr.matrixR();
      const M projected = (qr.matrixQ().adjoint() * b.leftCols(3)).topRows(r.rows());
      CHECK(M(r * x - projected).stableNorm() <=
            roundingBound<TestType>(m + n) * (r.norm() * x.stableNorm() + b.leftCols(3).norm()));
    }
  }
}

TEST_CASE("a RotationSequence, and its adjoint") {
  const Index n = 150;
  Random random;
  const MatrixXd given = random.matrix(n, n);
  for (const Index sweeps : {1, 120}) {
    sqrtfree::RotationSequence<double> q(n);
    q.reserve(sweeps * n);
    MatrixXd a = given;
    CHECK(allocatesNothing([&] {
      for (Index k = 0; k < sweeps * (n - 1); ++k) {
        const auto [c, s, r] = sqrtfree::givens(random.scalar(), random.scalar());
        q.append(k % (n - 1), k % (n - 1) + 1, {c, s});
      }
      a.applyOnTheRight(q);
      a.applyOnTheLeft(q.adjoint());
      a.applyOnTheLeft(q);
      a.applyOnTheRight(q.adjoint());
      q.clear();
    }));
    CHECK((a - given).norm() <= roundingBound<double>(8 * sweeps) * given.norm());
  }
}

TEST_CASE("a stream adds blocks, and solves into a result") {
  for (const Index n : {3, 20, 130}) {
    sqrtfree::StreamingLeastSquares<double> stream(n);
    auto fit = stream.solve();
    sqrtfree::LeastSquaresOptions<double> damped;
    damped.ridge = 1e-30;
    for (const Index m : {3 * n, Index{2}, Index{n < 100 ? 9000 : 600}}) {
      for (const double scale : {1.0, 1e100}) {
        CAPTURE(n, m, scale);
        const MatrixXd a = scale * Random().matrix(std::max(m, n), n).topRows(m);
        const VectorXd b = a.rowwise().sum();
        const VectorXd weights = VectorXd::Constant(m, 2);
        if (m == 2 && scale > 1) continue;
        CHECK(allocatesNothing([&] {
          stream.addRows(a, b);
          stream.addRows(2 * a, 2 * b, weights);
          stream.solve(fit, damped);
          stream.solve(fit);
        }));
        CHECK((fit.info == Eigen::Success && fit.x == stream.solve().x));
        CHECK(distance(fit.x, VectorXd::Ones(n)) <= solutionBound<double>(4 * (m + 4 * n)));
      }
    }
  }
}

TEST_CASE("a stream with another kernel, and weights that are an expression") {
  for (const Index n : {1, 40}) {
    sqrtfree::StreamingLeastSquares<double, Eigen::Dynamic, 1, sqrtfree::Minimax> stream(n);
    const MatrixXd a = Random().matrix(20000 / n, n);
    const VectorXd b = a.rowwise().sum();
    CHECK(allocatesNothing([&] { stream.addRows(a, b, VectorXd::LinSpaced(a.rows(), 1, 2)); }));
    CHECK(distance(stream.solve().x, VectorXd::Ones(n)) <= solutionBound<double>(a.rows()));
  }
}

TEST_CASE("a stream solves a large triangle that is close to dependent") {
  const Index n = 530;
  MatrixXd a = MatrixXd::Identity(n, n);
  a.col(n - 1) = a.col(0) + 1e-11 * a.col(n - 1);
  const MatrixXd b = a * MatrixXd::Ones(n, 5);
  sqrtfree::StreamingLeastSquares<double, Eigen::Dynamic, Eigen::Dynamic> stream(n, 5);
  stream.addRows(a, b);
  auto fit = stream.solve();
  CHECK(allocatesNothing([&] { stream.solve(fit); }));
  CHECK(fit.rank == n);
}

TEST_CASE("a stream adds blocks whose columns repeat") {
  for (const Index n : {20, 130}) {
    sqrtfree::StreamingLeastSquares<double> stream(n);
    const VectorXd b = Random().vector(3 * n);
    const MatrixXd a = b.replicate(1, n);
    for (int block = 0; block < 3; ++block) CHECK(allocatesNothing([&] { stream.addRows(a, b); }));
    CHECK(distance(VectorXd(stream.solve().x * n), VectorXd::Ones(n)) <= solutionBound<double>(10 * n));
  }
}

TEST_CASE("a result that is used again keeps nothing of its last solve") {
  sqrtfree::StreamingLeastSquares<double> stream(2);
  stream.addRow(Eigen::Vector2d(1, 1), 2);
  sqrtfree::LeastSquaresOptions<double> bad;
  bad.ridge = -1;
  auto fit = stream.solve();
  stream.solve(fit, bad);
  CHECK((fit.info == Eigen::InvalidInput && fit.rank == 0 && std::isnan(fit.x(0))));
  stream.addRow(Eigen::Vector2d(1, -1), 1);
  stream.solve(fit);
  CHECK((fit.info == Eigen::Success && fit.rank == 2));
  CHECK(distance(fit.x, Eigen::Vector2d(1.5, 0.5)) <= solutionBound<double>(4));
}

TEST_CASE("UpdatableQR") {
  Random random;
  const MatrixXd a = random.matrix(40, 12);
  const MatrixXd x = random.matrix(40, 16);
  const MatrixXd y = random.matrix(12, 16);
  for (const int options : {Eigen::ComputeFullU, Eigen::ComputeThinU}) {
    sqrtfree::UpdatableQR<MatrixXd> qr(a, options);
    qr.reserve(41, 13);
    CHECK(allocatesNothing([&] {
      qr.insertRow(3, 2 * y.col(0));
      qr.removeRow(3);
      qr.insertCol(2, x.col(0));
      qr.removeCol(2);
      qr.rankUpdate(x, y);
    }));
    CHECK(distance(MatrixXd(qr.matrixQ() * qr.matrixR()), MatrixXd(a + x * y.transpose())) <=
          roundingBound<double>(300));
  }
}

TEST_CASE("HessenbergQR grows to its size") {
  const MatrixXd h = Random().hessenberg(31, 30);
  sqrtfree::HessenbergQR<MatrixXd> qr(31, 30);
  CHECK(allocatesNothing([&] {
    for (Index j = 0; j < h.cols(); ++j) qr.appendCol(h.col(j).head(j + 2));
  }));
  CHECK(distance(MatrixXd(qr.matrixR()), MatrixXd(sqrtfree::HessenbergQR<MatrixXd>(h).matrixR())) <=
        roundingBound<double>(60));
}

TEST_CASE("batches") {
  const std::vector<Eigen::Matrix3d> a(50, Random().matrix<Eigen::Matrix3d>(3, 3));
  std::vector<Eigen::Matrix3d> u(50);
  std::vector<Eigen::Matrix3d> v(50);
  std::vector<Eigen::Vector3d> s(50);
  int failures = 0;
  CHECK(allocatesNothing([&] {
    failures += sqrtfree::batch::svd(a, u, s, v);
    failures += sqrtfree::batch::polar(a, u, v);
    failures += sqrtfree::batch::selfAdjointEigen(a, s, v);
    failures += sqrtfree::batch::leastSquares(a, s, s);
  }));
  CHECK(failures == 0);
}

TEMPLATE_TEST_CASE("the SVD and the eigensolvers", "", double, std::complex<float>) {
  using M = Matrix<TestType>;
  constexpr unsigned thin = Eigen::ComputeThinU | Eigen::ComputeThinV;
  const auto compute = [](auto& solver, const M& a) { solver.compute(a); };
  const auto values = [](const auto& solver) { return solver.eigenvalues(); };
  // The largest gathers its sweeps.
  for (const Index n : {2, 30, 165}) {
    for (const auto& [rows, cols] : {std::pair{n, n}, {3 * n, n}, {n, n + 9}}) {
      if (n > 100 && rows != cols) continue;
      checkSized(
          sqrtfree::GivensSVD<M>(rows, cols, thin), rows, cols,
          [=](auto& svd, const M& a) { svd.compute(a * TestType(2), thin); },
          [](const auto& svd) { return svd.singularValues(); });
    }
    checkSized(sqrtfree::GivensSelfAdjointEigenSolver<M>(n), n, n, compute, values);
    checkSized(sqrtfree::GivensHessenberg<M>(n), n, n, compute, [](const auto& h) { return h.matrixH(); });
    if constexpr (std::is_same_v<TestType, double>) {
      checkSized(sqrtfree::GivensEigenSolver<M>(n), n, n, compute, values);
      checkSized(sqrtfree::GivensRealSchur<M>(n), n, n, compute, values);
      checkSized(
          sqrtfree::GivensRealSchur<M>(n), n, n,
          [](auto& schur, const M& a) { schur.computeFromHessenberg(a, a); }, values);
      checkSized(
          sqrtfree::GivensSelfAdjointEigenSolver<M>(n), n, n,
          [](auto& solver, const M& a) { solver.computeFromTridiagonal(a.diagonal(), a.diagonal(1)); },
          values);
      checkSized(
          sqrtfree::GivensSVD<M>(n, n, thin), n, n,
          [=](auto& svd, const M& a) { svd.computeFromBidiagonal(a.diagonal(), a.diagonal(1), thin); },
          [](const auto& svd) { return svd.singularValues(); });
    } else {
      checkSized(sqrtfree::GivensComplexEigenSolver<M>(n), n, n, compute, values);
    }
  }
}

TEST_CASE("several threads may make const calls on one sized object") {
  Random random;
  const MatrixXd a = random.matrix(300, 60);
  const MatrixXd b = random.matrix(300, 40);
  sqrtfree::GivensQR<MatrixXd> qr(300, 60);
  const MatrixXd expected = qr.compute(a).solve(b);
  std::atomic<int> wrong{0};
  const auto solve = [&] {
    for (int k = 0; k < 20; ++k) wrong += qr.solve(b) == expected ? 0 : 1;
  };
  std::thread other(solve);
  solve();
  other.join();
  CHECK(wrong == 0);
}
