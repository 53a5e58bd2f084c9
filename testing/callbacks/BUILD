load("//testing/support:test.bzl", "tarn_test")
load("//tools:library.bzl", "LINUX_ONLY")

tarn_test(
    name = "callbacks_test",
    srcs = [
        "callbacks_test.cc",
        "hooks.cc",
        "hooks.h",
        "subject.h",
        "subjects.cc",
        "surroundings.h",
        "trial.cc",
        "trial.h",
    ],
    target_compatible_with = LINUX_ONLY,
    deps = [
        "//arena",
        "//factory:caching",
        "//factory:hardened",
        "//pools:composite",
        "//pools:fixed",
        "//pools:handles",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
        "//testing/support:fault",
    ],
)
