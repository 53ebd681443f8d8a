// Editing the caller's own matrices, with no allocation.
#pragma once

#include "in_place/CholeskyUpdate.h"
#include "in_place/Triangularize.h"
