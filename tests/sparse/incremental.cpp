// IncrementalLeastSquares against the dense solver on all the rows that it has been given.
#include <sqrtfree/LeastSquares.h>
#include <sqrtfree/Sparse.h>

#include "TakenPaths.h"
#include "Testing.h"

#if defined(WITH_DATA)
#include <Eigen/SparseCholesky>

#include "../../examples/PlanarMap.h"
#include "PublicData.h"
#endif

using namespace support;

namespace {

using Entry = MATRIX::Scalar;
using Graph = sqrtfree::IncrementalLeastSquares<Entry>;
using Groups = std::vector<Index>;

/// A graph, and the dense problem that it stands for. That keeps the columns of marginalised groups.
class Twins {
 public:
  explicit Twins(unsigned seed) : m_random(seed) {}

  void change() {
    const Index kind = m_present.size() < 3 ? 0 : m_random.below(12);
    Block* const block = m_blocks.empty() ? nullptr : &m_blocks[below(m_blocks.size())];
    if (kind < 2) {
      m_sizes.push_back(m_random.below(4));
      m_present.push_back(m_graph.addUnknowns(m_sizes.back()));
      REQUIRE(m_present.back() + 1 == static_cast<Index>(m_sizes.size()));
    } else if (kind < 8 || block == nullptr) {
      Groups groups = m_present;
      for (std::size_t k = 0; k < 3; ++k) std::swap(groups[k], groups[k + below(groups.size() - k)]);
      groups.resize(1 + below(3));
      Block added = drawRows(groups);
      added.handle = m_graph.addRows(groups, added.j, added.r);
      REQUIRE(added.handle.info() == Eigen::Success);
      m_blocks.push_back(added);
    } else if (kind < 11) {
      Block next = drawRows(block->groups);
      const auto info =
          kind < 10 ? m_graph.replaceRows(block->handle, next.j, next.r) : m_graph.removeRows(block->handle);
      REQUIRE(info == (block->isStale ? Eigen::InvalidInput : Eigen::Success));
      if (block->isStale) return;
      next.handle = block->handle;
      *block = kind < 10 ? next : Block{{}, {}, {}, block->handle, true};
    } else {
      const auto group = m_present.begin() + m_random.below(static_cast<Index>(m_present.size()));
      REQUIRE(m_graph.marginalize(*group) == Eigen::Success);
      for (Block& b : m_blocks)
        b.isStale = b.isStale || std::count(b.groups.begin(), b.groups.end(), *group) > 0;
      m_present.erase(group);
    }
  }

  /// Returns the number of groups that are determined.
  int check() {
    const auto [a, b] = denseProblem();
    if (a.size() == 0) return 0;
    const auto dense = sqrtfree::leastSquares(a, b);
    const Matrix<Entry> nullSpace = dense.nullSpace();
    const Matrix<Entry> covariance = dense.unscaledCovariance();
    // Wedin's bound, with the norm of the pseudo-inverse taken from the covariance.
    const double inverse = std::sqrt(static_cast<double>(covariance.norm()));
    const double backward = roundingBound<Entry>(a.rows() + a.cols());
    const double sensitivity = backward * a.norm() * inverse;
    const double error = sensitivity * (dense.x.norm() + inverse * b.norm());
    if (sensitivity > 1e-2) return 0;
    REQUIRE(m_graph.update() == Eigen::Success);
    CHECK(std::abs(m_graph.residualNorm() - dense.residualNorm) <= error * a.norm() + backward * b.norm());

    int determined = 0;
    Matrix<Entry> dropped = a;
    Index next = 0;
    const Vector<Entry> all = m_graph.solution();
    for (const Index group : m_present) {
      CAPTURE(group);
      const Index first = firstColumnOf(group);
      const Index size = m_sizes.data()[group];
      dropped.middleCols(first, size).setZero();
      CHECK(all.segment(std::exchange(next, next + size), size) == m_graph.solution(group));
      const double freedom = nullSpace.middleRows(first, size).norm();
      if (freedom > 10 * sensitivity)
        CHECK((!m_graph.isDetermined(group) && !m_graph.unscaledCovariance(group).allFinite()));
      if (freedom > sensitivity / 10) continue;
      ++determined;
      CHECK(m_graph.isDetermined(group));
      CHECK((m_graph.solution(group) - dense.x.segment(first, size)).norm() <= error);
      CHECK((m_graph.unscaledCovariance(group) - covariance.block(first, first, size, size)).norm() <=
            2 * sensitivity * inverse * inverse);
    }
    CHECK((m_graph.cols() == next && m_graph.rank() == dense.rank - sqrtfree::leastSquares(dropped, b).rank));
    return determined;
  }

