load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:library.bzl", "tarn_files", "tarn_library")

# The C adapters are static only: each has object files that a program may replace with the original's.

cc_library(
    name = "complib",
    srcs = [
        "complib/qcpool.c",
        "complib/qcpool.h",
        "complib/qlist.c",
        "complib/status_text.c",
        "complib/wrappers.c",
    ],
    hdrs = glob(["complib/include/complib/*.h"]),
    linkstatic = True,
    strip_include_prefix = "complib/include",
    visibility = ["//visibility:public"],
    deps = ["//pools:composite"],
)

cc_library(
    name = "libmba",
    srcs = [
        "libmba/allocator.c",
        "libmba/pool.c",
    ],
    hdrs = glob(["libmba/include/mba/*.h"]),
    linkstatic = True,
    strip_include_prefix = "libmba/include",
    visibility = ["//visibility:public"],
    deps = [
        ":align",
        "//pools:recycling",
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

cc_library(
    name = "pjlib",
    srcs = [
        "pjlib/alloc.c",
        "pjlib/caching.c",
        "pjlib/lifetime.c",
        "pjlib/policy.c",
        "pjlib/standins/except.c",
        "pjlib/standins/init.c",
        "pjlib/standins/log.c",
        "pjlib/state.h",
    ],
    hdrs = glob(["pjlib/include/pj/*.h"]),
    linkopts = ["-pthread"],
    linkstatic = True,
    strip_include_prefix = "pjlib/include",
    visibility = ["//visibility:public"],
    deps = [
        ":align",
        ":pjlib_standins",
        "//arena",
        "//internal/os:cancel",
        "//internal/os:fork",
    ],
)

cc_library(
    name = "pjlib_standins",
    hdrs = glob(["pjlib/standins/include/**/*.h"]),
    strip_include_prefix = "pjlib/standins/include",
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
        "//pools:composite",
        "//pools:fixed",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
    ],
)

tarn_library(
    name = "align",
    hdrs = ["internal/align.h"],
)

tarn_files()
