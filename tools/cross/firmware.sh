#!/usr/bin/env bash
# Runs firmware on a Cortex-M0 and a Cortex-M4, and holds it to the figures of docs/firmware.md.
# shellcheck source=tools/cross/common.sh
source "$(dirname "$0")/common.sh"

need gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm
FAULTED=70

# stated ROW COLUMN: the number in that column of the row whose first cell has ROW.
stated() {
  awk -F'|' -v row="$1" -v column="$2" 'index($2, row) { gsub(/[^0-9]/, "", $(column + 2)); print $(column + 2) }' docs/firmware.md
}

# hold ROW COLUMN FIGURE: to at most what is stated.
hold() {
  local stated
  stated=$(stated "$1" "$2")
  echo "$CPU: ${1%?}: $3, of $stated"
  (($3 > 0 && $3 <= stated)) || die "docs/firmware.md states less"
}

# hold_near ROW COLUMN FIGURE: to within a fifth of what is stated, either way.
hold_near() {
  local stated
  stated=$(stated "$1" "$2")
  echo "$CPU: ${1%?}: $3, about $stated"
  ((5 * $3 >= 4 * stated && 5 * $3 <= 6 * stated)) || die "docs/firmware.md is more than a fifth out"
}

# link SOURCE [FLAG...]. With no system calls to link against, what needed one would fail here.
link() {
  local language=(-std=c11)
  [[ $1 == *.c ]] || language=(-std=c++11 -fno-exceptions -fno-rtti -fno-threadsafe-statics)
  arm-none-eabi-gcc "${FLAGS[@]}" "${language[@]}" -Wall -Wextra -Werror "${INCLUDES[@]}" "$@" \
    "$SCRATCH/$CPU"/*.o --specs=nano.specs -nostartfiles -Wl,--gc-sections -o "$SCRATCH/program"
}

# run SOURCE STATUS [QEMU FLAG...]. STATUS is a pattern. The status itself is left in a file.
run() {
  local status=0
  link "$1" "$SCRATCH/board.o" -Texamples/cortex_m/board.ld "-DCAPACITY=${capacity:-0}" "-DON_${allocator:-REGION}"
  timeout 120 qemu-system-arm -machine "$BOARD" -display none -monitor none -serial none -net none \
    -semihosting-config enable=on,target=native -kernel "$SCRATCH/program" "${@:3}" 2>"$SCRATCH/log" || status=$?
  echo "$status" >"$SCRATCH/status"
  [[ $status == @($2) ]] || die "$1 exits with $status on $BOARD: $(cat "$SCRATCH/log")"
}

flash_of_program() {
  arm-none-eabi-size "$SCRATCH/program" | awk 'NR == 2 { print $1 + $2 }'
}

measure_size() {
  local ram
  link "$1" -Wl,--entry=main
  if arm-none-eabi-nm "$SCRATCH/program" | grep -E 'malloc|sbrk|printf|fwrite|pthread|impure'; then
    die "$1 pulls in a heap, stdio or threads"
  fi
  ram=$(arm-none-eabi-size -A "$SCRATCH/program" | awk '/^\.(data|bss) / { sum += $2 } END { print sum }')
  hold "$1)" "$COLUMN" "$(flash_of_program)"
  hold "$1)" 3 "$ram"
}

# profile SOURCE STATUS FUNCTION...: for each function, the mean and the most instructions that a call takes.
# qemu logs each instruction with its function's name. A call lasts until the caller runs again.
profile() {
  run "$1" "$2" -singlestep -d exec,nochain -D "$SCRATCH/trace"
  awk -v names="${*:3}" '
    BEGIN { n = split(names, name, " "); for (i = 1; i <= n; i++) wanted[name[i]] = 1 }
    !call && $NF in wanted { call = $NF; caller = last; count = 0 }
    call && ($NF == caller || $NF == "main") {
      calls[call]++; sum[call] += count; if (count > most[call]) most[call] = count; call = ""
    }
    { count++; last = $NF }
    END { for (i = 1; i <= n; i++) printf "%d %d ", sum[name[i]] / calls[name[i]] + 0.5, most[name[i]]; print "" }
  ' "$SCRATCH/trace"
}

count_fixed_pool() {
  local gets puts
  read -r _ gets _ puts < <(profile testing/firmware/worst_case.c 0 tarn_impl_unmarked_{get,put})
  hold "up to $capacity " $((2 * COLUMN - 1)) "$gets"
  hold "up to $capacity " $((2 * COLUMN)) "$puts"
}

count_region() {
  local counts
  read -ra counts < <(profile testing/firmware/region_churn.c 0 tarn_policy_{alloc,free})
  hold "allocate " $((2 * COLUMN - 1)) "${counts[0]}"
  hold "allocate " $((2 * COLUMN)) "${counts[1]}"
  hold "free " $((2 * COLUMN - 1)) "${counts[2]}"
  hold "free " $((2 * COLUMN)) "${counts[3]}"
}

# compare ROW: runs the same load on $allocator, which is HEAP or REGION.
compare() {
  local mean worst worst_free
  read -r mean worst _ worst_free < <(profile testing/firmware/churn.c '1??' churn_{alloc,free})
  hold_near "$1" 1 "$(flash_of_program)"
  hold_near "$1" 2 $(($(<"$SCRATCH/status") - 100))
  hold_near "$1" 3 "$mean"
  hold_near "$1" 4 $((worst > worst_free ? worst : worst_free))
}

code_block c docs/firmware.md >"$SCRATCH/page.c"
for machine in 1:cortex-m0:microbit 2:cortex-m4:mps2-an386; do
  IFS=: read -r COLUMN CPU BOARD <<<"$machine"
  FLAGS=("-mcpu=$CPU" -mthumb -Os -ffreestanding -ffunction-sections -fdata-sections)
  native_sources | grep -v ^testing/ | compile "$SCRATCH/$CPU" arm-none-eabi-gcc "${FLAGS[@]}" "${STRICT[@]}"
  arm-none-eabi-gcc "${FLAGS[@]}" -Wall -Wextra -Werror -c examples/cortex_m/board.c -o "$SCRATCH/board.o"
  for program in testing/firmware/eight_ints.c{,c} examples/firmware.c; do
    measure_size "$program"
    run "$program" 0
  done
  run "$SCRATCH/page.c" 0
  run examples/cortex_m/interrupts.c 0
  run testing/firmware/hardened.c 0
  run testing/firmware/bad_puts.cc "$FAULTED"
  for capacity in 32 1024 4096; do count_fixed_pool; done
  count_region
done
allocator=REGION compare "the region alone "
allocator=HEAP compare "a heap on the region "
