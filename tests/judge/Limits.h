// Bounds and inequalities around a solution that is known by construction.
#pragma once

#include "Random.h"
#include "Trial.h"

namespace judge {

/// Fixes some unknowns and solves for the others. Then it chooses bounds under which that x meets the
/// conditions of Karush, Kuhn and Tucker: a fixed unknown is held on the side that it pulls to, and a free
/// one lies between its bounds. For x >= 0 it changes the signs of columns instead.
void plantBounds(const Case& c, Trial& trial, Random& random);

/// Up to twice as many rows as unknowns, in the units of A's columns: dense, of A's family, or the
/// differences that make x monotone or convex.
Matrix drawRowsOfC(const Case& c, const RealVector& units, Random& random);

/// The same as plantBounds, for bounds and the rows of C together. Some are equalities, and some that are not
/// needed pass through the solution too.
void plantInequalities(const Case& c, Trial& trial, Random& random);

}  // namespace judge
