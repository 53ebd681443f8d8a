// Sparse QR and least squares.
#pragma once

#include "sparse/SparseGivensQR.h"
#include "sparse/SparseLeastSquares.h"
