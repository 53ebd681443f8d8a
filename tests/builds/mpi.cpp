// Every rank runs every check.
#include <sqrtfree/Mpi.h>

#include "Testing.h"

using namespace support;

TEST_CASE("ranks agree, whoever has rows or bad input") {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  Random random;
  const MatrixXd a = random.matrix(90, 5);
  const MatrixXd b = a * random.matrix(5, 2) + random.matrix(90, 2);
  // Of several ranks, the first has no rows.
  const Index workers = std::max(ranks - 1, 1);
  const Index count = ranks > 1 && rank == 0 ? 0 : 90 / workers;
  const Index first = std::max(rank - 1, 0) * count;
  MatrixXd own = a.middleRows(first, count);
  const auto fit = sqrtfree::distributedLeastSquares(own, b.middleRows(first, count), MPI_COMM_WORLD);
  CHECK(solutionError(fit.x, a, b) <= solutionBound<double>(95));
  CHECK(fit.degreesOfFreedom() == 85);
  MatrixXd fromRoot = fit.x;
  MPI_Bcast(fromRoot.data(), 10, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  CHECK((fromRoot == fit.x));

  if (rank == ranks - 1) own(1, 1) = support::nan;
  CHECK(sqrtfree::distributedLeastSquares(own, b.middleRows(first, count), MPI_COMM_WORLD).info ==
        Eigen::InvalidInput);

  sqrtfree::StreamingLeastSquares<double> mismatched(2 + rank);
  mismatched.addRow(VectorXd::Ones(2 + rank), 1);
  CHECK(sqrtfree::mergeAcrossRanks(mismatched, MPI_COMM_WORLD) ==
        (ranks > 1 ? Eigen::InvalidInput : Eigen::Success));
  CHECK(mismatched.rows() == 1);

  // One heavy row, which the last rank has. The others hold the identity.
  const MatrixXd stacked{{1, 1, 1}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Index top = rank == ranks - 1 ? 0 : 1;
  const Index height = (rank == 0 ? 4 : 1) - top;
  const sqrtfree::LeastSquaresOptions<> weights{Eigen::Vector4d(1e30, 1, 1, 1).segment(top, height), 0, {}};
  const auto heavy = sqrtfree::distributedLeastSquares(stacked.middleRows(top, height),
                                                       Eigen::Vector4d(6, 1, 2, 3).segment(top, height),
                                                       MPI_COMM_WORLD, weights);
  CHECK(heavy.rank == 3);
  CHECK(distance(heavy.x, Eigen::Vector3d(1, 2, 3)) <= solutionBound<double>(7));

  for (const auto& options : {sqrtfree::LeastSquaresOptions<>{{}, 1.0 + rank, {}},
                              {{}, 0, 1e-9 * rank},
                              {{}, 0, {}, Eigen::VectorXd::Constant(a.cols(), rank)},
                              {{}, 0, {}, Eigen::VectorXd::Ones(rank == 0 ? a.cols() : 0)}})
    CHECK(sqrtfree::distributedLeastSquares(a, b, MPI_COMM_WORLD, options).info ==
          (ranks > 1 ? Eigen::InvalidInput : Eigen::Success));

  // Each unknown has the rows x = y, from one rank, and d x = 0.
  const sqrtfree::LeastSquaresOptions<> damped{{}, 0, {}, Eigen::Vector3d(0, 1, 2)};
  const Index held = rank == 0 ? 3 : 0;
  const auto shrunk = sqrtfree::distributedLeastSquares(
      stacked.middleRows(1, held), Eigen::Vector4d(6, 1, 2, 5).segment(1, held), MPI_COMM_WORLD, damped);
  CHECK(distance(shrunk.x, Eigen::Vector3d::Ones()) <= solutionBound<double>(6));

  // A threshold near a pivot, on different instruction sets, must still give one rank.
  MatrixXd close = a;
  close.col(4) = a.col(0) + 1e-9 * a.col(4);
  const sqrtfree::InstructionSet chosen = sqrtfree::instructionSet();
  if (rank == 1) sqrtfree::limitInstructionSet(sqrtfree::InstructionSet::Baseline);
  double low = 1e-12;
  double high = 1e-6;
  for (int step = 0; step < 70; ++step) {
    const double threshold = (low + high) / 2;
    const Index found = sqrtfree::distributedLeastSquares(close, b, MPI_COMM_WORLD, {{}, 0, threshold}).rank;
    auto ofRoot = static_cast<int>(found);
    MPI_Bcast(&ofRoot, 1, MPI_INT, 0, MPI_COMM_WORLD);
    CHECK(found == ofRoot);
    (ofRoot == 5 ? low : high) = threshold;
  }
  sqrtfree::limitInstructionSet(chosen);

  if (ranks > 1) {
    // The first rank against all the others.
    MPI_Comm group = MPI_COMM_NULL;
    MPI_Comm between = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? 0 : 1, rank, &group);
    MPI_Intercomm_create(group, 0, MPI_COMM_WORLD, rank == 0 ? 1 : 0, 0, &between);
    CHECK(sqrtfree::internal::gatherFromAll(std::vector<double>(3), between).empty());
    CHECK(sqrtfree::distributedLeastSquares(a, b, between).info == Eigen::InvalidInput);
    CHECK(sqrtfree::mergeAcrossRanks(mismatched, between) == Eigen::InvalidInput);
    MPI_Comm_free(&between);
    MPI_Comm_free(&group);
  }

  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  CHECK(sqrtfree::mergeAcrossRanks(mismatched, MPI_COMM_NULL) == Eigen::InvalidInput);
  CHECK((mismatched.rows() == 1 && mismatched.cols() == 2 + rank));
  CHECK(sqrtfree::distributedLeastSquares(a, b, MPI_COMM_NULL).info == Eigen::InvalidInput);
  MPI_Finalize();
}
