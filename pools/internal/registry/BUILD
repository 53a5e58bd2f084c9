load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "registry",
    srcs = ["registry.c"],
    hdrs = ["registry.h"],
    deps = [
        "//factory:policy",
        "//pools/internal/engine:bitmap",
    ],
)

tarn_files()
