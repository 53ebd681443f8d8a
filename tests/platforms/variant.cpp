// A little of the library that reaches the packets, for check.sh to compile in several ways.
#include <sqrtfree/InPlace.h>
#include <sqrtfree/Rotation.h>

void useLibrary(Eigen::MatrixXd& a, Eigen::MatrixXd& factor, sqrtfree::RotationSequence<double>& sequence) {
  sqrtfree::choleskyUpdate(factor.triangularView<Eigen::Upper>(), a);
  const auto [c, s, r] = sqrtfree::givens(a(0, 0), a(1, 0));
  sequence.append(0, 1, Eigen::JacobiRotation<double>(c, s));
  a(0, 0) = r;
}
