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

tarn_library(
    name = "wait_queue",
    srcs = ["wait_queue.c"],
    hdrs = ["wait_queue.h"],
    deps = [
        "//internal:compiler",
        "//internal/os:clock",
        "//internal/os:condition",
        "//internal/os:hybrid_lock",
    ],
)

tarn_files()
