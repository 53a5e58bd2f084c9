load("//testing/support:test.bzl", "tarn_test")

tarn_test(
    name = "caching_test",
    deps = [
        "//arena",
        "//factory:caching",
        "//testing/support:any_pool",
        "//testing/support:damage",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "policies_test",
    deps = [
        "//factory:caching",
        "//factory:policies",
        "//pools:slab",
        "//testing/support:damage",
    ],
)
