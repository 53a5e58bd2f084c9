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

tarn_files()
