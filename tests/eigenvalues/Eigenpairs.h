// The check that every test of a general eigensolver makes.
#pragma once

#include "Testing.h"

namespace support {

/// Checks that each vector has norm 1, and |A v - lambda v| <= tolerance |A|.
template <class M, class Solver>
void checkEigenpairs(const M& a, const Solver& solver, double tolerance) {
  REQUIRE(solver.info() == Eigen::Success);
  const auto& vectors = solver.eigenvectors();
  using Complex = typename std::decay_t<decltype(vectors)>::Scalar;
  CHECK(eigenpairError(widened(a.template cast<Complex>()), widened(vectors),
                       widened(solver.eigenvalues())) <= tolerance);
  for (Index j = 0; j < a.cols(); ++j) {
    if (!(std::abs(widened(vectors.col(j)).col(0).norm() - 1) <= tolerance))
      FAIL_CHECK("vector " << j << " is not of norm 1");
  }
}

}  // namespace support
