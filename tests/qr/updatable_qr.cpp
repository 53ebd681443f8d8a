#include <sqrtfree/QR.h>

#include "Testing.h"

using namespace support;
using sqrtfree::UpdatableQR;

namespace {

/// A matrix and its factorisation, changed in step.
template <class T>
class Tracked {
 public:
  using M = Matrix<T>;

  Tracked(M matrix, int options)
      : m_a(std::move(matrix)), m_qr(m_a, options), m_thin(options == Eigen::ComputeThinU) {}

  const M& matrix() const { return m_a; }
  UpdatableQR<M>& qr() { return m_qr; }

  void insertRow(Index i, const M& row) {
    M grown(m_a.rows() + 1, m_a.cols());
    grown << m_a.topRows(i), row, m_a.bottomRows(m_a.rows() - i);
    check(m_qr.insertRow(i, row), grown);
  }
  void insertCol(Index j, const M& col) {
    M grown(m_a.rows(), m_a.cols() + 1);
    grown << m_a.leftCols(j), col, m_a.rightCols(m_a.cols() - j);
    check(m_qr.insertCol(j, col), grown);
  }
  void removeRow(Index i) {
    M shrunk = m_a.topRows(m_a.rows() - 1);
    shrunk.bottomRows(shrunk.rows() - i) = m_a.bottomRows(shrunk.rows() - i);
    check(m_qr.removeRow(i), shrunk);
  }
  void removeCol(Index j) {
    M shrunk = m_a.leftCols(m_a.cols() - 1);
    shrunk.rightCols(shrunk.cols() - j) = m_a.rightCols(shrunk.cols() - j);
    check(m_qr.removeCol(j), shrunk);
  }
  void rankUpdate(const M& x, const M& y) {
    m_rotations += 4 * x.cols();
    check(m_qr.rankUpdate(x, y), m_a + x * y.adjoint());
  }

 private:
  /// Errors are relative to the largest matrix that the factors have stood for.
  void check(Eigen::ComputationInfo status, const M& changed) {
    m_largest = std::max<double>({m_largest, m_a.norm(), changed.norm()});
    m_a = changed;
    m_rotations += 2 + m_a.cols();
    REQUIRE(status == Eigen::Success);
    REQUIRE((m_qr.rows() == m_a.rows() && m_qr.cols() == m_a.cols()));
    REQUIRE(m_qr.matrixQ().cols() == (m_thin ? std::min(m_a.rows(), m_a.cols()) : m_a.rows()));
    const double shrinkage = m_a.norm() > 0 ? m_largest / m_a.norm() : std::max(m_largest, 1.0);
    checkFactors(m_a, m_qr.matrixQ(), m_qr.matrixR(), roundingBound<T>(m_rotations + m_a.rows()) * shrinkage);
  }

  M m_a;
  UpdatableQR<M> m_qr;
  bool m_thin;
  Index m_rotations = 0;
  double m_largest = 0;
};

}  // namespace

TEMPLATE_TEST_CASE("a long random series, through square, wide and empty", "", double, float,
                   std::complex<double>) {
  using M = Matrix<TestType>;
  Random random;
  Tracked<TestType> tracked(random.matrix<M>(3, 2), GENERATE(Eigen::ComputeFullU, Eigen::ComputeThinU));
  for (int step = 0; step < 400; ++step) {
    const Index m = tracked.matrix().rows();
    const Index n = tracked.matrix().cols();
    const Index choice = random.below(5);
    CAPTURE(step, m, n, choice);
    if (choice == 0 && m < 7) tracked.insertRow(random.below(m + 1), random.matrix<M>(1, n));
    if (choice == 1 && m > 0) tracked.removeRow(random.below(m));
    if (choice == 2 && n < 7) tracked.insertCol(random.below(n + 1), random.matrix<M>(m, 1));
    if (choice == 3 && n > 0) tracked.removeCol(random.below(n));
    if (choice == 4) tracked.rankUpdate(random.matrix<M>(m, 1 + step % 4), random.matrix<M>(n, 1 + step % 4));
  }
}

