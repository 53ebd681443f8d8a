#!/usr/bin/env bash
# Counts the instructions of one rotation on a PowerPC 750, under the emulator, and prints the rows of a table.
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p build/instructions
for code in PIE no-pie; do
  # shellcheck disable=SC2046
  powerpc-linux-gnu-g++ -std=c++17 -O2 -DNDEBUG -mcpu=750 "-f$code" -static -Iinclude $(pkg-config --cflags eigen3) \
    bench/instructions.cpp -o "build/instructions/$code"
done

executed() { qemu-ppc -cpu 750 -singlestep -d exec,nochain "$@" 2>&1 | grep -c '^Trace'; }
# per_rotation CODE METHOD
per_rotation() {
  local program=build/instructions/$1
  echo $((($(executed "$program" "$2" 1000) - $(executed "$program" "$2" 0000) + 500) / 1000))
}

printf 'instructions\tMethod\tWith -fPIE\tWith -fno-pie\n'
for method in makeGivens Minimax Estimate Compensated; do
  printf 'instructions\t%s\t%s\t%s\n' "$method" "$(per_rotation PIE "$method")" "$(per_rotation no-pie "$method")"
done
