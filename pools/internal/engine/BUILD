load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "bitmap",
    srcs = ["bitmap.c"],
    hdrs = ["bitmap.h"],
    deps = ["//internal:sizes"],
)

tarn_library(
    name = "sequence",
    srcs = ["sequence.c"],
    hdrs = ["sequence.h"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "divisor",
    hdrs = ["divisor.h"],
    deps = ["//internal:sizes"],
)

tarn_library(
    name = "layout",
    srcs = ["layout.c"],
    hdrs = ["layout.h"],
    deps = [
        ":bitmap",
        ":divisor",
        "//factory:policy",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "directory",
    srcs = ["directory.c"],
    hdrs = ["directory.h"],
    deps = [
        ":layout",
        "//factory:policy",
    ],
)

tarn_library(
    name = "slots",
    srcs = ["slots.c"],
    hdrs = ["slots.h"],
    deps = [
        ":layout",
        ":sequence",
        "//factory:policy",
    ],
)

tarn_library(
    name = "inspect",
    srcs = ["inspect.c"],
    hdrs = ["inspect.h"],
    deps = [
        ":slots",
        ":watched",
        "//factory:policy",
    ],
)

tarn_library(
    name = "watched",
    srcs = ["watched.c"],
    hdrs = ["watched.h"],
    deps = [
        ":slots",
        "//factory:policy",
        "//internal/checkers:tracker",
        "//internal/os:cancel",
    ],
)

tarn_library(
    name = "stackless",
    srcs = ["stackless.c"],
    hdrs = ["stackless.h"],
    deps = [
        ":inspect",
        ":slots",
        "//factory:policy",
    ],
)

tarn_library(
    name = "front",
    srcs = ["front.c"],
    hdrs = ["front.h"],
    deps = [
        ":directory",
        ":inspect",
        ":slots",
        ":stackless",
        ":watched",
    ],
)

tarn_library(
    name = "batch",
    srcs = ["batch.c"],
    hdrs = ["batch.h"],
    deps = [
        ":front",
        ":inspect",
        ":sequence",
        ":slots",
        ":watched",
    ],
)

tarn_library(
    name = "growth",
    srcs = ["growth.c"],
    hdrs = ["growth.h"],
    deps = [
        ":directory",
        ":front",
        ":inspect",
        ":slots",
        ":watched",
        "//factory:policy",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "parking",
    srcs = ["parking.c"],
    hdrs = ["parking.h"],
    deps = [
        ":growth",
        ":inspect",
    ],
)

tarn_library(
    name = "trim",
    srcs = ["trim.c"],
    hdrs = ["trim.h"],
    deps = [
        ":growth",
        ":inspect",
        "//factory:dump",
    ],
)

tarn_files()
