#!/usr/bin/env bash
# record COMMAND... run your program, and show which pool would serve its allocations, and how fast
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"
# shellcheck source=tools/recording.sh
source tools/recording.sh

(($# > 0)) || die "usage: ./dev record COMMAND [ARGUMENT...]"
(cd "$CALLER_DIR" && type -P -- "$1" >/dev/null) || die "there is no program '$1'"
# shellcheck disable=SC2119  # The arguments are the program, not flags for Bazel.
prepare_recording </dev/null
# A server is ended with Ctrl-C, which must not end this script.
trap : INT
(cd "$CALLER_DIR" && record program "$@") || echo "dev: the program exited with status $?" >&2
trap - INT
python3 -B bench/report/advise.py "$SCRATCH/peers"
