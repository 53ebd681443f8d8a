#!/usr/bin/env bash
# run.sh [NAME...]: builds and runs benchmarks, keeps their output in build/results, and prints a summary.
set -euo pipefail
cd "$(dirname "$0")/.."
# solve stands for the two benchmarks that factor and solve.
read -ra names <<<"${*/#solve/shapes variants}"
(($# > 0)) || names=(rotation in_place small shapes variants data threads constraints sweeps streaming updates eigenvalues svd sparse)

# OpenBLAS chooses its own kernel, which the output records.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# presets_of NAME: the builds in which the manual shows that benchmark.
presets_of() {
  case $1 in
    data) echo bench-baseline ;;
    shapes) if [[ $(uname -m) == x86_64 ]]; then echo bench-baseline bench bench-avx2; else echo bench-baseline bench; fi ;;
    *) echo bench-baseline bench ;;
  esac
}

# Everything is built first, so that no compiler competes with a measurement.
for preset in bench-baseline bench bench-avx2; do
  targets=()
  for name in "${names[@]}"; do
    [[ " $(presets_of "$name") " != *" $preset "* ]] || targets+=("bench_$name")
  done
  ((${#targets[@]} > 0)) || continue
  cmake --preset "$preset" --log-level=WARNING >/dev/null
  cmake --build --preset "$preset" --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${targets[@]}"
done

mkdir -p build/results
for name in "${names[@]}"; do
  for preset in $(presets_of "$name"); do
    echo "Running $name ($preset)"
    # A run that is interrupted leaves the last whole result in place.
    "build/$preset/bench/bench_$name" --benchmark_min_time=0.005 --benchmark_repetitions=9 \
      --benchmark_enable_random_interleaving --benchmark_format=json >build/results/running
    mv build/results/running "build/results/$preset-$name.json"
    python3 bench/results.py "build/results/$preset-$name.json"
  done
done
