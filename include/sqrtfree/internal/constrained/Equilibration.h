// Units for the rows and columns of a matrix, in which the largest entry of each is near 1.
#pragma once

#include <cmath>

#include "../rank/Thresholds.h"
#include "../rotation/Norms.h"
#include "../storage/WorkMatrix.h"

namespace sqrtfree::internal {

template <class Real, int MaxRows, int MaxCols>
struct Equilibration {
  WorkMatrix<BoundedVector<Real, MaxRows>> rowUnits;
  /// Zero for a column of zeros.
  WorkMatrix<BoundedVector<Real, MaxCols>> columnUnits;

  Equilibration(Index rows, Index cols) : rowUnits(rows, 1), columnUnits(cols, 1) {}

  /// Keeps the rows as they are.
  template <class C>
  void scaleColumns(const C& c) {
    rowUnits.setOnes();
    for (Index j = 0; j < c.cols(); ++j) columnUnits(j) = largestPart(c.col(j));
  }

  /// Where c has zeros, the largest entry of a row says little about its unit. This starts from the units
  /// that bring all logarithms nearest to 0, which undo any scaling of c (Curtis and Reid 1972). It returns
  /// false, and changes nothing, if those of the columns are alike.
  template <class C>
  SQRTFREE_NOINLINE bool scaleByLogarithms(const C& c) {
    WorkMatrix<BoundedVector<RoughCount, MaxRows>> ofRows(c.rows(), 1);
    WorkMatrix<BoundedVector<RoughCount, MaxCols>> ofColumns(c.cols(), 1);
    ofRows.setZero();
    ofColumns.setZero();
    // Neighbours settle in a few sweeps, and only they are compared.
    constexpr int sweepLimit = 32;
    for (int sweep = 0; sweep < sweepLimit; ++sweep) {
      if (!fitExponents(c, ofRows, ofColumns) && sweep > 0) break;
      fitExponents(c.transpose(), ofColumns, ofRows);
    }
    if (ofColumns.maxCoeff() - ofColumns.minCoeff() <= 4) return false;
    const RoughCount middle = (ofColumns.maxCoeff() + ofColumns.minCoeff()) / 2;
    const auto most = static_cast<RoughCount>(safeExponent<Real>);
    for (Index j = 0; j < c.cols(); ++j)
      columnUnits(j) =
          powerOfTwo<Real>(static_cast<int>(larger(smaller(ofColumns(j) - middle, most), -most)));
    for (Index i = 0; i < c.rows(); ++i)
      rowUnits(i) = scaleFactorOf(largestPart(c.row(i).transpose().cwiseProduct(columnUnits.cwiseInverse())));
    for (Index j = 0; j < c.cols(); ++j)
      columnUnits(j) = largestPart(c.col(j).cwiseProduct(rowUnits.cwiseInverse()));
    return true;
  }

 private:
  /// Gives each column the mean exponent of its entries, less that of their rows. Returns whether one moved.
  template <class C, class OfRows, class OfColumns>
  static bool fitExponents(const C& c, const OfRows& ofRows, OfColumns& ofColumns) {
    bool moved = false;
    for (Index j = 0; j < c.cols(); ++j) {
      RoughCount sum = 0;
      RoughCount count = 0;
      for (Index i = 0; i < c.rows(); ++i) {
        if (isZero(c(i, j))) continue;
        sum += static_cast<RoughCount>(exponentOf<Real>(magnitude(c(i, j)))) - ofRows(i);
        count += 1;
      }
      const RoughCount mean = sum / larger<RoughCount>(count, 1);
      moved = moved || std::abs(mean - ofColumns(j)) > 0.125F;
      ofColumns(j) = mean;
    }
    return moved;
  }
};

}  // namespace sqrtfree::internal
