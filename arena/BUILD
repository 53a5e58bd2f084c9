load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "arena",
    srcs = [
        "alloc.c",
        "copy.c",
        "format.c",
        "inspect.c",
        "internal/blocks.c",
        "lifetime.c",
    ],
    hdrs = [
        "arena.h",
        "internal/blocks.h",
        "internal/cleanup.h",
        "internal/state.h",
    ],
    public = True,
    deps = [
        "//factory:policy",
        "//internal:sizes",
        "//internal/checkers:watch",
    ],
)

tarn_files()
