#!/usr/bin/env bash
# What can be checked of machines that are not here, by compiling for them or with their macros.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build-essential clang python3 wasi-libc gcc-arm-none-eabi libnewlib-arm-none-eabi
make_scratch
make_includes

# On Windows the largest alignment is malloc's, in C and in C++.
for machine in {x86_64,aarch64}-pc-windows-msvc:16 i686-pc-windows-msvc:8 x86_64-w64-mingw32:16 i686-w64-mingw32:8; do
  for language in c c++; do
    printf '#include "internal/compiler.h"\ntypedef char is_right[TARN_IMPL_MAX_ALIGN == %s ? 1 : -1];\n' "${machine#*:}" |
      clang "--target=${machine%:*}" -ffreestanding -fgnuc-version=4 -I. -fsyntax-only "-x$language" -
  done
done

# A C library reads the feature macros once, in the first of its headers. This one stands in for that.
cat >"$SCRATCH/features.h" <<'END'
#if (defined(__APPLE__) && !defined(_DARWIN_C_SOURCE)) || (defined(__NetBSD__) && !defined(_NETBSD_SOURCE)) || \
    (defined(__FreeBSD__) && !defined(_FEATURES_H) && (defined(_POSIX_C_SOURCE) || defined(_XOPEN_SOURCE)))
#error "the system's extensions are hidden"
#endif
#include_next <features.h>
END
PYTHONPATH=dist python3 -Bc 'import sources; print(sources.single_header())' >"$SCRATCH/tarn.h"
PYTHONPATH=dist python3 -Bc 'import sources; print(sources.single_source())' >"$SCRATCH/tarn.c"
for system in __APPLE__ __FreeBSD__ __NetBSD__; do
  clang -std=c11 -E "-D$system" -D_POSIX_C_SOURCE=200809L -D_XOPEN_SOURCE=700 "-I$SCRATCH" "${INCLUDES[@]}" \
    internal/os/{aligned,clock,condition,mapping,threads}.c "$SCRATCH/tarn.c" >/dev/null
done

gcc -std=c11 "${WARNINGS[@]}" -D__ANDROID__ -Itesting/machines "${INCLUDES[@]}" testing/machines/android.c \
  internal/os/{cancel,clock,threads}.c -Wl,--wrap=syscall -pthread -o "$SCRATCH/android"
"$SCRATCH/android" || die "membarrier is called on the wrong versions of Android"

gcc -std=c11 "${WARNINGS[@]}" -D__wasm__ "${INCLUDES[@]}" -c internal/os/mapping.c -o "$SCRATCH/mapping.o"
[[ $(nm -u "$SCRATCH/mapping.o") != *mmap* ]] || die "Emscripten's pages do not come from malloc"

# is_refused MESSAGE COMPILER [FLAG...]. Every pool needs this file.
is_refused() {
  [[ $("${@:2}" "${INCLUDES[@]}" -fsyntax-only internal/os/aligned.c 2>&1) == *"error"*"$1"* ]] || die "${*:2} is not refused"
}
WASI=(clang --target=wasm32-wasi --sysroot=/usr -pthread)
is_refused "WebAssembly threads" "${WASI[@]}"
"${WASI[@]}" -DTARN_FREESTANDING -fsyntax-only "$SCRATCH/tarn.c"
is_refused "at least 32 bits" clang --target=avr -ffreestanding
is_refused "at least 32 bits" clang --target=msp430 -ffreestanding
is_refused "define TARN_FREESTANDING" arm-none-eabi-gcc
