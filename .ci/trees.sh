#!/usr/bin/env bash
# Follows the steps of docs/migrating.md in a tree of each original, and then uses each adapter beside
# it, from the packages and from Bazel. Takes the prefix into which Tarn is installed.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build test cmake libopensm-dev pkg-config
make_scratch
PKG_CONFIG_PATH=$(absolute "${1:?usage: trees.sh PREFIX}")/lib/pkgconfig
export PKG_CONFIG_PATH LD_LIBRARY_PATH=${PKG_CONFIG_PATH%/*} TARN=$ROOT
OPENSM_HEADERS=/usr/include/infiniband
GTEST=(-lgtest_main -lgtest -pthread)
./dev dist

bazel build --//compat:pjlib_headers=//compat:pjlib_standins --//compat:libmba_headers=//compat:libmba_standins \
  --//compat:etl_headers=//testing/trees:etl //compat:{pjlib,libmba,etl}_beside
bazel test "--per_file_copt=compat/complib/,testing/trees/@-isystem$OPENSM_HEADERS" //testing/trees:complib_beside_test

cp -R testing/trees/. "$SCRATCH"
cd "$SCRATCH"
mkdir -p pjproject/pjlib/src/pj libmba/src opensm/{include,complib}
cp -R "$ROOT"/compat/pjlib/standins/include pjproject/pjlib
cp "$ROOT"/compat/pjlib/standins/*.c pjproject/pjlib/src/pj
cp "$ROOT"/testing/compat/pjlib_options_test.cc pjproject/check.cc
cp "$ROOT"/compat/libmba/standins/include/mba/{allocator,iterator}.h libmba/include/mba
cp "$ROOT"/compat/libmba/standins/allocator.c libmba/src
cp -R "$OPENSM_HEADERS/complib" opensm/include
ar x --output opensm/complib "$(gcc -print-file-name=libosmcomp.a)" libosmcomp_la-cl_{list,map}.o
nm -D --defined-only "$(gcc -print-file-name=libosmcomp.so)" |
  awk 'BEGIN { print "{ global:" } $3 ~ /^cl_(q?c?pool|q?list|q?map)_/ { sub(/@.*/, ""); print $3 ";" } END { print "local: *; };" }' \
    >opensm/libosmcomp.map

# Each tree as it is, with the pool from a package. The trees' own pool headers must go unused.
beside() {
  local adapter=$1 tree=$2 flags source objects=()
  shift 2
  read -ra flags <<<"$(pkg-config --cflags "tarn-$adapter-beside")"
  for source in $(pkg-config --variable=sources "tarn-$adapter-beside"); do
    objects+=("${source##*/}.o")
    gcc "${flags[@]}" "$@" -c "$source" -o "${objects[-1]}"
  done
  g++ "${flags[@]}" "$tree/check.cc" "${objects[@]}" "$@" "${GTEST[@]}" -o check
  ./check
}
beside complib opensm -Iopensm/include -fvisibility=hidden -losmcomp
read -ra flags <<<"$(pkg-config --cflags tarn-complib-beside) $(pkg-config --variable=sources tarn-complib-beside)"
read -ra libraries <<<"$(pkg-config --libs tarn-complib-beside)"
gcc -shared -fPIC opensm/plugin.c "${flags[@]}" -Iopensm/include "${libraries[@]}" -losmcomp -o plugin.so
gcc -DHOST opensm/plugin.c -Iopensm/include -losmcomp -o host
./host
gcc -Ilibmba/include -c libmba/src/allocator.c
beside libmba libmba -Ilibmba/include -Wl,allocator.o
gcc -I"$ROOT/compat/pjlib/include" -Ipjproject/pjlib/include -include pj/config.h -r pjproject/pjlib/src/pj/*.c -o pjlib.o
beside pjlib pjproject -Ipjproject/pjlib/include -include pj/config.h -Wl,pjlib.o
read -ra flags <<<"$(pkg-config --cflags --libs tarn-etl-beside)"
for mode in ETL_THROW_EXCEPTIONS ETL_LOG_ERRORS; do
  echo "#define $mode" >etl/etl_profile.h
  g++ -Wall -Wextra -Werror -DWITH_TARN etl/check.cc "${flags[@]}" -Ietl/include -Ietl "${GTEST[@]}" -o check
  ./check
done
rm etl/etl_profile.h

# Even alone, the adapter does not hide libmba's headers.
read -ra flags <<<"$(pkg-config --cflags --libs tarn-libmba)"
g++ libmba/check.cc "${flags[@]}" -Ilibmba/include "${GTEST[@]}" -o check
./check

awk '/^```sh/ { inside = 1; next } /^```/ { inside = 0 } inside' "$ROOT/docs/migrating.md" >steps
[[ $(grep -c '^cp ' steps) == 4 ]] || die "docs/migrating.md does not have the steps for four trees"
bash -ex steps

# The overlays are now in their trees.
echo '#include "etl/stack_ext.h"' | g++ -Ietl/include -std=c++11 -fno-exceptions -fsyntax-only -xc++ -
echo '#include "etl/stack_ext.h"' | g++ -Ietl/include -DETL_NO_STL -nostdinc++ -fsyntax-only -xc++ -
[[ $(g++ -Ietl/include -DMUST_NOT_COMPILE -fsyntax-only etl/check.cc 2>&1) == *'does not hold this type'* ]] ||
  die "a pool destroys a type that it does not hold"
bash "$ROOT/.ci/quiet.sh" "$SCRATCH"
