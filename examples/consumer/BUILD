load("@rules_cc//cc:defs.bzl", "cc_test")

cc_test(
    name = "native",
    srcs = ["native.c"],
    deps = [
        "@tarn//arena",
        "@tarn//factory:caching",
        "@tarn//factory:dump",
        "@tarn//factory:hardened",
        "@tarn//factory:policies",
        "@tarn//factory:policy",
        "@tarn//pools:composite",
        "@tarn//pools:fixed",
        "@tarn//pools:handles",
        "@tarn//pools:heap",
        "@tarn//pools:lending",
        "@tarn//pools:recycling",
        "@tarn//pools:shared",
        "@tarn//pools:slab",
        "@tarn//testing:fault_policy",
    ],
)

cc_test(
    name = "adapters",
    srcs = ["adapters.cc"],
    deps = [
        "@tarn//compat:brender",
        "@tarn//compat:complib",
        "@tarn//compat:cxx",
        "@tarn//compat:libmba",
        "@tarn//compat:pjlib",
    ],
)
