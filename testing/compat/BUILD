load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

ADAPTERS = [
    "//compat:brender",
    "//compat:complib",
    "//compat:cxx",
    "//compat:libmba",
    "//compat:pjlib",
]

[tarn_test(
    name = name + "_test",
    deps = [
        "//compat:" + name,
        "//testing/support:default_errors",
        "//testing/support:fault",
    ],
) for name in [
    "brender",
    "complib",
]]

tarn_test(
    name = "libmba_test",
    srcs = [
        "libmba_destroy_all.c",
        "libmba_test.cc",
    ],
    deps = ["//compat:libmba"],
)

[tarn_test(
    name = name,
    srcs = ["pjlib_test.cc"],
    local_defines = defines,
    deps = [
        "//compat:pjlib",
        "//testing/support:default_errors",
        "//testing/support:threads",
    ],
) for name, defines in [
    ("pjlib_test", []),
    (
        "pjlib_216_test",
        ["TARN_PJ_API=216"],
    ),
]]

[tarn_test(
    name = name,
    srcs = ["pjlib_options_test.cc"],
    local_defines = defines + [
        "PJ_FUNCTIONS_ARE_INLINED=1",
        "PJ_POOL_MAX_SEARCH_BLOCK_COUNT=0",
        "PJ_POOL_RELEASE_WIPE_DATA=1",
        "PJ_SAFE_POOL=1",
    ],
    deps = ["//compat:pjlib"],
) for name, defines in [
    ("pjlib_options_test", []),
    (
        "pjlib_debug_test",
        ["PJ_POOL_DEBUG=1"],
    ),
]]

[tarn_test(
    name = name,
    srcs = ["etl_test.cc"],
    local_defines = defines,
    deps = [
        "//compat:cxx",
        "//testing/support:fault",
    ],
) for name, defines in [
    ("etl_test", []),
    # With no ETL to log them, errors go to the policy.
    (
        "etl_logging_test",
        ["ETL_LOG_ERRORS"],
    ),
    (
        "etl_throwing_test",
        ["ETL_THROW_EXCEPTIONS"],
    ),
]]

tarn_test(
    name = "sizes_test",
    linkopts = ["-Wl,--wrap=malloc,--wrap=calloc,--wrap=free"],
    target_compatible_with = LINUX_ONLY,
    deps = ADAPTERS + ["//testing/support:fault"],
)

# A program that depends on every adapter and uses none.
cc_binary(
    name = "native_only",
    srcs = ["//examples:hello.c"],
    deps = ADAPTERS + ["//pools:slab"],
)

tarn_test(
    name = "cxx17_test",
    data = [":native_only"],
    target_compatible_with = LINUX_ONLY,
    deps = ADAPTERS + [
        "//testing/support:child",
        "//testing/support:fault",
        "//testing/support:threads",
    ],
)

cc_binary(
    name = "complib_trace",
    srcs = ["complib_trace.c"],
    deps = ["//compat:complib"],
)

# These two need libopensm-dev, so //... leaves them out. CI names the test.
cc_binary(
    name = "complib_trace_original",
    srcs = ["complib_trace.c"],
    copts = ["-isystem/usr/include/infiniband"],
    linkopts = ["-losmcomp"],
    tags = ["manual"],
)

tarn_test(
    name = "complib_original_test",
    data = [
        ":complib_trace",
        ":complib_trace_original",
    ],
    tags = ["manual"],
    deps = ["//testing/support:child"],
)
