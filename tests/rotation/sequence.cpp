#include <sqrtfree/Rotation.h>

#include "TakenPaths.h"
#include "Testing.h"

using namespace support;

namespace {

enum class Pattern { Ascending, Descending, Ragged, Scattered, Few };

/// A sequence, and the same rotations applied one at a time by Eigen to an identity.
template <class T>
struct Example {
  sqrtfree::RotationSequence<T> sequence;
  Matrix<T> dense;

  Example(Pattern pattern, Index n, Random& random) : sequence(n), dense(Matrix<T>::Identity(n, n)) {
    for (int sweep = 0; sweep < (pattern == Pattern::Few ? 1 : 11); ++sweep) {
      const bool ragged = pattern == Pattern::Ragged;
      const Index first = ragged ? random.below(n / 3 + 1) : 0;
      const Index end = n - 1 - (ragged ? random.below(n / 3 + 1) : 0);
      for (Index k = first; k < end; ++k) {
        Index p = pattern == Pattern::Descending || (ragged && sweep > 5) ? n - 2 - k : k;
        Index q = p + 1;
        if (pattern == Pattern::Scattered) q = (p + 1 + random.below(n - 1)) % n;
        if (random.below(3) == 0) std::swap(p, q);
        const auto pair = random.vector<T>(2).normalized().eval();
        const Eigen::JacobiRotation<T> g(pair(0), pair(1));
        sequence.append(p, q, g);
        dense.applyOnTheRight(p, q, g);
      }
    }
  }
};

}  // namespace

TEMPLATE_TEST_CASE("any list gives what single rotations give", "", Matrix<double>,
                   (Matrix<double, Eigen::RowMajor>), Matrix<float>, Matrix<std::complex<double>>) {
  using T = typename TestType::Scalar;
  Random random;
  const TakenPaths paths;
  for (const Pattern pattern :
       {Pattern::Ascending, Pattern::Descending, Pattern::Ragged, Pattern::Scattered, Pattern::Few}) {
    for (const Index n : {1, 2, 5, 9, 17, 42}) {
      const Example<T> example(pattern, n, random);
      const auto& q = example.sequence;
      // Each entry meets 22 rotations here and in the reference, and then a product of length n.
      const double tolerance = roundingBound<T>(44 + n);
      CAPTURE(pattern, n);
      REQUIRE(distance(TestType(q), example.dense) <= tolerance);
      for (const Index other : {0, 1, 7, 16, 31, 33, 65, 90, 259}) {
        CAPTURE(other);
        auto a = random.matrix<TestType>(other, n);
        if (other == 65 || other == 259) a.leftCols(n / 2).setZero();
        const TestType b = a.adjoint();
        REQUIRE(distance(a * q, a * example.dense) <= tolerance);
        REQUIRE(distance(a * q.adjoint(), a * example.dense.adjoint()) <= tolerance);
        REQUIRE(distance(q * b, example.dense * b) <= tolerance);
        REQUIRE(distance(q.adjoint() * b, example.dense.adjoint() * b) <= tolerance);
      }
      REQUIRE(distance(q.transpose().toDenseMatrix(), example.dense.transpose()) <= tolerance);
    }
  }
  CHECK(paths.include(Path::Waves));
  CHECK(paths.include(Path::ScaledWaves) == !Eigen::NumTraits<T>::IsComplex);
}

TEMPLATE_TEST_CASE("one sweep along contiguous rows, ending at every place in a tile", "", double, float) {
  using Rows = Matrix<TestType, Eigen::RowMajor>;
  const bool stripsAreQuicker =
      std::is_same_v<TestType, double> && sqrtfree::instructionSet() == sqrtfree::InstructionSet::Avx2;
  Random random;
  for (Index n = 40; n <= 65; ++n) {
    CAPTURE(n);
    const Example<TestType> example(Pattern::Few, n, random);
    const auto a = random.matrix<Rows>(n - 25, n);
    Rows product = a;
    const TakenPaths paths;
    product.applyOnTheRight(example.sequence);
    if (a.rows() >= 32) CHECK(paths.include(Path::WavesInTiles) == (hasPackets && !stripsAreQuicker));
    // The reference has an error of two rotations in each entry, and then a product of length n.
    REQUIRE(distance(product, a * example.dense) <= roundingBound<TestType>(4 + n));
  }
}

