// abminuscd and renormalize: Algorithms 2 and 3 of the paper.
#pragma once

#include "../internal/rotation/Algorithms.h"