TEST_CASE("sizes that take packets and several parts of a sweep, against refactoring") {
  Random random;
  Tracked<double> tracked(random.matrix(59, 21), GENERATE(Eigen::ComputeFullU, Eigen::ComputeThinU));
  for (const Index at : {0, 9, 21}) {
    tracked.insertCol(at, random.matrix(59, 1));
    tracked.insertRow(at == 21 ? 59 : at, random.matrix(1, 22));
    tracked.rankUpdate(random.matrix(60, 1) / 8, random.matrix(22, 1));
    tracked.removeRow(2 * at);
    tracked.removeCol(21 - at);
  }
  const VectorXd b = tracked.matrix() * random.vector(21) + random.vector(59);
  CHECK(tracked.qr().info() == Eigen::Success);
  CHECK(solutionError(tracked.qr().solve(b), tracked.matrix(), b) <= solutionBound<double>(400));
  CHECK(distance(tracked.qr().matrixR().topRows(21),
                 sqrtfree::GivensQR<MatrixXd>(tracked.matrix()).matrixR()) <= solutionBound<double>(400));
}

TEMPLATE_TEST_CASE("columns come and go while the rows cross every packet edge", "", double, float) {
  using M = Matrix<TestType>;
  Random random;
  const int options = GENERATE(Eigen::ComputeFullU, Eigen::ComputeThinU);
  for (Index m = 14; m <= 34; ++m) {
    const Index n = 5 + m % 7;
    CAPTURE(m, n);
    Tracked<TestType> tracked(random.matrix<M>(m + 1, n), options);
    tracked.removeRow(m / 2);
    tracked.insertCol(m % 4, random.matrix<M>(m, 1));
    tracked.rankUpdate(random.matrix<M>(m, 1) / 8, random.matrix<M>(n + 1, 1));
    tracked.removeCol(m % 3);
  }
}

TEST_CASE("vectors in or near the range of a thin Q") {
  Random random;
  for (const double away : {0.0, 1e-17, 1e-14, 1e-8}) {
    Tracked<double> tracked(random.matrix(12, 4), Eigen::ComputeThinU);
    const auto nearRange = [&]() -> MatrixXd {
      return tracked.matrix() * random.vector(tracked.matrix().cols()) + away * random.vector(12);
    };
    tracked.rankUpdate(nearRange(), random.matrix(4, 1));
    tracked.insertCol(1, nearRange());
    tracked.insertCol(5, MatrixXd::Zero(12, 1));
    CHECK(tracked.qr().info() == Eigen::NumericalIssue);
    tracked.rankUpdate(random.matrix(12, 9), random.matrix(6, 9));
  }
  Tracked<double> exact(MatrixXd::Identity(5, 3), Eigen::ComputeThinU);
  exact.insertCol(0, VectorXd::Unit(5, 1));
  exact.removeRow(0);
}

TEST_CASE("extreme scales work, and a refused update changes nothing") {
  Random random;
  for (const double scale : {1e-300, 1e300}) {
    MatrixXd a = random.matrix(8, 4) * scale;
    UpdatableQR<MatrixXd> qr(a.leftCols(3), Eigen::ComputeThinU);
    CHECK(qr.insertCol(3, a.col(3)) == Eigen::Success);
    qr.removeRow(7);
    checkFactors(a.topRows(7), qr.matrixQ(), qr.matrixR(), roundingBound<double>(20));
  }
  UpdatableQR<MatrixXd> qr(random.matrix(3, 3));
  const MatrixXd q = qr.matrixQ();
  const MatrixXd r = qr.matrixR();
  const Eigen::Vector3d bad(1, support::nan, 2);
  const Eigen::Vector3d huge(1, 1e200, 2);
  CHECK(qr.insertRow(0, bad) == Eigen::InvalidInput);
  CHECK(qr.insertCol(0, bad) == Eigen::InvalidInput);
  CHECK(qr.rankUpdate(huge, bad) == Eigen::InvalidInput);
  CHECK(qr.rankUpdate(huge, huge) == Eigen::NumericalIssue);
  CHECK((qr.matrixQ() == q && qr.matrixR() == r));
  CHECK(qr.compute(bad).removeRow(0) == Eigen::InvalidInput);
}
