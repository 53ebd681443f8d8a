// Each loop of fast Givens alone, against the recurrences of internal/fast_givens/Method.h.
#include <sqrtfree/internal/fast_givens/AddRow.h>
#include <sqrtfree/internal/fast_givens/FixedSize.h>
#include <sqrtfree/internal/fast_givens/Tsqr.h>
#include <sqrtfree/internal/givens_qr/AddRow.h>

#include "Loops.h"

using namespace support;

namespace {

/// A block whose first `pivots` columns lie under the pivots, with its weights, and a plain copy of both.
template <class T>
struct BlockExample {
  using Real = internal::RealOf<T>;
  using Block = internal::Block<T>;
  static constexpr Index width = Block::width;

  Index pivots;
  Index cols;
  Matrix<T> plain;
  Vector<Real> plainWeights;
  Vector<Real> weights;
  Vector<Real> storage;
  Vector<Real> multipliers;
  Block block;

  BlockExample(Index lines, Index pivotCount, Index colCount, Random& random)
      : pivots(pivotCount),
        cols(colCount),
        plain(random.matrix<Matrix<T>>(lines * width, pivots + cols)),
        plainWeights(Vector<Real>::LinSpaced(lines * width, 1, 2)),
        storage(Block::sizeFor(plain.rows(), plain.cols())),
        multipliers(internal::roundUp(pivots, 4) * internal::multipliersSize<T>),
        block{storage.data(), lines} {
    plainWeights(2) = 0;
    weights = plainWeights;
    for (Index j = 0; j < plain.cols(); ++j) {
      for (Index i = 0; i < plain.rows(); ++i) block.set(i, j, plain(i, j));
    }
  }

  /// Rotates the plain rows of one lane against pivot p, whose row is u.
  void rotateLane(Index p, Index lane, Real& h, T* u) {
    for (Index i = lane; i < plain.rows(); i += width) {
      const T alpha = plainWeights(i) * plain(i, p);
      const T beta = plain(i, p) / h;
      const Real next = h + plainWeights(i) * std::norm(plain(i, p));
      plainWeights(i) *= h / next;
      h = next;
      for (Index j = 0; j < cols; ++j) {
        const T x = plain(i, pivots + j);
        plain(i, pivots + j) = x - beta * u[j];
        u[j] += Eigen::numext::conj(alpha) * x;
      }
    }
  }

  /// A row of no weight stands for zeros, whatever it holds.
  void checkRows() const {
    Matrix<T> found = plain;
    for (Index j = pivots; j < plain.cols(); ++j) {
      for (Index i = 0; i < plain.rows(); ++i) found(i, j) = weights(i) == 0 ? plain(i, j) : block.get(i, j);
    }
    REQUIRE(distance(found, plain) <= tolerance());
    REQUIRE(distance(weights, plainWeights) <= tolerance());
  }

  /// Here and in the plain copy, a pivot row meets every row, and a row meets every pivot.
  double tolerance() const { return roundingBound<T>(2 * (plain.rows() + pivots)); }
};

/// The R of a matrix with real and positive pivots, by Eigen's rotations.
template <class T>
Matrix<T, Eigen::RowMajor> plainTriangle(Matrix<T, Eigen::RowMajor> a) {
  for (Index j = 0; j < std::min(a.rows(), a.cols()); ++j) {
    for (Index i = j + 1; i < a.rows(); ++i) {
      Eigen::JacobiRotation<T> g;
      g.makeGivens(a(j, j), a(i, j));
      a.applyOnTheLeft(j, i, g.adjoint());
      a(i, j) = 0;
    }
    a.row(j) *= std::abs(a(j, j)) / a(j, j);
  }
  return a;
}

}  // namespace

TEMPLATE_TEST_CASE("a block is loaded and stored at every remainder", "", double, float,
                   std::complex<double>) {
  using T = TestType;
  using Block = internal::Block<T>;
  const auto source = Random().matrix<Matrix<T>>(40, 40);
  Vector<internal::RealOf<T>> storage(Block::sizeFor(40, 40));
  for (Index rows = 1; rows < 36; ++rows) {
    for (const bool byRows : {false, true}) {
      const Index cols = 1 + rows * 7 % 19;
      const Block block = Block::forRows(storage.data(), rows);
      Matrix<T> copy = Matrix<T>::Zero(40, 40);
      Matrix<T> expected = copy;
      const auto view = [&](auto strided) { return byRows ? strided.transposed() : strided; };
      internal::onChosenTarget<double>([&](auto target) {
        REQUIRE(loadBlock(target, block, view(internal::stridedOf(source)), rows, cols).end == cols);
        storeBlock(target, block, view(internal::stridedOf(copy)), block.rows() > 40 ? rows : block.rows(),
                   cols);
      });
      for (Index k = 0; k < rows * cols; ++k)
        view(internal::stridedOf(expected))(k % rows, k / rows) =
            view(internal::stridedOf(source))(k % rows, k / rows);
      REQUIRE((copy == expected));
    }
  }
}

