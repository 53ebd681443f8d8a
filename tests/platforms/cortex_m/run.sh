#!/usr/bin/env bash
# run.sh [--compare]: runs each job of jobs.cpp on an emulated Cortex-M4F, and checks what the manual promises of it.
# With --compare it runs Eigen's version too, and prints the rows of a table.
set -euo pipefail
cd "$(dirname "$0")/../../.."
here=tests/platforms/cortex_m
out=build/cortex-m
mkdir -p $out
m4f=(-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard)
read -ra eigen <<<"$(pkg-config --cflags-only-I eigen3 | sed 's/-I/-isystem /')"

# compile SOURCE FLAG...
compile() {
  arm-none-eabi-g++ -std=c++17 -O2 -DNDEBUG -fno-exceptions -fno-rtti -ffunction-sections -fdata-sections -Wall -Wextra \
    -Werror -Wno-psabi -Iinclude "${eigen[@]}" "${@:2}" -c "$here/$1.cpp" -o "$out/$1.o"
}

# measure WHOSE JOB FLAG...: prints the instructions, the stack and the flash. It fails if the answer is wrong.
measure() {
  local program=$out/$1_$2 counts
  arm-none-eabi-g++ "${@:3}" -nostartfiles --specs=nano.specs --specs=nosys.specs -T $here/mps2.ld $out/Board.o \
    $out/jobs.o "-Wl,--gc-sections,--no-warn-rwx-segments,--defsym=job=$1_$2,--defsym=isRight=check_$2" -o "$program" || return
  counts=$(timeout 60 qemu-system-arm -M mps2-an386 -nographic -monitor none -serial none -semihosting -icount shift=10 \
    -kernel "$program" 2>&1 </dev/null) || fail "$1_$2 is wrong"
  echo "$counts $(arm-none-eabi-size "$program" | awk 'NR == 2 { print $1 }')"
}

links() { [[ $(arm-none-eabi-nm "$out/ours_$1") =~ $2 ]]; }
fail() {
  echo "$1" >&2
  exit 1
}

compile Board "${m4f[@]}"
compile jobs "${m4f[@]}" ${1:+-DWITH_EIGEN}
measure ours doubles "${m4f[@]}" >/dev/null
malloc=' T _?malloc'
double='__aeabi_(d|[a-z]*2d)'
links doubles "$double" || fail "the pattern of double arithmetic matches nothing"
empty=$(measure ours nothing "${m4f[@]}")
[[ ${1:-} != --compare ]] || printf 'cortex-m\tTask, ours / Eigen\tInstructions\tStack, bytes\tFlash, kB\n'
while read -r job; do
  ours=$(measure ours "$job" "${m4f[@]}")
  read -r instructions stack flash <<<"$ours"
  ((stack <= 4096)) || fail "$job takes $stack bytes of stack"
  ! links "$job" "$double" || fail "$job links double arithmetic"
  [[ $job == dynamic* ]] || ! links "$job" "$malloc" || fail "$job links malloc"
  [[ $job != dynamic* ]] || links "$job" "$malloc" || fail "the pattern of malloc matches nothing"
  [[ ${1:-} == --compare ]] || continue
  theirs=$(measure eigen "$job" "${m4f[@]}")
  read -r their_instructions their_stack their_flash <<<"$theirs"
  printf 'cortex-m\t%s\t%s / %s\t%s / %s\t%s / %s\n' "${job//_/ }" "$instructions" "$their_instructions" "$stack" \
    "$their_stack" $(((flash - ${empty##* } + 500) / 1000)) $(((their_flash - ${empty##* } + 500) / 1000))
done < <(sed -n 's/^void eigen_\(\w*\)() .*/\1/p' $here/jobs.cpp)

# An M4 runs the code of an M0+ too.
m0=(-mcpu=cortex-m0plus)
compile Board "${m0[@]}"
compile jobs "${m0[@]}" -O0
measure ours matrixQR "${m0[@]}" >/dev/null
