load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "lanes",
    srcs = ["lanes.c"],
    hdrs = [
        "lane.h",
        "lanes.h",
    ],
    deps = [
        "//factory:policy",
        "//internal/checkers:watch",
        "//internal/os:threads",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:growth",
        "//pools/internal/engine:inspect",
        "//pools/internal/engine:slots",
    ],
)

tarn_files()
