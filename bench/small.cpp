// Factoring and updating small matrices, against BLASFEO if it is installed. Its copies in and out are timed,
// as ours are. It has no tuned routines in float, so it stands in double beside both of our types.
#include <sqrtfree/InPlace.h>
#include <sqrtfree/LeastSquares.h>
#include <sqrtfree/QR.h>

#include <Eigen/QR>

#include "Harness.h"

#if defined(SQRTFREE_WITH_BLASFEO)
#include <blasfeo.h>
#endif

namespace bench {
namespace {

template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

template <class T>
std::string named(const std::string& call) {
  return call + (sizeof(T) == 4 ? " float" : " double");
}

template <class T>
void addFactorisations(Index m, Index n) {
  const std::string problem = shape(m, n);
  const auto a = normal<Matrix<T>>(m, n);
  const Vector<T> b = normal<Matrix<T>>(m, 1, 2);
  add(problem, named<T>("triangularize"), [=](benchmark::State& state) {
    Matrix<T> copy = a;
    measure(state, [&] { keep(sqrtfree::triangularize(copy = a)); });
  });
  add(problem, named<T>("GivensQR"),
      [=](benchmark::State& state) { measure(state, [&] { keep(sqrtfree::GivensQR<Matrix<T>>(a)); }); });
  add(problem, named<T>("leastSquares"),
      [=](benchmark::State& state) { measure(state, [&] { keep(sqrtfree::leastSquares(a, b)); }); });
  add(problem, named<T>("HouseholderQR"),
      [=](benchmark::State& state) { measure(state, [&] { keep(Eigen::HouseholderQR<Matrix<T>>(a)); }); });
}

std::string update(Index n, Index k) { return "n=" + std::to_string(n) + " k=" + std::to_string(k); }

template <class T>
void addUpdates(Index n, Index k) {
  const auto v = normal<Matrix<T>>(n, k);
  add(update(n, k), named<T>("choleskyUpdate"), [=](benchmark::State& state) {
    Matrix<T> l = Matrix<T>::Identity(n, n);
    measure(state, [&] { keep(sqrtfree::choleskyUpdate(l.template triangularView<Eigen::Lower>(), v)); });
  });
  add(update(n, k), named<T>("addRows"), [=](benchmark::State& state) {
    const Matrix<T> a = v.transpose();
    const Vector<T> b = normal<Matrix<T>>(k, 1, 2);
    sqrtfree::StreamingLeastSquares<T> stream(n);
    stream.addRows(Matrix<T>::Identity(n, n), Vector<T>::Zero(n));
    measure(state, [&] { keep(stream.addRows(a, b)); });
  });
}

#if defined(SQRTFREE_WITH_BLASFEO)
/// A matrix in BLASFEO's own layout.
struct Packed : blasfeo_dmat {
  Packed(int rows, int cols) : blasfeo_dmat{} { blasfeo_allocate_dmat(rows, cols, this); }
  Packed(const Packed&) = delete;
  Packed& operator=(const Packed&) = delete;
  ~Packed() { blasfeo_free_dmat(this); }
};

/// BLASFEO factors the transpose.
void addBlasfeoFactorisation(int m, int n) {
  add(shape(m, n), "BLASFEO", [=](benchmark::State& state) {
    Eigen::MatrixXd a = normal(m, n);
    Eigen::MatrixXd r(n, n);
    Packed packed(n, m);
    Packed work(8, blasfeo_dgelqf_worksize(n, m) / 64 + 1);
    measure(state, [&] {
      blasfeo_pack_tran_dmat(m, n, a.data(), m, &packed, 0, 0);
      blasfeo_dgelqf(n, m, &packed, 0, 0, &packed, 0, 0, work.pA);
      blasfeo_unpack_tran_dmat(n, n, &packed, 0, 0, r.data(), n);
    });
  });
}

void addBlasfeoUpdate(int n, int k) {
  add(update(n, k), "BLASFEO", [=](benchmark::State& state) {
    Eigen::MatrixXd v = normal(n, k);
    Eigen::MatrixXd l = Eigen::MatrixXd::Identity(n, n);
    Packed factor(n, n);
    Packed vectors(n, k);
    Packed work(8, blasfeo_dgelqf_worksize(n, n + k) / 64 + 1);
    blasfeo_dgese(n, n, 0, &factor, 0, 0);
    measure(state, [&] {
      blasfeo_pack_l_dmat(n, n, l.data(), n, &factor, 0, 0);
      blasfeo_pack_dmat(n, k, v.data(), n, &vectors, 0, 0);
      blasfeo_dgelqf_pd_la(n, k, &factor, 0, 0, &vectors, 0, 0, work.pA);
      blasfeo_unpack_dmat(n, n, &factor, 0, 0, l.data(), n);
    });
  });
}
#endif

}  // namespace

void registerAll() {
  for (const auto& [m, n] : {std::pair{8, 4},
                             {12, 12},
                             {20, 10},
                             {40, 20},
                             {96, 48},
                             {100, 100},
                             {300, 30},
                             {300, 300},
                             {100, 3},
                             {420, 7}}) {
    addFactorisations<double>(m, n);
    addFactorisations<float>(m, n);
#if defined(SQRTFREE_WITH_BLASFEO)
    addBlasfeoFactorisation(m, n);
#endif
  }
  for (const int n : {8, 30, 200}) {
    for (const int k : {4, 32}) {
      addUpdates<double>(n, k);
      addUpdates<float>(n, k);
#if defined(SQRTFREE_WITH_BLASFEO)
      addBlasfeoUpdate(n, k);
#endif
    }
  }
}

}  // namespace bench
