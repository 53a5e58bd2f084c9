#!/usr/bin/env bash
# Builds and runs each release's examples and docs, as they were, against today's library. Takes the
# prefix into which that is installed.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

RELEASES=(
  2ec311d # 0.1.0
  0078337 # 0.2.0
)

need build-essential git liblua5.4-dev libsqlite3-dev pkg-config python3
make_scratch
prefix=$(absolute "${1:?usage: releases.sh PREFIX}")
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
read -ra flags <<<"$(pkg-config --cflags --libs tarn-{brender,complib,cxx,libmba,pjlib})"

for release in "${RELEASES[@]}"; do
  git cat-file -e "$release^{commit}" || die "the release $release is not in this clone: run git fetch --unshallow"
  mkdir "$SCRATCH/$release"
  git archive "$release" | tar -xC "$SCRATCH/$release"
  (
    cd "$SCRATCH/$release"
    for example in examples/*.c examples/consumer/*.{c,cc}; do
      if [[ $example == *.c ]]; then compiler=(gcc -std=c11); else compiler=(g++ -std=c++17); fi
      "${compiler[@]}" -O2 -Wall -Werror "$example" "${flags[@]}" -llua5.4 -lsqlite3 -o example
      arguments=()
      [[ $example != */word_count.c ]] || arguments=(README.md)
      [[ $example != */lua_capped.c ]] || arguments=(1000000 /dev/null)
      [[ $example != */sqlite_lending.c ]] || arguments=(example.db)
      ./example "${arguments[@]}" >/dev/null || die "$example of $release fails"
    done
    python3 -B "$ROOT/.ci/check_docs.py" --released . "${flags[@]}"
  )
done
