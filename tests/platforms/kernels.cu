// Everything that the manual lets a CUDA kernel call. It is compiled and inspected, but not run.
#include <sqrtfree/InPlace.h>
#include <sqrtfree/Rotation.h>

template <class T, class Kernel>
__global__ void rotations(T* x) {
  const auto g = sqrtfree::givens<Kernel, sqrtfree::NonNegativeCosine>(x[0], x[1]);
  sqrtfree::SqrtFreeJacobiRotation<T, Kernel> rotation;
  rotation.makeGivens(x[2], x[3], x + 4);
  Eigen::Matrix<T, 3, 3> a = Eigen::Map<Eigen::Matrix<T, 3, 3>>(x + 8);
  a.applyOnTheLeft(0, 1, rotation.adjoint());
  rotation.makeJacobi(a, 0, 1);
  x[0] = g.c * rotation.c() + g.s * rotation.s() + g.r;
}

template <class T, class Kernel>
__global__ void inPlace(T* x, int* outcome) {
  Eigen::Matrix<T, 6, 4> a = Eigen::Map<Eigen::Matrix<T, 6, 4>>(x);
  Eigen::Map<Eigen::Matrix<T, 6, 2>> b(x + 24);
  outcome[0] = sqrtfree::triangularize<Kernel>(a, b);
  Eigen::Matrix<T, 4, 4> r = a.template topRows<4>();
  outcome[1] = sqrtfree::choleskyUpdate<Kernel>(r.template triangularView<Eigen::Upper>(),
                                                b.col(0).template head<4>());
  outcome[2] =
      sqrtfree::choleskyDowndate<Kernel>(r.template triangularView<Eigen::Upper>(), b.template topRows<4>());
  Eigen::Map<Eigen::Matrix<T, 4, 4>>{x} = r;
}

template __global__ void rotations<float, PROBE_KERNEL>(float*);
template __global__ void rotations<double, PROBE_KERNEL>(double*);
template __global__ void inPlace<float, PROBE_KERNEL>(float*, int*);
template __global__ void inPlace<double, PROBE_KERNEL>(double*, int*);
