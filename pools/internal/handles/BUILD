load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "table",
    srcs = ["table.c"],
    hdrs = ["table.h"],
    deps = [
        "//factory:policy",
        "//pools/internal/engine:bitmap",
    ],
)

tarn_files()
