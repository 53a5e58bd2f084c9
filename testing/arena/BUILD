load("//testing/support:test.bzl", "tarn_test")

tarn_test(
    name = "arena_test",
    srcs = [
        "alloc_test.cc",
        "arena_fixture.h",
        "lifetime_test.cc",
    ],
    deps = [
        "//arena",
        "//factory:policies",
        "//pools:slab",
        "//testing/support:damage",
        "//testing/support:fault",
    ],
)
