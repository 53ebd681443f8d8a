// A square-root Kalman filter that tracks a position and its velocity, with P = U^T U. No step allocates.
#include <sqrtfree/InPlace.h>

#include <iostream>

int main() {
  const Eigen::Matrix2d f{{1, 0.1}, {0, 1}};
  const Eigen::Vector2d drive(0.005, 0.1);  // the process noise is drive drive^T
  const Eigen::RowVector2d h(1, 0);
  const double noise = 0.5;  // of a measurement

  Eigen::Vector2d x = Eigen::Vector2d::Zero();
  Eigen::Matrix2d u = 10 * Eigen::Matrix2d::Identity();
  Eigen::Vector2d textbookX = x;
  Eigen::Matrix2d p = u.transpose() * u;
  for (int step = 1; step <= 100; ++step) {
    const double y = 0.2 * step + noise * std::sin(step * step);

    x = f * x;
    u = u * f.transpose();
    sqrtfree::triangularize(u);
    sqrtfree::choleskyUpdate(u.triangularView<Eigen::Upper>(), drive);

    // [noise 0; U h^T U] becomes [s k^T; 0 U], where s^2 is the variance of the innovation and k/s the gain.
    Eigen::Matrix3d array;
    array << noise, 0, 0, u * h.transpose(), u;
    if (sqrtfree::triangularize(array) != Eigen::Success) return 1;
    x += array.topRightCorner<1, 2>().transpose() * (y - h * x) / array(0, 0);
    u = array.bottomRightCorner<2, 2>();

    // The textbook filter, as a check.
    textbookX = f * textbookX;
    p = f * p * f.transpose() + drive * drive.transpose();
    const Eigen::Vector2d gain = p * h.transpose() / (h * p * h.transpose() + noise * noise);
    textbookX += gain * (y - h * textbookX);
    p -= gain * h * p;
  }
  std::cout << "position and velocity: " << x.transpose() << '\n';
  return x.isApprox(textbookX, 1e-10) && p.isApprox(u.transpose() * u, 1e-10) ? 0 : 1;
}
