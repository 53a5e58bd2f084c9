load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

tarn_test(
    name = "hardening_test",
    srcs = [
        "adapters_test.cc",
        "hardened.cc",
        "hardened.h",
        "pieces_test.cc",
        "slots_test.cc",
    ],
    linkopts = ["-Wl,--wrap=tarn_impl_watch_active,--wrap=tarn_impl_process_wants_hardening"],
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//arena",
        "//compat:brender",
        "//compat:complib",
        "//compat:cxx",
        "//compat:pjlib",
        "//factory:caching",
        "//factory:hardened",
        "//pools:heap",
        "//testing/support:any_pool",
        "//testing/support:fault",
    ],
)
