load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

[tarn_test(
    name = name + "_test",
    srcs = [
        name + "_test.cc",
        "small_sources.h",
    ],
    target_compatible_with = LINUX_ONLY if name in ("large", "policies") else [],
    deps = [
        "//arena",
        "//compat:pjlib",
        "//factory:caching",
        "//factory:policies",
        "//pools:heap",
        "//pools:lending",
        "//testing/support:meter",
        "//testing/support:pool_fixture",
        "//testing/support:threads",
    ],
) for name in [
    "arena",
    "heap",
    "large",
    "policies",
    "pools",
    "shrinking",
    "soak",
]]
