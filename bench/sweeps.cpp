// Applying 64 sweeps of adjacent rotations to a square column-major matrix.
#include <sqrtfree/Rotation.h>

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

using Eigen::MatrixXd;
constexpr Index sweeps = 64;

struct Sweeps {
  MatrixXd a;
  MatrixXd c;
  MatrixXd s;
  sqrtfree::RotationSequence<double> sequence;

  explicit Sweeps(Index n) : a(normal(n, n)) {
    sqrtfree::givens(normal(n - 1, sweeps, 2), normal(n - 1, sweeps, 3), c, s);
    forEach([&](Index j, const auto& g) { sequence.append(j, j + 1, g); });
  }

  template <class Action>
  void forEach(Action action) const {
    for (Index k = 0; k < sweeps; ++k) {
      for (Index j = 0; j < c.rows(); ++j) action(j, Eigen::JacobiRotation<double>(c(j, k), -s(j, k)));
    }
  }

  void dlasr(const char* side) {
    const auto n = static_cast<int>(a.rows());
    for (Index k = 0; k < sweeps; ++k)
      dlasr_(side, "V", "F", &n, &n, c.col(k).data(), s.col(k).data(), a.data(), &n);
  }
};

template <class Work>
void addSweeps(Index n, const std::string& side, const std::string& contender, Work work) {
  add(shape(n, n) + " " + side, contender, [=](benchmark::State& state) {
    Sweeps data(n);
    measure(state, [&] { work(data); });
  });
}

}  // namespace

void registerAll() {
  for (const Index n : {200, 1000}) {
    addSweeps(n, "right", "RotationSequence", [](Sweeps& data) { data.a.applyOnTheRight(data.sequence); });
    addSweeps(n, "right", "loop", [](Sweeps& data) {
      data.forEach([&](Index j, const auto& g) { data.a.applyOnTheRight(j, j + 1, g); });
    });
    addSweeps(n, "right", "dlasr", [](Sweeps& data) { data.dlasr("R"); });
    addSweeps(n, "left", "RotationSequence",
              [](Sweeps& data) { data.a.applyOnTheLeft(data.sequence.adjoint()); });
    addSweeps(n, "left", "loop", [](Sweeps& data) {
      data.forEach([&](Index j, const auto& g) { data.a.applyOnTheLeft(j, j + 1, g.adjoint()); });
    });
    addSweeps(n, "left", "dlasr", [](Sweeps& data) { data.dlasr("L"); });
  }
}

}  // namespace bench
