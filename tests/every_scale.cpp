// Every solver, on one scalar type, at scales across the exponent range and on zeros. Success must come with
// finite and right results, and away from the ends of the range nothing else may come.
#include <sqrtfree/sqrtfree.h>

#include "Testing.h"

using namespace support;

namespace {

using T = SCALAR;
using Real = Eigen::NumTraits<T>::Real;
using M = Matrix<T>;
using V = Vector<T>;
using General = std::conditional_t<Eigen::NumTraits<T>::IsComplex != 0, sqrtfree::GivensComplexEigenSolver<M>,
                                   sqrtfree::GivensEigenSolver<Matrix<Real>>>;
using Limits = std::numeric_limits<Real>;

/// Scaling by a power of two is exact, so the answers at every scale are those of one problem.
class Scale {
 public:
  explicit Scale(int exponent) : m_exponent(exponent) {}

  M up(const M& m) const { return times(m, m_exponent); }
  M down(const M& m) const { return times(m, -m_exponent); }
  double down(Real x) const { return static_cast<double>(std::ldexp(x, -m_exponent)); }

  /// Whether to look at the result. Near overflow a solver may refuse.
  bool accepts(Eigen::ComputationInfo info) const {
    CHECK((info == Eigen::Success ||
           (info == Eigen::NumericalIssue && m_exponent > Limits::max_exponent - 30)));
    return info == Eigen::Success;
  }

 private:
  static M times(const M& m, int exponent) {
    const Real half = std::ldexp(Real(1), exponent / 2);
    const Real rest = std::ldexp(Real(1), exponent - exponent / 2);
    return m.unaryExpr([&](const T& x) { return T(x * half * rest); });
  }

  int m_exponent;
};

/// Both ends of the range, both sides of where squares and fourth powers leave it, and a few at random.
std::vector<int> exponents(Random& random) {
  constexpr int top = Limits::max_exponent;
  std::vector<int> all{Limits::min_exponent + 2 * Limits::digits, top - 8, top - 4, top - 32, 0};
  for (const int edge : {top / 4, top / 2}) all.insert(all.end(), {edge - 5, edge + 1, -edge + 1, -edge - 5});
  for (int k = 0; k < 2; ++k) all.push_back(static_cast<int>(random.below(Index{top} * 5 / 4)) - top * 5 / 8);
  return all;
}

double sizeOf(const M& m) { return static_cast<double>(widened(m).norm()); }

template <class Check>
void forEachProblem(Index extraRows, Check check) {
  Random random;
  for (const Index n : {2, 19}) {
    for (const int exponent : exponents(random)) {
      CAPTURE(n, exponent);
      check(random, n + extraRows * n, n, Scale(exponent));
    }
  }
}

}  // namespace

TEST_CASE("factorisations and least squares") {
  forEachProblem(GENERATE(2, 45), [](Random& random, Index m, Index n, const Scale& scale) {
    if (m > 400) m = 400, n = 5;
    const M a = random.integers<M>(m, n) / Real(4) + M::Identity(m, n) * Real(4);
    const V x = random.integers<V>(n, 1) / Real(32) + V::Constant(n, Real(0.5));
    const M scaled = scale.up(a);
    const V b = scale.up(a * x / Real(16));
    const double tolerance = solutionBound<T>(m + 3 * n);
    const auto checkX = [&](Eigen::ComputationInfo info, const V& found) {
      if (scale.accepts(info)) CHECK(distance(found * Real(16), x) <= tolerance);
    };
    const auto checkFit = [&](const auto& fit) {
      checkX(fit.info, fit.x);
      if (fit.info != Eigen::Success) return;
      CHECK((fit.rank == n && fit.conditionEstimate() < 100));
      CHECK(scale.down(fit.residualNorm) <= tolerance * sizeOf(a));
    };
    const auto checkQR = [&](const auto& qr) {
      checkX(qr.info(), qr.solve(b));
      if (qr.info() == Eigen::Success)
        CHECK(std::abs(sizeOf(scale.down(qr.matrixR())) / sizeOf(a) - 1) <= tolerance);
    };
    checkQR(sqrtfree::GivensQR<M>(scaled));
    checkQR(sqrtfree::ColPivGivensQR<M>(scaled));
    checkQR(sqrtfree::NormPivGivensQR<M>(scaled));
    if (m == 6) checkQR(sqrtfree::GivensQR<Eigen::Matrix<T, 6, 2>>(scaled));
    if (m == 6) checkFit(sqrtfree::leastSquares(Eigen::Matrix<T, 6, 2>(scaled), Eigen::Matrix<T, 6, 1>(b)));
    checkFit(sqrtfree::leastSquares(scaled, b));
    checkFit(sqrtfree::refinedLeastSquares(scaled, b));

    sqrtfree::StreamingLeastSquares<T> stream(n);
    sqrtfree::SlidingLeastSquares<T> sliding(n, m - 1);
    bool taken = scale.accepts(stream.addRows(scaled, b)) &&
                 scale.accepts(stream.addRow(scaled.row(0), b(0))) &&
                 scale.accepts(stream.removeRow(scaled.row(0), b(0))) && scale.accepts(stream.merge(stream));
    for (Index i = m - 1; i >= 0 && taken; --i) taken = scale.accepts(sliding.addRow(scaled.row(i), b(i)));
    if (taken) checkX(stream.solve().info, stream.solve().x);
    if (taken) checkFit(sliding.solve());

    sqrtfree::UpdatableQR<M> updatable(scaled.leftCols(n - 1), Eigen::ComputeThinU);
    if (scale.accepts(updatable.insertCol(n - 1, scaled.col(n - 1))) &&
        scale.accepts(updatable.rankUpdate(V::Zero(m), x)) &&
        scale.accepts(updatable.insertRow(0, scaled.row(1))) && scale.accepts(updatable.removeRow(0))) {
      checkQR(updatable);
    }

    const M h = random.hessenberg<M>(n + 1, n) / Real(8) + M::Identity(n + 1, n) * Real(4);
    const sqrtfree::HessenbergQR<M> hessenberg(scale.up(h));
    checkX(hessenberg.info(), hessenberg.solve(scale.up(h * x / Real(16))));
  });
}

