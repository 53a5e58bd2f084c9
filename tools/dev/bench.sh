#!/usr/bin/env bash
# bench [FLAG...]   measure beside every peer, and rewrite docs/performance.md; takes Bazel flags
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build libbenchmark-dev peers python3
bazel build -c opt "$@" //bench:peers
exec python3 -B bench/report/main.py bazel-bin/bench/peers docs
