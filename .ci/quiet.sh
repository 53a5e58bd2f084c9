#!/usr/bin/env bash
# Every public header and overlay compiles in silence under the flags of ETL's tests, which are the
# strictest of the originals'. Takes the folder of the stand-in trees, with the overlays in them.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build-essential clang clang-19
make_includes
trees=$(absolute "${1:?usage: quiet.sh TREES}")
FLAGS=(-pedantic-errors -Wall -Wextra -Werror -Wfloat-equal -Wshadow -Wnull-dereference -Wsign-conversion -c -o /dev/null)

# Prints a command, as a line that xargs reads back.
command_line() {
  local words=("${@@Q}")
  echo "${words[*]}"
}

# Some warnings come only from the optimiser, and so only where the inline code is used.
commands() {
  local level version c cxx mode
  for level in -O0 -O2 -Os; do
    for version in gcc:g++ clang:clang++ clang-19:clang++-19; do
      c=("${version%:*}" -std=c11 "$level" "${FLAGS[@]}")
      cxx=("${version#*:}" "$level" -Wextra-semi "${FLAGS[@]}")
      command_line "${c[@]}" "${INCLUDES[@]}" testing/headers/native.c
      command_line "${cxx[@]}" -std=c++11 "${INCLUDES[@]}" -xc++ testing/headers/native.c
      command_line "${cxx[@]}" -std=c++17 "${INCLUDES[@]}" "-I$trees/etl/include" -DETL_THROW_EXCEPTIONS testing/headers/cxx.cc
      for mode in ETL_SILENT ETL_THROW_EXCEPTIONS; do
        command_line "${cxx[@]}" -std=c++11 -I. "-I$trees/etl/include" "-D$mode" testing/headers/overlay.cc
      done
      command_line "${c[@]}" -Iout/dist/overlays/opensm/include -isystem "$trees/opensm/include" "$trees/opensm/complib/cl_pool.c"
      command_line "${c[@]}" "-I$trees/libmba/include" "$trees/libmba/src/pool.c"
      command_line "${c[@]}" "-I$trees/pjproject/pjlib/include" -include pj/config.h "$trees/pjproject/pjlib/src/pj/pool.c"
    done
  done
}
commands | xargs -P "$(nproc)" -L 1 env

# C++03 gets one error, and no more.
for header in compat/cxx/*.hpp "$trees"/etl/include/etl/{ipool,generic_pool,pool,stack_ext}.h; do
  for cxx in g++ clang++; do
    errors=$("$cxx" -std=c++03 -fsyntax-only "${INCLUDES[@]}" -xc++ "$header" 2>&1 | grep 'error:' || true)
    [[ $errors == *'needs C++11'* && $errors != *$'\n'* ]] || die "$header in C++03: $errors"
  done
done
