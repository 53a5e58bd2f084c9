load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//testing/support:test.bzl", "tarn_test")

# The recorder needs glibc's malloc, which a sanitizer would replace.
cc_binary(
    name = "recorded",
    srcs = ["recorded.c"],
    copts = [
        "-fno-builtin",
        "-fno-sanitize=all",
    ],
    linkopts = [
        "-fno-sanitize=all",
        "-pthread",
    ],
)

tarn_test(
    name = "trace_test",
    data = [
        ":recorded",
        "//bench/trace:librecorder.so",
    ],
    deps = [
        "//bench/trace:script",
        "//testing/support:child",
    ],
)
