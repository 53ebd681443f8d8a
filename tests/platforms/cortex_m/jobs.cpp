// A small problem for each solver, in float, and the same by Eigen. run.sh links one at a time.
//
// A job NAME is the functions ours_NAME, eigen_NAME and check_NAME. Its input has a known answer.
#include <sqrtfree/sqrtfree.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <Eigen/SVD>

namespace {

using Eigen::MatrixXf;
using Eigen::VectorXf;
template <int Rows, int Cols = 1>
using Fixed = Eigen::Matrix<float, Rows, Cols>;

/// Static storage, which needs no constructor.
template <int Rows, int Cols = 1>
struct Stored {
  std::array<float, std::size_t{Rows} * std::size_t{Cols}> entries;
  auto operator()() { return Fixed<Rows, Cols>::Map(entries.data()); }
};

Stored<30, 6> a;
Stored<30> b;       // a times (1, 2, ..., 6)
Stored<30> shortB;  // its first three columns times (1, 2, 3)
Stored<6, 6> triangle;
Stored<6, 6> gram;
Stored<9, 6> work;
Stored<6> x;
Stored<6, 6> vectors;
std::array<double, 3> doubles;

/// No condition is above 8, and no entry meets more than 32 rotations of 2 eps each.
constexpr float tolerance = 512 * std::numeric_limits<float>::epsilon();

template <class Found, class Expected>
bool isNear(const Found& found, const Expected& expected) {
  return (found - expected).cwiseAbs().sum() <= tolerance * expected.cwiseAbs().sum();
}

template <int Count>
bool hasSolution() {
  return isNear(x().head<Count>(), Fixed<Count>::LinSpaced(1, Count));
}

auto upper() { return triangle().triangularView<Eigen::Upper>(); }
auto newRow() { return a().row(29).transpose() / 4; }

bool hasChangedBy(float sign) {
  return isNear(triangle().transpose().lazyProduct(triangle()),
                gram() + sign * newRow().lazyProduct(newRow().transpose()));
}

template <class Solver>
void solveSquare() {
  x() = Solver(a().topRows<6>()).solve(b().head<6>());
}

template <class Solver>
void solveTall() {
  x().head<3>() = Solver(a().topLeftCorner<12, 3>()).solve(shortB().head<12>());
}

template <class Solver>
void solveDynamic() {
  x() = VectorXf(Solver(MatrixXf(a())).solve(VectorXf(b())));
}

template <class Solver>
void decomposeSymmetric() {
  const Solver solver(gram().topLeftCorner<3, 3>());
  x().head<3>() = solver.eigenvalues();
  vectors().topLeftCorner<3, 3>() = solver.eigenvectors();
}

template <class Solver>
void decomposeSingular() {
  const Solver solver(a().topLeftCorner<3, 3>(), Eigen::ComputeFullU | Eigen::ComputeFullV);
  vectors().topLeftCorner<3, 3>() = solver.matrixU() * solver.singularValues().asDiagonal();
  vectors().topRightCorner<3, 3>() = solver.matrixV();
}

template <class Solver>
void decomposeGeneral() {
  x().head<4>() = Solver(a().topLeftCorner<4, 4>()).eigenvalues().real();
}

template <class Rotation>
void rotateOnce() {
  Rotation g;
  g.makeGivens(a()(1, 0), a()(2, 0), x.entries.data());
  x()(1) = g.c();
  x()(2) = g.s();
}

[[maybe_unused]] void changeByEigen(float sign) {
  auto lower = triangle().transpose();
  Eigen::internal::llt_inplace<float, Eigen::Lower>::rankUpdate(lower, newRow(), sign);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): run.sh splits the names
extern "C" {

void prepare() {
  std::uint32_t state = 1;
  for (float& entry : a.entries)
    entry = static_cast<float>((state = state * 1664525U + 1013904223U) >> 16U) / 32768 - 1;
  a().diagonal().array() += 3;
  b() = a().lazyProduct(Fixed<6>::LinSpaced(1, 6));
  shortB() = a().leftCols<3>().lazyProduct(Fixed<3>(1, 2, 3));
  upper() = a().topRows<6>();
  gram() = triangle().transpose().lazyProduct(triangle());
  work() = a().topRows<9>();
}

void ours_nothing() {}
bool check_nothing() { return true; }

void ours_rotation() { rotateOnce<sqrtfree::GivensRotation<float>>(); }
bool check_rotation() { return isNear(x()(0) * Fixed<2>(x()(1), -x()(2)), a().block<2, 1>(1, 0)); }

void ours_fixed_6x6_QR() { solveSquare<sqrtfree::GivensQR<Fixed<6, 6>>>(); }
bool check_fixed_6x6_QR() { return hasSolution<6>(); }

void ours_fixed_12x3_leastSquares() {
  x().head<3>() = sqrtfree::leastSquares(a().topLeftCorner<12, 3>(), shortB().head<12>()).x;
}
bool check_fixed_12x3_leastSquares() { return hasSolution<3>(); }

void ours_fixed_12x3_pivoted_QR() { solveTall<sqrtfree::ColPivGivensQR<Fixed<12, 3>>>(); }
bool check_fixed_12x3_pivoted_QR() { return hasSolution<3>(); }

void ours_dynamic_30x6_leastSquares() { x() = sqrtfree::leastSquares(MatrixXf(a()), VectorXf(b())).x; }
bool check_dynamic_30x6_leastSquares() { return hasSolution<6>(); }

void ours_dynamic_30x6_QR() { solveDynamic<sqrtfree::GivensQR<MatrixXf>>(); }
bool check_dynamic_30x6_QR() { return hasSolution<6>(); }

void ours_fixed_30x6_stream() {
  sqrtfree::StreamingLeastSquares<float, 6> stream;
  for (Eigen::Index i = 0; i < 30; ++i) stream.addRow(a().row(i), b()(i));
  x() = stream.solve().x;
}
bool check_fixed_30x6_stream() { return hasSolution<6>(); }

void ours_fixed_3x3_symmetric() { decomposeSymmetric<sqrtfree::GivensSelfAdjointEigenSolver<Fixed<3, 3>>>(); }
bool check_fixed_3x3_symmetric() {
  const Fixed<3, 3> v = vectors().topLeftCorner<3, 3>();
  return isNear(v * x().head<3>().asDiagonal() * v.transpose(), gram().topLeftCorner<3, 3>());
}

void ours_fixed_3x3_SVD() { decomposeSingular<sqrtfree::GivensSVD<Fixed<3, 3>>>(); }
bool check_fixed_3x3_SVD() {
  return isNear(vectors().topLeftCorner<3, 3>() * vectors().topRightCorner<3, 3>().transpose(),
                a().topLeftCorner<3, 3>());
}

void ours_fixed_4x4_eigenvalues() { decomposeGeneral<sqrtfree::GivensEigenSolver<Fixed<4, 4>>>(); }
bool check_fixed_4x4_eigenvalues() {
  return isNear(Fixed<1>(x().head<4>().sum()), Fixed<1>(a().topLeftCorner<4, 4>().trace()));
}

void ours_fixed_9x6_triangularize() { sqrtfree::triangularize(work()); }
bool check_fixed_9x6_triangularize() {
  const Fixed<9, 6> r = work().triangularView<Eigen::Upper>();
  return isNear(r.transpose().lazyProduct(r), a().topRows<9>().transpose().lazyProduct(a().topRows<9>()));
}

void ours_fixed_6x6_choleskyUpdate() { sqrtfree::choleskyUpdate(upper(), newRow()); }
bool check_fixed_6x6_choleskyUpdate() { return hasChangedBy(1); }

void ours_fixed_6x6_choleskyDowndate() { sqrtfree::choleskyDowndate(upper(), newRow()); }
bool check_fixed_6x6_choleskyDowndate() { return hasChangedBy(-1); }

/// This processor fuses in float alone. Pythagorean triples with long sides need exact products in double.
void ours_doubles() {
  for (double m = 4000001; m < 4000400; m += 2) {
    const double n = m - 1234567;
    const double r = m * m + n * n;
    const auto g = sqrtfree::givens<sqrtfree::Compensated>(m * m - n * n, 2 * m * n);
    doubles[0] += g.c == (m * m - n * n) / r && g.s == 2 * m * n / r && g.r == r ? 1 : 0;
  }
}
bool check_doubles() { return doubles[0] == 200; }

/// It must link where there are no atomic instructions.
void ours_matrixQR() { vectors() = sqrtfree::GivensQR<MatrixXf>(MatrixXf(triangle())).matrixQR(); }
bool check_matrixQR() { return isNear(vectors(), triangle()); }

#if defined(WITH_EIGEN)
void eigen_rotation() { rotateOnce<Eigen::JacobiRotation<float>>(); }
void eigen_fixed_6x6_QR() { solveSquare<Eigen::HouseholderQR<Fixed<6, 6>>>(); }
void eigen_fixed_12x3_leastSquares() { solveTall<Eigen::HouseholderQR<Fixed<12, 3>>>(); }
void eigen_fixed_12x3_pivoted_QR() { solveTall<Eigen::ColPivHouseholderQR<Fixed<12, 3>>>(); }
void eigen_dynamic_30x6_leastSquares() { solveDynamic<Eigen::HouseholderQR<MatrixXf>>(); }
void eigen_dynamic_30x6_QR() { solveDynamic<Eigen::HouseholderQR<MatrixXf>>(); }
void eigen_fixed_30x6_stream() {
  Fixed<7, 7> lower = Fixed<7, 7>::Identity() / 65536;
  Fixed<7> row;
  for (Eigen::Index i = 0; i < 30; ++i) {
    row << a().row(i).transpose(), b()(i);
    Eigen::internal::llt_inplace<float, Eigen::Lower>::rankUpdate(lower, row, 1.0F);
  }
  x() = lower.topLeftCorner<6, 6>().transpose().triangularView<Eigen::Upper>().solve(
      lower.row(6).head<6>().transpose());
}
void eigen_fixed_3x3_symmetric() { decomposeSymmetric<Eigen::SelfAdjointEigenSolver<Fixed<3, 3>>>(); }
void eigen_fixed_3x3_SVD() { decomposeSingular<Eigen::JacobiSVD<Fixed<3, 3>>>(); }
void eigen_fixed_4x4_eigenvalues() { decomposeGeneral<Eigen::EigenSolver<Fixed<4, 4>>>(); }
void eigen_fixed_9x6_triangularize() {
  for (Eigen::Index j = 0; j < 6; ++j) {
    for (Eigen::Index i = 8; i > j; --i) {
      Eigen::JacobiRotation<float> g;
      g.makeGivens(work()(i - 1, j), work()(i, j));
      work().rightCols(6 - j).applyOnTheLeft(i - 1, i, g.adjoint());
    }
  }
}
void eigen_fixed_6x6_choleskyUpdate() { changeByEigen(1); }
void eigen_fixed_6x6_choleskyDowndate() { changeByEigen(-1); }
#endif
}
// NOLINTEND(readability-identifier-naming)
