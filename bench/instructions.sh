#!/usr/bin/env bash
# Counts the instructions of one rotation on a PowerPC 750, under the emulator, and prints the rows of a table.
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p build/instructions
program=build/instructions/rotations
# shellcheck disable=SC2046
powerpc-linux-gnu-g++ -std=c++17 -O2 -DNDEBUG -mcpu=750 -static -Iinclude $(pkg-config --cflags eigen3) bench/instructions.cpp -o "$program"

executed() { qemu-ppc -cpu 750 -singlestep -d exec,nochain "$program" "$@" 2>&1 | grep -c '^Trace'; }

printf 'instructions\tMethod\tInstructions\n'
for method in makeGivens Minimax Estimate Compensated; do
  printf 'instructions\t%s\t%s\n' "$method" $((($(executed "$method" 1000) - $(executed "$method" 0000) + 500) / 1000))
done
