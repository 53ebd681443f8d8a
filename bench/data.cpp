// The kinds of data that people fit and stack, for each call that is built on QR.
#include <sqrtfree/SVD.h>

#include <Eigen/SVD>
#include <memory>

#include "KindsOfData.h"
#include "Solving.h"

namespace bench {
namespace {

/// One matrix, with all the contenders on it.
template <class T>
class Contest {
  using Real = typename Eigen::NumTraits<T>::Real;
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;
  using Householder = Eigen::HouseholderQR<Matrix>;
  using Complete = Eigen::CompleteOrthogonalDecomposition<Matrix>;

 public:
  Contest(std::string problem, const Matrix& a)
      : m_problem(std::move(problem)),
        m_a(std::make_shared<const Matrix>(a)),
        m_b(normal<Vector>(a.rows(), 1, 2)) {}

  void addSolvers() const {
    addClass<Householder>("HouseholderQR");
    addClass<sqrtfree::GivensQR<Matrix>>("GivensQR");
    addCall("leastSquares", [](const Matrix& a, const Vector& b) { return sqrtfree::leastSquares(a, b); });
    if (sqrtfree::leastSquares(*m_a, m_b).rank < m_a->cols())
      addClass<Complete>("CompleteOrthogonalDecomposition");
  }

  /// Each is followed by its own peer.
  void addOtherCalls() const {
    sqrtfree::LeastSquaresOptions<Real> options;
    options.weights = normal<Vector>(m_a->rows(), 1, 3).array().abs() + Real(0.5);
    addCall("weights",
            [=](const Matrix& a, const Vector& b) { return sqrtfree::leastSquares(a, b, options); });
    if (sqrtfree::leastSquares(*m_a, m_b, options).rank < m_a->cols()) {
      addWeightedPeer<Complete>(options.weights);
    } else {
      addWeightedPeer<Householder>(options.weights);
    }
    addStream();
    addClass<sqrtfree::ColPivGivensQR<Matrix>>("ColPivGivensQR");
    addClass<Complete>("ColPivGivensQR peer");
    addClass<sqrtfree::NormPivGivensQR<Matrix>>("NormPivGivensQR");
    addClass<Eigen::ColPivHouseholderQR<Matrix>>("NormPivGivensQR peer");
    // The QR is most of an SVD only in a tall matrix.
    if (m_a->rows() < 100 * m_a->cols()) return;
    addCall("GivensSVD", [](const Matrix& a, const Vector& /*b*/) { return sqrtfree::GivensSVD<Matrix>(a); });
    addCall("GivensSVD peer",
            [](const Matrix& a, const Vector& /*b*/) { return Eigen::JacobiSVD<Matrix>(a); });
  }

 private:
  template <class Call>
  void addCall(const std::string& contender, Call call) const {
    add(
        m_problem, contender,
        [call, a = m_a, b = m_b](benchmark::State& state) {
          measure(state, [&] {
            keep(*a);
            keep(call(*a, b));
          });
        },
        5);
  }

  template <class Solver>
  void addClass(const std::string& contender) const {
    addCall(contender, [](const Matrix& a, const Vector& b) { return Solver(a).solve(b).eval(); });
  }

  template <class Solver>
  void addWeightedPeer(const Vector& weights) const {
    addCall("weights peer", [=](const Matrix& a, const Vector& b) {
      const Vector roots = weights.cwiseSqrt();
      return Solver(roots.asDiagonal() * a).solve(Vector(roots.asDiagonal() * b)).eval();
    });
  }

  /// The stream holds such rows already. Its peer factors them under its triangle.
  void addStream() const {
    const auto stream = std::make_shared<sqrtfree::StreamingLeastSquares<T>>(m_a->cols());
    stream->addRows(*m_a, m_b);
    const auto earlier = stream->state();
    addCall("addRows", [=](const Matrix& a, const Vector& b) {
      stream->restore(earlier);
      return stream->addRows(a, b);
    });
    addCall("addRows peer", [=](const Matrix& a, const Vector& b) {
      Matrix stack(a.cols() + a.rows(), a.cols() + 1);
      stack << earlier.triangle, earlier.rhs, a, b;
      keep(Eigen::HouseholderQR<Eigen::Ref<Matrix>>(stack));
      return stack;
    });
  }

  std::string m_problem;
  std::shared_ptr<const Matrix> m_a;
  Vector m_b;
};

template <class T>
void addReal(const std::string& problem, const Eigen::MatrixXd& a) {
  const Contest<T> contest(problem, a.cast<T>());
  contest.addSolvers();
  contest.addOtherCalls();
}

}  // namespace

void registerAll() {
  for (const Problem& problem : {Problem{40, 20}, {2000, 8}, {20000, 18}, {600, 150}}) {
    const Eigen::VectorXcd phases = normal<Eigen::VectorXcd>(problem.cols, 1).cwiseSign();
    for (const support::KindOfData& kind : support::kindsOfData()) {
      const Eigen::MatrixXd a = kind.make(problem.rows, problem.cols);
      addReal<double>(problem.name() + " double " + kind.name, a);
      addReal<float>(problem.name() + " float " + kind.name, a);
      Contest<std::complex<double>>(problem.name() + " complex " + kind.name, a * phases.asDiagonal())
          .addSolvers();
    }
  }
}

}  // namespace bench
