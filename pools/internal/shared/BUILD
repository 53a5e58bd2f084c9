load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "cache",
    hdrs = ["cache.h"],
    deps = ["//pools/internal/engine:set"],
)

tarn_library(
    name = "caches",
    srcs = ["caches.c"],
    hdrs = ["caches.h"],
    deps = [
        ":cache",
        "//factory:policy",
        "//internal/os:threads",
        "//pools/internal/engine:growth",
        "//pools/internal/engine:store",
    ],
)

tarn_library(
    name = "depot",
    srcs = ["depot.c"],
    hdrs = ["depot.h"],
    deps = [
        ":caches",
        ":equip",
        ":stealing",
        ":traffic",
        "//factory:policy",
        "//internal/checkers:watch",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:growing",
        "//pools/internal/engine:guesses",
        "//pools/internal/engine:quarantine",
        "//pools/internal/engine:reset",
        "//pools/internal/engine:shrink",
        "//pools/internal/engine:store",
    ],
)

tarn_library(
    name = "equip",
    srcs = ["equip.c"],
    hdrs = ["equip.h"],
    deps = [
        ":caches",
        "//factory:policy",
        "//pools/internal/engine:guesses",
    ],
)

tarn_library(
    name = "stealing",
    srcs = ["stealing.c"],
    hdrs = ["stealing.h"],
    deps = [
        ":caches",
        "//pools/internal/engine:guesses",
        "//pools/internal/engine:store",
    ],
)

tarn_library(
    name = "survey",
    srcs = ["survey.c"],
    hdrs = ["survey.h"],
    deps = [
        ":depot",
        ":equip",
        "//factory:dump",
        "//pools/internal/engine:guesses",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:verify",
    ],
)

tarn_library(
    name = "traffic",
    srcs = ["traffic.c"],
    hdrs = ["traffic.h"],
    deps = [
        ":caches",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:draw",
        "//pools/internal/engine:lookup",
    ],
)

tarn_files()
