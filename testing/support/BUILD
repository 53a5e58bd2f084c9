load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:library.bzl", "LINUX_ONLY")

package(default_visibility = ["//:internal"])

cc_library(
    name = "fault",
    hdrs = [
        "fault.h",
        "text.h",
    ],
    deps = [
        "//internal/os:process",
        "//testing:fault_policy",
    ],
)

cc_library(
    name = "any_pool",
    srcs = ["any_pool.cc"],
    hdrs = ["any_pool.h"],
    deps = [
        ":fault",
        "//pools:composite",
        "//pools:fixed",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
    ],
)

cc_library(
    name = "pool_fixture",
    testonly = True,
    hdrs = ["pool_fixture.h"],
    deps = [
        ":any_pool",
        ":fault",
        "@googletest//:gtest",
    ],
)

cc_library(
    name = "child",
    hdrs = ["child.h"],
)

cc_library(
    name = "fiber",
    hdrs = ["fiber.h"],
    target_compatible_with = LINUX_ONLY,
    deps = ["//internal/checkers:watch"],
)

cc_library(
    name = "lender",
    testonly = True,
    hdrs = ["lender.h"],
    deps = [
        "//pools:lending",
        "@googletest//:gtest",
    ],
)

cc_library(
    name = "meter",
    hdrs = ["meter.h"],
    deps = ["//factory:policy"],
)

cc_library(
    name = "threads",
    hdrs = ["threads.h"],
    linkopts = ["-pthread"],
)

cc_library(
    name = "damage",
    testonly = True,
    hdrs = ["damage.h"],
    deps = [
        ":fault",
        "@googletest//:gtest",
    ],
)

[config_setting(
    name = checker,
    define_values = {"tarn_checker": checker},
) for checker in [
    "asan",
    "msan",
    "tsan",
    "valgrind",
]]

cc_library(
    name = "default_errors",
    srcs = ["default_errors.cc"],
    hdrs = ["default_errors.h"],
    linkopts = ["-Wl,--wrap=tarn_policy_report"],
    target_compatible_with = LINUX_ONLY,
    deps = ["//factory:policy"],
    alwayslink = True,
)
