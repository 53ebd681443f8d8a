// The singular value decomposition.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "svd/GivensSVD.h"
#include "internal/scalar/EndHeaders.h"
