#!/usr/bin/env bash
# install PREFIX    install headers, libraries, pkg-config files and a CMake package
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

[[ $# == 1 && -n $1 ]] || die "usage: ./dev install PREFIX"
prefix=$(absolute "$1")
build_tarball
mkdir -p "$prefix"
tar -xzf bazel-bin/dist/tarn.tar.gz -C "$prefix" --strip-components=1 --no-same-owner --no-overwrite-dir \
  --touch --wildcards --no-wildcards-match-slash '*/include' '*/lib' '*/share'
echo "Installed in $prefix"