 private:
  struct Block {
    Groups groups;
    Matrix<Entry> j;
    Vector<Entry> r;
    Graph::Rows handle{};
    bool isStale = false;
  };

  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(m_random.below(static_cast<Index>(count)));
  }
  Index firstColumnOf(Index group) const {
    return std::accumulate(m_sizes.begin(), m_sizes.begin() + group, Index{0});
  }

  /// Whole numbers, often of rank 1.
  Block drawRows(const Groups& groups) {
    Index width = 0;
    for (const Index group : groups) width += m_sizes.data()[group];
    const Index height = m_random.below(5);
    Block block{groups, m_random.integers<Matrix<Entry>>(height, width), m_random.vector<Entry>(height)};
    if (height > 0 && m_random.below(3) == 0) block.j = Matrix<Entry>(block.j.row(0).replicate(height, 1));
    return block;
  }

  std::pair<Matrix<Entry>, Vector<Entry>> denseProblem() const {
    Index rows = 0;
    for (const Block& block : m_blocks) rows += block.j.rows();
    Matrix<Entry> a = Matrix<Entry>::Zero(rows, firstColumnOf(static_cast<Index>(m_sizes.size())));
    Vector<Entry> b(rows);
    for (const Block& block : m_blocks) {
      rows -= block.j.rows();
      b.segment(rows, block.r.size()) = block.r;
      Index column = 0;
      for (const Index group : block.groups) {
        const Index size = m_sizes.data()[group];
        a.block(rows, firstColumnOf(group), block.j.rows(), size) = block.j.middleCols(column, size);
        column += size;
      }
    }
    return {a, b};
  }

  Random m_random;
  Graph m_graph;
  Groups m_sizes;
  Groups m_present;
  std::vector<Block> m_blocks;
};

/// The rows of a step from one pose in the plane to the next, which leave the first free.
Matrix<Entry> stepInThePlane(Random& random) {
  const auto angle = static_cast<float>(random.scalar());
  Eigen::Matrix<float, 3, 6> j;
  j << -std::cos(angle), -std::sin(angle), 0.25F, 1, 0, 0, std::sin(angle), -std::cos(angle), -1, 0, 1, 0, 0,
      0, -1, 0, 0, 1;
  return j.cast<Entry>();
}

}  // namespace

TEST_CASE("after any history, the answers are those of the dense solver") {
  int determined = 0;
  for (unsigned seed = 1; seed <= 24; ++seed) {
    Twins twins(seed);
    for (unsigned step = 1; step <= 100; ++step) {
      CAPTURE(seed, step);
      twins.change();
      if (step % (1 + seed % 4 * 5) == 0) determined += twins.check();
    }
  }
  CHECK(determined > 1000);
}

