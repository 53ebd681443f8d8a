// The in-place calls, against the loops and the classes that people use for the same jobs.
#include <sqrtfree/InPlace.h>

#include <Eigen/Cholesky>
#include <Eigen/Jacobi>
#include <Eigen/QR>

#include "Harness.h"

namespace bench {
namespace {

template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// Times work(a, c) on fresh copies of a few problems, whose copying is not timed.
template <class T, class Make, class Work>
void addJob(const std::string& problem, const std::string& contender, Make make, Work work) {
  add(problem, contender, [=](benchmark::State& state) {
    std::vector<std::array<Matrix<T>, 2>> given{make(1)};
    const Index count = std::clamp<Index>(30000 / (given[0][0].size() + given[0][1].size()), 1, 64);
    for (unsigned seed = 2; seed <= count; ++seed) given.push_back(make(seed));
    auto copies = given;
    measureAfter(
        state, [&] { copies = given; },
        [&] {
          for (auto& [a, c] : copies) work(a, c);
        });
    state.counters["items"] = static_cast<double>(count);
  });
}

/// The hand-written loop, which skips zeros and knows how far below the diagonal they start. With `Columns`
/// it turns columns of c.
template <bool Columns, class T>
void rotateByHand(Matrix<T>& a, Matrix<T>& c, Index band, Index pivots) {
  for (Index j = 0; j < pivots; ++j) {
    for (Index i = std::min(a.rows() - 1, j + band); i > j; --i) {
      if (a(i, j) == T(0)) continue;
      Eigen::JacobiRotation<T> g;
      g.makeGivens(a(i - 1, j), a(i, j));
      a.rightCols(a.cols() - j).applyOnTheLeft(i - 1, i, g.adjoint());
      if (Columns) c.applyOnTheRight(i - 1, i, g);
      if (!Columns && c.size() > 0) c.applyOnTheLeft(i - 1, i, g.adjoint());
    }
  }
}

template <bool Columns, class T, class Make>
void addAgainstLoop(const std::string& problem, Index band, Index pivots, Make make) {
  addJob<T>(problem, "Eigen", make,
            [=](Matrix<T>& a, Matrix<T>& c) { rotateByHand<Columns>(a, c, band, pivots); });
  addJob<T>(problem, "sqrtfree", make, [](Matrix<T>& a, Matrix<T>& c) {
    Columns ? sqrtfree::triangularize(a, c.transpose()) : sqrtfree::triangularize(a, c);
  });
}

/// A well-conditioned upper triangle.
template <class T>
Matrix<T> triangle(Index n, unsigned seed) {
  return normal<Matrix<T>>(2 * n, n, seed)
      .householderQr()
      .matrixQR()
      .topRows(n)
      .template triangularView<Eigen::Upper>();
}

template <class T>
void addTriangularize(const std::string& type) {
  using Pair = std::array<Matrix<T>, 2>;
  const auto addDense = [&](const std::string& job, Index rows, Index cols, Index carried) {
    addAgainstLoop<false, T>(
        job + " " + shape(rows, cols) + " carrying " + std::to_string(carried) + type, rows, cols,
        [=](unsigned seed) {
          return Pair{normal<Matrix<T>>(rows, cols, seed), normal<Matrix<T>>(rows, carried, seed + 64)};
        });
  };
  addDense("null space", 8, 3, 24);
  addDense("null space", 44, 3, 94);
  addDense("compression", 20, 15, 1);
  addDense("compression", 100, 40, 1);
  for (const Index n : {12, 60}) {
    addAgainstLoop<true, T>("constraint added n=" + std::to_string(n) + type, n, 1, [=](unsigned seed) {
      return Pair{normal<Matrix<T>>(n, 1, seed), normal<Matrix<T>>(n, n, seed + 64)};
    });
    addAgainstLoop<true, T>("constraint dropped n=" + std::to_string(n) + type, 1, n - 1, [=](unsigned seed) {
      return Pair{triangle<T>(n, seed).rightCols(n - 1), normal<Matrix<T>>(n, n, seed + 64)};
    });
  }
  addAgainstLoop<false, T>("marginalising 3 of 60" + type, 60, 3, [](unsigned seed) {
    const Matrix<T> r = triangle<T>(60, seed);
    Matrix<T> moved(60, 60);
    moved << r.rightCols(3), r.leftCols(57);
    return Pair{moved, normal<Matrix<T>>(60, 1, seed + 64)};
  });
}

template <class T, int Side>
void addCholesky(const std::string& type, Index n) {
  for (const bool down : {false, true}) {
    const std::string problem = std::string(down ? "downdate" : "update") +
                                (Side == Eigen::Upper ? " upper" : " lower") + " n=" + std::to_string(n) +
                                type;
    const auto make = [=](unsigned seed) {
      const Matrix<T> r = triangle<T>(n, seed);
      const Matrix<T> positive = r.diagonal().cwiseSign().asDiagonal() * r;
      const Matrix<T> v = r.transpose() * normal<Matrix<T>>(n, 1, seed + 64).normalized() / T(2);
      return std::array<Matrix<T>, 2>{Side == Eigen::Upper ? positive : positive.transpose(), v};
    };
    // This is all that LLT::rankUpdate does.
    addJob<T>(problem, "Eigen", make, [=](Matrix<T>& factor, const Matrix<T>& v) {
      Eigen::internal::llt_inplace<T, Side>::rankUpdate(factor, v.col(0), T(down ? -1 : 1));
    });
    addJob<T>(problem, "sqrtfree", make, [=](Matrix<T>& factor, const Matrix<T>& v) {
      const auto view = factor.template triangularView<Side>();
      down ? sqrtfree::choleskyDowndate(view, v.col(0)) : sqrtfree::choleskyUpdate(view, v.col(0));
    });
  }
}

/// One prediction and one correction of a square-root filter with n states and n/3 measurements. `reduce`
/// leaves R in the upper triangle of its argument.
template <class T, class Reduce>
void addKalman(const std::string& type, Index n, const std::string& contender, const Reduce& reduce) {
  add("Kalman step n=" + std::to_string(n) + type, contender, [=](benchmark::State& state) {
    const Index p = n / 3;
    const Matrix<T> f = Matrix<T>::Identity(n, n) * T(0.9) + normal<Matrix<T>>(n, n, 1) / T(10 * n);
    const auto h = normal<Matrix<T>>(p, n, 2);
    const auto y = normal<Eigen::Matrix<T, Eigen::Dynamic, 1>>(p, 1, 3);
    Matrix<T> u = triangle<T>(n, 4);
    Eigen::Matrix<T, Eigen::Dynamic, 1> x = f.col(0);
    Eigen::Matrix<T, Eigen::Dynamic, 1> predicted(n);
    Eigen::Matrix<T, Eigen::Dynamic, 1> innovation(p);
    Matrix<T> prediction(2 * n, n);
    Matrix<T> correction(p + n, p + n);
    auto own = reduce;
    measure(state, [&] {
      predicted.noalias() = f * x;
      prediction.topRows(n).noalias() = u * f.transpose();
      prediction.bottomRows(n).setIdentity();
      u = own(prediction).topRows(n).template triangularView<Eigen::Upper>();
      correction.topRows(p).setIdentity();
      correction.bottomLeftCorner(n, p).noalias() = u * h.transpose();
      correction.bottomRightCorner(n, n) = u;
      const Matrix<T>& r = own(correction);
      innovation = y;
      innovation.noalias() -= h * predicted;
      r.topLeftCorner(p, p).transpose().template triangularView<Eigen::Lower>().solveInPlace(innovation);
      x = predicted;
      x.noalias() += r.topRightCorner(p, n).transpose() * innovation;
      u = r.bottomRightCorner(n, n).template triangularView<Eigen::Upper>();
    });
  });
}

template <class T>
void addType(const std::string& type) {
  addTriangularize<T>(type);
  for (const Index n : {6, 20, 100}) {
    addCholesky<T, Eigen::Lower>(type, n);
    addCholesky<T, Eigen::Upper>(type, n);
  }
  for (const Index n : {9, 24, 60}) {
    addKalman<T>(type, n, "Eigen",
                 [qr = std::array<Eigen::HouseholderQR<Matrix<T>>, 2>()](const Matrix<T>& a) mutable
                 -> const Matrix<T>& { return qr[a.rows() == a.cols() ? 1 : 0].compute(a).matrixQR(); });
    addKalman<T>(type, n, "sqrtfree", [](Matrix<T>& a) -> const Matrix<T>& {
      sqrtfree::triangularize(a);
      return a;
    });
  }
}

}  // namespace

void registerAll() {
  addType<double>(", double");
  addType<float>(", float");
}

}  // namespace bench