TEMPLATE_TEST_CASE("one pivot by prefix sums, and back", "", double, float, std::complex<double>) {
  using T = TestType;
  using Real = internal::RealOf<T>;
  Random random;
  for (Index cols = 1; cols <= 16; ++cols) {
    BlockExample<T> e(1 + cols % 8, 1, cols, random);
    const BlockExample<T> before = e;
    const Vector<T> start = random.vector<T>(cols);
    Vector<T> u = start;
    Vector<T> plainU = start;
    Real h = 4;
    Real plainH = h;
    for (Index lane = 0; lane < e.width; ++lane) e.rotateLane(0, lane, plainH, plainU.data());
    Real lightest = 1;
    internal::onChosenTarget<Real>([&](auto target) {
      REQUIRE(internal::makePanelMultipliers<T>(target, e.block, e.weights.data(), h, e.multipliers.data(),
                                                nullptr, lightest));
      internal::applyMultipliers<false>(target, e.multipliers.data(), e.block.from(1), u.data(), cols);
    });
    e.checkRows();
    REQUIRE((lightest == 1 && std::abs(h / plainH - 1) <= e.tolerance()));
    REQUIRE((u - plainU).norm() <= e.tolerance() * e.plain.squaredNorm());

    // The inverse works on p = u / h and y = d x.
    u /= h;
    e.plain = before.plain;
    for (Index j = 1; j <= cols; ++j) {
      for (Index i = 0; i < e.plain.rows(); ++i) {
        e.block.set(i, j, e.block.get(i, j) * e.weights(i));
        e.plain(i, j) *= before.weights(i);
      }
    }
    internal::onChosenTarget<Real>([&](auto target) {
      internal::applyMultipliers<true>(target, e.multipliers.data(), e.block.from(1), u.data(), cols);
    });
    e.checkRows();
    REQUIRE((u - start / 4).norm() <= e.tolerance() * e.plain.norm());
  }
}

TEMPLATE_TEST_CASE("a panel through the pipeline of tiles", "", double, float, std::complex<double>) {
  using T = TestType;
  using Real = internal::RealOf<T>;
  Random random;
  for (Index pivots = 1; pivots <= 8; ++pivots) {
    for (const Index apart : {Index{0}, pivots}) {
      const Index cols = BlockExample<T>::width * (1 + pivots % 5);
      BlockExample<T> e(9 - pivots, pivots, cols, random);
      // A spare column, because the pipeline prefetches beyond a row.
      auto u = random.matrix<Matrix<T>>(cols, pivots + 1);
      Matrix<T> plainU = u;
      std::array<T*, 8> rows{};
      internal::onChosenTarget<Real>([&](auto target) {
        for (Index p = 0; p < pivots; ++p) {
          Real h = 4;
          Real plainH = h;
          Real lightest = 1;
          for (Index lane = 0; lane < e.width; ++lane) e.rotateLane(p, lane, plainH, &plainU(0, p));
          internal::makePanelMultipliers<T>(target, e.block.from(p), e.weights.data(), h,
                                            &e.multipliers(p * internal::multipliersSize<T>), nullptr,
                                            lightest);
          rows.data()[p] = &u(0, p);
        }
        const auto x = e.block.from(pivots);
        flipTiles(target, x, cols);
        internal::applyPanel<false>(target, e.multipliers.data(), rows.data(), pivots, x, 0, 0, cols, apart);
        flipTiles(target, x, cols);
      });
      e.checkRows();
      REQUIRE(distance(u, plainU) <= e.tolerance());
    }
  }
}

TEMPLATE_TEST_CASE("two pivots in each lane, in turn or together", "", double, float, std::complex<double>) {
  using T = TestType;
  using Real = internal::RealOf<T>;
  using Entry = internal::LaneEntry<T>;
  constexpr Index width = BlockExample<T>::width;
  const auto highOf = [](Entry& entry) { return internal::Block<T>{entry.high(), 1}; };
  Random random;
  for (Index cols = 1; cols <= 9; ++cols) {
    for (const bool together : {false, true}) {
      BlockExample<T> e(1 + cols % 8, 2, cols, random);
      std::vector<Entry> entries(static_cast<std::size_t>(2 * cols), Entry{});
      Entry* const u = entries.data();
      std::array<Entry, 2> h{};
      auto plainU = random.matrix<Matrix<T>>(2 * cols, width);
      for (Index lane = 0; lane < width; ++lane) {
        for (Index j = 0; j < 2 * cols; ++j) highOf(u[j]).set(lane, 0, plainU(j, lane));
        for (Index p = 0; p < 2; ++p) {
          Real plainH = h.data()[p].high()[lane] = 4;
          e.rotateLane(p, lane, plainH, &plainU(p * cols, lane));
        }
      }
      internal::onChosenTarget<Real>([&](auto target) {
        const auto x = e.block.from(2);
        for (Index p = 0; p < 2; ++p) {
          Real* const multipliers = &e.multipliers(2 * p * x.step());
          Real lightest = 1;
          REQUIRE(makeTsqrMultipliers(target, e.block.from(p), e.weights.data(), h.data()[p].high(),
                                      multipliers, lightest));
          if (!together) internal::applyMultipliers<false>(target, multipliers, x, u + p * cols, cols);
        }
        if (together) applyTwoPivots(target, e.multipliers.data(), x, u, u + cols, 0, cols);
      });
      e.checkRows();
      Matrix<T> found = plainU;
      for (Index k = 0; k < found.size(); ++k)
        found(k / width, k % width) = highOf(u[k / width]).get(k % width, 0);
      REQUIRE(distance(found, plainU) <= e.tolerance());
    }
  }
}

