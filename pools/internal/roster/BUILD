load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "roster",
    srcs = ["roster.c"],
    hdrs = ["roster.h"],
    deps = [
        "//factory:policy",
        "//pools/internal/engine:bitmap",
    ],
)

tarn_library(
    name = "turns",
    srcs = ["turns.c"],
    hdrs = ["turns.h"],
    deps = [
        "//internal:compiler",
        "//internal/os:clock",
        "//internal/os:condition",
        "//internal/os:latch",
    ],
)

tarn_files()
