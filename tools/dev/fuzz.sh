#!/usr/bin/env bash
# fuzz [SECONDS]    run each fuzzer for that long (30); --seed N fixes the seed, --keep renews the corpora
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

seconds=30
seed=0
keep=false
while (($# > 0)); do
  case $1 in
    --keep) keep=true ;;
    --seed) seed=${2:-} && shift ;;
    *) seconds=$1 ;;
  esac
  shift || true
done
[[ $seconds =~ ^[1-9][0-9]*$ && $seed =~ ^[0-9]+$ ]] || die "usage: ./dev fuzz [SECONDS] [--seed N] [--keep]"

need build test symbols
bazel build --config=fuzz --build_tag_filters=fuzzer //fuzz:all

# Rebuilds the corpus from the fewest small inputs that reach every edge. Inputs that once found a bug stay.
renew_corpus() {
  local name=$1 merged=out/fuzz/$1.merged
  rm -rf "$merged" && mkdir "$merged"
  "bazel-bin/fuzz/$name" -set_cover_merge=1 -use_counters=0 "$merged" "fuzz/corpus/$name" "out/fuzz/$name" 2>/dev/null
  find "fuzz/corpus/$name" -type f ! -name 'crash-*' -delete
  cp "$merged"/* "fuzz/corpus/$name"
}

run_fuzzer() {
  local name=$1 log=out/fuzz/$1.log
  mkdir -p "out/fuzz/$name"
  if ! "bazel-bin/fuzz/$name" "-max_total_time=$seconds" "-seed=$seed" -max_len=600 -timeout=30 \
    "-artifact_prefix=out/fuzz/$name-" "out/fuzz/$name" "fuzz/corpus/$name" 2>"$log"; then
    grep -v '^#[0-9]' "$log" | tail -n 40
    echo "$name: FAILED; the log is $log"
    return 1
  fi
  echo "$name: $(tail -n 1 "$log")"
  if $keep; then renew_corpus "$name"; fi
}

export seconds seed keep
export -f run_fuzzer renew_corpus
fuzzers | xargs -P "$(nproc)" -I{} bash -ec 'run_fuzzer {}'
