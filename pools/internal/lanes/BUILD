load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "lane",
    hdrs = ["lane.h"],
    deps = [
        "//pools/internal/engine:directory",
        "//pools/internal/engine:slots",
    ],
)

tarn_library(
    name = "lanes",
    srcs = ["lanes.c"],
    hdrs = ["lanes.h"],
    deps = [
        ":lane",
        "//factory:policy",
        "//internal/os:threads",
    ],
)

tarn_library(
    name = "depot",
    srcs = ["depot.c"],
    hdrs = ["depot.h"],
    deps = [
        ":lanes",
        "//factory:policy",
        "//internal/checkers:watch",
        "//internal/os:cancel",
        "//pools/internal/engine:growth",
        "//pools/internal/engine:inspect",
    ],
)

tarn_files()
