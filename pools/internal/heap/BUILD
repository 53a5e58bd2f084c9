load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "state",
    hdrs = ["state.h"],
    deps = [
        "//pools/internal/engine:directory",
        "//pools/internal/engine:front",
    ],
)

tarn_library(
    name = "spares",
    srcs = ["spares.c"],
    hdrs = ["spares.h"],
    deps = [
        ":state",
        "//factory:policy",
    ],
)

tarn_library(
    name = "slabs",
    srcs = ["slabs.c"],
    hdrs = ["slabs.h"],
    deps = [
        ":spares",
        ":state",
        "//internal/checkers:tracker",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "classes",
    srcs = ["classes.c"],
    hdrs = ["classes.h"],
    deps = [
        ":slabs",
        ":spares",
        ":state",
        "//factory:dump",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "survey",
    srcs = ["survey.c"],
    hdrs = ["survey.h"],
    deps = [
        ":slabs",
        ":spares",
        ":state",
        "//factory:dump",
        "//pools/internal/engine:inspect",
    ],
)

tarn_files()
