load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")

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
    deps = [":event"],
)

cc_library(
    name = "script",
    srcs = ["script.cc"],
    hdrs = ["script.h"],
    deps = [":event"],
)
