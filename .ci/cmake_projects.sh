#!/usr/bin/env bash
# Builds the projects of testing/cmake, which take Tarn by add_subdirectory, as users' projects do.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build-essential cmake ninja-build gcc-arm-none-eabi libnewlib-arm-none-eabi clang-tools-14 lld
make_scratch
cd "$SCRATCH"

# configure FOLDER PROJECT [FLAG...]
configure() {
  cmake -G Ninja -B "$1" -S "$ROOT/testing/cmake/$2" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "${@:3}"
}

# The commands that compile Tarn's own sources in a build folder.
commands() {
  grep '"command": .*CMakeFiles.*tarn[a-z_]*\.dir' "$1/compile_commands.json"
}

# all_have FOLDER FLAG
all_have() {
  commands "$1" >listed
  ! grep -vF -e " $2 " listed || die "in $1, a source lacks $2"
}

# Without PIE as the compiler's default, only code that was asked to be can go in a shared library.
configure c_only c_only -DCMAKE_C_FLAGS=-fno-pie -DCMAKE_EXE_LINKER_FLAGS=-no-pie
cmake --build c_only
c_only/host
c_only/on_shared
all_have c_only -fexceptions
cmake --install c_only --prefix only_host
[[ $(find only_host -type f) == only_host/bin/host ]] || die "a subdirectory installs Tarn unasked"

configure exporter exporter
cmake --build exporter
exporter/in_tree
cmake --install exporter --prefix exported
rm -r exporter
configure downstream downstream "-DCMAKE_PREFIX_PATH=$SCRATCH/exported"
cmake --build downstream
downstream/main

CROSS=(-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY)
for system in Generic Generic-ELF; do
  configure "$system" firmware "${CROSS[@]}" "-DCMAKE_SYSTEM_NAME=$system" -DCMAKE_C_COMPILER=arm-none-eabi-gcc \
    '-DCMAKE_C_FLAGS=-mcpu=cortex-m4 -mthumb'
  all_have "$system" -DTARN_FREESTANDING
  ! grep -q -e -fexceptions -e -fPIC "$system/compile_commands.json" || die "firmware has a hosted system's flags"
done
cmake --build Generic-ELF
cmake --install Generic-ELF --prefix for_firmware

# Microsoft's headers are not here, so these are only configured. For MSVC, clang-cl takes its name.
WINDOWS=("${CROSS[@]}" -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=clang-cl-14 -DCMAKE_LINKER=lld-link
  -DCMAKE_C_COMPILER_FORCED=ON -DCMAKE_C_COMPILE_FEATURES=c_std_11)
configure clang-cl c_only "${WINDOWS[@]}"
all_have clang-cl /EHs
! grep -q c11atomics clang-cl/compile_commands.json || die "clang-cl gets a flag that only MSVC has"
configure msvc c_only "${WINDOWS[@]}" -DCMAKE_C_FLAGS=-U__clang__
all_have msvc /EHs
all_have msvc /experimental:c11atomics
