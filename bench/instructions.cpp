// instructions METHOD COUNT: makes that many rotations in double, for instructions.sh to count what that
// takes.
#include <sqrtfree/Rotation.h>

#include <Eigen/Jacobi>
#include <array>
#include <cstdlib>
#include <string_view>

namespace {

constexpr std::size_t most = 1000;
using Numbers = std::array<double, most>;

struct Arrays {
  Numbers f;
  Numbers g;
  Numbers c;
  Numbers s;
  Numbers r;
};

template <class Kernel>
void withKernel(Arrays& a, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    const auto [c, s, r] = sqrtfree::givens<Kernel>(a.f[k], a.g[k]);
    a.c[k] = c;
    a.s[k] = s;
    a.r[k] = r;
  }
}

void withEigen(Arrays& a, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    Eigen::JacobiRotation<double> rotation;
    rotation.makeGivens(a.f[k], a.g[k], &a.r[k]);
    a.c[k] = rotation.c();
    a.s[k] = rotation.s();
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  static Arrays a;
  for (Numbers* numbers : {&a.f, &a.g}) Eigen::VectorXd::Map(numbers->data(), most).setRandom();
  const std::string_view method = argv[1];
  // Through a pointer, so that the compiler keeps the results.
  void (*const volatile run)(Arrays&, std::size_t) = method == "Minimax"    ? withKernel<sqrtfree::Minimax>
                                                     : method == "Estimate" ? withKernel<sqrtfree::Estimate>
                                                     : method == "Compensated"
                                                         ? withKernel<sqrtfree::Compensated>
                                                         : withEigen;
  run(a, std::min<std::size_t>(std::strtoul(argv[2], nullptr, 10), most));
}
