load("//testing/support:test.bzl", "tarn_test")

[tarn_test(
    name = name + "_test",
    srcs = [
        name + "_test.cc",
        "small_sources.h",
    ],
    deps = [
        "//arena",
        "//compat:pjlib",
        "//factory:caching",
        "//factory:policies",
        "//pools:heap",
        "//pools:lending",
        "//testing/support:meter",
        "//testing/support:pool_fixture",
    ],
) for name in [
    "arena",
    "heap",
    "policies",
    "pools",
    "soak",
]]
