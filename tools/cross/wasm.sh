#!/usr/bin/env bash
# The examples on WebAssembly, under Node.
# shellcheck source=tools/cross/common.sh
source "$(dirname "$0")/common.sh"

need clang lld llvm wasi-libc libclang-rt-dev-wasm32
command -v node >/dev/null || need nodejs

run() {
  node --no-warnings --experimental-wasi-unstable-preview1 -e '
    const args = process.argv.slice(1);
    const wasi = new (require("wasi").WASI)({version: "preview1", args, returnOnExit: true});
    const code = new WebAssembly.Module(require("fs").readFileSync(args[0]));
    process.exit(wasi.start(new WebAssembly.Instance(code, {wasi_snapshot_preview1: wasi.wasiImport})));
  ' -- "$@"
}

WASM=(clang --target=wasm32-wasi --sysroot=/usr)
native_sources | AR=llvm-ar build_library "$SCRATCH/wasm" "${WASM[@]}"
# WASI has no tmpfile and no threads.
LEFT_OUT='messages|recycling_files|request_loop' run_examples "$SCRATCH/wasm" "${WASM[@]}"
echo "wasm: the examples pass"
