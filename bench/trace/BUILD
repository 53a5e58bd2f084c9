load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:library.bzl", "LINUX_ONLY")

package(default_visibility = ["//:internal"])

exports_files(["replay.h"])

cc_library(
    name = "event",
    hdrs = ["event.h"],
)

cc_binary(
    name = "librecorder.so",
    srcs = ["recorder.c"],
    linkopts = [
        "-pthread",
    ],
    linkshared = True,
    target_compatible_with = LINUX_ONLY,
    deps = [":event"],
)

cc_library(
    name = "script",
    srcs = ["script.cc"],
    hdrs = ["script.h"],
    deps = [":event"],
)
