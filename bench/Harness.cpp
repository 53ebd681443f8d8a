#include "Harness.h"

#include "Lapack.h"

void bench::add(const std::string& problem, const std::string& contender,
                std::function<void(benchmark::State&)> body) {
  benchmark::RegisterBenchmark((problem + "/" + contender).c_str(), std::move(body))->UseManualTime();
}

int main(int argc, char** argv) {
  openblas_set_num_threads(1);
  Eigen::setNbThreads(1);
  benchmark::AddCustomContext("openblas_kernel", openblas_get_corename());
  benchmark::AddCustomContext("openblas", openblas_get_config());
  benchmark::AddCustomContext("eigen_simd", Eigen::SimdInstructionSetsInUse());
  benchmark::AddCustomContext("compiler", SQRTFREE_COMPILER);
  benchmark::AddCustomContext("processor", SQRTFREE_PROCESSOR);
  benchmark::AddCustomContext("eigen", SQRTFREE_EIGEN);
  bench::registerAll();
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
