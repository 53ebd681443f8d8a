// All of sqrtfree but Batch.h, Sparse.h and Mpi.h, which are included on their own.
#pragma once

#include "Eigenvalues.h"
#include "InPlace.h"
#include "LeastSquares.h"
#include "QR.h"
#include "Rotation.h"
#include "SVD.h"
