#!/usr/bin/env bash
# The examples, the corpora and the threads' tests for Windows, built with MinGW-w64 and run under Wine.
# shellcheck source=tools/cross/common.sh
source "$(dirname "$0")/common.sh"

# Without the preloader, a process may find an address taken that Wine must have.
need g++-mingw-w64-x86-64-posix wine wine64 wine64-preloader libgtest-dev python3
export WINEPREFIX=$SCRATCH/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$SCRATCH"' EXIT

# wineboot succeeds even if one of the processes that fill the prefix has died, so a program is tried.
make_prefix() {
  for _ in 1 2 3; do
    rm -rf "$WINEPREFIX" && mkdir "$WINEPREFIX"
    wineserver --persistent
    if WINEDEBUG=fixme-all wineboot --init &>"$SCRATCH/boot.log" && wine cmd /c exit 0; then return; fi
    cat "$SCRATCH/boot.log" >&2
    wineserver --kill || true
    wineserver --wait
  done
  die "Wine cannot make a prefix"
}
make_prefix

run() { wine "$@"; }

GCC=x86_64-w64-mingw32-gcc-posix
GXX=x86_64-w64-mingw32-g++-posix
GTEST=/usr/src/googletest/googletest
FOLDER=$SCRATCH/windows
library_sources | AR=x86_64-w64-mingw32-ar build_library "$FOLDER" "$GCC"
if x86_64-w64-mingw32-nm -uA "$FOLDER"/library/{arena,factory,internal,pools,testing}_*.o | grep pthread; then
  die "a native target needs pthreads on Windows"
fi
PYTHONPATH=dist python3 -Bc 'import sources; print(sources.single_header() + sources.single_source())' |
  sed '/#include "tarn.h"/d' | "$GCC" "${STRICT[@]}" -fsyntax-only -xc -
run_examples "$FOLDER" "$GCC" -static -pthread
run_corpora "$FOLDER" "$GXX"

printf '%s\n' "$GTEST"/src/gtest{-all,_main}.cc testing/pools/shared_test.cc testing/threads/waiting_test.cc \
  testing/factory/pages_test.cc | compile "$FOLDER/tests" "$GXX" -std=c++17 "-I$GTEST"{,/include}
"$GXX" -static -Wl,--wrap=tarn_impl_mutex_try,--wrap=tarn_impl_fence_all_threads "$FOLDER"/tests/*.o \
  "$FOLDER/libtarn.a" -o "$FOLDER/tests.exe"
# Windows cannot cancel a thread.
run "$FOLDER/tests.exe" --gtest_brief=1 '--gtest_filter=-*Cancelled*'
echo "windows: the examples, the corpora and the threads' tests pass"
