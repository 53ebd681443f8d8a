// LeastSquaresOptions: weights, a ridge, a threshold and damping.
#pragma once

#include "../internal/least_squares/Options.h"
