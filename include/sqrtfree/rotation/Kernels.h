// The kernels Minimax, Estimate, Compensated and Classic, and GivensResult and GivensOptions.
#pragma once

#include "../internal/rotation/Kernels.h"
