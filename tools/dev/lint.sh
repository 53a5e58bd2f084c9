#!/usr/bin/env bash
# lint              run clang-tidy, shellcheck and mypy on everything
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build-essential test peers lint
project_files '\.sh$|^dev$|^\.ci/run$' | xargs shellcheck -x
mypy --strict --cache-dir=out/mypy bench/report/*.py
mypy --strict --cache-dir=out/mypy dist/*.py tools/*.py .ci/*.py
./dev compile-commands
project_files '\.(c|cc)$' | xargs -P "$(nproc)" -n 1 clang-tidy --quiet -p . 2> >(grep -v 'warnings\? generated' >&2)
