#!/usr/bin/env bash
# compile-commands  write compile_commands.json, for editors and clang-tidy
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need python3
make_includes
project_files '\.(c|cc)$' | python3 -c '
import json, sys
root, *flags = sys.argv[1:]
trees = {"etl": ["-Icompat/etl/include"], "libmba": []}
def flags_for(name):
    tree = name.removeprefix("testing/trees/").partition("/")[0]
    if name == "bench/adapters/complib.cc":
        return [f"-I{root}", "-Icompat/complib/include", "-isystem/usr/include/infiniband"]
    if name == "testing/headers/overlay.cc":
        tree = "etl"
    if tree == "opensm":
        return ["-Icompat/complib/include", "-isystem/usr/include/infiniband"]
    return [*trees[tree], *flags, f"-Itesting/trees/{tree}/include"] if tree in trees else flags
print(json.dumps([
    {"directory": root, "file": name,
     "arguments": [*(["clang++", "-std=c++17"] if name.endswith(".cc") else ["clang", "-std=c11"]), *flags_for(name), "-c", name]}
    for name in sys.stdin.read().splitlines()
], indent=1))
' "$ROOT" "${INCLUDES[@]}" -isystem/usr/include/foonathan_memory >compile_commands.json
echo "Wrote compile_commands.json"
