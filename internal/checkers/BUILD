load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "memcheck",
    srcs = ["memcheck.c"],
    hdrs = ["memcheck.h"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "tools",
    hdrs = [
        "asan.h",
        "tools.h",
    ],
    deps = [
        ":memcheck",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "watch",
    srcs = ["watch.c"],
    hdrs = ["watch.h"],
    deps = [
        ":tools",
        "//internal:compiler",
    ],
)

tarn_library(
    name = "database",
    srcs = ["database.c"],
    hdrs = ["database.h"],
    deps = [
        ":tools",
        "//internal:compiler",
        "//internal:sizes",
        "//internal/os:fork",
    ],
)

tarn_library(
    name = "history",
    srcs = ["history.c"],
    hdrs = ["history.h"],
    deps = [
        ":database",
        ":tools",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "leaks",
    srcs = ["leaks.c"],
    hdrs = ["leaks.h"],
    deps = [
        ":database",
        ":tools",
        "//internal:compiler",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "valgrind",
    srcs = ["valgrind.c"],
    hdrs = ["valgrind.h"],
    deps = [
        ":database",
        ":memcheck",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "tracker",
    srcs = ["tracker.c"],
    hdrs = ["tracker.h"],
    deps = [
        ":database",
        ":history",
        ":leaks",
        ":tools",
        ":valgrind",
        ":watch",
        "//internal:sizes",
        "//internal/os:cancel",
    ],
)

tarn_library(
    name = "ranges",
    srcs = ["ranges.c"],
    hdrs = ["ranges.h"],
    deps = [
        ":tracker",
        "//internal:compiler",
        "//internal/os:process",
    ],
)

tarn_files()
