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
    deps = [
        "//pools:composite",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:front",
        "//pools/internal/engine:lookup",
    ],
)

tarn_adapter(
    name = "libmba",
    deps = [
        ":align",
        "//pools:recycling",
    ],
)

tarn_adapter(
    name = "pjlib",
    linkopts = unless_windows(["-pthread"]),
    deps = [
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
        "//pools:composite",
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
        "//factory:policies",
        "//factory:policy",
        "//internal/checkers:ranges",
        "//pools:composite",
        "//pools:fixed",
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

tarn_files()