TEST_CASE("eigenvalues and singular values") {
  forEachProblem(0, [](Random& random, Index /*m*/, Index n, const Scale& scale) {
    const M a = random.matrix<M>(n, n);
    const double tolerance = roundingBound<T>(12 * n);
    const auto checkSimilar = [&](const M& original, const M& q, const M& t) {
      CHECK(similarityError(widened(original), widened(q), widened(scale.down(t))) <= tolerance);
      CHECK(orthogonalityError(widened(q)) <= tolerance);
    };
    const sqrtfree::GivensHessenberg<M> reduction(scale.up(a));
    if (scale.accepts(reduction.info())) checkSimilar(a, reduction.matrixQ(), reduction.matrixH());
    const M hermitian = a + a.adjoint();
    const sqrtfree::GivensSelfAdjointEigenSolver<M> solver(scale.up(hermitian));
    if (scale.accepts(solver.info()))
      checkSimilar(hermitian, solver.eigenvectors(), solver.eigenvalues().cast<T>().asDiagonal());
    const sqrtfree::GivensRealSchur<Matrix<Real>> schur(scale.up(a).real());
    if (scale.accepts(schur.info()))
      checkSimilar(a.real().cast<T>(), schur.matrixU().cast<T>(), schur.matrixT().cast<T>());
    const auto checkPairs = [&](const auto& general) {
      if (!scale.accepts(general.info())) return;
      using Complex = std::complex<Real>;
      CHECK(eigenpairError(widened(scale.up(a).cast<Complex>()), widened(general.eigenvectors()),
                           widened(general.eigenvalues())) <= tolerance);
      CHECK(std::abs(widened(general.eigenvectors()).squaredNorm() / (2 * n) - 1) <= tolerance);
    };
    checkPairs(General(scale.up(a)));
    const sqrtfree::GivensSVD<M> svd(scale.up(a), Eigen::ComputeFullU | Eigen::ComputeFullV);
    if (scale.accepts(svd.info())) {
      const M values = scale.down(svd.singularValues().cast<T>().asDiagonal());
      CHECK(productError(widened(a), widened(svd.matrixU()) * widened(values),
                         widened(svd.matrixV().adjoint())) <= tolerance);
    }
  });
}

TEST_CASE("zeros") {
  for (const Index n : {2, 19}) {
    const M zero = M::Zero(2 * n, n);
    const M a = Random().matrix<M>(2 * n, n);
    for (const auto& fit :
         {sqrtfree::leastSquares(zero, a.col(0)), sqrtfree::leastSquares(a, zero.col(0)),
          sqrtfree::refinedLeastSquares(zero, a.col(0)), sqrtfree::refinedLeastSquares(a, zero.col(0)),
          sqrtfree::StreamingLeastSquares<T>(n).solve()}) {
      CHECK((fit.info == Eigen::Success && fit.x.isZero(0) && std::isfinite(fit.residualNorm)));
    }
    CHECK(sqrtfree::GivensQR<M>(zero).info() == Eigen::NumericalIssue);
    CHECK(sqrtfree::GivensQR<M>(a).solve(zero).eval().isZero(0));
    CHECK(sqrtfree::ColPivGivensQR<M>(zero).solve(a).eval().isZero(0));
    CHECK(sqrtfree::NormPivGivensQR<M>(zero).solve(a).eval().isZero(0));
    CHECK(sqrtfree::HessenbergQR<M>(zero.topRows(n + 1)).residualNorm() == 1);
    const sqrtfree::GivensSelfAdjointEigenSolver<M> solver(zero.topRows(n));
    CHECK((solver.info() == Eigen::Success && solver.eigenvalues().isZero(0) &&
           solver.eigenvectors().isUnitary()));
    const General general(zero.topRows(n));
    CHECK((general.eigenvalues().isZero(0) && general.eigenvectors().isUnitary()));
    CHECK(sqrtfree::GivensHessenberg<M>(zero.topRows(n)).matrixH().isZero(0));
  }
}
