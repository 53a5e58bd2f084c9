load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:library.bzl", "LINUX_ONLY")
load(":flags.bzl", "ALIGNED")

cc_library(
    name = "workloads",
    srcs = ["harness.cc"],
    hdrs = [
        "arena_workloads.h",
        "contender.h",
        "harness.h",
        "lives.h",
        "long_workloads.h",
        "mallocs.h",
        "patterns.h",
        "pool_workloads.h",
        "thread_workloads.h",
        "//bench/trace:replay.h",
    ],
    linkopts = ["-ldl"],
    target_compatible_with = LINUX_ONLY,
    visibility = ["//bench:__subpackages__"],
    deps = [
        "//bench/trace:script",
        "@google_benchmark//:benchmark",
    ],
)

cc_library(
    name = "harness",
    srcs = ["main.cc"],
    visibility = ["//bench:__subpackages__"],
    deps = [":workloads"],
)

cc_library(
    name = "tarn_heap",
    hdrs = ["tarn_heap.h"],
    visibility = ["//bench:__subpackages__"],
    deps = ["//pools:heap"],
)

cc_library(
    name = "reslist",
    hdrs = ["reslist.h"],
    visibility = ["//bench:__subpackages__"],
    deps = [":workloads"],
)

cc_library(
    name = "contenders",
    srcs = [
        "baselines.cc",
        "tarn_arena.cc",
        "tarn_pools.cc",
    ],
    copts = ALIGNED,
    deps = [
        ":harness",
        "//arena",
        "//factory:caching",
        "//factory:hardened",
        "//factory:policies",
        "//pools:composite",
        "//pools:fixed",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
    ],
    alwayslink = True,
)

# Tarn beside glibc, the C++ library and the unchecked limits. Needs no other package.
cc_binary(
    name = "bench",
    deps = [":contenders"],
)

cc_library(
    name = "original_complib",
    srcs = ["complib.cc"],
    copts = ALIGNED + ["-isystem/usr/include/infiniband"],
    local_defines = ["TARN_BENCH_ORIGINAL"],
    tags = ["manual"],
    deps = [":harness"],
    alwayslink = True,
)

# The same beside every peer, for ./dev bench, which installs them.
cc_binary(
    name = "peers",
    srcs = [
        "complib.cc",
        "document.h",
        "etl.cc",
        "heaps.cc",
        "lending.cc",
        "peer_mallocs.cc",
        "peer_pools.cc",
        "pjlib.cc",
        "pjlib_model.cc",
        "pjlib_model.h",
        "programs.cc",
    ],
    copts = ALIGNED + ["-isystem/usr/include/foonathan_memory"],
    linkopts = [
        "-lapr-1",
        "-laprutil-1",
        "-lfoonathan_memory",
        "-ljansson",
        "-ltalloc",
        "-lz",
    ],
    tags = ["manual"],
    deps = [
        ":contenders",
        ":harness",
        ":original_complib",
        ":reslist",
        ":tarn_heap",
        "//arena",
        "//bench/calls:row",
        "//compat:complib",
        "//compat:cxx",
        "//compat:pjlib",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//testing/programs",
    ],
)
