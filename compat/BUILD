load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:library.bzl", "tarn_files", "tarn_library", "unless_windows")
load(":adapter.bzl", "tarn_adapter")

# The default of each _headers flag.
cc_library(
    name = "system_headers",
    visibility = ["//visibility:public"],
)

tarn_adapter(
    name = "complib",
    deps = [":chunks"],
)

# For a benchmark that compiles them on Debian's headers.
filegroup(
    name = "complib_pool_files",
    srcs = glob([
        "complib/*.c",
        "complib/*.h",
        "complib/include/complib/*.h",
    ]),
    visibility = ["//:internal"],
)

tarn_adapter(
    name = "libmba",
    deps = [
        ":align",
        "//internal:assertion",
        "//internal:sizes",
    ],
)

tarn_adapter(
    name = "pjlib",
    linkopts = unless_windows(["-pthread"]),
    deps = [
        "//factory:canaries",
        "//factory:policy",
        "//internal:sizes",
        "//internal/checkers:ranges",
        "//internal/checkers:watch",
        "//internal/os:cancel",
        "//internal/os:fork",
    ],
)

cc_library(
    name = "brender",
    srcs = ["brender/pool.c"],
    hdrs = ["brender/include/brender.h"],
    linkstatic = True,
    strip_include_prefix = "brender/include",
    visibility = ["//visibility:public"],
    deps = [
        ":align",
        ":chunks",
        "//internal:assertion",
    ],
)

label_flag(
    name = "etl_headers",
    build_setting_default = ":system_headers",
    visibility = ["//visibility:public"],
)

cc_library(
    name = "etl_beside",
    hdrs = glob(["etl/include/etl/*.h"]),
    strip_include_prefix = "etl/include",
    tags = ["manual"],
    visibility = ["//visibility:public"],
    deps = [
        ":cxx",
        ":etl_headers",
        "//internal/checkers:tools",
    ],
)

cc_library(
    name = "cxx",
    hdrs = glob(["cxx/**/*.hpp"]),
    include_prefix = "tarn/compat",
    strip_include_prefix = "cxx",
    visibility = ["//visibility:public"],
    deps = [
        "//arena",
        "//factory:caching",
        "//factory:canaries",
        "//factory:policies",
        "//factory:policy",
        "//internal/checkers:ranges",
        "//pools:composite",
        "//pools:fixed",
        "//pools:handles",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
        "//pools/internal/engine:divisor",
    ],
)

tarn_library(
    name = "align",
    hdrs = ["internal/align.h"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "chunks",
    srcs = [
        "internal/chunks.c",
        "internal/kept.c",
    ],
    hdrs = [
        "internal/chunks.h",
        "internal/kept.h",
    ],
    deps = [
        "//factory:canaries",
        "//factory:policy",
        "//internal:assertion",
        "//internal/checkers:ranges",
        "//internal/checkers:watch",
        "//pools/internal/engine:divisor",
    ],
)

tarn_files()
