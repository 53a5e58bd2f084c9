load("//tools:library.bzl", "tarn_library")

tarn_library(
    name = "policy",
    srcs = [
        "internal/source.c",
        "internal/watch.c",
        "policy.c",
    ],
    hdrs = [
        "internal/compiler.h",
        "internal/sizes.h",
        "internal/source.h",
        "internal/watch.h",
        "policy.h",
        "version.h",
    ],
    public = True,
)

tarn_library(
    name = "caching",
    srcs = [
        "caching.c",
        "caching_dump.c",
    ],
    hdrs = [
        "caching.h",
        "internal/caching_lock.h",
    ],
    public = True,
    deps = [
        ":mutex",
        ":policy",
        ":writer",
    ],
)

tarn_library(
    name = "policies",
    srcs = [
        "pages.c",
        "region.c",
    ],
    hdrs = ["policies.h"],
    public = True,
    deps = [
        ":policy",
    ],
)

tarn_library(
    name = "mutex",
    srcs = ["internal/mutex.c"],
    hdrs = ["internal/mutex.h"],
    linkopts = ["-pthread"],
    deps = [":policy"],
)

tarn_library(
    name = "writer",
    srcs = ["internal/writer.c"],
    hdrs = ["internal/writer.h"],
)

filegroup(
    name = "files",
    srcs = glob(["**"]),
    visibility = ["//dist:__pkg__"],
)
