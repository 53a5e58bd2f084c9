#!/usr/bin/env bash
# test [FLAG...]    run all tests, with any Bazel flags, such as --config=asan
# shellcheck source=tools/common.sh
source "$(dirname "$0")/../common.sh"

need build test
[[ $* != *valgrind* ]] || need valgrind
exec bazel test --build_tests_only "$@" //...
