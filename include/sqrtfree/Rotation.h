// Making and applying plane rotations.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "InstructionSet.h"
#include "Version.h"
#include "rotation/Givens.h"
#include "rotation/GivensArrays.h"
#include "rotation/RotationSequence.h"
#include "rotation/SqrtFreeJacobiRotation.h"
#include "internal/scalar/EndHeaders.h"
