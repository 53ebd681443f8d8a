// LeastSquaresOptions: weights, a ridge and a threshold.
#pragma once

#include "../internal/least_squares/Options.h"
