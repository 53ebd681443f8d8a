#!/usr/bin/env bash
# inspect.sh OBJDUMP OBJECT RULE...
# Disassembles an object file. A rule is +KIND if that must be in it, or -KIND if it must not.
set -euo pipefail

declare -A patterns=(
  [root]='\s(v?sqrt[sp][sd]|fsqrt(\.[sd])?)(\s|$)|R_\w+\s+_*(c?sqrt|hypot|cabs)[fl]?\b'
  [estimate]='\s(v?rsqrt[0-9]*[sp][sd]|v?rcp[0-9]*[sp][sd]|frsqrt[es]|frecpe)\s'
  [product]='\sv?(mul|fn?m(add|sub))pd\s'
  [wide]='%[yz]mm'
  [primitive]='R_\w+\s+(\w*InstructionsOf|fmaf?\b)'
  [allocation]='R_\w+\s+(malloc|calloc|realloc|posix_memalign|aligned_alloc|_Zn[wa]m)'
)

listing=$("$1" --disassemble --reloc --no-show-raw-insn "$2")
status=0
for rule in "${@:3}"; do
  found=$(grep -E -m 3 "${patterns[${rule:1}]}" <<<"$listing" || true)
  if [[ $rule == -* && -n $found || $rule == +* && -z $found ]]; then
    printf '%s breaks the rule %s\n%s\n' "$2" "$rule" "$found"
    status=1
  fi
done
exit "$status"
