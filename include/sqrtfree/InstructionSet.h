// InstructionSet, instructionSet() and limitInstructionSet(): which instruction set the loops run on.
#pragma once

#include "internal/simd/Dispatch.h"
