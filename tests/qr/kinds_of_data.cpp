// Smooth, sorted, decaying and stacked matrices stay with fast Givens, and what it drops from them never
// matters.
#include <sqrtfree/QR.h>

#include "KindsOfData.h"
#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

/// Checks Q and Q^* against each column of `a`, relative to that column. Multiprecision would take minutes,
/// so the products are in double, and their errors count against the factors.
template <class M, class QR>
void checkEachColumn(const M& a, const QR& qr) {
  using T = typename M::Scalar;
  using Double = std::conditional_t<Eigen::NumTraits<T>::IsComplex, std::complex<double>, double>;
  using Work = Matrix<Double>;
  const auto inDouble = [](const M& m) -> Work { return m.template cast<Double>(); };
  const Index n = a.cols();
  const double tolerance = roundingBound<T>(a.rows() + n);
  const Work q = inDouble(qr.matrixQ() * M::Identity(a.rows(), n));
  const Work reduced = inDouble(qr.matrixQ().adjoint() * a);
  const Work r = inDouble(qr.matrixQR());
  const Work product = q * Work(r.topRows(n));
  const Work gram = Work(q.adjoint()) * q;
  const Work exact = inDouble(a);
  CHECK(distance(gram, Work(Work::Identity(n, n))) <= tolerance);
  for (Index j = 0; j < n; ++j) {
    REQUIRE(distance(product.col(j), exact.col(j)) <= tolerance);
    REQUIRE(distance(reduced.col(j), r.col(j)) <= tolerance);
  }
}

}  // namespace

TEMPLATE_TEST_CASE("every kind of data is factored by fast Givens", "", Matrix<double>,
                   (Matrix<float, Eigen::RowMajor>), Matrix<std::complex<double>>) {
  using T = typename TestType::Scalar;
  const T phase = std::sqrt(T(Eigen::NumTraits<T>::IsComplex ? -1 : 1));
  for (const auto& [m, n] : {std::pair<Index, Index>{40, 20}, {140, 35}, {1100, 5}, {1100, 18}}) {
    for (const KindOfData& kind : kindsOfData()) {
      CAPTURE(m, n, kind.name);
      TestType a = kind.make(m, n).template cast<T>();
      a.col(1) *= phase;
      const TakenPaths paths;
      const sqrtfree::GivensQR<TestType> qr(a);
      const bool isExempt = kind.mayNeedGivensQR && std::is_same_v<T, float>;
      CHECK((isExempt || paths.areOnly(m > 1000 ? Path::Tsqr : Path::Panels)));
      checkEachColumn(a, qr);
      const sqrtfree::NormPivGivensQR<TestType> pivoted(a);
      CHECK((isExempt || (paths.include(Path::PivotedPanels) && !paths.include(Path::GivensQR))));
      checkEachColumn(TestType(a * pivoted.colsPermutation()), pivoted);
    }
  }
}

TEST_CASE("columns at the ends of the range are scaled, and stay with fast Givens") {
  Random random;
  for (const Index m : {30, 200, 900}) {
    for (const double scale : {1e-290, 1e290}) {
      CAPTURE(m, scale);
      MatrixXd a = random.matrix(m, 9);
      a.col(3) *= scale;
      a.col(5) /= scale;
      // The first blocks show nothing of this one.
      a.col(5).head(m - 3).setZero();
      const TakenPaths paths;
      checkEachColumn(a, sqrtfree::GivensQR<MatrixXd>(a));
      const sqrtfree::ColPivGivensQR<MatrixXd> pivoted(a);
      checkEachColumn(MatrixXd(a * pivoted.colsPermutation()), pivoted);
      const sqrtfree::NormPivGivensQR<MatrixXd> byNorms(a);
      checkEachColumn(MatrixXd(a * byNorms.colsPermutation()), byNorms);
      const VectorXd diagonal = byNorms.matrixR().diagonal();
      CHECK(std::is_sorted(diagonal.begin(), diagonal.end(), std::greater<>()));
      CHECK((pivoted.rank() == 9 && !paths.include(Path::GivensQR)));
    }
  }
}

TEST_CASE("light rows that the solution needs are not dropped") {
  Random random;
  for (const Index m : {9, 30, 200, 900}) {
    for (const double light : {1e-60, 1e-100, 1e-106, 1e-120, 1e-200}) {
      CAPTURE(m, light);
      MatrixXd a = random.matrix(m, 4);
      const VectorXd x = random.vector(4);
      a.bottomRows(m - 2) *= light;
      a.topLeftCorner(2, 2) += 8 * MatrixXd::Identity(2, 2);
      CHECK(distance(sqrtfree::GivensQR<MatrixXd>(a).solve(a * x), x) <= solutionBound<double>(m + 4));
      CHECK(distance(sqrtfree::ColPivGivensQR<MatrixXd>(a).setThreshold(0).solve(a * x), x) <=
            solutionBound<double>(m + 8));
    }
  }
}

TEST_CASE("a triangle over many rows of zeros takes blocks, which pass over those") {
  MatrixXd a = MatrixXd::Zero(900, 6);
  a.topRows(7) = Random().hessenberg(7, 6);
  const TakenPaths paths;
  const sqrtfree::GivensQR<MatrixXd> qr(a);
  CHECK(paths.areOnly(Path::Tsqr));
  checkEachColumn(a, qr);
}

TEST_CASE("a determinant keeps a pivot that is tiny without any tiny entry") {
  constexpr Index n = 40;
  MatrixXd a = MatrixXd::Zero(n, n);
  a.diagonal().setConstant(0x1p-20);
  a.diagonal(-1).setOnes();
  // In reverse, the rows do not look triangular.
  const double found = sqrtfree::GivensQR<MatrixXd>(MatrixXd(a.colwise().reverse())).absDeterminant();
  CHECK(std::abs(found / 0x1p-800 - 1) <= roundingBound<double>(n * n));
}
