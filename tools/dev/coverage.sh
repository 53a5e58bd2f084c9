#!/usr/bin/env bash
# coverage          report the library's line and branch coverage under the tests
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build test symbols python3
make_scratch

# Pools take other paths under a memory checker, so the tests run both without and with one.
for config in clang asan; do
  mkdir "$SCRATCH/$config"
  bazel test --config=clang "--config=$config" --nocache_test_results --build_tests_only \
    --per_file_copt='.*@-fprofile-instr-generate,-fcoverage-mapping,-fcoverage-compilation-dir=.' --linkopt=-fprofile-instr-generate \
    "--sandbox_writable_path=$SCRATCH" "--test_env=LLVM_PROFILE_FILE=$SCRATCH/$config/%4m.profraw" \
    --test_summary=terse //... >&2
  llvm-profdata merge -sparse -o "$SCRATCH/$config.profdata" "$SCRATCH/$config"/*.profraw
  mapfile -t programs < <(bazel query 'tests(//...) except attr(tags, manual, //...)' | sed 's|^//|bazel-bin/|; s|:|/|')
  inputs=("-instr-profile=$SCRATCH/$config.profdata" "-compilation-dir=$(bazel info execution_root)"
    "${programs[0]}" "${programs[@]/#/-object=}")
  llvm-cov export -skip-functions -format=lcov "${inputs[@]}" >"$SCRATCH/$config.lcov"
  llvm-cov export -skip-functions "${inputs[@]}" >"$SCRATCH/$config.json"
done
python3 -B tools/coverage_report.py "$SCRATCH"/*.{lcov,json}
