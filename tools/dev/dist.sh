#!/usr/bin/env bash
# dist              make a tarball of the same, tarn.h and tarn.c, and the overlays, in out/dist
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

build_tarball
tarball=bazel-bin/dist/tarn.tar.gz
name=$(tar -tzf "$tarball" | sed -n '1s|/.*||p')
mkdir -p out/dist
install -m 644 "$tarball" "out/dist/$name.tar.gz"
tar -xzf "$tarball" -C out/dist --strip-components=2 --no-same-owner --touch "$name/single"
rm -rf out/dist/overlays
tar -xzf "$tarball" -C out/dist --strip-components=3 --no-same-owner --touch "$name/share/tarn/overlays"
ls -d out/dist/{"$name.tar.gz",tarn.h,tarn.c,overlays/*}
