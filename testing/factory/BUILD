load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

tarn_test(
    name = "bad_config_test",
    deps = [
        "//arena",
        "//factory:caching",
        "//pools:composite",
        "//pools:fixed",
        "//pools:handles",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
    ],
)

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
    name = "pages_test",
    deps = [
        "//factory:policies",
        "//testing/support:fault",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "policies_test",
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//factory:caching",
        "//factory:policies",
        "//pools:slab",
        "//testing/support:damage",
    ],
)
