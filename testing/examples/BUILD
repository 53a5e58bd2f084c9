load("//testing/support:test.bzl", "tarn_test")

tarn_test(
    name = "examples_test",
    data = [
        "expected.txt",
        "//examples:programs",
    ],
    tags = ["msan"],
    deps = ["//testing/support:child"],
)
