// Linear least squares: one-shot, refined, streaming, sliding, and with constraints.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "QR.h"
#include "least_squares/BoundedLeastSquares.h"
#include "least_squares/ConstrainedLeastSquares.h"
#include "least_squares/LeastSquares.h"
#include "least_squares/RefinedLeastSquares.h"
#include "least_squares/SlidingLeastSquares.h"
#include "least_squares/StreamingLeastSquares.h"
#include "internal/scalar/EndHeaders.h"