TEST_CASE("a call that is refused changes nothing") {
  using Part = MATRIX::RealScalar;
  Random random;
  Graph graph;
  const Groups both{graph.addUnknowns(2), graph.addUnknowns(1)};
  const auto j = random.matrix<Matrix<Entry>>(4, 3);
  const Vector<Entry> r = random.vector<Entry>(4);
  const Graph::Rows kept = graph.addRows(both, j, r);
  const Graph::Rows removed = graph.addRows(both, j, r);
  graph.removeRows(removed);
  // This block takes the room of the one that has gone.
  graph.addRows(both, j * Part(2), r);
  const Index gone = graph.addUnknowns(1);
  graph.marginalize(gone);
  const Vector<Entry> before = graph.solution();

  const auto refuses = [&](const Matrix<Entry>& rows, const Vector<Entry>& rhs, Eigen::ComputationInfo info) {
    return graph.addRows(both, rows, rhs).info() == info && graph.replaceRows(kept, rows, rhs) == info;
  };
  CHECK(refuses(j * std::numeric_limits<Part>::quiet_NaN(), r, Eigen::InvalidInput));
  CHECK(refuses(j, r * std::numeric_limits<Part>::infinity(), Eigen::InvalidInput));
  CHECK(refuses(j.leftCols(2), r, Eigen::InvalidInput));
  CHECK(refuses(j, r.head(3), Eigen::InvalidInput));
  CHECK(refuses(j * (std::numeric_limits<Part>::max() / 64), r, Eigen::NumericalIssue));
  for (const Groups& groups : {Groups{}, Groups{1, 1, 1}, Groups{0, gone}, Groups{0, 9}, Groups{0, -1}})
    CHECK(graph.addRows(groups, j, r).info() == Eigen::InvalidInput);
  for (const Graph::Rows& stale : {removed, Graph::Rows()}) {
    CHECK((graph.removeRows(stale) == Eigen::InvalidInput && !graph.contains(stale)));
    CHECK(graph.replaceRows(stale, j, r) == Eigen::InvalidInput);
  }
  CHECK((graph.marginalize(gone) == Eigen::InvalidInput && graph.addUnknowns(-1) == -1));
  CHECK((graph.solution(gone).size() == 0 && graph.unscaledCovariance(gone).size() == 0 &&
         !graph.isDetermined(gone)));
  CHECK((graph.contains(kept) && graph.solution() == before));
}

TEST_CASE("dependent columns stay so, whatever their random errors are") {
  Random random;
  const Vector<Entry> column = random.vector<Entry>(4);
  Matrix<Entry> j(4, 2);
  j << column, column / Entry(3);
  Graph graph;
  const Graph::Rows rows = graph.addRows({graph.addUnknowns(2)}, j, column);
  Index most = 0;
  for (int k = 0; k < 50000; ++k) {
    j.col(0) = random.vector<Entry>(4);
    j.col(1) = j.col(0) / Entry(3);
    graph.replaceRows(rows, j, column);
    most = std::max(most, graph.rank());
  }
  CHECK(most == 1);
}

TEST_CASE("the rounding errors of subnormal columns do not pass for pivots") {
  const auto subnormal = std::numeric_limits<MATRIX::RealScalar>::min() / 1024;
  Random random;
  for (int k = 0; k < 20; ++k) {
    CAPTURE(k);
    Matrix<Entry> j = random.matrix<Matrix<Entry>>(4, 2) * random.matrix<Matrix<Entry>>(2, 5);
    j.leftCols(3) *= subnormal;
    Graph graph;
    const Groups both{graph.addUnknowns(1), graph.addUnknowns(4)};
    graph.addRows(both, j, Vector<Entry>::Zero(4));
    CHECK(graph.rank() == 2);
    graph.marginalize(both.front());
    CHECK(graph.rank() == 1);
  }
}

TEST_CASE("a solution that overflows is reported") {
  Graph graph;
  const Vector<Entry> tiny = Vector<Entry>::Constant(1, std::numeric_limits<MATRIX::RealScalar>::min());
  graph.addRows({graph.addUnknowns(1)}, tiny, Vector<Entry>::Constant(1, 64));
  CHECK(graph.update() == Eigen::NumericalIssue);
}

