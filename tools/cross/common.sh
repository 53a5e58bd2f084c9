# shellcheck shell=bash
# Sourced by each machine's script. `run` is that script's way to run a program there.
# shellcheck source=tools/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"

need build-essential
make_scratch
make_includes
STRICT=(-std=c11 "${WARNINGS[@]}")

# Compiles the files named on standard input into a folder, in parallel.
compile() {
  local folder=$1
  shift
  mkdir -p "$folder"
  # shellcheck disable=SC2016
  xargs -P "$(nproc)" -I{} bash -c '"${@:3}" -c "$2" -o "$1/${2//\//_}.o"' - "$folder" {} "$@" "${INCLUDES[@]}"
}

native_sources() {
  library_sources | grep -v ^compat/
}

# build_library FOLDER COMPILER [FLAG...], from the sources named on standard input.
build_library() {
  compile "$1/library" "${@:2}" -O2 "${STRICT[@]}"
  "${AR:-ar}" rcs "$1/libtarn.a" "$1"/library/*.o
}

# run_examples FOLDER COMPILER [FLAG...]: each must print what testing/examples/expected.txt has for it.
# LEFT_OUT is a pattern for those that the machine cannot run.
run_examples() {
  local folder=$1 name expected arguments printed
  while IFS=: read -r name expected; do
    [[ $name != @(${LEFT_OUT:-}) ]] || continue
    "${@:2}" -std=c11 -O2 "${INCLUDES[@]}" "examples/$name.c" "$folder/libtarn.a" -o "$folder/example.exe"
    arguments=()
    [[ $name != word_count ]] || arguments=(-)
    printed=$(run "$folder/example.exe" "${arguments[@]}" <<<'b a B' | tr -d '\r' | tr '\n' '|') ||
      die "$name fails in ${folder##*/}"
    [[ $printed == "$expected"* ]] || die "in ${folder##*/}, $name prints $printed"
  done <testing/examples/expected.txt
}

# run_corpora FOLDER C++COMPILER
run_corpora() {
  local folder=$1 cxx=$2 name
  project_files '^(fuzz|testing/support)/.*\.cc$' | grep -v _test | compile "$folder/fuzz" "$cxx" -std=c++17
  for name in $(fuzzers); do
    "$cxx" -static -pthread -Wl,--wrap={tarn_impl_watch_active,tarn_impl_process_wants_hardening,tarn_policy_report} \
      "$folder"/fuzz/fuzz_{"$name",driver,pool_harness,replay_main}.cc.o "$folder"/fuzz/testing_*.o \
      "$folder/libtarn.a" -o "$folder/fuzzer.exe"
    run "$folder/fuzzer.exe" "fuzz/corpus/$name" >"$folder/log" || die "$(tail -n 1 "$folder/log") fails in ${folder##*/}"
  done
}
