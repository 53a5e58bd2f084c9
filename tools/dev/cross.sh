#!/usr/bin/env bash
# cross [MACHINE...] run on other machines: firmware, linux, wasm, windows; all of them by default
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

(($# > 0)) || set -- firmware linux wasm windows
for machine in "$@"; do
  [[ $machine != common && -f tools/cross/$machine.sh ]] || die "there is no machine '$machine'"
  bash "tools/cross/$machine.sh"
done
