load("//tools:library.bzl", "tarn_files", "tarn_library", "unless_windows")

tarn_library(
    name = "aligned",
    srcs = ["aligned.c"],
    hdrs = ["aligned.h"],
    deps = [
        ":cancel",
        ":system",
    ],
)

tarn_library(
    name = "cancel",
    srcs = ["cancel.c"],
    hdrs = ["cancel.h"],
    deps = [
        ":system",
        "//internal:compiler",
        "//internal:unwind",
    ],
)

tarn_library(
    name = "clock",
    srcs = ["clock.c"],
    hdrs = ["clock.h"],
    deps = [":system"],
)

tarn_library(
    name = "condition",
    srcs = ["condition.c"],
    hdrs = ["condition.h"],
    deps = [
        ":clock",
        ":mutex",
        ":system",
        ":threads",
    ],
)

tarn_library(
    name = "fork",
    srcs = ["fork.c"],
    hdrs = ["fork.h"],
    deps = [
        ":section",
        ":system",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "process",
    srcs = ["process.c"],
    hdrs = ["process.h"],
    deps = [
        ":system",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "section",
    srcs = ["section.c"],
    hdrs = ["section.h"],
    deps = [
        ":cancel",
        ":spin_lock",
        ":threads",
    ],
)

tarn_library(
    name = "spin_lock",
    hdrs = ["spin_lock.h"],
    deps = [
        ":threads",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "hybrid_lock",
    srcs = ["hybrid_lock.c"],
    hdrs = ["hybrid_lock.h"],
    deps = [
        ":mutex",
        ":section",
        ":spin_lock",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "mapping",
    srcs = ["mapping.c"],
    hdrs = ["mapping.h"],
    deps = [
        ":aligned",
        ":cancel",
        ":system",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "mutex",
    srcs = ["mutex.c"],
    hdrs = ["mutex.h"],
    deps = [":system"],
)

tarn_library(
    name = "system",
    hdrs = [
        "feature_macros.h",
        "system.h",
    ],
    linkopts = unless_windows(["-pthread"]),
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "threads",
    srcs = ["threads.c"],
    hdrs = ["threads.h"],
    deps = [
        ":cancel",
        ":clock",
        ":system",
        "//internal:compiler",
    ],
)

tarn_files()
