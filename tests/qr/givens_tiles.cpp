// Givens QR by tiles of rotations: against one row at a time, and across instruction sets.
#include <sqrtfree/QR.h>

#include "KindsOfData.h"
#include "Loops.h"

using namespace support;

TEMPLATE_TEST_CASE("Givens QR by tiles, on both sides of every edge", "", Matrix<double>,
                   (Matrix<float, Eigen::RowMajor>)) {
  using T = typename TestType::Scalar;
  constexpr Index line = internal::lineSize<T>;
  Random random;
  for (const Index n : {1, 2, 3, 4, 5, 8, 9, 15, 16, 17, 33}) {
    // Panels, blocks, and the changes to lines and to wider lines.
    for (const Index edge : {Index{5}, Index{16}, Index{64}, 2 * n * line, n > 4 ? 32 * line : 16 * n * line,
                             n > 2 ? 128 : 32 * n * line}) {
      for (Index m = edge - 1; m <= edge + 1; ++m) {
        CAPTURE(m, n);
        auto a = random.matrix<TestType>(m, n);
        if (m == edge) a.row(0).setZero();
        const TakenPaths paths;
        const sqrtfree::GivensQR<TestType, sqrtfree::Minimax> qr(a);
        if (m > 6)
          REQUIRE(
              (paths.include(Path::GivensTiles) && paths.include(Path::GivensTsqr) == (m >= 2 * n * line)));
        const double tolerance = roundingBound<T>(m + n);
        checkFactors(a, TestType(qr.matrixQ() * TestType::Identity(m, std::min(m, n))), qr.matrixR(),
                     tolerance);
        const TestType reduced = qr.matrixQ().adjoint() * a;
        REQUIRE(distance(reduced, qr.matrixQR()) <= tolerance);
        const auto b = random.matrix<TestType>(m, 1 + m % 6);
        REQUIRE(distance(TestType(qr.matrixQ() * TestType(qr.matrixQ().adjoint() * b)), b) <= 2 * tolerance);
      }
    }
  }
}

TEST_CASE("Givens QR by tiles, on every kind of data and scale") {
  for (const auto& [m, n] : {std::pair<Index, Index>{70, 19}, {300, 5}}) {
    for (const KindOfData& kind : kindsOfData()) {
      for (const double scale : {1e-280, 1.0, 1e280}) {
        CAPTURE(m, n, kind.name, scale);
        const MatrixXd a = kind.make(m, n);
        const sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax> qr(MatrixXd(a * scale));
        checkFactors(a, MatrixXd(qr.matrixQ() * MatrixXd::Identity(m, n)), MatrixXd(qr.matrixR() / scale),
                     roundingBound<double>(m + n));
      }
    }
  }
}

TEST_CASE("a large Q keeps tangents in place of cosines and sines") {
  Random random;
  for (const Index n : {9, 97}) {
    const Index m = internal::tuning::mostBytesOfCosinesAndSines / (16 * n) + 3;
    CAPTURE(m, n);
    MatrixXd a = random.matrix(m, n);
    a.row(m / 2) *= 1e30;
    const sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax> qr(a);
    const MatrixXd last = a.rightCols(1);
    const MatrixXd reduced = qr.matrixQ().adjoint() * last;
    CHECK(distance(reduced, qr.matrixQR().rightCols(1)) <= roundingBound<double>(m + n));
    const MatrixXd b = random.matrix(m, 1);
    CHECK(distance(MatrixXd(qr.matrixQ() * MatrixXd(qr.matrixQ().adjoint() * b)), b) <=
          2 * roundingBound<double>(m + n));
  }
}

TEMPLATE_TEST_CASE("rotations made in two halves have the bits of Algorithm 4", "", double, float) {
  using T = TestType;
  using Limits = std::numeric_limits<T>;
  const std::array<T, 9> sizes{0,        Limits::denorm_min(), Limits::min(), T(1e-20F), T(0.3F), 1, 7,
                               T(1e20F), Limits::max() / 4};
  internal::onChosenTarget<T>([&](auto target) {
    using V = internal::Widest<T, decltype(target)>;
    for (const T f : sizes) {
      for (const T size : sizes) {
        for (const T g : {size, -size}) {
          std::array<T, 16> c{};
          std::array<T, 16> s{};
          decltype(target)::run([&] {
            internal::makeRotations<sqrtfree::Minimax, V>(
                target, [&](const auto& visit)
                            SQRTFREE_INLINE_LAMBDA { visit(V(f), V(g), V(T(0)), c.data(), s.data()); });
          });
          CAPTURE(f, g);
          const auto single = sqrtfree::givens(f, g);
          REQUIRE((c[0] == single.c && s[0] == single.s));
        }
      }
    }
  });
}

TEST_CASE("the sign of a determinant by tiles") {
  Random random;
  for (const Index n : {7, 16, 17, 64, 65, 83}) {
    MatrixXd a = MatrixXd::Identity(n, n) + random.matrix(n, n) / static_cast<double>(4 * n);
    for (double sign = 1; a(n - 1, n - 1) > 0.5; sign = -sign) {
      REQUIRE(sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax>(a).determinant() * sign > 0);
      const Index i = random.below(n - 1);
      a.row(i).swap(a.row(i + 1 + random.below(n - 1 - i)));
    }
  }
}

TEMPLATE_TEST_CASE("a wavefront has the bits of one row at a time", "", double, float) {
  using T = TestType;
  using Rows = Matrix<T, Eigen::RowMajor>;
  Random random;
  for (Index n = 1; n <= 16; ++n) {
    const Index lines = 1 + n * 5 % 23;
    Rows a = random.matrix<Rows>(n + lines, 48);
    a.topRows(n).template triangularView<Eigen::StrictlyLower>().setZero();
    a.row(n).setZero();
    Rows b = a;
    internal::onChosenTarget<T>([&](auto target) {
      const auto all = internal::stridedOf(a);
      internal::RotationTile<T> tile(lines, n, 1);
      internal::makeTileAlongRows<sqrtfree::Minimax>(target, tile, all, all.from(n, 0), 16, n);
      applyTile(target, tile, all.from(0, 16), all.from(n, 16), 32);
      for (Index i = n; i < n + lines; ++i)
        internal::addRowByGivens<sqrtfree::Minimax>(target, b.data(), 48, n, &b(i, 0), 48, [](Index, T) {});
    });
    a.bottomLeftCorner(lines, n).setZero();
    REQUIRE((a == b));
  }
}

TEST_CASE("with FMA, Minimax gives one R and one Q on every instruction set") {
  using sqrtfree::InstructionSet;
  const InstructionSet chosen = sqrtfree::instructionSet();
  if (chosen == InstructionSet::Baseline) return;
  Random random;
  for (const auto& [m, n] : {std::pair<Index, Index>{30, 9}, {140, 70}, {700, 10}, {700, 2}}) {
    const MatrixXd a = random.matrix(m, n);
    const MatrixXd b = random.matrix(m, 3);
    const sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax> wide(a);
    const MatrixXd product = wide.matrixQ() * b;
    sqrtfree::limitInstructionSet(InstructionSet::Avx2);
    const sqrtfree::GivensQR<MatrixXd, sqrtfree::Minimax> narrow(a);
    CHECK((narrow.matrixQR() == wide.matrixQR() && MatrixXd(narrow.matrixQ() * b) == product));
    sqrtfree::limitInstructionSet(chosen);
  }
}
