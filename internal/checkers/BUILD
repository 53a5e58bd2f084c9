load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "watch",
    srcs = ["watch.c"],
    hdrs = ["watch.h"],
    deps = ["//internal:compiler"],
)

tarn_files()
