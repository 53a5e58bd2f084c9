#!/usr/bin/env bash
# Uses Tarn without Bazel, outside the checkout: by pkg-config and as tarn.c; then builds the docs' code.
# Takes the prefix into which it is installed.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build clang libsqlite3-dev pkg-config python3
make_scratch
cp -a "$(absolute "${1:?usage: packages.sh PREFIX}")" "$SCRATCH/prefix"
./dev dist
cp examples/{word_count,firmware,sqlite_capped}.c examples/consumer/{native.c,adapters.cc} out/dist/tarn.{c,h} "$SCRATCH"
cd "$SCRATCH"
export PKG_CONFIG_PATH=$SCRATCH/prefix/lib/pkgconfig LD_LIBRARY_PATH=$SCRATCH/prefix/lib
ADAPTERS=(tarn-{brender,complib,cxx,libmba,pjlib})
STRICT=(-O2 -Wall -Wextra -Wpedantic -Werror)

counts_words() {
  [[ $(echo 'b a B' | "$1" - | sed -n 2p) == *' 2 b' ]] || die "$1 miscounts"
}

read -ra flags <<<"$(pkg-config --cflags --libs tarn)"
gcc "${STRICT[@]}" word_count.c "${flags[@]}" -o by_pkg_config
[[ $(ldd by_pkg_config) == *prefix/lib/libtarn.so.* ]] || die "pkg-config did not give the shared library"
counts_words ./by_pkg_config
gcc "${STRICT[@]}" native.c "${flags[@]}" -o native
./native
read -ra flags <<<"$(pkg-config --cflags --libs "${ADAPTERS[@]}")"
g++ "${STRICT[@]}" -std=c++11 adapters.cc "${flags[@]}" -o adapters
./adapters
g++ "${STRICT[@]}" -std=c++17 -fno-rtti "$ROOT/testing/compat/no_rtti.cc" "${flags[@]}" -o no_rtti
./no_rtti

nm -uj prefix/lib/libtarn_*.a >adapter_needs
for symbol in $(nm -D --defined-only -j prefix/lib/libtarn.so); do
  grep -rqw "$symbol" prefix/include/tarn adapter_needs || die "libtarn.so exports $symbol, which nothing needs"
done

for example in word_count firmware sqlite_capped; do
  sed 's|#include "tarn/.*"|#include "tarn.h"|' "$example.c" >"single_$example.c"
done
gcc -std=c11 "${STRICT[@]}" -Wconversion single_word_count.c tarn.c -pthread -o by_single_file
counts_words ./by_single_file
clang -std=c11 "${STRICT[@]}" -Wconversion -DTARN_FREESTANDING single_firmware.c tarn.c -o firmware
./firmware

# The recipe for SQLite has no race, and has one if it leaves the locking to SQLite.
TSAN=(gcc -std=c11 -fsanitize=thread -pthread)
"${TSAN[@]}" -fexceptions -c tarn.c
"${TSAN[@]}" single_sqlite_capped.c tarn.o -lsqlite3 -o sqlite
./sqlite 50000000
sed '/pthread_mutex_\(un\)\?lock/d' single_sqlite_capped.c | "${TSAN[@]}" -xc - -xnone tarn.o -lsqlite3 -o sqlite
[[ $(TSAN_OPTIONS=halt_on_error=1 ./sqlite 50000000 2>&1) == *'data race'* ]] || die "TSan cannot see SQLite's threads race"

# How much of a region a heap fills under churn, as docs/heap.md states it.
for seed in {1..20}; do
  gcc -DON_HEAP -DBYTES=262144 -DLARGEST=512 "-DSEED=$seed" "$ROOT/testing/firmware/churn.c" "${flags[@]}" -o churn
  ./churn || echo $(($? - 100))
done | awk '$1 < 45 { low = 1 } { sum += $1 } END { exit low || NR != 20 || sum / NR < 55 }' ||
  die "a heap fills less of a region than docs/heap.md states"

python3 -B "$ROOT/.ci/check_docs.py" "$ROOT" "${flags[@]}"