TEMPLATE_TEST_CASE("every entry of a long product is accurate, whatever the scales", "", double, float) {
  using T = TestType;
  using Rotation = Eigen::JacobiRotation<T>;
  // Enough rows and sweeps for the packed and scaled path.
  constexpr Index rows = 259;
  constexpr Index cols = 37;
  constexpr Index sweeps = 12;
  // Sizes are given as a part of the exponent range.
  const auto size = [](double part) {
    return std::ldexp(T(1), static_cast<int>(part * std::numeric_limits<T>::max_exponent));
  };
  const auto check = [&](Matrix<T> a, auto rotationAt) {
    sqrtfree::RotationSequence<T> q;
    Wide exact = widened(a);
    Wide terms = exact.cwiseAbs();  // the sum of the magnitudes that make up each entry
    for (Index sweep = 0; sweep < sweeps; ++sweep) {
      for (Index p = 0; p + 1 < cols; ++p) {
        const Rotation g = rotationAt(sweep, p);
        q.append(p, p + 1, g);
        exact.applyOnTheRight(p, p + 1, Eigen::JacobiRotation<long double>(g.c(), g.s()));
        const long double c = std::abs(g.c());
        const long double s = std::abs(g.s());
        terms.middleCols(p, 2) *= (Wide(2, 2) << c, s, s, c).finished();
      }
    }
    a.applyOnTheRight(q);
    // A term meets at most one rotation a column and two a sweep, and may underflow in each.
    const Wide errors = (widened(a) - exact).array().abs() / (terms.array() + std::numeric_limits<T>::min());
    CHECK(errors.maxCoeff<Eigen::PropagateNaN>() <= roundingBound<T>(cols + 2 * sweeps));
  };
  Random random;
  const auto anyAngle = [&](Index /*sweep*/, Index /*p*/) {
    const auto pair = random.vector<T>(2).normalized().eval();
    return Rotation(pair(0), pair(1));
  };
  auto a = random.matrix<Matrix<T>>(rows, cols);

  SECTION("graded data, in places near the ends of the range") {
    for (Index j = 0; j < cols; ++j) a.col(j) *= size(-0.01 * static_cast<double>(j));
    a.row(3) *= size(0.96);
    a.row(200) *= size(-0.9);
    check(a, anyAngle);
  }
  SECTION("angles at and near the axes") {
    for (const double part : {-2.0, -0.9, -0.45, -0.2, -0.06}) {
      for (const Rotation& odd : {Rotation(size(part), 1), Rotation(-1, size(part))}) {
        CAPTURE(odd.c(), odd.s());
        check(a * size(0.2),
              [&](Index sweep, Index p) { return p == 9 + sweep % 4 * 5 ? odd : anyAngle(sweep, p); });
      }
    }
  }
  SECTION("a tiny sine carries a large entry into a zero") {
    a.rightCols(cols - 21).setZero();
    check(a * size(0.2), [&](Index sweep, Index p) {
      if (sweep == 8 && p == 19) return Rotation(size(-0.4), 1);
      if (sweep == 8 && p == 20) return Rotation(1, size(-0.8));
      return p == 20 ? Rotation(1, 0) : anyAngle(sweep, p);
    });
  }
  SECTION("pairs that are no rotations take the data near overflow") {
    check(a * size(0.2), [&](Index sweep, Index p) {
      if (sweep == 0 && p == 10) return Rotation(size(0.6), 0);
      return sweep == 8 && p == 20 ? Rotation(size(-0.4), 1) : anyAngle(sweep, p);
    });
  }
}

TEST_CASE("blocks, strided maps and other scalars") {
  Random random;
  const Example<double> example(Pattern::Ascending, 20, random);
  const double tolerance = roundingBound<double>(64);
  MatrixXd a = random.matrix(50, 50);
  MatrixXd expected = a;

  a.block(3, 4, 37, 20).applyOnTheRight(example.sequence);
  expected.block(3, 4, 37, 20) *= example.dense;
  using Strided = Eigen::Map<MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, 2>>;
  Strided(a.data(), 20, 25, {100, 2}).applyOnTheLeft(example.sequence);
  Strided(expected.data(), 20, 25, {100, 2}).applyOnTheLeft(example.dense);
  CHECK(distance(a, expected) <= tolerance);

  const auto z = random.vector<std::complex<double>>(20);
  CHECK(distance(example.sequence * z, example.dense * z) <= tolerance);
}

TEST_CASE("a sequence leaves alone what it does not name") {
  sqrtfree::RotationSequence<double> q;
  for (int sweep = 0; sweep < 20; ++sweep) {
    for (const Index p : {0, 1, 4, 5}) q.append(p, p + 1, Eigen::JacobiRotation<double>(0.6, 0.8));
  }
  CHECK((q.rows() == 7 && q.length() == 80));
  MatrixXd a = MatrixXd::Ones(40, 9);
  a.col(3).setConstant(support::nan);
  a.applyOnTheRight(q);
  CHECK(a.array().isNaN().count() == 40);
  CHECK(a.rightCols(2).isOnes(0));
  q.clear();
  CHECK(q.toDenseMatrix().isIdentity(0));
}
