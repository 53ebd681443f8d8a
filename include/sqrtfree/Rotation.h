// Making and applying plane rotations.
#pragma once

#include "InstructionSet.h"
#include "Version.h"
#include "rotation/Givens.h"
#include "rotation/GivensArrays.h"
#include "rotation/RotationSequence.h"
#include "rotation/SqrtFreeJacobiRotation.h"
