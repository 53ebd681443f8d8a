// same_bits LIMIT: prints the set that runs under that limit (0 to 2), and a hash of the bits of some
// results.
#include <sqrtfree/sqrtfree.h>

#include <iostream>
#include <string_view>

int main(int argc, char** argv) {
  using Eigen::MatrixXd;
  if (argc != 2) return 2;
  sqrtfree::limitInstructionSet(static_cast<sqrtfree::InstructionSet>(std::atoi(argv[1])));
  std::size_t hash = 0;
  const auto add = [&](const MatrixXd& m) {
    const std::string_view bytes(reinterpret_cast<const char*>(m.data()),
                                 sizeof(double) * static_cast<std::size_t>(m.size()));
    hash = 31 * hash + std::hash<std::string_view>()(bytes);
  };
  for (const Eigen::Index rows : {50, 2000}) {
    const MatrixXd a = MatrixXd::Random(rows, 40);
    const Eigen::VectorXd b = Eigen::VectorXd::Random(rows);
    add(sqrtfree::leastSquares(a, b).x);
    add(sqrtfree::givensQr(a).solve(b));
    add(sqrtfree::leastSquares<sqrtfree::Minimax>(a * 1e200, b).x);
    add(sqrtfree::GivensSelfAdjointEigenSolver<MatrixXd, sqrtfree::Minimax>(a.topRows(40)).eigenvectors());
  }
  std::cout << static_cast<int>(sqrtfree::instructionSet()) << ' ' << hash << '\n';
}
