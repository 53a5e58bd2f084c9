#!/usr/bin/env bash
# The examples and the corpora on 32-bit x86 and on aarch64, and the examples with musl.
# shellcheck source=tools/cross/common.sh
source "$(dirname "$0")/common.sh"

need g++-i686-linux-gnu g++-aarch64-linux-gnu qemu-user musl-tools

run() { "$RUNNER" "$@"; }

for machine in i686:qemu-i386 aarch64:qemu-aarch64; do
  target=${machine%:*} RUNNER=${machine#*:}
  library_sources | build_library "$SCRATCH/$target" "$target-linux-gnu-gcc"
  run_examples "$SCRATCH/$target" "$target-linux-gnu-gcc" -static -pthread
  run_corpora "$SCRATCH/$target" "$target-linux-gnu-g++"
  echo "$target: the examples and the corpora pass"
done

RUNNER=$(command -v env)
library_sources | build_library "$SCRATCH/musl" musl-gcc
run_examples "$SCRATCH/musl" musl-gcc -static -pthread
echo "musl: the examples pass"
