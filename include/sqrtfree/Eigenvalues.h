// Hessenberg QR steps, and the eigenvalue solvers built on them.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "Rotation.h"
#include "eigenvalues/GivensComplexEigenSolver.h"
#include "eigenvalues/GivensComplexSchur.h"
#include "eigenvalues/GivensEigenSolver.h"
#include "eigenvalues/GivensHessenberg.h"
#include "eigenvalues/GivensRealSchur.h"
#include "eigenvalues/GivensSelfAdjointEigenSolver.h"
#include "eigenvalues/QRSteps.h"
#include "internal/scalar/EndHeaders.h"
