#!/usr/bin/env bash
# cross             run the examples and corpora on i686 and aarch64, and link for a Cortex-M
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build-essential cross
make_scratch
make_includes
# Their output does not depend on the machine.
PLAIN_EXAMPLES=(arena_query composite_packets firmware fixed_timers hello recycling_files slab_queue)

# Compiles the files named on standard input into a folder, in parallel.
compile() {
  local folder=$1
  shift
  mkdir -p "$folder"
  # shellcheck disable=SC2016
  xargs -P "$(nproc)" -I{} bash -c '"${@:3}" -c "$2" -o "$1/${2//\//_}.o"' - "$folder" {} "$@" "${INCLUDES[@]}"
}

# Builds the library and the examples, and writes what the examples print to FOLDER/output.
run_examples() {
  local folder=$1 cc=$2 runner=$3 example
  library_sources | compile "$folder/library" "$cc" -std=c11 -O2 -Wall -Wextra -Wpedantic -Wconversion -Werror
  ar rcs "$folder/libtarn.a" "$folder"/library/*.o
  for example in "${PLAIN_EXAMPLES[@]}" request_loop word_count; do
    "$cc" -std=c11 -O2 -static -pthread "${INCLUDES[@]}" "examples/$example.c" "$folder/libtarn.a" -o "$folder/$example"
  done
  {
    for example in "${PLAIN_EXAMPLES[@]}"; do "$runner" "$folder/$example"; done
    "$runner" "$folder/request_loop" | sed -n 1p
    "$runner" "$folder/word_count" examples/*.c | sed -n 1,11p
  } >"$folder/output"
}

run_corpora() {
  local folder=$1 cxx=$2 runner=$3 name
  {
    project_files '^fuzz/.*\.cc$' | grep -v _test
    project_files '^testing/support/.*\.cc$'
  } | compile "$folder/fuzz" "$cxx" -std=c++17
  for name in $(fuzzers); do
    "$cxx" -static -pthread -Wl,--wrap=tarn_impl_watch_active,--wrap=tarn_policy_report \
      "$folder"/fuzz/fuzz_{"$name",driver,pool_harness,replay_main}.cc.o "$folder"/fuzz/testing_*.o \
      "$folder/libtarn.a" -o "$folder/fuzzer"
    "$runner" "$folder/fuzzer" "fuzz/corpus/$name" >"$folder/log" || die "$(tail -n 1 "$folder/log") fails under $runner"
  done
}

link_firmware() {
  local folder=$SCRATCH/$1 flags=("-mcpu=$1" -mthumb -std=c11 -Os -ffreestanding -ffunction-sections -fdata-sections)
  project_files '^(arena|factory|internal|pools)/.*\.c$|^examples/firmware\.c$' | grep -vE 'shared|lanes|lending|turns' |
    compile "$folder" arm-none-eabi-gcc "${flags[@]}" -Wall -Wextra -Wpedantic -Wconversion -Werror
  # With no system calls to link against, anything that needed an operating system would fail here.
  arm-none-eabi-gcc "${flags[@]}" --specs=nano.specs -nostartfiles -Wl,--entry=main,--gc-sections \
    "$folder"/*.o -o "$folder/firmware.elf"
  arm-none-eabi-nm "$folder/firmware.elf" >"$folder/symbols"
  grep -q tarn_impl_front_put_slow "$folder/symbols" || die "the firmware does not hold the library"
  if grep -E 'malloc|sbrk|printf|fwrite|pthread|impure' "$folder/symbols"; then
    die "the firmware pulls in a heap, stdio or threads"
  fi
  echo "$1: $(arm-none-eabi-size "$folder/firmware.elf" | awk 'NR == 2 { print $1 }') bytes of code, with no heap, stdio or threads"
}

run_examples "$SCRATCH/host" gcc env
for machine in i686:qemu-i386 aarch64:qemu-aarch64; do
  target=${machine%:*}
  run_examples "$SCRATCH/$target" "$target-linux-gnu-gcc" "${machine#*:}"
  diff "$SCRATCH/host/output" "$SCRATCH/$target/output"
  run_corpora "$SCRATCH/$target" "$target-linux-gnu-g++" "${machine#*:}"
  echo "$target: the examples print what they do here, and the corpora pass"
done
link_firmware cortex-m0
link_firmware cortex-m4
