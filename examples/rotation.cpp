// One rotation: only the type name differs from Eigen.
#include <sqrtfree/sqrtfree.h>

#include <iostream>

int main() {
  Eigen::Vector2d v(3, 4);
  sqrtfree::GivensRotation<double> G;  // was Eigen::JacobiRotation<double>
  G.makeGivens(v.x(), v.y());
  v.applyOnTheLeft(0, 1, G.adjoint());
  std::cout << v.transpose() << '\n';  // 5 and, to rounding, 0
}