TEST_CASE("a long chain is solved from either end, and a loop closes it") {
  constexpr Index n = 20000;
  const Matrix<Entry> difference = Eigen::RowVector2f(-1, 1).cast<Entry>();
  const Vector<Entry> one = Vector<Entry>::Ones(1);
  Graph graph;
  graph.addRows({graph.addUnknowns(1)}, one, one * Entry(0));
  const TakenPaths paths;
  for (Index k = 1; k < n; ++k) {
    graph.addRows({k - 1, graph.addUnknowns(1)}, difference, one);
    if (k % 4 == 0) graph.update();
  }
  CHECK(paths.include(Path::Staircase));
  // The condition is n.
  const double tolerance = roundingBound<Entry>(4) * n;
  const Vector<Entry> x = VectorXd::LinSpaced(n, 0, n - 1).cast<Entry>();
  CHECK((graph.rank() == n && distance(graph.solution(), x) <= tolerance));
  CHECK(std::abs(graph.unscaledCovariance(1)(0, 0) - Entry(2)) <= 2 * tolerance);
  graph.addRows({0, n - 1}, difference, one * Entry(2 * n - 1));
  CHECK((graph.update() == Eigen::Success &&
         distance(graph.solution(), Vector<Entry>(x * Entry(2))) <= tolerance));
}

TEST_CASE("a fixed-lag smoother with a free gauge keeps its rank and its size, and heals") {
  constexpr Index lag = 6;
  Random random;
  Graph graph;
  Matrix<Entry> last = Matrix<Entry>::Zero(3, 6);
  Index pose = graph.addUnknowns(3);
  for (Index k = 1; k <= 3000; ++k) {
    const Matrix<Entry> step = stepInThePlane(random);
    pose = graph.addUnknowns(3);
    graph.addRows({pose - 1, pose}, step, random.vector<Entry>(3));
    // The two steps as one.
    last << -step.leftCols(3) * Matrix<Entry>(last.leftCols(3)), step.rightCols(3);
    if (k > 1) graph.addRows({pose - 2, pose}, last, random.vector<Entry>(3));
    last = step;
    if (k >= lag) graph.marginalize(pose - lag);
    if (k % 10 != 0) continue;
    CAPTURE(k);
    REQUIRE((graph.update() == Eigen::Success && graph.rank() == 3 * lag - 3 && !graph.isDetermined(pose)));
    REQUIRE(graph.nonZeros() <= 3 * lag * (3 * lag + 1) / 2);
  }
  graph.addRows({pose}, Matrix<Entry>::Identity(3, 3), Vector<Entry>::Ones(3));
  CHECK((graph.rank() == 3 * lag && graph.isDetermined(pose - 3)));
  CHECK(distance(graph.solution(pose), Vector<Entry>(Vector<Entry>::Ones(3))) <= solutionBound<Entry>(3000));
}

TEST_CASE("the errors of many marginalised poses do not pass for a prior") {
  Random random;
  std::vector<Eigen::Vector2d> places{Eigen::Vector2d::Zero()};
  // A heading turns the way to the other pose.
  const auto measure = [&](Graph& graph, Index from, Index to) {
    const Eigen::Vector2d way = places.data()[to] - places.data()[from];
    Eigen::Matrix<double, 3, 6> j;
    j << -1, 0, way.y(), 1, 0, 0, 0, -1, -way.x(), 0, 1, 0, 0, 0, -1, 0, 0, 1;
    const Matrix<Entry> mixing =
        Matrix<Entry>::Identity(3, 3) + random.matrix<Matrix<Entry>>(3, 3) / Entry(8);
    graph.addRows({from, to}, mixing * j.cast<Entry>(), random.vector<Entry>(3));
  };
  Graph graph;
  graph.addUnknowns(3);
  for (Index k = 1; k <= 300; ++k) {
    places.emplace_back(places.back() + Eigen::Vector2d(1, 0) + random.integers(2, 1) / 4);
    measure(graph, k - 1, graph.addUnknowns(3));
    if (k > 1) graph.marginalize(k - 1);
    Graph closed = graph;
    measure(closed, 0, k);
    CAPTURE(k);
    REQUIRE(closed.rank() == 3);
  }
}

