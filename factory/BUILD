load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "dump",
    srcs = [
        "dump.c",
        "internal/usage.c",
    ],
    hdrs = [
        "dump.h",
        "internal/usage.h",
    ],
    public = True,
    deps = [
        ":canaries",
        ":policy",
        "//internal:compiler",
        "//internal:sizes",
        "//internal:writer",
        "//internal/os:cancel",
        "//internal/os:process",
    ],
)

tarn_library(
    name = "policy",
    srcs = [
        "internal/source.c",
        "policy.c",
    ],
    hdrs = [
        "internal/causes.h",
        "internal/entry.h",
        "internal/source.h",
        "policy.h",
        "version.h",
    ],
    public = True,
    deps = [
        "//internal:assertion",
        "//internal:compiler",
        "//internal:sizes",
        "//internal:unwind",
        "//internal/checkers:tracker",
        "//internal/os:aligned",
        "//internal/os:cancel",
        "//internal/os:mapping",
        "//internal/os:process",
        "//internal/os:section",
    ],
)

tarn_library(
    name = "canaries",
    srcs = [
        "internal/canaries.c",
        "internal/tags.c",
    ],
    hdrs = [
        "internal/canaries.h",
        "internal/tags.h",
    ],
    deps = [
        ":policy",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "hardened",
    srcs = ["hardened.c"],
    hdrs = ["hardened.h"],
    public = True,
    deps = [
        ":policy",
        "//arena",
        "//pools/internal/engine:hooks",
    ],
)

tarn_library(
    name = "caching",
    srcs = [
        "caching.c",
        "caching_dump.c",
        "caching_fork.c",
    ],
    hdrs = [
        "caching.h",
        "internal/caching_lock.h",
        "internal/pool_walk.h",
    ],
    public = True,
    deps = [
        ":dump",
        ":policy",
        "//internal:sizes",
        "//internal:writer",
        "//internal/checkers:watch",
        "//internal/os:fork",
        "//internal/os:mutex",
        "//internal/os:section",
        "//internal/os:threads",
    ],
)

tarn_library(
    name = "policies",
    srcs = [
        "internal/holes.c",
        "pages.c",
        "region.c",
    ],
    hdrs = [
        "internal/holes.h",
        "policies.h",
    ],
    public = True,
    deps = [
        ":policy",
        "//internal:assertion",
        "//internal:compiler",
        "//internal:sizes",
        "//internal/checkers:watch",
        "//internal/os:mapping",
    ],
)

tarn_files()
