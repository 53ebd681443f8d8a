// A robot drives around a square, and sees at the end that it is back where it began. Gauss-Newton spreads
// the drift of its odometry over the loop, and the covariances say how well each pose is then known.
#include <sqrtfree/Sparse.h>

#include <Eigen/Geometry>
#include <iostream>
#include <vector>

namespace {

using Eigen::Index;

/// Where pose `to` lies as seen from pose `from`: x, y and the heading.
struct Measurement {
  Index from;
  Index to;
  Eigen::Vector3d relative;
};

constexpr double fullTurn = 6.283185307179586;

/// The residuals and their Jacobian, in units of the standard deviations. The last three rows hold pose 0.
void linearise(const std::vector<Measurement>& measurements, const Eigen::VectorXd& poses,
               Eigen::SparseMatrix<double>& jacobian, Eigen::VectorXd& residuals) {
  const Eigen::DiagonalMatrix<double, 3> whiten(1 / 0.05, 1 / 0.05, 1 / 0.02);
  std::vector<Eigen::Triplet<double, Index>> entries;
  Index row = 0;
  // Zeros are stored too, so that the pattern never changes.
  const auto addBlock = [&](Index pose, const Eigen::Matrix3d& block) {
    for (Index k = 0; k < 9; ++k) entries.emplace_back(row + k % 3, 3 * pose + k / 3, block(k));
  };
  for (const auto& [from, to, relative] : measurements) {
    Eigen::Matrix3d back = Eigen::Matrix3d::Identity();
    back.topLeftCorner<2, 2>() = Eigen::Rotation2Dd(-poses(3 * from + 2)).toRotationMatrix();
    const Eigen::Vector3d seen = back * (poses.segment<3>(3 * to) - poses.segment<3>(3 * from));
    Eigen::Vector3d misfit = seen - relative;
    misfit.z() = std::remainder(misfit.z(), fullTurn);
    residuals.segment<3>(row) = whiten * misfit;
    Eigen::Matrix3d byFrom = -back;
    byFrom.col(2) << seen.y(), -seen.x(), -1;
    addBlock(from, whiten * byFrom);
    addBlock(to, whiten * back);
    row += 3;
  }
  residuals.tail<3>() = 1e3 * poses.head<3>();
  addBlock(0, 1e3 * Eigen::Matrix3d::Identity());
  jacobian.setFromTriplets(entries.begin(), entries.end());
}

}  // namespace

int main() {
  constexpr Index count = 12;
  std::vector<Measurement> measurements;
  Eigen::VectorXd poses = Eigen::VectorXd::Zero(3 * count);
  for (Index k = 0; k < count; ++k) {
    // A metre ahead and at each corner a quarter turn, with a bias in both.
    const Eigen::Vector3d step(1.02, 0, (k % 3 == 2 ? fullTurn / 4 : 0) + 0.015);
    measurements.push_back({k, (k + 1) % count, step});
    if (k + 1 == count) break;
    const double heading = poses(3 * k + 2);
    poses.segment<3>(3 * k + 3) << poses.segment<2>(3 * k) + Eigen::Rotation2Dd(heading) * step.head<2>(),
        heading + step.z();
  }

  Eigen::SparseMatrix<double> jacobian(3 * count + 3, 3 * count);
  Eigen::VectorXd residuals(jacobian.rows());
  sqrtfree::SparseLeastSquares<Eigen::SparseMatrix<double>> solver;
  sqrtfree::SparseLeastSquaresResult<double> fit;
  for (int step = 0; step < 8; ++step) {
    linearise(measurements, poses, jacobian, residuals);
    fit = solver.solve(jacobian, residuals);
    if (fit.info != Eigen::Success) return 1;
    poses -= fit.x;
  }

  const auto covariances = fit.unscaledCovarianceBlocks(3);
  for (Index k = 0; k < count; ++k) {
    std::cout << poses.segment<3>(3 * k).transpose() << "  +-  "
              << covariances.data()[k].diagonal().cwiseSqrt().transpose() << '\n';
  }
  const bool closes = (poses.segment<2>(18) - Eigen::Vector2d(3.06, 3.06)).norm() < 1e-6;
  return closes && covariances.at(6).trace() > covariances.at(11).trace() ? 0 : 1;
}
