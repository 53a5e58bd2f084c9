#!/usr/bin/env bash
# Uses Tarn from CMake: by FetchContent from this repository's last commit, from the tarball, and as
# CMake installs it.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build test cmake git libopensm-dev ninja-build pkg-config gcc-i686-linux-gnu libc6-dev-i386-cross
make_scratch
./dev dist
cp -R examples/consumer "$SCRATCH"
cd "$SCRATCH"
mkdir unpacked
tar -xzf "$ROOT/bazel-bin/dist/tarn.tar.gz" -C unpacked --strip-components=1

cat >>consumer/CMakeLists.txt <<END
add_executable(beside "$ROOT/testing/trees/opensm/check.cc")
target_include_directories(beside SYSTEM PRIVATE /usr/include/infiniband)
target_link_libraries(beside tarn::complib_beside osmcomp gtest_main gtest)
if(NOT TARN_URL)
  set_property(TARGET native PROPERTY LINK_LIBRARIES tarn::shared)
endif()
END

export CMAKE_GENERATOR=Ninja
consume() {
  cmake -S consumer -B "$@"
  cmake --build "$1" --parallel "$(nproc)"
  "$1/native"
  "$1/adapters"
  "$1/beside"
}

# The lines of docs/installing.md run straight after the example's project(), and so do the fetching.
COMMIT=$(git -C "$ROOT" rev-parse HEAD)
{
  echo 'add_executable(your_program native.c)'
  code_block cmake "$ROOT/docs/installing.md" | sed -e "s|<repository URL>|file://$ROOT|" -e "s|<commit>|$COMMIT|"
} >page.cmake
consume fetched "-DTARN_URL=file://$ROOT" "-DTARN_COMMIT=$COMMIT" "-DCMAKE_PROJECT_consumer_INCLUDE=$SCRATCH/page.cmake"
fetched/your_program
consume on_tarball "-DCMAKE_PREFIX_PATH=$SCRATCH/unpacked"

# The page's commands, with a distribution's settings. The package must then work wherever it is moved.
LIB=lib/$(gcc -print-multiarch)
mkdir checkout
cp -R "$ROOT"/{CMakeLists.txt,arena,cmake,compat,dist,factory,internal,pools,testing} checkout
code_block sh "$ROOT/docs/installing.md" >steps
(
  cd checkout
  cmake -S . -B out/cmake -DCMAKE_BUILD_TYPE=None "-DCMAKE_INSTALL_LIBDIR:PATH=$LIB"
  PREFIX=$SCRATCH/staged bash -e ../steps
)
mv staged installed
rm -r checkout
consume on_installed "-DCMAKE_PREFIX_PATH=$SCRATCH/installed"

# The two packages have the same libraries, pkg-config names and targets.
names_in() {
  (cd "$1" && ls libtarn* pkgconfig)
}
diff <(names_in unpacked/lib) <(names_in "installed/$LIB")
export PKG_CONFIG_PATH=$SCRATCH/installed/$LIB/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs tarn-{brender,complib,cxx,libmba,pjlib})"
g++ consumer/adapters.cc "${flags[@]}" -o by_pkg_config
LD_LIBRARY_PATH=installed/$LIB ./by_pkg_config
for adapter in complib libmba pjlib; do
  read -ra flags <<<"$(pkg-config --cflags "tarn-$adapter-beside") $(pkg-config --variable=sources "tarn-$adapter-beside")"
  gcc -fsyntax-only "${flags[@]}" "-I$ROOT/compat/$adapter/standins/include"
done

for package in unpacked installed; do
  if grep -rlF -e "$SCRATCH" -e "$ROOT" -e /execroot/ -e /proc/self/cwd "$package"; then
    die "these files name a folder of this machine"
  fi
done
bash "$ROOT/.ci/debugger.sh" "$SCRATCH/unpacked" lib
bash "$ROOT/.ci/debugger.sh" "$SCRATCH/installed" "$LIB"

# is_found REQUEST [FLAG...], by a project in C, of the package in the folder $package.
is_found() {
  mkdir -p asking
  printf 'cmake_minimum_required(VERSION 3.19)\nproject(asking C)\nfind_package(tarn %s)\n' "$1" >asking/CMakeLists.txt
  cmake -S asking -B "asking/build$#" -Utarn_DIR "-DCMAKE_PREFIX_PATH=$SCRATCH/$package" "${@:2}" &>log
}
version=$(pkg-config --modversion tarn)
TARGETS=(tarn shared cxx brender etl_beside {complib,libmba,pjlib}{,_beside})
for package in unpacked installed; do
  for request in "0.1 REQUIRED ${TARGETS[*]}" "0.1...$version REQUIRED" "$version EXACT REQUIRED OPTIONAL_COMPONENTS none"; do
    is_found "$request" || die "find_package(tarn $request) fails in $package"
  done
  for request in "99 REQUIRED" "0.1...<$version REQUIRED" "0.0.1...0.1 REQUIRED" "REQUIRED COMPONENTS none"; do
    ! is_found "$request" || die "find_package(tarn $request) succeeds in $package"
  done
  if is_found REQUIRED -DCMAKE_C_COMPILER=i686-linux-gnu-gcc "-Dtarn_DIR=$(find "$SCRATCH/$package" -path '*/cmake/tarn')" ||
    ! grep -q 'pointers of 8 bytes' log; then
    die "a 32-bit project does not refuse the 64-bit package in $package"
  fi
done
