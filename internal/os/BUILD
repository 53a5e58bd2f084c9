load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "cancel",
    srcs = ["cancel.c"],
    hdrs = ["cancel.h"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "clock",
    srcs = ["clock.c"],
    hdrs = ["clock.h"],
    deps = [
        "//internal:compiler",
    ],
)

tarn_library(
    name = "condition",
    srcs = ["condition.c"],
    hdrs = ["condition.h"],
    linkopts = ["-pthread"],
    deps = [
        ":clock",
        ":mutex",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "fork",
    srcs = ["fork.c"],
    hdrs = ["fork.h"],
    linkopts = ["-pthread"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "latch",
    srcs = ["latch.c"],
    hdrs = ["latch.h"],
    deps = [
        ":mutex",
        ":threads",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "mapping",
    srcs = ["mapping.c"],
    hdrs = ["mapping.h"],
    deps = [
        ":cancel",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "mutex",
    srcs = ["mutex.c"],
    hdrs = ["mutex.h"],
    linkopts = ["-pthread"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "threads",
    srcs = ["threads.c"],
    hdrs = ["threads.h"],
    linkopts = ["-pthread"],
    deps = [
        ":cancel",
        ":clock",
        "//internal:compiler",
    ],
)

tarn_files()
