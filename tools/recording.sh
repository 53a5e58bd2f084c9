# shellcheck shell=bash
# Sourced, after common.sh, by the verbs that record programs and replay them.

# Builds the benchmark and the recorder, with any Bazel flags, and makes a folder for the recordings.
prepare_recording() {
  need build libbenchmark-dev peers python3
  bazel build -c opt "$@" //bench:peers //bench/trace:librecorder.so >&2
  make_scratch
  # Copies, so that another build cannot change them midway. LD_PRELOAD cannot name a path with spaces.
  cp bazel-bin/bench/peers bazel-bin/bench/trace/librecorder.so "$SCRATCH"
  export TARN_TRACES=$SCRATCH/traces
}

# record NAME COMMAND...
record() {
  mkdir -p "$TARN_TRACES/$1"
  env "TARN_TRACE_TO=$TARN_TRACES/$1" "LD_PRELOAD=$SCRATCH/librecorder.so" "${@:2}"
}

record_debian_programs() {
  need jq libxml2-utils lua5.4 perl sqlite3
  local json=/usr/share/iso-codes/json/iso_639-3.json xml=/usr/share/xml/iso-codes/iso_639-3.xml
  record g++ g++ -O1 -S -o - -xc++ - <<<'#include <regex>
bool matches(const char *text) { return std::regex_match(text, std::regex("a+")); }'
  record jq jq '."639-3" | group_by(.name[:2]) | map({key: .[0].name, value: map(.alpha_3)}) | from_entries' "$json"
  record lua lua5.4 bench/trace/programs/words.lua "$json"
  record perl pod2text "$(perl -MMath::BigInt -e 'print $INC{"Math/BigInt.pm"}')"
  PYTHONMALLOC=malloc record python /usr/bin/python3 -m json.tool --sort-keys "$json"
  record sqlite sqlite3 -bail -cmd ".parameter set @file $json" :memory: <bench/trace/programs/languages.sql
  record strings perl bench/trace/programs/strings.pl "$json"
  record xmllint xmllint --xpath '//*[contains(@name, "an")]/@id' "$xml"
}
