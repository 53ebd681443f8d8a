// Making one rotation: alone, in arrays, and in the loops that people write.
#include <sqrtfree/Rotation.h>

#include "Harness.h"
#include "Lapack.h"

namespace bench {
namespace {

template <class T>
using Array = Eigen::Array<T, Eigen::Dynamic, 1>;

// Far more than a branch predictor can learn.
constexpr Index manyPairs = 1 << 18;
constexpr Index pairsInCache = 512;

template <class T, class Make>
void addScalarCases(const std::string& type, const std::string& contender, Make make) {
  for (const bool predictable : {false, true}) {
    add(type + (predictable ? " predictable" : " independent"), contender, [=](benchmark::State& state) {
      auto f = normal<Array<T>>(manyPairs, 1, 1);
      auto g = normal<Array<T>>(manyPairs, 1, 2);
      if (predictable) {
        g = g.abs();
        f = f.abs() + g;
      }
      measure(
          state,
          [&] {
            for (Index i = 0; i < manyPairs; ++i) {
              T c;
              T s;
              T r;
              make(f(i), g(i), c, s, r);
              // Stored, and not left to be vectorised: these are single calls.
              [[maybe_unused]] const volatile T keptC = c;
              [[maybe_unused]] const volatile T keptS = s;
              [[maybe_unused]] const volatile T keptR = r;
            }
          },
          manyPairs);
    });
  }
  add(type + " chain", contender, [=](benchmark::State& state) {
    const auto f = normal<Array<T>>(manyPairs, 1, 1);
    const auto g = normal<Array<T>>(manyPairs, 1, 2);
    measure(
        state,
        [&] {
          T c = 1;
          T s = 0;
          T r = 0;
          for (Index i = 0; i < manyPairs; ++i) make(f(i) + c, g(i) + s, c, s, r);
          benchmark::DoNotOptimize(r);
        },
        manyPairs);
  });
}

template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// Times work(a) on a copy of one matrix after another, so that its branches cannot be learned.
template <class T, class Work>
void addLoop(const std::string& problem, const std::string& contender, Index rows, Index cols, Work work) {
  add(problem + " " + shape(rows, cols), contender, [=](benchmark::State& state) {
    const Index count = 60000 / (rows * cols);
    auto matrices = normal<Matrix<T>>(rows, cols * count);
    for (Index k = 0; rows == cols && k < count; ++k)
      matrices.middleCols(k * cols, cols) += matrices.middleCols(k * cols, cols).adjoint().eval();
    Matrix<T> a(rows, cols);
    measure(
        state,
        [&] {
          for (Index k = 0; k < count; ++k) {
            a = matrices.middleCols(k * cols, cols);
            work(a);
            benchmark::DoNotOptimize(a.data());
          }
        },
        count);
  });
}

template <class T, class Rotation>
void addLoops(const std::string& type, const std::string& contender) {
  for (const Index n : {3, 10, 30}) {
    addLoop<T>(type + " loop", contender, 2 * n, n, [](Matrix<T>& a) {
      for (Index j = 0; j < a.cols(); ++j) {
        for (Index i = a.rows() - 1; i > j; --i) {
          Rotation rotation;
          rotation.makeGivens(a(i - 1, j), a(i, j));
          a.rightCols(a.cols() - j).applyOnTheLeft(i - 1, i, rotation.adjoint());
        }
      }
    });
  }
  addLoop<T>(type + " Jacobi", contender, 8, 8, [](Matrix<T>& a) {
    for (Index p = 0; p < a.cols(); ++p) {
      for (Index q = p + 1; q < a.cols(); ++q) {
        Rotation rotation;
        rotation.makeJacobi(a, p, q);
        a.applyOnTheLeft(p, q, rotation.adjoint());
        a.applyOnTheRight(p, q, rotation);
      }
    }
  });
}

template <class T, class Rotation>
void addRotationClass(const std::string& type, const std::string& contender) {
  addLoops<T, Rotation>(type, contender);
  addScalarCases<T>(type, contender, [](T f, T g, T& c, T& s, T& r) {
    Rotation rotation;
    rotation.makeGivens(f, g, &r);
    c = rotation.c();
    s = rotation.s();
  });
}

/// Each call takes the next piece of many pairs, so that it runs in cache and branches still cannot be
/// learned.
template <class T, class Fill>
void addArrayCase(const std::string& type, const std::string& contender, Fill fill) {
  add(type + " arrays", contender, [=](benchmark::State& state) {
    constexpr Index pairs = 32768;
    const auto f = normal<Array<T>>(pairs, 1, 1);
    const auto g = normal<Array<T>>(pairs, 1, 2);
    Array<T> c(pairsInCache);
    Array<T> s(pairsInCache);
    measure(
        state,
        [&] {
          for (Index i = 0; i < pairs; i += pairsInCache) {
            fill(f.segment(i, pairsInCache), g.segment(i, pairsInCache), c, s);
            benchmark::DoNotOptimize(c.data());
            benchmark::DoNotOptimize(s.data());
          }
        },
        pairs);
  });
}

template <class T, class Kernel>
void addKernel(const std::string& type, const std::string& name) {
  addRotationClass<T, sqrtfree::SqrtFreeJacobiRotation<T, Kernel>>(type, name);
  addArrayCase<T>(type, name, [](const auto& f, const auto& g, auto& c, auto& s) {
    sqrtfree::givens<Kernel>(f, g, c, s);
  });
}

template <class T>
void addType(const std::string& type) {
  addRotationClass<T, Eigen::JacobiRotation<T>>(type, "makeGivens");
  addArrayCase<T>(type, "makeGivens", [](const auto& f, const auto& g, auto& c, auto& s) {
    for (Index i = 0; i < f.size(); ++i) {
      Eigen::JacobiRotation<T> rotation;
      rotation.makeGivens(f(i), g(i));
      c(i) = rotation.c();
      s(i) = rotation.s();
    }
  });
  addScalarCases<T>(type, "lartg", [](T f, T g, T& c, T& s, T& r) { lartg(f, g, c, s, r); });
  addScalarCases<T>(type, "unguarded", [](T f, T g, T& c, T& s, T& r) {
    r = std::sqrt(f * f + g * g);
    c = f / r;
    s = g / r;
  });
  addKernel<T, sqrtfree::Minimax>(type, "Minimax");
  addKernel<T, sqrtfree::Estimate>(type, "Estimate");
  addKernel<T, sqrtfree::Compensated>(type, "Compensated");
  addKernel<T, sqrtfree::Classic>(type, "Classic");
}

template <class T>
void addComplexType(const std::string& type) {
  addLoops<T, Eigen::JacobiRotation<T>>(type, "makeGivens");
  addLoops<T, sqrtfree::SqrtFreeJacobiRotation<T>>(type, "Minimax");
  addLoops<T, sqrtfree::GivensRotation<T>>(type, "Estimate");
  addLoops<T, sqrtfree::SqrtFreeJacobiRotation<T, sqrtfree::Compensated>>(type, "Compensated");
}

}  // namespace

void registerAll() {
  addType<double>("double");
  addType<float>("float");
  addComplexType<std::complex<double>>("complex");
}

}  // namespace bench
