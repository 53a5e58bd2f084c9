#!/usr/bin/env bash
# Builds examples/consumer outside the checkout: on a local_repository, with the behaviour of later
# Bazels as far as this one has it; with clang 19's layering check; and on the lines of docs/installing.md.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../tools/common.sh"

need build git clang-19
make_scratch
cp -r examples/consumer "$SCRATCH/consumer"
cd "$SCRATCH/consumer"
consumer_bazel() { bazel "--output_base=$SCRATCH/bazel" --max_idle_secs=10 "$@"; }

sed -i "s|\"../..\"|\"$ROOT\"|" WORKSPACE
# Each --incompatible flag that is still off is something that a later Bazel does.
mapfile -t LATER < <(consumer_bazel help build --long |
  sed -n 's/^ *--\[no\]\(incompatible_[a-z0-9_]*\) .*default: "false".*/--\1/p')
[[ ${LATER[*]} == *disallow_empty_glob* ]] || die "this Bazel's --incompatible flags were not found"
consumer_bazel test "${LATER[@]}" --test_output=errors //...
consumer_bazel build "${LATER[@]}" --nobuild @tarn//{arena,compat,factory,internal,pools}/... @tarn//dist:tarball \
  @tarn//compat:{complib,etl,libmba,pjlib}_beside

# The check must also pass in the library, and must be one that can fail.
LAYERED=(--repo_env=CC=clang-19 --features=layering_check)
consumer_bazel build "${LAYERED[@]}" //...
mkdir indirect
echo '#include "tarn/factory/policy.h"' >indirect/indirect.c
echo 'cc_library(name = "indirect", srcs = ["indirect.c"], deps = ["@tarn//pools:slab"])' >indirect/BUILD
if consumer_bazel build "${LAYERED[@]}" //indirect 2>log || ! grep -q 'does not depend on a module' log; then
  die "layering_check is not on"
fi
rm -r indirect

mkdir prying
echo 'cc_library(name = "prying", deps = ["@tarn//pools/internal/engine:slots"])' >prying/BUILD
if consumer_bazel build //prying 2>log || ! grep -q 'is not visible' log; then
  die "an internal target is visible to another repository"
fi
rm -r prying

code_block starlark "$ROOT/docs/installing.md" |
  sed -e "s|<repository URL>|file://$ROOT|" -e "s|<commit>|$(git -C "$ROOT" rev-parse HEAD)|" >WORKSPACE
grep -q git_repository WORKSPACE || die "the page's first Starlark block is not a WORKSPACE"
consumer_bazel test -c opt --test_output=errors //...
consumer_bazel shutdown
