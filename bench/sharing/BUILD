load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")

# The compiler's instrumentation for TSan, but with hooks.cc in place of its runtime.
cc_library(
    name = "counted_pool",
    srcs = ["counted_pool.c"],
    hdrs = ["counted_pool.h"],
    copts = ["-fsanitize=thread"],
    tags = ["manual"],
    textual_hdrs = ["//pools:files"],
    deps = ["//pools:shared"],
    alwayslink = True,
)

# Counts what threads have in common on a shared pool. It fails if threads that keep to their own
# objects share more as they become many.
cc_binary(
    name = "sharing",
    srcs = [
        "hooks.cc",
        "hooks.h",
        "sharing.cc",
    ],
    linkopts = ["-Wl,--wrap=tarn_impl_mutex_try"],
    tags = ["manual"],
    deps = [
        ":counted_pool",
        "//bench:workloads",
    ],
)