TEMPLATE_TEST_CASE("rows are rescaled where they lie, flipped or not", "", double, float,
                   std::complex<double>) {
  using T = TestType;
  using Real = internal::RealOf<T>;
  Random random;
  for (Index lines = 1; lines <= 8; ++lines) {
    constexpr Index width = BlockExample<T>::width;
    BlockExample<T> e(lines, 1, 2 * width + 3, random);
    e.weights(3) = std::numeric_limits<Real>::denorm_min() * 12;
    const Vector<Real> roots = e.weights.unaryExpr([](Real weight) { return std::sqrt(weight); });
    internal::onChosenTarget<Real>([&](auto target) {
      for (const Index first : {Index{1}, width + 2}) flipTiles(target, e.block.from(first), width);
      rescaleRows(target, e.block, e.weights.data(), {1, e.plain.cols()}, {1, width + 1},
                  {width + 2, 2 * width + 2});
      for (const Index first : {Index{1}, width + 2}) flipTiles(target, e.block.from(first), width);
    });
    for (Index i = 0; i < e.plain.rows(); ++i) {
      REQUIRE((e.weights(i) == (i == 2 ? 0 : 1) && e.block.get(i, 0) == e.plain(i, 0)));
      for (Index j = 1; j < e.plain.cols(); ++j) {
        const T expected = e.plain(i, j) * roots(i);
        REQUIRE(std::abs(e.block.get(i, j) - expected) <= roundingBound<T>(0) * std::abs(expected));
      }
    }
  }
}

TEMPLATE_TEST_CASE("one new row, by substitution and by rotations", "", double, float) {
  using T = TestType;
  using Rows = Matrix<T, Eigen::RowMajor>;
  Random random;
  for (Index n = 1; n <= 35; ++n) {
    // The triangle, its row of norms and the new row, padded to whole lines.
    Rows a = Rows::Zero(n + 2, 48);
    a.topLeftCorner(n, n) = random.matrix<Rows>(n, n).template triangularView<Eigen::StrictlyUpper>();
    a.diagonal().head(n).setConstant(8);
    a.row(n + 1).head(n) = random.matrix<Rows>(1, n);
    const Rows expected = plainTriangle<T>(a.leftCols(n)).topRows(n);
    Rows b = a;
    const TakenPaths paths;
    internal::onChosenTarget<T>([&](auto target) {
      internal::addWaitingRow<sqrtfree::Estimate>(target, a.data(), 48, n, n, &a(n + 1, 0));
      internal::addRowByGivens<sqrtfree::Estimate>(target, b.data(), 48, n, &b(n + 1, 0), n, [](Index, T) {});
    });
    REQUIRE(paths.areOnly(Path::RowBySubstitution));
    for (const Rows& found : {a, b})
      REQUIRE(distance(Rows(found.topLeftCorner(n, n).template triangularView<Eigen::Upper>()), expected) <=
              roundingBound<T>(2 * n));
  }
}

TEMPLATE_TEST_CASE("the unrolled reduction", "", double, float) {
  using Rows = Matrix<TestType, Eigen::RowMajor>;
  const Rows a = Random().matrix<Rows>(11, 5) + 8 * Rows::Identity(11, 5);
  internal::UnrolledWork<TestType, 11, 5, 11, 5> work(11, 5, [&](Index i, Index j) { return a(i, j); });
  std::array<TestType, 11> unused{};
  REQUIRE(work.template reduce<5>(5, [&](Index /*j*/) { return unused.data(); }));
  Rows found = Rows::Zero(11, 5);
  for (Index j = 0; j < 5; ++j) {
    for (Index i = 0; i <= j; ++i) found(i, j) = work(i, j);
  }
  CHECK(distance(found, plainTriangle<TestType>(a)) <= roundingBound<TestType>(2 * 16));
}
