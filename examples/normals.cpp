// The normal of a point cloud is where its neighbourhood varies least: one 3 x 3 eigenproblem for each point.
#include <sqrtfree/Batch.h>

#include <iostream>
#include <vector>

int main() {
  constexpr std::size_t count = 10000;
  std::vector<Eigen::Vector3f> centres(count);
  std::vector<Eigen::Matrix3f> scatters(count);
  for (std::size_t k = 0; k < count; ++k) {
    // Nearby points on the unit sphere.
    centres[k] = Eigen::Vector3f::Random().normalized();
    Eigen::Matrix<float, 3, 16> near = (0.01F * decltype(near)::Random()).colwise() + centres[k];
    near.colwise().normalize();
    near.colwise() -= near.rowwise().mean().eval();
    scatters[k] = near.lazyProduct(near.transpose());
  }

  std::vector<Eigen::Vector3f> variances(count);
  std::vector<Eigen::Matrix3f> axes(count);
  if (sqrtfree::batch::selfAdjointEigen(scatters, variances, axes) != Eigen::Success) return 1;

  float worst = 1;
  for (std::size_t k = 0; k < count; ++k) worst = std::min(worst, std::abs(axes[k].col(0).dot(centres[k])));
  std::cout << "smallest cosine between a normal and its radius: " << worst << '\n';
  return worst > 0.999F ? 0 : 1;
}
