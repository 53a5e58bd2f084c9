load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

cc_binary(
    name = "recorded",
    srcs = ["recorded.c"],
    copts = [
        "-fno-builtin",
    ],
    linkopts = [
        "-pthread",
    ],
)

tarn_test(
    name = "trace_test",
    data = [
        ":recorded",
        "//bench/trace:librecorder.so",
    ],
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//bench/trace:script",
        "//testing/support:child",
    ],
)
