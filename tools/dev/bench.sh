#!/usr/bin/env bash
# bench [FLAG...]   measure beside every peer, and rewrite the docs' figures; takes Bazel flags
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"
# shellcheck source=tools/recording.sh
source tools/recording.sh

need libclang-rt-19-dev
prepare_recording "$@"
record_debian_programs >/dev/null
bazel build -c opt "$@" //bench/sharing //bench/calls //bench/adapters:on_{tarn,originals}
cp bazel-bin/bench/sharing/sharing bazel-bin/bench/calls/calls bazel-bin/bench/adapters/on_{tarn,originals} "$SCRATCH"
python3 -B bench/report/main.py docs "$SCRATCH"/{sharing,peers,calls,on_tarn,on_originals}
