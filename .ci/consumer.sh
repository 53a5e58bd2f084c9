#!/usr/bin/env bash
# Builds examples/consumer outside the checkout, on a local_repository and then on the README's lines.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build git
make_scratch
cp -r examples/consumer "$SCRATCH/consumer"
cd "$SCRATCH/consumer"
consumer_bazel() { bazel "--output_base=$SCRATCH/bazel" --max_idle_secs=10 "$@"; }

sed -i "s|\"../..\"|\"$ROOT\"|" WORKSPACE
consumer_bazel test --test_output=errors //...

mkdir prying
echo 'cc_library(name = "prying", deps = ["@tarn//pools/internal/engine:slots"])' >prying/BUILD
if consumer_bazel build //prying 2>log || ! grep -q 'is not visible' log; then
  die "an internal target is visible to another repository"
fi
rm -r prying

awk '/^```starlark/ { inside = 1; next } inside && /^```/ { exit } inside' "$ROOT/README.md" |
  sed -e "s|<repository URL>|file://$ROOT|" -e "s|<commit>|$(git -C "$ROOT" rev-parse HEAD)|" >WORKSPACE
grep -q git_repository WORKSPACE || die "the README's first Starlark block is not a WORKSPACE"
consumer_bazel test -c opt --test_output=errors //...
consumer_bazel shutdown
