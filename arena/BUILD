load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "arena",
    srcs = [
        "alloc.c",
        "as_policy.c",
        "copy.c",
        "format.c",
        "inspect.c",
        "internal/blocks.c",
        "internal/delay.c",
        "internal/pieces.c",
        "lifetime.c",
        "resize.c",
    ],
    hdrs = [
        "arena.h",
        "internal/blocks.h",
        "internal/cleanup.h",
        "internal/delay.h",
        "internal/pieces.h",
        "internal/slack.h",
        "internal/state.h",
    ],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//internal:sizes",
        "//internal/checkers:loans",
    ],
)

tarn_files()
