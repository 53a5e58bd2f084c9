load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "compiler",
    hdrs = ["compiler.h"],
)

tarn_library(
    name = "assertion",
    hdrs = ["assertion.h"],
)

tarn_library(
    name = "sizes",
    hdrs = ["sizes.h"],
    deps = [":compiler"],
)

tarn_library(
    name = "unwind",
    hdrs = ["unwind.h"],
    deps = [":compiler"],
)

tarn_library(
    name = "writer",
    srcs = ["writer.c"],
    hdrs = ["writer.h"],
    deps = [":sizes"],
)

tarn_files(
    subpackages = [
        "checkers",
        "os",
    ],
)
