#!/usr/bin/env bash
# soak [N [SEED]]   take each pool and policy through N cycles of a server's life (200), then ten times that
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

cycles=${1:-200}
seed=${2:-$RANDOM}
[[ $cycles =~ ^[1-9][0-9]*$ && $seed =~ ^[0-9]+$ ]] || die "usage: ./dev soak [N [SEED]]"
need build test
echo "dev: the seed is $seed" >&2
TARN_SOAK=$cycles TARN_SOAK_SEED=$seed exec bazel run -c opt //testing/footprint:soak_test
