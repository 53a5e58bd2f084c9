#!/usr/bin/env bash
# bench [FLAG...]   measure beside every peer, and rewrite docs/performance.md; takes Bazel flags
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"
# shellcheck source=tools/recording.sh
source tools/recording.sh

prepare_recording "$@"
record_debian_programs >/dev/null
bazel build -c opt "$@" //bench/sharing
cp bazel-bin/bench/sharing/sharing "$SCRATCH"
python3 -B bench/report/main.py "$SCRATCH/peers" "$SCRATCH/sharing" docs
