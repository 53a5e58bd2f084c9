load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//bench:flags.bzl", "ALIGNED")

cc_library(
    name = "row",
    hdrs = ["row.h"],
    visibility = ["//bench:__subpackages__"],
    deps = ["//bench:workloads"],
)

# A row for each public function, beside its nearest peers. ./dev bench installs those.
cc_binary(
    name = "calls",
    srcs = glob(["*.cc"]) + [
        "arenas.h",
        "upb.h",
    ],
    copts = ALIGNED,
    linkopts = [
        "-lapr-1",
        "-laprutil-1",
        "-lupb",
    ],
    tags = ["manual"],
    deps = [
        ":row",
        "//arena",
        "//bench:harness",
        "//bench:reslist",
        "//bench:tarn_heap",
        "//factory:caching",
        "//factory:policies",
        "//pools:composite",
        "//pools:fixed",
        "//pools:handles",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
    ],
)
