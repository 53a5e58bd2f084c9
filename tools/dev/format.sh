#!/usr/bin/env bash
# format            format all C, C++ and Bazel files; --check only reports
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need clang-format
need_buildifier
if [[ ${1:-} == --check ]]; then
  clang_format=(--dry-run --Werror)
  buildifier=(-mode=check -lint=warn)
else
  clang_format=(-i)
  buildifier=(-lint=fix)
fi
project_files '\.(c|h|cc|hpp)$' | xargs clang-format "${clang_format[@]}"
project_files '(^|/)(BUILD|WORKSPACE|MODULE\.bazel)$|\.bzl$' | xargs "$BUILDIFIER" "${buildifier[@]}"
