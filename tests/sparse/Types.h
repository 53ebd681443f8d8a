// The types under test. The build names the matrix: MATRIX.
#pragma once

#include <sqrtfree/Sparse.h>

#include "Testing.h"

namespace sparse_types {

using Sparse = MATRIX;
using T = Sparse::Scalar;
using Real = Sparse::RealScalar;
using M = support::Matrix<T>;
using V = support::Vector<T>;
using QR = sqrtfree::SparseGivensQR<Sparse>;

}  // namespace sparse_types
