// Rank without a threshold.
#pragma once

#include "Problem.h"

namespace judge {

/// The rows that do not depend on those before them, in exact arithmetic. Entries count as rounded to double.
Indices independentRows(const Matrix& a);

inline Matrix rowsAt(const Matrix& a, const Indices& rows) {
  return Matrix::NullaryExpr(static_cast<Index>(rows.size()), a.cols(),
                             [&](Index i, Index j) { return a(rows[static_cast<std::size_t>(i)], j); });
}

}  // namespace judge
