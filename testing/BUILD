load("//tools:library.bzl", "tarn_library")

# The suites are in subpackages, so that a consumer of this target loads nothing test-only.
tarn_library(
    name = "fault_policy",
    srcs = ["fault_policy.c"],
    hdrs = ["fault_policy.h"],
    public = True,
    deps = [
        "//factory:policy",
        "//internal:sizes",
        "//internal/checkers:watch",
        "//internal/os:aligned",
    ],
)

exports_files(
    ["fault_policy.h"],
    visibility = ["//dist:__pkg__"],
)
