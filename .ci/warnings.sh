#!/usr/bin/env bash
# The type check: the library under strict warnings, and each public header alone as C and as C++.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build-essential clang valgrind
make_includes
STRICT=("${WARNINGS[@]}" "${INCLUDES[@]}")

for cc in gcc clang; do
  for variant in -DTARN_ASSERTIONS -DTARN_PORTABLE "-DTARN_PORTABLE -DTARN_VALGRIND"; do
    # shellcheck disable=SC2086
    library_sources | xargs "$cc" -std=c11 -fsyntax-only -Wstrict-prototypes "${STRICT[@]}" $variant
  done
done

# A compiler that does not optimise keeps calls that can never be made, so they must link too.
make_scratch
for cc in gcc clang; do
  for variant in -U__ELF__ -ffreestanding; do
    library_sources | grep -vE '^(compat|testing)/' |
      xargs "$cc" -std=c11 -O0 "${STRICT[@]}" "$variant" -pthread examples/firmware.c -o "$SCRATCH/program"
    "$SCRATCH/program"
  done
done

check_header() {
  local header=$1 compiler
  shift
  for compiler in "$@"; do
    # The declaration keeps a header of macros from being an empty file.
    # shellcheck disable=SC2086
    printf '#include "%s"\nextern int tarn_header_check;\n' "$header" | $compiler -fsyntax-only "${STRICT[@]}" -
  done
}

for header in $(project_files '^(arena|factory|pools)/[a-z_]*\.h$|^compat/.*/include/.*\.h$|^testing/fault_policy\.h$' |
  grep -v /etl/); do
  check_header "$header" {gcc,clang}" -std=c11 -xc" {g++,clang++}" -std=c++11 -xc++"
done
check_header pools/shared.h {g++,clang++}" -std=c++11 -xc++ -DTARN_PORTABLE"
for header in compat/cxx/{allocator,lease,owners,pool,ipool,pool_exception}.hpp; do
  check_header "$header" {g++,clang++}" -std=c++11 -xc++ -fno-exceptions -fno-rtti"
done
for header in compat/cxx/{memory_resource,unique_ptr}.hpp; do
  check_header "$header" {g++,clang++}" -std=c++17 -xc++ -fno-exceptions -fno-rtti"
done
