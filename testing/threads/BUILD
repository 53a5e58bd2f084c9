load("@rules_cc//cc:defs.bzl", "cc_library")
load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

tarn_test(
    name = "cancel_test",
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//compat:pjlib",
        "//factory:caching",
        "//pools:shared",
        "//testing/support:lender",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "fiber_test",
    copts = ["-O2"],
    deps = [
        "//pools:shared",
        "//testing/support:fiber",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "fork_test",
    deps = [
        "//compat:pjlib",
        "//factory:caching",
        "//factory:policies",
        "//pools:lending",
        "//pools:shared",
        "//testing/support:fault",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "reentry_test",
    deps = [
        "//factory:caching",
        "//pools:shared",
        "//testing/support:fault",
        "//testing/support:fiber",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "sandbox_test",
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//pools:shared",
        "//testing/support:fault",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "schedule_test",
    srcs = [
        "schedule_test.cc",
        "scheduled.h",
        "scheduled_pool.c",
        "scheduled_section.c",
        "scheduler.cc",
        "scheduler.h",
    ],
    copts = ["-O1"],
    deps = [
        ":sources",
        "//pools:shared",
        "//testing/support:fiber",
    ],
)

tarn_test(
    name = "waiting_test",
    deps = [
        "//testing/support:lender",
        "//testing/support:threads",
    ],
)

cc_library(
    name = "sources",
    textual_hdrs = [
        "//internal/os:files",
        "//pools:files",
    ],
)
