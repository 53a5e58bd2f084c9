#!/usr/bin/env bash
# Uses Tarn from CMake: by FetchContent from this repository's last commit, and from the tarball.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build test cmake git libopensm-dev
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
if(TARGET tarn::shared)
  set_property(TARGET native PROPERTY LINK_LIBRARIES tarn::shared)
endif()
END

consume() {
  cmake -S consumer -B "$@"
  cmake --build "$1" --parallel "$(nproc)"
  "$1/native" && "$1/adapters" && "$1/beside"
}
consume fetched "-DTARN_URL=file://$ROOT" "-DTARN_COMMIT=$(git -C "$ROOT" rev-parse HEAD)"
consume installed "-DCMAKE_PREFIX_PATH=$SCRATCH/unpacked"

is_found() {
  rm -rf asking && mkdir asking
  printf 'cmake_minimum_required(VERSION 3.19)\nproject(asking NONE)\nfind_package(tarn %s)\n' "$1" >asking/CMakeLists.txt
  cmake -S asking -B asking/build "-DCMAKE_PREFIX_PATH=$SCRATCH/unpacked" &>/dev/null
}
version=$(sed -n 's/^Version: //p' unpacked/lib/pkgconfig/tarn.pc)
for request in "0.1 REQUIRED" "0.1...$version REQUIRED" "$version EXACT REQUIRED OPTIONAL_COMPONENTS none"; do
  is_found "$request" || die "find_package(tarn $request) fails"
done
for request in "99 REQUIRED" "0.1...<$version REQUIRED" "0.0.1...0.1 REQUIRED" "REQUIRED COMPONENTS none"; do
  ! is_found "$request" || die "find_package(tarn $request) succeeds"
done