TEST_CASE("many blocks on one group, and many groups on one calibration") {
  constexpr Index count = 600;
  Random random;
  Graph graph;
  const Index shared = graph.addUnknowns(2);
  Matrix<Entry> a = Matrix<Entry>::Zero(3 * count, 2 + count);
  const Vector<Entry> b = random.vector<Entry>(3 * count);
  std::vector<Graph::Rows> handles;
  for (Index k = 0; k < count; ++k) {
    const auto j = random.matrix<Matrix<Entry>>(3, 3);
    a.block(3 * k, 0, 3, 2) = j.leftCols(2) / Entry(16);
    a.block(3 * k, 2 + k, 2, 1) = j.topRightCorner(2, 1).normalized();
    const Index own = graph.addUnknowns(1);
    graph.addRows({shared, own}, a(Eigen::seqN(3 * k, 2), Groups{0, 1, 2 + k}), b.segment(3 * k, 2));
    handles.push_back(graph.addRows({shared}, a.block(3 * k + 2, 0, 1, 2), b.segment(3 * k + 2, 1)));
    if (k % 3 == 0) graph.marginalize(own);
    if (k % 200 < 150) graph.update();
  }
  for (const Index k : {0, 160, 333}) {
    graph.removeRows(handles.data()[k]);
    graph.update();
    a.row(3 * k + 2).setZero();
  }
  const auto fit = sqrtfree::leastSquares(MATRIX(a.sparseView()), b);
  const double tolerance = solutionBound<Entry>(3 * count) * b.norm();
  CHECK((graph.solution(shared) - fit.x.head(2)).norm() <= tolerance);
  CHECK(std::abs(graph.solution(2)(0) - fit.x(3)) <= tolerance);
  CHECK(distance(graph.unscaledCovariance(2), fit.unscaledCovariance({3})) <=
        solutionBound<Entry>(3 * count));
}

TEST_CASE("a threshold of zero keeps what a stiff row would hide") {
  const auto stiffness = static_cast<MATRIX::RealScalar>(1 / eps<Entry>);
  const Vector<Entry> one = Vector<Entry>::Ones(1);
  Graph graph;
  const Groups both{graph.addUnknowns(1), graph.addUnknowns(1)};
  graph.addRows({0}, one, one);
  graph.addRows(both, Eigen::RowVector2f(-1, 1).cast<Entry>() * stiffness, one * stiffness);
  CHECK((graph.rank() == 1 && graph.setThreshold(-1) == Eigen::InvalidInput));
  CHECK((graph.setThreshold(0) == Eigen::Success && graph.rank() == 2));
  CHECK(std::abs(graph.solution(1)(0) - Entry(2)) <= 2 * roundingBound<Entry>(4));
}

#if defined(WITH_DATA)
TEST_CASE("online SLAM reaches the chi-square of a batch, with little more fill", "[.data]") {
  // Those of Gauss-Newton on the whole graph, to the digits given.
  for (const auto& [name, chiSquare, precision] :
       {std::tuple{"intel", 45.0047, 5e-5}, {"manhattan", 3549.04, 5e-3}}) {
    CAPTURE(name);
    const std::vector<PoseGraphEdge> edges = inOrderOfTime(poseGraphEdges(name));
    PlanarMap map;
    sqrtfree::IncrementalLeastSquares<double> linear;
    linear.addUnknowns(3);
    for (const PoseGraphEdge& edge : edges) {
      const bool isNew = !linear.contains(edge.to);
      if (isNew && edge.to % 20 == 0) REQUIRE(map.relinearise(0.1) == Eigen::Success);
      REQUIRE(map.add({edge.from, edge.to, edge.relative, edge.whitening}) == Eigen::Success);
      if (isNew) linear.update(), linear.addUnknowns(3);
      linear.addRows({edge.from, edge.to}, jacobianOf(edge), Eigen::Vector3d::Zero());
    }
    for (int step = 0; step < 6; ++step) REQUIRE(map.relinearise(1e-7) == Eigen::Success);
    CHECK(std::abs(std::pow(map.graph().residualNorm(), 2) - chiSquare) <= precision);

    const Eigen::SparseMatrix<double> j = poseGraphJacobian(edges);
    const Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> byAmd(j.transpose() * j);
    CHECK(2 * linear.nonZeros() <= 3 * byAmd.matrixL().nestedExpression().nonZeros());
  }
}
#endif
