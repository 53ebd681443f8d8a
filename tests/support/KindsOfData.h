// The matrices that people fit and stack, for the tests and the benchmarks.
#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace support {

struct KindOfData {
  std::string name;
  /// For at least two columns, and at least twice as many rows.
  Eigen::MatrixXd (*make)(Eigen::Index rows, Eigen::Index cols);
  /// In float it is singular, with rows so light that fast Givens would drop a part of them.
  bool mayNeedGivensQR = false;
};

/// The first is Gaussian. Many are singular to working precision unless they have few columns.
const std::vector<KindOfData>& kindsOfData();

}  // namespace support
