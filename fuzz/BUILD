load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:library.bzl", "LINUX_ONLY")
load(":fuzzer.bzl", "tarn_fuzzer")

config_setting(
    name = "fuzzing",
    define_values = {"tarn_fuzz": "1"},
)

cc_library(
    name = "driver",
    srcs = ["driver.cc"],
    hdrs = [
        "blocks.h",
        "driver.h",
        "footprint.h",
        "replay.h",
    ],
    linkopts = ["-Wl,--wrap=tarn_impl_watch_active,--wrap=tarn_impl_process_wants_hardening"],
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//factory:policy",
        "//testing/support:fault",
    ],
    alwayslink = True,
)

cc_library(
    name = "replay_main",
    srcs = ["replay_main.cc"],
    deps = [":driver"],
)

cc_library(
    name = "corpus_test",
    testonly = True,
    srcs = ["corpus_test.cc"],
    deps = [
        ":driver",
        "@googletest//:gtest",
    ],
    alwayslink = True,
)

cc_library(
    name = "pool_harness",
    srcs = ["pool_harness.cc"],
    hdrs = ["pool_harness.h"],
    deps = [
        ":driver",
        "//internal/checkers:watch",
        "//pools:fixed",
        "//testing/support:any_pool",
        "//testing/support:threads",
    ],
)

[tarn_fuzzer(
    name = kind,
    deps = [":pool_harness"],
) for kind in [
    "composite",
    "fixed",
    "recycling",
    "shared",
    "slab",
]]

tarn_fuzzer(
    name = "arena",
    deps = ["//arena"],
)

tarn_fuzzer(
    name = "caching",
    deps = [
        "//arena",
        "//factory:caching",
    ],
)

[tarn_fuzzer(
    name = kind,
    deps = [
        "//pools:" + kind,
        "//testing/support:fault",
    ],
) for kind in [
    "handles",
    "heap",
    "lending",
]]

tarn_fuzzer(
    name = "region",
    deps = ["//factory:policies"],
)

cc_library(
    name = "adapter_support",
    hdrs = [
        "byte_allocator.h",
        "stack_harness.h",
    ],
    deps = [
        ":driver",
        "//testing/support:default_errors",
    ],
)

[tarn_fuzzer(
    name = name,
    deps = [
        ":adapter_support",
        "//compat:" + adapter,
    ],
) for name, adapter in [
    ("brender", "brender"),
    ("complib", "complib"),
    ("etl", "cxx"),
    ("libmba", "libmba"),
    ("pjlib", "pjlib"),
]]
