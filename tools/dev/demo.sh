#!/usr/bin/env bash
# demo [FILE...]    count the words of the files, or of this repository, on an arena and a pool
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build
arguments=()
if [[ ${1:-} == --top ]]; then
  arguments=("${@:1:2}")
  shift 2 || die "--top needs a number"
fi
if (($# == 0)); then
  while read -r file; do set -- "$@" "$ROOT/$file"; done < <(project_files '\.(md|c|h|cc|hpp|bzl|sh|py)$')
fi
bazel build -c opt //examples:word_count >&2
cd "$CALLER_DIR"
exec "$ROOT/bazel-bin/examples/word_count" ${arguments[@]+"${arguments[@]}"} "$@"
