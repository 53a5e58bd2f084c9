load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "classes",
    srcs = ["classes.c"],
    hdrs = ["classes.h"],
    deps = [
        ":slabs",
        ":spares",
        ":state",
        "//pools/internal/engine:shrink",
        "//pools/internal/engine:stack",
        "//pools/internal/engine:store",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "large",
    srcs = ["large.c"],
    hdrs = ["large.h"],
    deps = [
        ":slabs",
        ":spares",
        "//internal/checkers:tracker",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "slabs",
    srcs = ["slabs.c"],
    hdrs = ["slabs.h"],
    deps = [
        ":spares",
        ":state",
        "//pools/internal/engine:draw",
        "//pools/internal/engine:quarantine",
        "//pools/internal/engine:sizing",
        "//pools/internal/engine:store",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "spares",
    srcs = ["spares.c"],
    hdrs = ["spares.h"],
    deps = [
        ":state",
        "//factory:policy",
        "//internal/checkers:tracker",
        "//pools/internal/engine:sizing",
        "//pools/internal/engine:store",
    ],
)

tarn_library(
    name = "state",
    hdrs = ["state.h"],
    deps = [
        "//pools/internal/engine:front",
        "//pools/internal/engine:set",
    ],
)

tarn_library(
    name = "survey",
    srcs = ["survey.c"],
    hdrs = ["survey.h"],
    deps = [
        ":classes",
        ":large",
        ":state",
        "//factory:dump",
        "//pools/internal/engine:guesses",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:stack",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:verify",
    ],
)

tarn_files()
