load("//tools:library.bzl", "tarn_library")

tarn_library(
    name = "fixed",
    srcs = ["fixed.c"],
    hdrs = ["fixed.h"],
    public = True,
    deps = [
        ":slots",
        "//factory:policy",
    ],
)

tarn_library(
    name = "slab",
    srcs = ["slab.c"],
    hdrs = ["slab.h"],
    public = True,
    deps = [
        ":growth",
        "//factory:policy",
    ],
)

tarn_library(
    name = "composite",
    srcs = ["composite.c"],
    hdrs = ["composite.h"],
    public = True,
    deps = [
        ":growth",
        "//factory:policy",
    ],
)

tarn_library(
    name = "recycling",
    srcs = [
        "internal/roster.c",
        "recycling.c",
    ],
    hdrs = [
        "internal/roster.h",
        "recycling.h",
    ],
    public = True,
    deps = [
        ":bitmap",
        "//factory:policy",
    ],
)

tarn_library(
    name = "shared",
    srcs = ["shared.c"],
    hdrs = ["shared.h"],
    public = True,
    deps = [
        ":growth",
        ":lanes",
        ":slab",
        "//factory:mutex",
        "//factory:policy",
    ],
)

tarn_library(
    name = "bitmap",
    srcs = ["internal/bitmap.c"],
    hdrs = [
        "internal/bitmap.h",
        "internal/state.h",
    ],
    deps = ["//factory:policy"],
)

tarn_library(
    name = "slots",
    srcs = [
        "internal/batch.c",
        "internal/inspect.c",
        "internal/layout.c",
        "internal/locate.c",
        "internal/sequence.c",
        "internal/slots.c",
        "internal/watched.c",
    ],
    hdrs = [
        "internal/fast_path.h",
        "internal/locate.h",
        "internal/sequence.h",
        "internal/slots.h",
    ],
    deps = [
        ":bitmap",
        "//factory:policy",
    ],
)

tarn_library(
    name = "growth",
    srcs = [
        "internal/directory.c",
        "internal/growth.c",
    ],
    hdrs = [
        "internal/directory.h",
        "internal/growth.h",
    ],
    deps = [
        ":slots",
        "//factory:policy",
    ],
)

tarn_library(
    name = "lanes",
    srcs = [
        "internal/lanes.c",
        "internal/threads.c",
    ],
    hdrs = [
        "internal/lane.h",
        "internal/lanes.h",
        "internal/threads.h",
    ],
    linkopts = ["-pthread"],
    deps = [
        ":slots",
        "//factory:policy",
    ],
)

filegroup(
    name = "files",
    srcs = glob(["**"]),
    visibility = ["//dist:__pkg__"],
)
