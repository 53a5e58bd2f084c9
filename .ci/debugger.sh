#!/usr/bin/env bash
# Tests a package's script for gdb, and its debug information, on core files: debugger.sh PREFIX LIBDIR
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build-essential gdb
make_scratch
prefix=$(absolute "${1:?usage: debugger.sh PREFIX LIBDIR}")
lib=$prefix/${2:?usage: debugger.sh PREFIX LIBDIR}
cd "$SCRATCH"
GDB=(gdb -nx -batch -iex 'set debuginfod enabled off')

# gdb writes the core file, since where the kernel would put one is the machine's choice.
dump_core() {
  "${GDB[@]}" -ex run -ex 'generate-core-file core' --args "$@" >log 2>&1
  grep -q SIGABRT log || die "$1 does not abort: $(cat log)"
}

# ask PROGRAM [GDB FLAG...]: what gdb says of the core file, after its greeting.
ask() {
  "${GDB[@]}" "$1" core -ex "source $prefix/share/tarn/tarn_gdb.py" -ex 'echo --\n' "${@:2}" 2>&1 | sed '1,/^--$/d' || true
}

g++ -g -Wall -Wextra -Werror "-I$prefix/include" "$ROOT/testing/debugger/pools.cc" "$lib/libtarn.a" -pthread -o pools
dump_core ./pools commands answers
[[ -s answers ]] || die "there is nothing to ask"
ask pools -x commands | diff answers -
ask pools -ex 'print destroyed' -ex 'tarn-address destroyed 0' -ex 'tarn-address owner 0' -ex 'tarn-address 1 0' \
  -ex 'tarn-address slab' -ex 'tarn-address slab nothing' -ex 'print *(tarn_slab *)8' >printed
diff - printed <<'END'
$1 = a pool that is not initialised, or has been destroyed
destroyed is not initialised, or has been destroyed
0x0 is foreign to slab "nodes"
1 is not one of Tarn's pools: its type is int
usage: tarn-address POOL ADDRESS
No symbol "nothing" in current context.
Cannot access memory at address 0x8
END

# The manual's session, on the shared library. Addresses and the bytes of bookkeeping may differ.
code_block c "$ROOT/docs/debugger.md" | gcc -g -O2 "-I$prefix/include" -xc - "-L$lib" "-Wl,-rpath,$lib" -ltarn -o page
dump_core ./page
code_block gdb "$ROOT/docs/debugger.md" >session
sed -n 's/^(gdb) //p' session >commands
BLUR=(sed -E '/^\(gdb\)/d; s/0x[0-9a-f]+/0x/g; s/bytes_held = [0-9]+/bytes_held/')
diff <("${BLUR[@]}" session) <(ask page -x commands | "${BLUR[@]}")
[[ $(ask page -ex backtrace) == *' at '*factory/policy.c:* ]] || die "the shared library has no debug information"
