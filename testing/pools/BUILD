load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

[tarn_test(
    name = name + "_test",
    deps = [
        "//testing/support:damage",
        "//testing/support:pool_fixture",
    ],
) for name in [
    "composite",
    "damage",
    "every_pool",
    "recycling",
    "slots",
]]

tarn_test(
    name = "fixed_test",
    deps = [
        "//pools:fixed",
        "//testing/support:fault",
    ],
)

tarn_test(
    name = "slab_test",
    deps = [
        "//factory:policies",
        "//pools:slab",
        "//testing/support:fault",
    ],
)

tarn_test(
    name = "shared_test",
    linkopts = ["-Wl,--wrap=tarn_impl_mutex_try,--wrap=tarn_impl_fence_all_threads"],
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//pools:shared",
        "//testing/support:fault",
        "//testing/support:threads",
    ],
)

tarn_test(
    name = "handles_test",
    deps = [
        "//factory:policies",
        "//pools:handles",
        "//testing/support:damage",
        "//testing/support:fault",
    ],
)

tarn_test(
    name = "heap_test",
    deps = [
        "//pools:heap",
        "//testing/support:damage",
        "//testing/support:fault",
    ],
)

tarn_test(
    name = "lending_test",
    deps = [
        "//compat:cxx",
        "//testing/support:damage",
        "//testing/support:fault",
        "//testing/support:lender",
    ],
)
