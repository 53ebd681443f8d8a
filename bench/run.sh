#!/usr/bin/env bash
# run.sh [NAME...]: builds and runs benchmarks, keeps their output in build/results, and prints a summary.
set -euo pipefail
cd "$(dirname "$0")/.."
names=("$@")
(($# > 0)) || names=(rotation shapes variants threads sweeps streaming updates eigenvalues svd sparse)

# OpenBLAS chooses its own kernel, which the output records.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# Everything is built first, so that no compiler competes with a measurement.
presets=(bench bench-baseline)
for preset in "${presets[@]}"; do
  cmake --preset "$preset" --log-level=WARNING >/dev/null
  cmake --build --preset "$preset" --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${names[@]/#/bench_}"
done

# run PRESET NAME RESULT [OPTION...]
run() {
  echo "Running $2 ($3)"
  "build/$1/bench/bench_$2" --benchmark_min_time=0.005 --benchmark_repetitions=9 --benchmark_enable_random_interleaving \
    --benchmark_format=json "${@:4}" >"build/results/$3-$2.json"
  python3 bench/results.py "build/results/$3-$2.json"
}

mkdir -p build/results
for name in "${names[@]}"; do
  for preset in "${presets[@]}"; do run "$preset" "$name" "$preset"; done
  if [[ $name == shapes ]]; then
    BENCH_AVX2=1 run bench-baseline shapes avx2 \
      --benchmark_filter='^(8x2|50x6|200x3|300x30|1000x6|100000x32|1800x100|500x500|2000x2000)/[^n]'
  fi
done
