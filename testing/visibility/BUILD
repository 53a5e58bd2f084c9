load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//testing/support:checkers.bzl", "by_checker")
load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

SOURCES = [
    "probe.c",
    "subjects.c",
    "subjects.h",
]

LIBRARY = [
    "//arena",
    "//compat:brender",
    "//compat:complib",
    "//compat:pjlib",
    "//factory:caching",
    "//factory:policies",
    "//pools:composite",
    "//pools:fixed",
    "//pools:handles",
    "//pools:heap",
    "//pools:shared",
    "//pools:slab",
]

cc_binary(
    name = "probe",
    testonly = True,
    srcs = SOURCES,
    linkopts = by_checker(
        [],
        msan = ["-fsanitize=memory"],
    ),
    target_compatible_with = LINUX_ONLY,
    deps = LIBRARY,
)

# An application built unlike the library: with NDEBUG, and with ASan just when the library lacks it.
cc_binary(
    name = "probe_mixed",
    testonly = True,
    srcs = SOURCES,
    copts = ["-DNDEBUG"] + by_checker(
        ["-fsanitize=address"],
        asan = ["-fno-sanitize=address"],
        msan = [],
        tsan = [],
        valgrind = [],
    ),
    linkopts = by_checker(
        ["-fsanitize=address"],
        msan = ["-fsanitize=memory"],
        tsan = [],
        valgrind = [],
    ),
    target_compatible_with = LINUX_ONLY,
    deps = LIBRARY,
)

# LeakSanitizer on its own. It runs only where the config has no checker.
cc_binary(
    name = "probe_lsan",
    testonly = True,
    srcs = SOURCES,
    linkopts = by_checker(
        ["-fsanitize=leak"],
        asan = [],
        msan = ["-fsanitize=memory"],
        tsan = [],
        valgrind = [],
    ),
    target_compatible_with = LINUX_ONLY,
    deps = LIBRARY,
)

cc_binary(
    name = "watched",
    testonly = True,
    srcs = ["watched.c"],
    linkopts = ["-pthread"] + by_checker(
        [],
        msan = ["-fsanitize=memory"],
    ),
    target_compatible_with = LINUX_ONLY,
    deps = ["//internal/checkers:watch"],
)

# It needs Valgrind and its headers, so other configs ask for a platform that no host is.
tarn_test(
    name = "memcheck_test",
    data = [":watched"],
    target_compatible_with = by_checker(
        ["@platforms//os:none"],
        valgrind = LINUX_ONLY,
    ),
    deps = [
        "//internal/checkers:memcheck",
        "//testing/support:child",
    ],
)

tarn_test(
    name = "quarantine_test",
    deps = [
        "//arena",
        "//factory:policies",
        "//internal/checkers:tracker",
        "//pools:heap",
        "//testing/support:pool_fixture",
    ],
)

tarn_test(
    name = "twin_test",
    data = [
        ":probe",
        ":probe_lsan",
        ":probe_mixed",
        "//:docs/finding-bugs.md",
    ],
    shard_count = 2,
    tags = ["msan"],
    target_compatible_with = LINUX_ONLY,
    deps = ["//testing/support:child"],
)
