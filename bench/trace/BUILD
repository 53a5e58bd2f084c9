load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")

package(default_visibility = ["//:internal"])

exports_files(["replay.h"])

cc_library(
    name = "event",
    hdrs = ["event.h"],
)

# A sanitizer's runtime must be the first library, and has a malloc of its own.
cc_binary(
    name = "librecorder.so",
    srcs = ["recorder.c"],
    copts = ["-fno-sanitize=all"],
    linkopts = [
        "-fno-sanitize=all",
        "-pthread",
    ],
    linkshared = True,
    deps = [":event"],
)

cc_library(
    name = "script",
    srcs = ["script.cc"],
    hdrs = ["script.h"],
    deps = [":event"],
)
