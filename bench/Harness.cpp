#include "Harness.h"

#include <sqrtfree/InstructionSet.h>

#include <array>
#include <map>
#include <vector>

#include "Lapack.h"

const double* bench::normalNumbers(Index count, unsigned seed) {
  static std::map<unsigned, std::vector<double>> drawn;
  std::vector<double>& numbers = drawn[seed];
  if (static_cast<Index>(numbers.size()) < count) {
    std::mt19937_64 generator(seed);
    std::normal_distribution<double> distribution;
    numbers.resize(static_cast<std::size_t>(count));
    for (double& number : numbers) number = distribution(generator);
  }
  return numbers.data();
}

void bench::add(const std::string& problem, const std::string& contender,
                std::function<void(benchmark::State&)> body, int repetitions) {
  auto* const added =
      benchmark::RegisterBenchmark((problem + "/" + contender).c_str(), std::move(body))->UseManualTime();
  if (repetitions > 0) added->Repetitions(repetitions);
}

int main(int argc, char** argv) {
  openblas_set_num_threads(1);
  Eigen::setNbThreads(1);
  // This stands for the typical processor. A build whose flags name AVX-512 keeps that set.
  sqrtfree::limitInstructionSet(sqrtfree::InstructionSet::Avx2);
  benchmark::AddCustomContext("openblas_kernel", openblas_get_corename());
  benchmark::AddCustomContext("openblas", openblas_get_config());
  benchmark::AddCustomContext("compiler", SQRTFREE_COMPILER);
  benchmark::AddCustomContext("processor", SQRTFREE_PROCESSOR);
  benchmark::AddCustomContext("eigen", SQRTFREE_EIGEN);
  const std::array<const char*, 3> sets{"the baseline", "AVX2", "AVX-512"};
  benchmark::AddCustomContext("set", sets.at(static_cast<std::size_t>(sqrtfree::instructionSet())));
  bench::registerAll();
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
