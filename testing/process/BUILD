load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

cc_library(
    name = "fresh",
    testonly = True,
    hdrs = ["fresh.h"],
    target_compatible_with = LINUX_ONLY,
    deps = ["@googletest//:gtest"],
)

tarn_test(
    name = "fork_order_test",
    deps = [
        ":fresh",
        "//factory:caching",
        "//factory:policies",
        "//pools:shared",
        "//pools:slab",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "lifetime_test",
    deps = [
        ":fresh",
        "//factory:caching",
        "//pools:fixed",
        "//pools:heap",
        "//pools:shared",
        "//testing/support:threads",
    ],
)

cc_binary(
    name = "libplugin.so",
    testonly = True,
    srcs = ["plugin.c"],
    linkshared = True,
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//pools:fixed",
        "//pools:shared",
    ],
)

tarn_test(
    name = "unload_test",
    data = [":libplugin.so"],
    linkopts = ["-ldl"],
    deps = [":fresh"],
)
