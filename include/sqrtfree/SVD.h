// The singular value decomposition.
#pragma once

#include "svd/GivensSVD.h"
