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
        "internal/hardened.c",
        "internal/pieces.c",
        "internal/plain_format.c",
        "internal/quarantine.c",
        "lifetime.c",
        "resize.c",
    ],
    hdrs = [
        "arena.h",
        "internal/alloc.h",
        "internal/blocks.h",
        "internal/cleanup.h",
        "internal/hardened.h",
        "internal/pieces.h",
        "internal/plain_format.h",
        "internal/quarantine.h",
        "internal/resize.h",
        "internal/slack.h",
        "internal/state.h",
    ],
    public = True,
    deps = [
        "//factory:canaries",
        "//factory:dump",
        "//factory:policy",
        "//internal:assertion",
        "//internal:sizes",
        "//internal/checkers:tracker",
    ],
)

tarn_files()
