// The ways in which people use Eigen::JacobiRotation, with only the type name changed.
#include <sqrtfree/Rotation.h>

#include "Testing.h"

using namespace support;

namespace {

template <class Rotation, class T>
Matrix<T> eigenProgram(Matrix<T> a) {
  std::vector<Rotation> kept;
  for (Index i = 5; i > 0; --i) {
    Rotation g;
    g.makeGivens(a(i - 1, 0), a(i, 0));
    a.applyOnTheLeft(i - 1, i, g.adjoint());
    kept.push_back(g);
  }
  a.block(1, 1, 4, 4).applyOnTheRight(3, 0, kept[0]);
  a.transpose().applyOnTheLeft(4, 2, kept[1].transpose());
  Eigen::Map<Matrix<T>>(a.data(), 6, 3).applyOnTheRight(0, 2, kept[2] * kept[3].adjoint());
  const Rotation stored = kept[4].adjoint();
  a.col(5).applyOnTheLeft(5, 1, stored);
  a.applyOnTheLeft(0, 3, Rotation(stored.s(), stored.c()));
  return a;
}

}  // namespace

TEMPLATE_TEST_CASE("an Eigen program gives the same result", "", float, double, std::complex<double>) {
  const auto a = Random().matrix<Matrix<TestType>>(6, 6);
  CHECK(distance(eigenProgram<sqrtfree::SqrtFreeJacobiRotation<TestType>>(a),
                 eigenProgram<Eigen::JacobiRotation<TestType>>(a)) <= roundingBound<TestType>(20));
  CHECK(distance(eigenProgram<sqrtfree::GivensRotation<TestType>>(a),
                 eigenProgram<Eigen::JacobiRotation<TestType>>(a)) <= roundingBound<TestType>(20));
}

TEST_CASE("rotations kept in a vector can be undone") {
  const VectorXd original = Random().vector(40);
  VectorXd v = original;
  std::vector<sqrtfree::GivensRotation<double>> kept(40);
  for (Index i = 1; i < 40; ++i) {
    kept.data()[i].makeGivens(v(0), v(i));
    v.applyOnTheLeft(0, i, kept.data()[i].adjoint());
  }
  CHECK(distance(v, original.norm() * VectorXd::Unit(40, 0)) <= roundingBound<double>(40));
  for (Index i = 39; i > 0; --i) v.applyOnTheLeft(0, i, kept.data()[i]);
  CHECK(distance(v, original) <= roundingBound<double>(80));
}

TEMPLATE_TEST_CASE("r may be an input, and asking for it changes nothing", "", double, std::complex<double>) {
  Random random;
  const auto pair = random.vector<TestType>(2);
  sqrtfree::SqrtFreeJacobiRotation<TestType> plain;
  sqrtfree::SqrtFreeJacobiRotation<TestType> aliased;
  plain.makeGivens(pair(0), pair(1));
  for (const Index target : {0, 1}) {
    Vector<TestType> v = pair;
    aliased.makeGivens(v(0), v(1), &v(target));
    CHECK((aliased.c() == plain.c() && aliased.s() == plain.s()));
    CHECK(std::abs(v(target)) == Approx(pair.norm()).epsilon(8 * eps<double>));
  }
}

TEMPLATE_PRODUCT_TEST_CASE("makeJacobi agrees with Eigen and diagonalises", "",
                           (sqrtfree::SqrtFreeJacobiRotation, sqrtfree::GivensRotation),
                           (float, double, std::complex<double>)) {
  using T = std::decay_t<decltype(TestType().c())>;
  Random random;
  for (int k = 0; k < 200; ++k) {
    auto m = random.matrix<Matrix<T>>(3, 3);
    m += m.adjoint().eval();
    if (k % 10 == 0) m(2, 2) = m(0, 0);
    // As in the last sweeps of Jacobi's method.
    if (k % 10 == 1) m(2, 0) = Eigen::numext::conj(m(0, 2) *= T(1e-15F));
    Eigen::JacobiRotation<T> theirs;
    TestType ours;
    REQUIRE(ours.makeJacobi(m, 0, 2) == theirs.makeJacobi(m, 0, 2));
    REQUIRE(std::abs(ours.c() - theirs.c()) + std::abs(ours.s() - theirs.s()) <= 8 * eps<T>);
    REQUIRE(std::abs(ours.s() - theirs.s()) <= 8 * eps<T> * std::abs(theirs.s()));
    m.applyOnTheLeft(0, 2, ours.adjoint());
    m.applyOnTheRight(0, 2, ours);
    REQUIRE(std::abs(m(0, 2)) <= roundingBound<T>(2) * m.norm());
  }
  using Limits = std::numeric_limits<typename Eigen::NumTraits<T>::Real>;
  TestType rotation(T(0), T(1));
  CHECK_FALSE(rotation.makeJacobi(1, T(0), 2));
  CHECK((rotation.c() == T(1) && rotation.s() == T(0)));
  CHECK(rotation.makeJacobi(Limits::max(), T(Limits::max()), -Limits::max()));
  CHECK(std::abs(std::abs(rotation.s()) - std::sin(std::atan(1.0) / 2)) <= 4 * eps<T>);
}
